"""Excel's xlsx workbooks."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from zipfile import ZipFile

from engine.errors import InputError
from engine.formats.limits import MAX_ELEMENTS, check_count
from engine.formats.tables.cells import Row
from engine.formats.tables.grid import Merge, grid_rows, sheet_place
from engine.formats.tables.sheet import Sheet

_CHUNK_BYTES = 2**22
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})""")
warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions that it skips


@dataclass
class _Survey:
    """What a look at a part's bytes shows, a hundred times sooner than parsing does."""

    cells: int = 0
    texts: int = 0
    has_formulas: bool = False
    merges: list[Merge] = field(default_factory=list)  # openpyxl's streaming reader omits them


def read(data: bytes, archive: ZipFile, file_name: str) -> list[Sheet]:
    import openpyxl  # slow to import, rarely needed

    surveys = {name: _survey(archive, name) for name in archive.namelist()}
    check_count(file_name, sum(each.cells for each in surveys.values()), MAX_ELEMENTS, "cell")
    check_count(file_name, sum(each.texts for each in surveys.values()), MAX_ELEMENTS, "text")
    load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
    sheets = []
    with _explained(file_name):
        values = load(io.BytesIO(data), data_only=True)
        formulas = load(io.BytesIO(data)) if any(s.has_formulas for s in surveys.values()) else None
        for own in values.worksheets:
            survey, where = surveys[own._worksheet_path], sheet_place(file_name, own.title)
            written = formulas[own.title] if formulas and survey.has_formulas else None
            sheets.append(Sheet(where, partial(_rows, own, written, survey, where), own.title))
    return sheets


def _survey(archive: ZipFile, name: str) -> _Survey:
    from openpyxl.utils import column_index_from_string

    survey, rest = _Survey(), b""
    with archive.open(name) as part:
        while chunk := part.read(_CHUNK_BYTES):
            tags, _, rest = (rest[-100:] + chunk).rpartition(b">")
            tags += b">"
            survey.cells += sum(map(tags.count, (b"<c ", b"<c>", b"<c/", b":c ")))
            survey.texts += tags.count(b"<si>")
            survey.has_formulas |= any(tag in tags for tag in (b"<f>", b"<f ", b":f>", b":f "))
            survey.merges += [
                Merge(column_index_from_string(letters.decode()) - 1, int(first), int(last))
                for letters, first, last in _MERGE.findall(tags)
                if first != last
            ]
    return survey


def _rows(values: Any, formulas: Any, survey: _Survey, where: str) -> Iterator[Row]:
    """A formula that was never worked out shows as its text, and so is not taken for a zero."""
    with _explained(where):
        values.reset_dimensions()  # some programs state a wrong size
        lines = values.values
        if formulas:
            formulas.reset_dimensions()
            lines = (
                [formula if value is None else value for value, formula in zip(*pair, strict=True)]
                for pair in zip(map(_results, values.rows), formulas.values, strict=True)
            )
        yield from grid_rows(enumerate(lines, 1), survey.merges, where)


def _results(cells: Any) -> list[Any]:
    """A formula can also have been worked out to an empty text."""
    return ["" if c.value is None and c.data_type == "str" else c.value for c in cells]


@contextmanager
def _explained(where: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parts raise
        raise InputError(f"{where}: not a readable xlsx workbook: {error}.") from None
