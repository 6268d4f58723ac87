"""A program that turns an xls workbook on its input into JSON. It imports nothing of ours."""

import json
import sys
from io import BytesIO

from python_calamine import CalamineWorkbook, SheetTypeEnum


def _sheets(data: bytes, most_cells: int) -> dict[str, object]:
    book = CalamineWorkbook.from_filelike(BytesIO(data))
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


if __name__ == "__main__":
    sys.stdout.write(json.dumps(_sheets(sys.stdin.buffer.read(), int(sys.argv[1])), default=str))
