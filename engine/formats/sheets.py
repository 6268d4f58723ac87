"""Tables as people save them: text with any separator, a workbook's sheets, or a web page."""

from pathlib import PurePath

from engine.errors import InputError
from engine.formats.tables import delimited, ods, web_page, xls, xlsx
from engine.formats.tables.cells import Cell, Row, heading, is_numeral, label
from engine.formats.tables.sheet import Sheet
from engine.formats.unpacking import decompressed, opened_zip

__all__ = [
    "Cell",
    "Row",
    "Sheet",
    "heading",
    "is_markup_table",
    "is_numeral",
    "is_table",
    "label",
    "read_sheets",
]

_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".htm", ".html"}
_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_EXCEL_XML = b"urn:schemas-microsoft-com:office:spreadsheet"


def is_table(file_name: str) -> bool:
    """By its name alone."""
    return not _SUFFIXES.isdisjoint(PurePath(file_name.lower()).suffixes)


def is_markup_table(start: bytes) -> bool:
    """It opens like XML, but a spreadsheet is meant."""
    return web_page.recognizes(start) or (_EXCEL_XML in start and b"<Workbook" in start)


def read_sheets(data: bytes, file_name: str) -> list[Sheet]:
    """Those that are not empty. The content tells the kind of file."""
    sheets = [sheet for sheet in _sheets(decompressed(data, file_name), file_name) if sheet.head]
    if not sheets:
        raise InputError(f"{file_name}: the table is empty.")
    return sheets


def _sheets(data: bytes, file_name: str) -> list[Sheet]:
    if data.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError(f"{file_name}: has a password. Save it without one.")
        return xls.read(data, file_name)
    if data.startswith(_ZIP):
        return _zipped_sheets(data, file_name)
    if web_page.recognizes(data):
        return web_page.read(data, file_name)
    if is_markup_table(data[:4096]):
        raise InputError(f"{file_name}: is an Excel 2003 XML file. Save it as xlsx or CSV.")
    return delimited.read(data, file_name)


def _zipped_sheets(data: bytes, file_name: str) -> list[Sheet]:
    with opened_zip(data, file_name) as archive:
        names = archive.namelist()
        if "xl/workbook.bin" in names:
            raise InputError(f"{file_name}: is a binary xlsb workbook. Save it as xlsx or CSV.")
        if "content.xml" in names:
            return ods.read(archive, file_name)
        return xlsx.read(data, archive, file_name)
