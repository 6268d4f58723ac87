"""Changes single cells of a UTDF file, and leaves every other line as it was."""

import csv
import io
import re
from collections import defaultdict
from typing import NamedTuple

from engine.formats.sheets import Row, label
from engine.formats.unpacking import decompressed
from engine.formats.utdf.records import Records, Section, UtdfFile
from engine.text import encoding_of

Value = str | float


class ChangedCell(NamedTuple):
    section: str
    node: str
    record: str
    column: str
    before: str
    after: str


class Editor:
    def __init__(self, data: bytes, file_name: str) -> None:
        self.file, self._data = UtdfFile(data, file_name), decompressed(data, file_name)
        self._changes: dict[int, dict[int, str]] = defaultdict(dict)  # by line and column
        self._cells: dict[tuple[int, int], ChangedCell] = {}  # by the same
        # The records that a node lacked, by section, node and name. Each has its cells by column.
        self._new_records: dict[tuple[str, str, str], dict[str, str]] = {}

    def set(self, own: Records, record: str, column: str, value: Value) -> None:
        """A record that the node lacks is not added, since Synchro then takes its default."""
        text = value if isinstance(value, str) else f"{round(value, 1) + 0:g}"
        if (row := own.row(record)) and text != self.text(own, record, column):
            position = self._position(own.section, column)
            self._write(row, position, text)
            self._cells[row.line, position] = ChangedCell(
                own.section.name, own.node, label(row.at(0)), column, own.text(record, column), text
            )

    def put(self, own: Records, record: str, column: str, text: str) -> None:
        """As `set`, but a record that the node lacks is added."""
        key = (own.section.name, own.node, record)
        if own.row(record):
            self.set(own, record, column, text)
        elif text or key in self._new_records:
            self._position(own.section, column)
            self._new_records.setdefault(key, {})[column] = text

    def text(self, own: Records, record: str, column: str) -> str:
        """The cell as it now stands."""
        if (row := own.row(record)) and column in own.section.columns:
            changed = self._cells.get((row.line, own.section.columns[column]))
            return changed.after if changed else own.text(record, column)
        return self._new_records.get((own.section.name, own.node, record), {}).get(column, "")

    def changed_cells(self) -> list[ChangedCell]:
        """In the order of the file, and then those of new records."""
        cells = [cell for _, cell in sorted(self._cells.items())]
        for key, texts in self._new_records.items():
            cells += (ChangedCell(*key, column, "", text) for column, text in texts.items())
        return [cell for cell in cells if cell.before != cell.after]

    def written(self) -> bytes:
        encoding, separator = encoding_of(self._data), self.file.sheet.separator
        lines = re.findall(
            r"[^\r\n]*(?:\r\n|\r|\n|$)", self._data.decode(encoding, "surrogateescape")
        )
        for number, changes in self._changes.items():
            old = lines[number - 1]
            cells = next(csv.reader([old], delimiter=separator))
            cells += [""] * (max(changes) + 1 - len(cells))
            for position, text in changes.items():
                cells[position] = text
            new = io.StringIO()
            ending = old[len(old.rstrip("\r\n")) :]
            csv.writer(new, delimiter=separator, lineterminator=ending).writerow(cells)
            lines[number - 1] = new.getvalue()
        for (section, node, record), texts in self._new_records.items():
            last = _line_before(self.file[section].of(node), record) - 1
            ending = re.search(r"\r\n|\r|\n", lines[0])
            columns = self.file[section].columns
            cells = [record, node, *[""] * (max(columns.values()) - 1)]
            for column, text in texts.items():
                cells[columns[column]] = text
            lines[last] = lines[last].rstrip("\r\n") + (ending[0] if ending else "\n")
            lines[last] += separator.join(cells) + (ending[0] if ending else "\n")
        return "".join(lines).encode(encoding, "surrogateescape")

    def _position(self, section: Section, column: str) -> int:
        """A new column goes last."""
        if column not in section.columns and section.head:
            section.columns[column] = max(section.columns.values()) + 1
            self._write(section.head, section.columns[column], column)
        return section.columns[column]

    def _write(self, row: Row, position: int, text: str) -> None:
        self._changes[row.line][position] = text


def _line_before(own: Records, record: str) -> int:
    """A new record follows the node's others of its kind, as Phase2 does Phase1."""
    kin = (own.row(record.rstrip("1234") + number) for number in "1234")
    row = max(filter(None, kin), default=own.row("Phase1") or max(own.rows.values()))
    return row.line
