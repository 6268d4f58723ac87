"""HTML tables, which many programs hand out under the name of an xls file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from html.parser import HTMLParser

from engine.errors import InputError
from engine.formats.limits import MAX_ELEMENTS, check_count
from engine.formats.tables.cells import Row
from engine.formats.tables.grid import Merge, grid_rows, sheet_place
from engine.formats.tables.sheet import Sheet
from engine.text import declared_encoding, decode

_START = re.compile(
    r"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|head|meta|style|body|div|table)\b",
    re.IGNORECASE | re.DOTALL,
)


def recognizes(start: bytes) -> bool:
    return bool(_START.match(decode(start[:4096])))


def read(data: bytes, file_name: str) -> list[Sheet]:
    count = sum(map(data.count, (b"<td", b"<TD", b"<th", b"<TH", b"<tr", b"<TR")))
    check_count(file_name, count, MAX_ELEMENTS, "cell")
    parser = _Parser(file_name)
    parser.feed(decode(data, declared_encoding(data)))
    parser.close()
    if not parser.tables:
        raise InputError(f"{file_name}: is a web page with no table in it. Save it as xlsx or CSV.")
    sheets = []
    for number, table in enumerate(parser.tables, 1):
        title = f"Table {number}"
        where = sheet_place(file_name, title) if len(parser.tables) > 1 else file_name
        sheets.append(Sheet(where, partial(table.rows, where), title))
    return sheets


@dataclass
class _Table:
    lines: list[list[str]] = field(default_factory=list)
    covered_until: dict[int, int] = field(default_factory=dict)  # the last line, by column
    merges: list[Merge] = field(default_factory=list)
    open_column: int | None = None

    def rows(self, where: str) -> Iterator[Row]:
        return grid_rows(enumerate(self.lines, 1), self.merges, where)

    def add_cell(self, columns: int, lines: int) -> None:
        cells, line = self.lines[-1], len(self.lines)
        while self.covered_until.get(len(cells), 0) >= line:
            cells.append("")
        self.open_column = len(cells)
        if lines > 1:
            self.merges.append(Merge(len(cells), line, line + lines - 1))
        for _ in range(columns):
            self.covered_until[len(cells)] = line + lines - 1
            cells.append("")


class _Parser(HTMLParser):
    def __init__(self, file_name: str) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._open: list[_Table] = []
        self._file_name, self._count = file_name, 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append(_Table())
            self._open.append(self.tables[-1])
        elif tag == "br":
            self.handle_data(" ")
        elif self._open and tag in ("tr", "td", "th"):
            table = self._open[-1]
            if tag == "tr" or not table.lines:
                table.lines.append([])
                table.open_column = None
            if tag != "tr":
                columns, lines = (_span(dict(attrs).get(key)) for key in ("colspan", "rowspan"))
                self._count += columns * lines
                check_count(self._file_name, self._count, MAX_ELEMENTS, "cell")
                table.add_cell(columns, lines)

    def handle_endtag(self, tag: str) -> None:
        if self._open and tag == "table":
            self._open.pop()
        elif self._open and tag in ("tr", "td", "th"):
            self._open[-1].open_column = None

    def handle_data(self, data: str) -> None:
        if self._open and (table := self._open[-1]).open_column is not None:
            table.lines[-1][table.open_column] += re.sub(r"\s+", " ", data)


def _span(text: str | None) -> int:
    return int(text) if text and re.fullmatch(r"[1-9]\d{0,3}", text) else 1
