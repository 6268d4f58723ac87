"""Text with any separator."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from typing import Any

from engine.errors import InputError
from engine.formats.limits import MAX_BYTES, MAX_ELEMENTS, check_count
from engine.formats.tables.cells import Row, row_of
from engine.formats.tables.sheet import Sheet
from engine.text import decode

_SEPARATORS = ";\t,|"  # a tie goes to the first: decimal commas can look like separators
_END = "\ud800"  # no decoded text has it, so it stands alone unless a quote has swallowed it
csv.field_size_limit(MAX_BYTES)  # a zone's outline is one field


def read(data: bytes, file_name: str) -> list[Sheet]:
    start = decode(data[: 2**20])
    stated = re.match(r'"?sep=([^"\n])"?\n', start, re.IGNORECASE)
    separator = stated[1] if stated else max(_SEPARATORS, key=lambda s: _regularity(start, s))
    if not _regularity(start, separator):
        separator = " "
    lines = max(data.count(b"\n"), data.count(b"\r"))
    check_count(file_name, data.count(separator.encode()) + lines, MAX_ELEMENTS, "cell")
    text = decode(data)
    if "\x00" in text:
        raise InputError(f"{file_name}: not a table: it holds binary data.")
    if stated:
        text = text[stated.end() - 1 :]
    return [Sheet(file_name, partial(_rows, text, separator, file_name), separator=separator)]


def _rows(text: str, separator: str, file_name: str) -> Iterator[Row]:
    reader, line = _reader(text, separator), 0
    try:
        for cells in reader:
            if cells and cells[-1].endswith(_END):
                if cells == [_END]:
                    return
                raise InputError(f"{file_name}, line {line + 1}: a quotation mark is not closed.")
            line = reader.line_num
            if (row := row_of(line, cells)).cells:
                yield row
    except csv.Error as error:
        raise InputError(f"{file_name}: not a table: {error}.") from None


def _reader(text: str, separator: str) -> Any:
    lines = (match[0] for match in re.finditer(r".*\n|.+", text))  # StringIO takes 4 bytes a letter
    return csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)


def _regularity(text: str, separator: str) -> int:
    """How many of the first rows it cuts into the same number of cells."""
    widths = Counter(len(cells) for cells in islice(_reader(text, separator), 200))
    return max((count for width, count in widths.items() if width > 1), default=0)
