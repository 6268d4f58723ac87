"""One table, and how it writes its numbers."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from engine.errors import InputError
from engine.formats.tables.cells import Cell, Row, bare, is_numeral

_HEAD_ROWS = 200
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_USUAL_MARK = {",": ".", ";": ","}  # by separator

NumberReader = Callable[[Row, Cell], float]


@dataclass(frozen=True)
class Sheet:
    """Rows are read when they are asked for, so that a table can be refused half way."""

    where: str  # for messages
    scan: Callable[[], Iterator[Row]]  # none is empty
    title: str = ""  # in a workbook
    separator: str = ""

    @cached_property
    def rows(self) -> list[Row]:
        return list(self.scan())

    @cached_property
    def head(self) -> list[Row]:
        """Enough rows to tell its layout."""
        return list(islice(self.scan(), _HEAD_ROWS))

    def number_reader(
        self, cells: Iterable[tuple[Row, Cell]], doubts: list[str] | None = None
    ) -> NumberReader:
        """Reads numbers by the decimal mark that these cells show, or else by the separator.

        Counts are seldom given to three decimals, so for them `doubts` gets what rests on that.
        """
        mark = self._decimal_mark(cells, doubts)
        other = "," if mark == "." else "."
        grouped = re.compile(rf"[+-]?\d{{1,3}}(\{other}\d{{2,3}})*\{other}\d{{3}}(\{mark}\d*)?")

        def read(row: Row, cell: Cell) -> float:
            text = bare(cell)
            text = text.replace(other, "") if grouped.fullmatch(text) else text
            try:
                value = cell if isinstance(cell, float) else float(text.replace(mark, "."))
            except ValueError:
                value = math.nan
            if not math.isfinite(value) or "_" in text:
                advice = " Open and save the workbook, to work it out." if text[:1] == "=" else ""
                raise InputError(
                    f"{self.where}, line {row.line}: {cell!r} is not a number.{advice}"
                )
            return value

        return read

    def _decimal_mark(self, cells: Iterable[tuple[Row, Cell]], doubts: list[str] | None) -> str:
        shown: dict[str, str] = {}
        unclear: dict[str, str] = {}
        has_whole_number = has_padded_number = False
        for row, cell in cells:
            if isinstance(cell, float) or cell.isdigit():
                has_whole_number |= cell != "0"
            elif (marks := re.findall("[.,]", cell)) and is_numeral(cell):
                place = f"{cell!r} in line {row.line}"
                if _EITHER_WAY.fullmatch(bare(cell)):
                    unclear.setdefault(marks[0], place)
                    has_padded_number |= cell.endswith("0")
                elif marks.count(marks[-1]) > 1:
                    shown.setdefault("," if marks[-1] == "." else ".", place)
                else:
                    shown.setdefault(marks[-1], place)
        if len(shown) > 1:
            raise InputError(f"{self.where}: mixes decimal marks: {' and '.join(shown.values())}.")
        if shown:
            return next(iter(shown))
        # Whoever pads 1.2 to 1.200 would write 310 as 310.000.
        looks_grouped = has_whole_number and has_padded_number
        for mark, place in unclear.items():
            if mark != _USUAL_MARK.get(self.separator) or (looks_grouped and doubts is None):
                raise InputError(self._ambiguous(mark, place))
            if doubts is not None and (looks_grouped or mark == ","):
                doubts.append(self._ambiguous(mark, place))
        return next(iter(unclear), ".")

    def _ambiguous(self, mark: str, place: str) -> str:
        advice = (
            "Save the table without thousands separators, or as xlsx."
            if self.separator
            else "The cell holds text. Enter it as a number in a spreadsheet, and save that."
        )
        cause = f"its {mark!r} may mark decimals or thousands"
        return f"{self.where}: {place} is ambiguous: {cause}. {advice}"
