"""Which columns of a long table hold the origins, the destinations and the trips."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from engine.errors import InputError
from engine.formats.matrices.counts import is_text
from engine.formats.matrices.directions import DESTINATION, ORIGIN, VAGUE
from engine.formats.matrices.pick import Pick, ambiguous
from engine.formats.records import TOTAL_WORDS, find_header
from engine.formats.tables.cells import Row, heading, is_numeral, label, whole, words
from engine.formats.tables.sheet import Sheet

_COUNT = {"trips", "total", "volume", "demand", "flow", "count", "vehicles", "value", "fahrten"}
# A table of skims or of shares has the same layout as one of trips.
_OTHER_MEASURES = {
    *("distance", "dist", "length", "km", "miles", "time", "minutes", "duration", "cost", "speed"),
    *("share", "percent", "pct", "fraction", "probability"),
}
_SCALED = re.compile(r"%|thousand|million|\b['x]?1?,?000s?\b", re.IGNORECASE)


def header_position(sheet: Sheet) -> int | None:
    position = find_header(sheet, ORIGIN, DESTINATION)
    if position is None:
        return None
    # Zones called A to J would pass for headings, but they come again down the side.
    header, rows = sheet.head[position], sheet.head[position + 1 :]
    names = set(map(heading, header.cells)) - TOTAL_WORDS - {""}
    is_square = any(
        len(names & {heading(row.at(side)) for row in rows[: len(names)]}) > max(len(names) / 2, 1)
        for side in range(3)
    )
    is_banner = len(names) == 2 and max(len(row.filled) for row in sheet.head) > 3
    is_banner &= not TOTAL_WORDS.intersection(map(heading, header.cells)) or len(header.cells) > 4
    # Over two zones, a banner is as wide as a long table, but has nothing under its first word.
    is_banner |= len(header.filled) == 2 and bool(rows) and rows[0].at(0) == header.at(2) == ""
    return None if is_square or is_banner else position


def is_unheaded(sheet: Sheet) -> bool:
    """Whether it has three columns, of two ids and a number."""
    rows = [row for row in sheet.head if len(row.filled) > 1 or is_numeral(row.cells[0])]
    margin = margin_of(rows)
    lines = [row.cells[margin:] for row in rows]
    if not lines or not all(len(cells) == 3 and is_numeral(cells[2]) for cells in lines):
        return False
    may_be_square = len(lines) == 3 and all(is_numeral(cell) for cells in lines for cell in cells)
    ids = (whole(cell) for cells in lines for cell in cells[:2])
    return not (may_be_square or any(re.fullmatch(r"\d+[.,]\d+", each) for each in ids))


def margin_of(rows: Sequence[Row]) -> int:
    """The number of empty columns on the left."""
    return min((row.cells.index(row.filled[0]) for row in rows), default=0)


@dataclass(frozen=True)
class Header:
    where: str
    row: Row
    last_line: int
    headings: dict[int, str]  # by column, for all but those of origins and destinations
    names: dict[str, int]  # the same columns, by names that tell them apart

    @classmethod
    def of(cls, sheet: Sheet, position: int) -> Self:
        """It may have a banner above it, as `AM` over `Trips`, or a second line below."""
        row, following = sheet.head[position], sheet.head[position + 1 : position + 2]
        ends = [n for n, cell in enumerate(row.cells) if heading(cell) in ORIGIN | DESTINATION]
        lower = [
            each
            for each in following
            if all(each.at(n) == "" for n in ends) and all(map(is_text, each.filled))
            if len(each.cells) > ends[0] + 1
        ]
        upper = [each for each in sheet.head[:position][-1:] if len(each.cells) > ends[0] + 1]
        width = max(len(each.cells) for each in (row, *lower))
        columns = [n for n in range(width) if n not in ends]
        columns = [n for n in columns if any(each.at(n) != "" for each in (row, *lower))]
        headings = {n: _spread(row, n) if lower else label(row.at(n)) for n in columns}
        names = {n: " ".join([headings[n], *(label(r.at(n)) for r in lower)]) for n in columns}
        repeated = Counter(map(str.casefold, names.values()))
        for n in columns:
            if upper and (repeated[names[n].casefold()] > 1 or is_text(upper[0].at(n))):
                names[n] = f"{_spread(upper[0], n)} {names[n]}"
        repeated = Counter(map(str.casefold, names.values()))
        distinct = {
            name.strip() + (f" (column {n + 1})" if repeated[name.casefold()] > 1 else ""): n
            for n, name in names.items()
        }
        if not distinct:
            raise InputError(f"{sheet.where}, line {row.line}: needs a column with the trips.")
        return cls(sheet.where, row, (lower or [row])[0].line, headings, distinct)

    def numeric(self, rows: Sequence[Row]) -> dict[str, int]:
        return {name: n for name, n in self.names.items() if any(is_numeral(r.at(n)) for r in rows)}

    def count_column(self, rows: Sequence[Row], pick: Pick, doubts: list[str]) -> int:
        numeric = self.numeric(rows)
        named = pick.among(self.names, is_loose=False) or pick.among(numeric)
        choices = {name: self.names[name] for name in named} or numeric or self.names
        known = {name: n for name, n in self.names.items() if heading(self.headings[n]) in _COUNT}
        known = {name: n for name, n in known.items() if name in named or not named}
        # Beside `trips`, a `total` is that of the row. Beside `cars` and `trucks`, it is wanted.
        plain = {name: n for name, n in known.items() if heading(self.headings[n]) != "total"}
        choices = plain or known or choices
        *_, last = choices.values()
        if len(choices) > 1:
            if len({self.row.at(n) for n in choices.values()}) > 1:
                miss = f" It has no column {pick.text!r}." if pick.parts and not named else ""
                raise InputError(ambiguous(self.where, "column", choices) + miss)
            doubts.append(ambiguous(self.where, "column", choices))
        elif not named and _is_other_measure(name := next(iter(choices)), self.headings[last]):
            doubts.append(
                f"{self.where}: it is ambiguous whether {name!r} counts single trips. If it does, "
                "name it with --pick. --scale multiplies it."
            )
        return last

    def ends(self, count_column: int) -> tuple[int, int]:
        """The columns of the origins and destinations. Tables side by side each have their own."""
        found = []
        for names in (ORIGIN, DESTINATION):
            own = {n: heading(c) for n, c in enumerate(self.row.cells) if heading(c) in names}
            first = min(own, key=lambda n: own[n] in VAGUE)
            twins = (n for n in own if self.row.at(n) == self.row.at(first) and n < count_column)
            found.append(max(twins, default=first))
        return found[0], found[1]


def _is_other_measure(name: str, own_heading: str) -> bool:
    terms = set(words(name))
    is_count = not _COUNT.isdisjoint(terms) or "veh" in terms
    return bool(_SCALED.search(own_heading) or (terms & _OTHER_MEASURES and not is_count))


def _spread(row: Row, column: int) -> str:
    """A merged cell has its text on the left."""
    return label(next((cell for cell in row.cells[: column + 1][::-1] if cell != ""), ""))
