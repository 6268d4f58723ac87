"""A program that turns an xls workbook on its input into JSON. It imports nothing of ours."""

import json
import sys
from io import BytesIO

import xlrd
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum


def _sheets(data: bytes, most_cells: int) -> dict[str, object]:
    try:
        book = CalamineWorkbook.from_filelike(BytesIO(data))
    except CalamineError:
        return _sheets_by_xlrd(data)
    names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    sheets = list(map(book.get_sheet_by_name, names))
    count = sum((each.end[0] + 1) * (each.end[1] + 1) for each in sheets if each.end)
    if count > most_cells:
        return {"cells": count}
    found = [
        (each.name, each.to_python(skip_empty_area=False), each.merged_cell_ranges or [])
        for each in sheets
    ]
    return {"cells": count, "sheets": found}


def _sheets_by_xlrd(data: bytes) -> dict[str, object]:
    """Some counting boards list a file's streams out of order, which calamine refuses."""
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=sys.stderr
    )
    found = [
        (
            sheet.name,
            [[_value(cell, book.datemode) for cell in row] for row in sheet.get_rows()],
            [((top, left), (end - 1, right - 1)) for top, end, left, right in sheet.merged_cells],
        )
        for sheet in book.sheets()
    ]
    return {"cells": sum(len(row) for _, rows, _ in found for row in rows), "sheets": found}


def _value(cell: xlrd.sheet.Cell, date_mode: int) -> object:
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, date_mode)
        return moment.time() if cell.value < 1 else moment
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value


if __name__ == "__main__":
    sys.stdout.write(json.dumps(_sheets(sys.stdin.buffer.read(), int(sys.argv[1])), default=str))
