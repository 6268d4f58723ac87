"""Tables as people save them: text with any separator, or the sheets of an xlsx workbook."""

import csv
import io
import math
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from engine.errors import InputError
from engine.formats.limits import MAX_BYTES, MAX_ELEMENTS, check_count
from engine.formats.unpacking import decompressed, opened_zip
from engine.text import decode

Cell = str | float
_SEPARATORS = ";\t,|"  # a tie goes to the first: decimal commas can look like separators
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_USUAL_MARK = {",": ".", ";": ","}  # by separator
_NUMERAL = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?")
csv.field_size_limit(MAX_BYTES)  # a zone's outline is one field


class Row(NamedTuple):
    line: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if 0 <= column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    where: str  # for messages
    rows: list[Row]  # none is empty
    title: str = ""  # in a workbook
    separator: str = ""

    def number_reader(self, cells: Iterable[tuple[Row, Cell]]) -> Callable[[Row, Cell], float]:
        """Reads numbers by the decimal mark that these cells show."""
        mark = self._decimal_mark(cells)
        other = "," if mark == "." else "."
        grouped = re.compile(rf"[+-]?\d{{1,3}}(\{other}\d{{2,3}})*\{other}\d{{3}}(\{mark}\d*)?")

        def read(row: Row, cell: Cell) -> float:
            text = _bare(cell)
            text = text.replace(other, "") if grouped.fullmatch(text) else text
            try:
                value = cell if isinstance(cell, float) else float(text.replace(mark, "."))
            except ValueError:
                value = math.nan
            if not math.isfinite(value):
                raise InputError(f"{self.where}, line {row.line}: {cell!r} is not a number.")
            return value

        return read

    def _decimal_mark(self, cells: Iterable[tuple[Row, Cell]]) -> str:
        shown: dict[str, str] = {}
        unclear: dict[str, str] = {}
        for row, cell in cells:
            marks = re.findall("[.,]", cell) if isinstance(cell, str) and is_numeral(cell) else []
            if not marks:
                continue
            place = f"{cell!r} in line {row.line}"
            if _EITHER_WAY.fullmatch(_bare(cell)):
                unclear.setdefault(marks[0], place)
            elif marks.count(marks[-1]) > 1:
                shown.setdefault("," if marks[-1] == "." else ".", place)
            else:
                shown.setdefault(marks[-1], place)
        if len(shown) > 1:
            raise InputError(f"{self.where}: mixes decimal marks: {' and '.join(shown.values())}.")
        if shown:
            return next(iter(shown))
        for mark, place in unclear.items():
            if mark != _USUAL_MARK.get(self.separator):
                raise InputError(
                    f"{self.where}: {place} is ambiguous: its {mark!r} may mark decimals or "
                    "thousands. Save the table without thousands separators, or as xlsx."
                )
        return next(iter(unclear), ".")


def read_sheets(data: bytes, file_name: str) -> list[Sheet]:
    data = decompressed(data, file_name)
    if data[:4] == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{file_name}: an old or locked Excel file. Save it as xlsx or CSV.")
    sheets = _workbook(data, file_name) if data[:4] == b"PK\x03\x04" else [_text(data, file_name)]
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{file_name}: the table is empty.")
    return [sheet for sheet in sheets if sheet.rows]


def heading(cell: Cell) -> str:
    """`From Zone`, `from_zone` and `FROM-ZONE (id)` are all `fromzone`."""
    text = re.sub(r"\(.*\)|\[.*\]", "", label(cell))
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def label(cell: Cell) -> str:
    """An id, which a spreadsheet may have stored as a number."""
    return f"{cell:.15g}" if isinstance(cell, float) else cell


def is_numeral(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(_NUMERAL.fullmatch(_bare(cell)))


def _bare(cell: Cell) -> str:
    return re.sub(r"(?<=\d)[\s'\u2019](?=\d{3})", "", str(cell)).replace("−", "-")


def _text(data: bytes, file_name: str) -> Sheet:
    text = decode(data)
    if "\x00" in text:
        raise InputError(f"{file_name}: not a table: it holds binary data.")
    try:
        stated = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
        separator = stated[1] if stated else max(_SEPARATORS, key=lambda s: _regularity(text, s))
        if not _regularity(text, separator):
            text, separator = re.sub(r"(?m)^ +| +$", "", text), " "
        check_count(file_name, text.count(separator) + text.count("\n"), MAX_ELEMENTS, "cell")
        reader = _reader(text, separator)
        rows = [_row(reader.line_num, cells) for cells in reader][bool(stated) :]
    except csv.Error as error:
        raise InputError(f"{file_name}: not a table: {error}.") from None
    return Sheet(file_name, [row for row in rows if row.cells], separator=separator)


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _regularity(text: str, separator: str) -> int:
    """How many of the first rows it cuts into the same number of cells."""
    widths = Counter(len(cells) for cells in islice(_reader(text[: 2**20], separator), 200))
    return max((count for width, count in widths.items() if width > 1), default=0)


def _row(line: int, values: Iterable[Any]) -> Row:
    cells = [_cell(value) for value in values]
    while cells and cells[-1] == "":
        cells.pop()
    return Row(line, cells)


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    text = "" if value is None else str(value).strip().strip("\u200b\ufeff")
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def _workbook(data: bytes, file_name: str) -> list[Sheet]:
    import openpyxl  # slow to import, rarely needed

    with opened_zip(data, file_name), warnings.catch_warnings(action="ignore"):
        try:
            values, formulas = (
                openpyxl.load_workbook(
                    io.BytesIO(data), read_only=True, data_only=each, keep_links=False
                )
                for each in (True, False)
            )
            return [
                Sheet(where, list(_sheet_rows(own, formulas[own.title], where)), own.title)
                for own in values.worksheets
                for where in [f"{file_name}, sheet {own.title!r}"]
            ]
        except InputError:
            raise
        except Exception as error:  # openpyxl passes on whatever its parts raise
            raise InputError(f"{file_name}: not a readable xlsx workbook: {error}.") from None


def _sheet_rows(values: Any, formulas: Any, where: str) -> Iterator[Row]:
    """A formula that was never worked out shows as its text, and so is not taken for a zero."""
    count = 0
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs state a wrong size
    for line, pair in enumerate(zip(values.values, formulas.values, strict=True), 1):
        count += len(pair[0]) + 1
        check_count(where, count, MAX_ELEMENTS, "cell")
        row = _row(line, (formula if v is None else v for v, formula in zip(*pair, strict=True)))
        if row.cells:
            yield row
