"""CSV files that are safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")  # noqa: RUF001
# Only what a spreadsheet shows again as it is: not -007, -1e5, or an id of more than 15 digits.
_NEGATIVE_NUMBER = re.compile(r"-(0\.[0-9]+|[1-9][0-9]{0,14}(\.[0-9]+)?)")


def write_csv(rows: Iterable[Sequence[str | float]]) -> bytes:
    """With a byte-order mark, without which Excel garbles accents."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _cell(cell: str | float) -> str | float:
    if not isinstance(cell, str) or _NEGATIVE_NUMBER.fullmatch(cell):
        return cell
    return f"'{cell}" if cell.lstrip().startswith(_FORMULA_STARTS) else cell


def as_written(text: str) -> str:
    """What a cell held before `write_csv` made it safe."""
    return text[1:] if text[:1] == "'" and text[1:].lstrip().startswith(_FORMULA_STARTS) else text
