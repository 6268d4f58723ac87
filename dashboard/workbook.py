"""A memo's tables as one Excel workbook."""

import io
import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import Any
from zipfile import ZipFile

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from dashboard.content import Number, cell_text
from dashboard.memo import Memo
from engine.output_files import zipped

_HEAD_ROW, _WIDEST = 4, 48
_NOT_IN_A_TITLE = re.compile(r"[][\\/*?:]")
_BOLD = Font(bold=True)


def render_workbook(memo: Memo) -> bytes:
    book, run = Workbook(), memo.view.run
    advice = ["There is no answer."]
    if run.result:
        advice = list(filter(None, [run.result.verdict, memo.drawbacks, *run.result.warnings]))
    first = book.active
    first.title, first.column_dimensions["A"].width = "Advice", 120
    for row, text in enumerate([run.title, *advice, "Assumptions", *memo.assumptions], 1):
        _put(first, row, 1, text).alignment = Alignment(wrap_text=True, vertical="top")
    first["A1"].font = first.cell(len(advice) + 2, 1).font = _BOLD
    uses = Counter(table.name for _, table in memo.tables())
    for part, table in memo.tables():
        name = table.name.replace("-", " ") if uses[table.name] == 1 else part.panel.title
        sheet = book.create_sheet(_NOT_IN_A_TITLE.sub(" ", name).capitalize()[:28])
        _put(sheet, 1, 1, part.panel.title).font = _BOLD
        _put(sheet, 2, 1, part.content.caption)
        _fill(sheet, table.head, table.rows)
        for row, note in enumerate(part.content.notes, _HEAD_ROW + len(table.rows) + 2):
            _put(sheet, row, 1, note)
    return _saved(book, run.created_at)


def _saved(book: Workbook, date: datetime) -> bytes:
    """Dated like its run, where `book.save` would write the time of day."""
    book.properties.created = book.properties.modified = date.replace(tzinfo=None)
    ExcelWriter(book, ZipFile(written := io.BytesIO(), "w")).save()
    with ZipFile(written) as archive:
        return zipped({name: archive.read(name) for name in archive.namelist()})


def _fill(sheet: Any, head: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    for column, cells in enumerate(zip(head, *rows, strict=True), 1):
        for row, cell in enumerate(cells, _HEAD_ROW):
            _put(sheet, row, column, cell)
        sheet.cell(_HEAD_ROW, column).font = _BOLD
        width = min(max(len(cell_text(cell)) for cell in cells) + 2, _WIDEST)
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.freeze_panes = f"A{_HEAD_ROW + 1}"


def _put(sheet: Any, row: int, column: int, content: Any) -> Any:
    cell = sheet.cell(row, column)
    if isinstance(content, Number):
        decimals = re.search(r"\.(\d+)", content.text)
        cell.value = round(content.value, 4)
        cell.number_format = "#,##0" + (f".{'0' * len(decimals[1])}" if decimals else "")
        cell.number_format += '"%"' if content.text.endswith("%") else ""
    elif isinstance(content, int):
        cell.value = content
    elif text := ILLEGAL_CHARACTERS_RE.sub(" ", cell_text(content)):
        cell.value, cell.data_type = text, "s"  # else "=" would start a formula
    return cell
