"""Workbooks of every kind, from rows. Each takes sheets by title, and gives the file's bytes.

A cell that is `UP` is merged with the one above it, and `ERROR` is a division by zero.
"""

import io
import struct
import zipfile
from html import escape

import openpyxl

UP, ERROR = object(), "#DIV/0!"


def _span(rows, line, column):
    count = 1
    while line + count < len(rows) and list(rows[line + count][column : column + 1]) == [UP]:
        count += 1
    return count


def _cells(rows):
    for line, row in enumerate(rows):
        for column, value in enumerate(row):
            if value is not UP and value is not None:
                yield line, column, value, _span(rows, line, column)


def xlsx(**sheets):
    book, packed = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for line, column, value, span in _cells(rows):
            cell = sheet.cell(line + 1, column + 1, value)
            if span > 1:
                sheet.merge_cells(f"{cell.coordinate}:{cell.column_letter}{line + span}")
    book.save(packed)
    return packed.getvalue()


def html(**sheets):
    def row(rows, line):
        return "".join(
            f"<td rowspan={_span(rows, line, n)}>{'&nbsp;' if v is None else escape(str(v))}"
            for n, v in enumerate(rows[line])
            if v is not UP
        )

    tables = ("".join(f"<tr>{row(r, n)}" for n in range(len(r))) for r in sheets.values())
    return f"<!DOCTYPE html><body>{''.join(f'<table>{t}</table>' for t in tables)}".encode()


def ods(**sheets):
    def cell(value, span):
        if value is UP or value is None:
            return "<table:covered-table-cell/>" if value is UP else "<table:table-cell/>"
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        kind += ' office:string-value=""' if value == ERROR else ""
        return (
            f'<table:table-cell table:number-rows-spanned="{span}" office:value-type={kind}>'
            f"<text:p>{escape(str(value))}</text:p></table:table-cell>"
        )

    def table(rows):
        to_the_edge = '<table:table-cell table:number-columns-repeated="1000"/></table:table-row>'
        lines = (
            "".join(cell(value, _span(rows, line, n)) for n, value in enumerate(row))
            for line, row in enumerate(rows)
        )
        empty = f'<table:table-row table:number-rows-repeated="1000000">{to_the_edge}'
        return "".join(f"<table:table-row>{line}{to_the_edge}" for line in lines) + empty

    return ods_of({title: table(rows) for title, rows in sheets.items()})


def ods_of(tables):
    """From the XML of each table's rows."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(f'<table:table table:name="{t}">{x}</table:table>' for t, x in tables.items())
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{body}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return packed.getvalue()


def xls(**sheets):
    return xls_of({title: _cells(rows) for title, rows in sheets.items()})


def xls_with_streams_out_of_order(**sheets):
    """As some counting boards write it."""
    return xls_of({title: _cells(rows) for title, rows in sheets.items()}, is_in_order=False)


def xls_of(sheets, is_in_order=True):
    """BIFF8, from each sheet's cells as (line, column, value, lines spanned)."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def part(kind, records):
        return record(0x809, struct.pack("<HH12x", 0x600, kind)) + b"".join(records) + record(0xA)

    def records_of(cells):
        for line, column, value, span in cells:
            place = struct.pack("<HHH", line, column, 0)
            if value == ERROR:
                yield record(0x205, place + b"\x07\x01")
            elif isinstance(value, str):
                text = struct.pack("<HB", len(value), 1) + value.encode("utf-16-le")
                yield record(0x204, place + text)
            else:
                yield record(0x203, place + struct.pack("<d", value))
            if span > 1:
                yield record(0xE5, struct.pack("<5H", 1, line, line + span - 1, column, column))

    parts = {title: part(0x10, records_of(cells)) for title, cells in sheets.items()}
    offset, listed = 24 + sum(12 + len(title) for title in parts), []
    for title, own in parts.items():
        listed.append(record(0x85, struct.pack("<IHBB", offset, 0, len(title), 0) + title.encode()))
        offset += len(own)
    return _compound_file(part(0x5, listed) + b"".join(parts.values()), is_in_order)


def _compound_file(stream, is_in_order):
    """[MS-CFB], with one sector each for its table and its directory, and then the workbook."""
    free, end, count = -1, -2, max(8, -(-len(stream) // 512))

    def entry(name, kind, child, start, size, left=-1):
        text = f"{name}\0".encode("utf-16-le")
        return struct.pack(
            "<64sHBBiii36xiQ", text, len(text), kind, 1, left, -1, child, start, size
        )

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x8i109i", 0x3E, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, end, 0, end, 0, 0, *[free] * 108
    )
    chain = [-3, end, *range(3, count + 2), end]
    table = struct.pack("<128i", *chain, *[free] * (128 - len(chain)))
    directory = entry("Root Entry", 5, 1, end, 0)
    directory += entry("Workbook", 2, -1, 2, 512 * count, -1 if is_in_order else 2)
    if not is_in_order:  # a longer name belongs to the right
        directory += entry("SummaryInformation", 2, -1, end, 0)
    return header + table + directory.ljust(512, b"\0") + stream.ljust(512 * count, b"\0")
