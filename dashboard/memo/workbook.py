"""The tables of a run or of a comparison, as one Excel workbook."""

import io
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any
from zipfile import ZipFile

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from dashboard.memo.sections import Memo
from dashboard.panels import differences
from dashboard.panels.compared import Compared, have_same_trips, on_common_seeds
from dashboard.panels.content import Content, Number, cell_text
from dashboard.panels.headline import headline
from dashboard.panels.impacts import drawbacks
from dashboard.panels.plain_text import without_flags
from dashboard.panels.study_tables import study_tables
from engine.output_files import zipped

_HEAD_ROW, _WIDEST = 4, 48
_NOT_IN_A_TITLE = re.compile(r"[][\\/*?:]")
_BOLD = Font(bold=True)


def memo_workbook(memo: Memo) -> bytes:
    view, answer = memo.view, headline(memo.view)
    lines = [memo.title, answer.title, answer.aside, *(each.sentence for each in view.actions)]
    lines += [f"{name}: {value}. {below}" for name, (value, below) in answer.figures.items()]
    if view.whole.result:
        lines += [without_flags(view.whole.result.verdict), drawbacks(view)]
    shown = f"The tables are of: {view.alternative.name}"
    lines.append(f"{shown}, in {view.run.case}." if view.run.case else f"{shown}.")
    return workbook("Advice", lines, memo.tables(), view.run.created_at)


def comparison_workbook(compared: Compared) -> bytes:
    lines = [
        "Alternatives compared",
        *(f"{compared.letter(each)}: {each.name}" for each in compared.items),
    ]
    lines += [f"Left out: {cause}" for cause in compared.left_out]
    tables = study_tables(compared)
    found = on_common_seeds(shown := compared.in_one_case)
    paired = [
        have_same_trips(shown[0].scenario, each.scenario, found[0].seeds[0]) for each in shown
    ]
    tables["Key figures"] = differences.key_figures(shown, found, paired)
    return workbook("Alternatives", lines, tables, datetime.now(UTC))


def workbook(
    name: str, lines: Sequence[str], tables: Mapping[str, Content], date: datetime
) -> bytes:
    """Its first sheet has that name and those lines. `tables` are by title."""
    book = Workbook()
    first = book.active
    first.title = name
    first.column_dimensions["A"].width = 120
    for row, text in enumerate(filter(None, lines), 1):
        _put(first, row, 1, text).alignment = Alignment(wrap_text=True, vertical="top")
    first["A1"].font = _BOLD
    uses = Counter(content.table.name for content in tables.values() if content.table)
    for title, content in tables.items():
        if table := content.table:
            sheet_name = table.name.replace("-", " ") if uses[table.name] == 1 else title
            sheet = book.create_sheet(_NOT_IN_A_TITLE.sub(" ", sheet_name).capitalize()[:28])
            _put(sheet, 1, 1, title).font = _BOLD
            _put(sheet, 2, 1, content.caption)
            _fill(sheet, table.head, table.rows)
            for row, note in enumerate(content.notes, _HEAD_ROW + len(table.rows) + 2):
                _put(sheet, row, 1, note)
    return _saved(book, date)


def _saved(book: Workbook, date: datetime) -> bytes:
    """With that date, where `book.save` would write the time of day."""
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
