"""Cells that hold a number of trips."""

import re
from collections.abc import Iterable

from engine.formats.matrices.matrix import Matrix
from engine.formats.tables.cells import Cell, Row
from engine.formats.tables.sheet import NumberReader, Sheet

ZERO = frozenset(("", "-", "--", "–", "—"))
_NO_VALUE = frozenset(("na", "n/a", "nan", "null"))
_HAS_TRIPS = re.compile("[1-9]").search


def count_reader(sheet: Sheet, cells: Iterable[tuple[Row, Cell]], matrix: Matrix) -> NumberReader:
    number_in = sheet.number_reader(cells, matrix.doubts)
    return lambda row, cell: 0.0 if cell in ZERO or has_no_value(cell) else number_in(row, cell)


def has_no_value(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _NO_VALUE


def has_trips(cell: Cell) -> bool:
    """Whatever its decimal mark."""
    return bool(cell if isinstance(cell, float) else _HAS_TRIPS(cell))


def is_text(cell: Cell) -> bool:
    """Words, and neither a number, a stand-in for one, a formula nor an error."""
    if isinstance(cell, float) or has_no_value(cell) or cell.startswith(("=", "#", "Err:")):
        return False
    return any(map(str.isalpha, re.sub(r"(?<=\d)[eE](?=[+-]?\d+$)", "", cell)))
