"""OpenDocument spreadsheets. calamine reads them too, but drops their errors and merged cells."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, ParseError
from zipfile import ZipFile

from defusedxml.ElementTree import iterparse

from engine.errors import InputError
from engine.formats.limits import MAX_ELEMENTS, check_count
from engine.formats.tables.cells import Row
from engine.formats.tables.grid import Merge, grid_rows, sheet_place
from engine.formats.tables.sheet import Sheet

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")


@dataclass
class _Table:
    """The file gives a run of equal cells, or rows, once. Empty ones run to the sheet's edge."""

    runs: list[tuple[range, list[Any]]] = field(default_factory=list)  # lines, and their values
    merges: list[Merge] = field(default_factory=list)
    line: int = 1
    column: int = 0
    values: list[Any] = field(default_factory=list)  # of the open row

    def rows(self, where: str) -> Iterator[Row]:
        lines = ((line, values) for run, values in self.runs for line in run)
        return grid_rows(lines, self.merges, where)


def read(archive: ZipFile, file_name: str) -> list[Sheet]:
    with archive.open("content.xml") as part:
        chunks = iter(partial(part.read, 2**22), b"")
        count = sum(chunk.count(b"<table:table-cell") for chunk in chunks)
        check_count(file_name, count, MAX_ELEMENTS, "cell")
        part.seek(0)
        try:
            return list(_sheets((element for _, element in iterparse(part)), file_name))
        except (ParseError, ValueError) as error:
            raise InputError(f"{file_name}: not a readable ods workbook: {error}.") from None


def _sheets(elements: Iterator[Element], file_name: str) -> Iterator[Sheet]:
    table, count = _Table(), 0
    for element in elements:
        if element.tag in _CELLS:
            repeats = _number_of(element, "columns-repeated")
            if (value := _value(element)) != "":
                check_count(file_name, count + table.column + repeats, MAX_ELEMENTS, "cell")
                table.values += [None] * (table.column - len(table.values)) + [value] * repeats
            if (span := _number_of(element, "rows-spanned")) > 1:
                table.merges.append(
                    Merge(min(table.column, 2**14), table.line, table.line + span - 1)
                )
            table.column += repeats
        elif element.tag == f"{_TABLE}table-row":
            repeats = _number_of(element, "rows-repeated")
            count += repeats * len(table.values)
            check_count(file_name, count, MAX_ELEMENTS, "cell")
            if table.values:
                table.runs.append((range(table.line, table.line + repeats), table.values))
            table.line, table.column, table.values = table.line + repeats, 0, []
        elif element.tag == f"{_TABLE}table":
            title = element.get(f"{_TABLE}name", "")
            where = sheet_place(file_name, title)
            yield Sheet(where, partial(table.rows, where), title)
            table = _Table()
        else:
            continue
        element.clear()


def _number_of(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _value(cell: Element) -> str | float:
    paragraphs = cell.findall(f"{_TEXT}p")  # not those of a comment, which lie deeper
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " "
    text = "\n".join("".join(each.itertext()) for each in paragraphs)
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "percentage", "currency") and not text.startswith(("#", "Err:")):
        return float(cell.get(f"{_OFFICE}value", ""))
    if kind is None and not paragraphs:  # a formula that was never worked out is no zero
        return cell.get(f"{_TABLE}formula", "").removeprefix("of:")
    return cell.get(f"{_OFFICE}date-value") or text or cell.get(f"{_OFFICE}string-value", "")
