"""A table whose columns are known by name."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

from engine.errors import InputError
from engine.formats.sheets import Cell, Row, Sheet, heading, is_numeral, label

_HEADER_WITHIN_ROWS = 50
_BRACKETED = re.compile(r"[(\[](.*)[)\]]")
_UNIT = re.compile(
    r"[(\[]?(-+|%|°|deg(rees)?|s|sec|k?m|mi(les?)?|ft|feet|met(re|er)s?|[km]ph|km/h|m/s|veh/h)[)\]]?"
)
_NOTHING = ("", "null", "na", "n/a", "nan", "#n/a")
TOTAL_WORDS = {
    *("total", "totals", "grandtotal", "rowtotal", "columntotal", "coltotal", "subtotal"),
    *("sum", "sums", "rowsum", "colsum", "summe", "gesamt", "gesamtergebnis", "insgesamt"),
    *("totale", "totaal", "totalgeneral", "suma", "somme"),
}


def find_header(sheet: Sheet, *needs: Collection[str]) -> int | None:
    """The position of the first row that has one heading of each of `needs`. Titles may precede."""
    for position, row in enumerate(sheet.head[:_HEADER_WITHIN_ROWS]):
        if all(any(heading(cell) in names for cell in row.cells) for names in needs):
            return position
    return None


def _holds_units(row: Row) -> bool:
    """Ids have no unit, so a row with one in each cell is one of ids such as `m` and `s`."""
    is_plain = "" not in row.cells and "-" not in row.cells
    return not is_plain and all(_UNIT.fullmatch(label(cell)) for cell in row.filled)


class Records:
    def __init__(self, sheet: Sheet, *required: str) -> None:
        position = find_header(sheet, *([heading(name)] for name in required))
        if position is None:
            raise InputError(f"{sheet.where}: needs a header row with {', '.join(required)}.")
        self.where, self._sheet = sheet.where, sheet
        self._header = header = sheet.rows[position].cells
        self._columns: dict[str, list[int]] = defaultdict(list)
        for number, cell in enumerate(header):
            self._columns[heading(cell)].append(number)
        rows = [
            row
            for row in sheet.rows[position + 1 :]
            if row.cells != header
            if len(row.cells) > 1 or len(header) == 1  # else a footnote
        ]
        has_units = bool(rows) and _holds_units(rows[0])
        self._units = rows.pop(0) if has_units else Row(0, [])
        self._rows = [row for row in rows if not self._is_total(row, required, row is rows[-1])]
        self._readers: dict[str, Callable[[Row, Cell], float]] = {}

    def __iter__(self) -> Iterator["Record"]:
        return (Record(self, row) for row in self._rows)

    def by_id(self, column: str) -> dict[str, "Record"]:
        found: dict[str, Record] = {}
        for record in self:
            if (name := record.required(column)) in found:
                raise record.error(f"{column} {name!r} is in line {found[name].row.line} too.")
            found[name] = record
        return found

    def cell(self, row: Row, column: str) -> Cell:
        """A heading may stand twice, as after joining tables, if the cells do not disagree."""
        found: Cell = ""
        for cell in map(row.at, self._columns.get(heading(column), ())):
            if isinstance(cell, str) and cell.casefold() in _NOTHING:
                continue
            if found not in ("", cell):
                raise Record(self, row).error(
                    f"{column} is ambiguous: two columns have that heading, with "
                    f"{label(found)!r} and {label(cell)!r}. Rename one."
                )
            found = cell
        return found

    def unit(self, column: str) -> str:
        """What its heading has in brackets, as `length (ft)` does, or else a row of units."""
        for number in self._columns.get(heading(column), ()):
            if found := _BRACKETED.search(label(self._header[number])):
                return found[1]
            if unit := label(self._units.at(number)).strip("()[]-"):
                return unit
        return ""

    def _is_total(self, row: Row, required: Collection[str], is_last: bool) -> bool:
        """A street or a place may be called Total too."""
        if heading(row.cells[0]) not in TOTAL_WORDS:
            return False
        is_whole = all(self.cell(row, column) != "" for column in required)
        return not is_whole or (is_last and all(map(is_numeral, row.filled[1:])))

    def number(self, row: Row, column: str) -> float | None:
        if column not in self._readers:
            cells = ((each, self.cell(each, column)) for each in self._rows)
            self._readers[column] = self._sheet.number_reader(cells)
        cell = self.cell(row, column)
        return None if cell == "" else self._readers[column](row, cell)


@dataclass(frozen=True)
class Record:
    table: Records
    row: Row

    def text(self, column: str) -> str:
        """Empty if the cell or the column is."""
        return label(self.table.cell(self.row, column))

    def required(self, column: str) -> str:
        if not (text := self.text(column)):
            raise self.error(f"{column} is missing.")
        return text

    def number(self, column: str) -> float | None:
        return self.table.number(self.row, column)

    def point(self, x_column: str, y_column: str) -> tuple[float, float]:
        x, y = self.number(x_column), self.number(y_column)
        if x is None or y is None:
            raise self.error(f"needs {x_column} and {y_column}.")
        return x, y

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.table.where}, line {self.row.line}: {cause}")
