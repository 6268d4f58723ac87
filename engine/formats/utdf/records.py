"""The sections of a UTDF file, and the records of each node in them."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from engine.errors import InputError
from engine.formats.sheets import Row, label, read_sheets
from engine.formats.tables.cells import whole
from engine.formats.utdf.faults import Consequence, Faults
from engine.text import decode

NETWORK, NODES, LINKS, LANES, TIMEPLANS, PHASES = SECTIONS = (
    *("Network", "Nodes", "Links", "Lanes", "Timeplans", "Phases"),
)
_TITLE = re.compile(r"\[\s*([A-Za-z ]+?)\s*\]")
_LARGEST = 1e9


def recognizes(start: bytes) -> bool:
    text = decode(start[:65536])
    has_section = re.search(rf"(?im)^\W*\[\s*({'|'.join(SECTIONS)})\s*\]", text)
    return bool(has_section and re.search("(?i)RECORDNAME|INTID", text))


def is_in_feet(data: bytes, file_name: str) -> bool:
    """Reads no further than that setting, which stands near the top."""
    rows = read_sheets(data, file_name)[0].scan()
    return next((whole(r.at(1)) == "0" for r in rows if _key(label(r.at(0))) == "metric"), False)


def _key(name: str) -> str:
    return "".join(name.split()).casefold()


@dataclass
class Section:
    name: str
    file_name: str
    head: Row | None = None
    columns: dict[str, int] = field(default_factory=dict)  # by heading, in capitals
    rows: dict[str, dict[str, Row]] = field(default_factory=lambda: defaultdict(dict))  # by node
    broken: dict[str, InputError] = field(default_factory=dict)  # by node: a row's fault
    misplaced_names: dict[str, InputError] = field(default_factory=dict)

    def __iter__(self) -> Iterator["Records"]:
        return map(self.of, list(self.rows))

    def of(self, node: str) -> "Records":
        return Records(self, node, self.rows.get(node, {}))

    def error(self, row: Row | None, cause: str) -> InputError:
        line = f", line {row.line}" if row else ""
        return InputError(f"{self.file_name}, [{self.name}]{line}: {cause}")

    def add(self, row: Row) -> None:
        first = label(row.cells[0])
        if first.upper() in ("RECORDNAME", "INTID"):
            self._set_head(row)
        elif self.head:
            node = "" if self.name == NETWORK else whole(row.at(self.columns["INTID"]))
            record = "" if self.name == NODES else _key(first)
            if self.name != NETWORK and not re.fullmatch("[0-9]{1,9}", node):
                raise self.error(row, f"INTID should be a whole number (got {node!r}).")
            node = node and str(int(node))
            if len(row.cells) > len(self.head.cells) and self.name not in (NETWORK, NODES):
                error = self.error(
                    row, "has more cells than the heading. Does a name hold a comma?"
                )
                (self.misplaced_names if record == "name" else self.broken).setdefault(node, error)
            elif (earlier := self.rows[node].setdefault(record, row)).cells != row.cells:
                cause = f"gives {first} of node {node} again, after line {earlier.line}."
                self.broken.setdefault(node, self.error(row, cause))
        elif len(row.filled) > 1:
            raise self.error(
                row, "stands before the heading, which starts with RECORDNAME or INTID."
            )

    def _set_head(self, row: Row) -> None:
        if self.head and self.head.cells != row.cells:
            raise self.error(row, f"is a second heading, unlike that in line {self.head.line}.")
        names = [label(cell).upper() for cell in row.cells]
        for name in (name for name in names if name and names.count(name) > 1):
            raise self.error(row, f"has the column {name} twice.")
        self.head, self.columns = row, {name: n for n, name in enumerate(names) if name}
        needed = {
            NETWORK: ["DATA"],
            NODES: ["INTID", "TYPE", "X", "Y"],
            TIMEPLANS: ["INTID", "DATA"],
        }
        for name in (name for name in needed.get(self.name, ["INTID"]) if name not in names):
            raise self.error(row, f"the heading lacks {name}.")


@dataclass(frozen=True)
class Records:
    """Those of one node in one section. A node's row in [Nodes] is the record with no name."""

    section: Section
    node: str
    rows: dict[str, Row]

    def require_whole_rows(self) -> None:
        if self.node in self.section.broken:
            raise self.section.broken[self.node]

    def row(self, record: str) -> Row | None:
        return self.rows.get(_key(record))

    def text(self, record: str, column: str = "DATA") -> str:
        row = self.row(record)
        return label(row.at(self.section.columns.get(column, -1))) if row else ""

    def filled(self, record: str) -> list[str]:
        """The columns in which it has a value."""
        names = (name for name in self.section.columns if name not in ("RECORDNAME", "INTID"))
        return [name for name in names if self.text(record, name)] if self.row(record) else []

    def number(
        self, record: str, column: str = "DATA", least: float = 0, most: float = _LARGEST
    ) -> float | None:
        """A star before it only says that the user overrode Synchro's own value."""
        if not (text := self.text(record, column)):
            return None
        try:
            plain = text.lstrip("*")
            is_grouped = re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+", plain)
            value = float(plain.replace(",", "" if is_grouped else "."))
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            limits = f" from {least:g} to {most:g}" if most < _LARGEST else ""
            if least == 0 and (value < 0 or not limits):
                limits = " of 0 or more"
            raise self.error(record, column, f"should be a number{limits} (got {text!r}).")
        return value

    def whole(
        self, record: str, column: str = "DATA", least: int = 0, most: float = _LARGEST
    ) -> int | None:
        value = self.number(record, column, least, most)
        if value is not None and value % 1:
            raise self.error(record, column, f"should be a whole number (got {value:g}).")
        return None if value is None else int(value)

    def is_on(self, record: str, column: str = "DATA", usually: bool = False) -> bool:
        if not (text := self.text(record, column).lower()):
            return usually
        if text in ("true", "yes", "false", "no"):
            return text in ("true", "yes")
        return bool(self.whole(record, column, most=1))

    def required(
        self, record: str, column: str = "DATA", least: float = 0, most: float = _LARGEST
    ) -> float:
        if (value := self.number(record, column, least, most)) is None:
            raise self.error(record, column, "is missing.")
        return value

    def error(self, record: str, column: str, cause: str) -> InputError:
        what = " ".join(filter(None, (record, "" if column == "DATA" else column)))
        whose = f" of node {self.node}" if self.node else ""
        row = self.row(record) or next(iter(self.rows.values()), self.section.head)
        return self.section.error(row, f"{what}{whose} {cause}")


class UtdfFile:
    def __init__(self, data: bytes, file_name: str) -> None:
        self.name, self.sheet = file_name, read_sheets(data, file_name)[0]
        self.sections = {name: Section(name, file_name) for name in SECTIONS}
        self.unread: list[str] = []  # the names of other sections
        section = None
        for row in self.sheet.rows:
            if title := _TITLE.fullmatch(label(row.cells[0])):
                section = self.sections.get(title[1].capitalize())
                self.unread += [] if section else [title[1]]
            elif section:
                section.add(row)
        self.settings.require_whole_rows()
        self.faults = Faults()
        for node, error in self[LINKS].misplaced_names.items():
            self.faults.add(node, error, Consequence.NO_NAMES)

    def __getitem__(self, name: str) -> Section:
        return self.sections[name]

    @property
    def settings(self) -> Records:
        return self[NETWORK].of("")

    @property
    def missing_geometry(self) -> list[str]:
        return [f"[{name}]" for name in (NODES, LINKS) if not self[name].rows]
