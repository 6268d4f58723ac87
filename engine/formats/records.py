"""A table whose columns are known by name."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

from engine.errors import InputError
from engine.formats.sheets import Cell, Row, Sheet, heading, label

_HEADER_WITHIN_ROWS = 50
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


class Records:
    def __init__(self, sheet: Sheet, *required: str) -> None:
        position = find_header(sheet, *([heading(name)] for name in required))
        if position is None:
            raise InputError(f"{sheet.where}: needs a header row with {', '.join(required)}.")
        self.where, self._sheet = sheet.where, sheet
        header = sheet.rows[position].cells
        self._columns = {heading(cell): n for n, cell in reversed(list(enumerate(header)))}
        self._rows = [
            row
            for row in sheet.rows[position + 1 :]
            if row.cells != header and heading(row.cells[0]) not in TOTAL_WORDS
            if len(row.cells) > 1 or len(header) == 1  # else a footnote
        ]
        self._positions: dict[str, int] = {}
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
        if column not in self._positions:
            self._positions[column] = self._columns.get(heading(column), -1)
        cell = row.at(self._positions[column])
        return "" if isinstance(cell, str) and cell.casefold() in _NOTHING else cell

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
