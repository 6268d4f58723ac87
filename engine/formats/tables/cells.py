"""Cells and rows, whatever file they came from."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

Cell = str | float
_NUMERAL = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
_FULL_WIDTH_DIGITS = {0xFEE0 + ord(each): each for each in "0123456789.,-"}
# A long table repeats its ids. Remembering them saves most of its time and memory.
_remembered = lru_cache(2**14)


class _Covered(str):
    pass


AS_ABOVE = _Covered()  # merged with the cell above it. It equals "", so test for it with `is`.


class Row(NamedTuple):
    line: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if 0 <= column < len(self.cells) else ""

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]


def row_of(line: int, values: Iterable[object]) -> Row:
    """It has no cells if all are empty."""
    cells = list(map(_cell, values))
    while cells and cells[-1] == "" and cells[-1] is not AS_ABOVE:
        cells.pop()
    return Row(line, cells if cells.count("") < len(cells) else [])


def _cell(value: object) -> Cell:
    if type(value) is str:
        return _tidied(value) if len(value) > 100 else _tidied_once(value)
    if value is AS_ABOVE:
        return AS_ABOVE
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)


def _tidied(text: str) -> str:
    text = text.strip().strip("\u200b\ufeff")
    if text.isascii():
        return text
    narrow = text.translate(_FULL_WIDTH_DIGITS)
    return narrow if is_numeral(narrow) else unicodedata.normalize("NFC", text)


_tidied_once = _remembered(_tidied)


def filled_down(rows: Iterable[Row], columns: Iterable[int]) -> Iterator[Row]:
    """In these columns, a merged cell gives its value to each of its rows."""
    above: dict[int, Cell] = dict.fromkeys(columns, "")
    for row in rows:
        cells = row.cells
        for column in above:
            if (cell := row.at(column)) is AS_ABOVE:
                cells = [*cells[:column], above[column], *cells[column + 1 :]]
            else:
                above[column] = cell
        yield row if cells is row.cells else Row(row.line, cells)


@_remembered
def heading(cell: Cell) -> str:
    """`From Zone`, `from_zone` and `FROM-ZONE (id)` are all `fromzone`."""
    return "".join(words(re.sub(r"\(.*\)|\[.*\]", "", label(cell))))


def words(text: str) -> list[str]:
    """In lower case, and without accents."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return re.findall(r"[^\W_]+", "".join(c for c in letters if unicodedata.category(c)[0] != "M"))


def label(cell: Cell) -> str:
    """An id, which a spreadsheet may have stored as a number."""
    return f"{cell:.15g}" if isinstance(cell, float) else cell


def whole(cell: Cell) -> str:
    """Programs that store ids as numbers write `7.0` for `7`, or `1.07E+02` for `107`."""
    text = label(cell)
    if (power := re.fullmatch(r"(\d)\.?(\d*)[eE]\+(\d\d)", text)) and len(power[2]) == int(
        power[3]
    ):
        return power[1] + power[2]
    return re.sub(r"^(-?\d+)[.,]00?$", r"\1", text)


def is_numeral(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(_NUMERAL.fullmatch(bare(cell)))


def bare(cell: Cell) -> str:
    """A numeral without spaces or apostrophes between its thousands."""
    text = str(cell)
    if text.isdigit():
        return text
    return re.sub(r"(?<=\d)[\s'\u2019](?=\d{3})", "", text).replace("−", "-")
