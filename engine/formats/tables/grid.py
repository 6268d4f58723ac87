"""What the readers of workbooks share."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from engine.formats.limits import MAX_ELEMENTS, check_count
from engine.formats.tables.cells import AS_ABOVE, Row, row_of


class Merge(NamedTuple):
    """The first column of a merged range. Columns count from 0, and lines from 1."""

    column: int
    first_line: int
    last_line: int


def sheet_place(file_name: str, title: str) -> str:
    return f"{file_name}, sheet {title!r}"


def grid_rows(
    lines: Iterable[tuple[int, Sequence[Any]]], merges: Iterable[Merge], where: str
) -> Iterator[Row]:
    """The rows that are not empty, from numbered lines of values."""
    waiting = sorted(merges, key=lambda merge: -merge.first_line)
    last_lines, count = defaultdict[int, int](int), 0
    for line, values in lines:
        count += len(values) + 1
        check_count(where, count, MAX_ELEMENTS, "cell")
        if not values:
            continue
        while waiting and waiting[-1].first_line < line:
            merge = waiting.pop()
            last_lines[merge.column] = merge.last_line
        cells = list(values)
        for column, last_line in list(last_lines.items()):
            if last_line < line:
                del last_lines[column]
            else:
                cells += [None] * (column + 1 - len(cells))
                cells[column] = AS_ABOVE
        count += len(cells) - len(values)
        if (row := row_of(line, cells)).cells:
            yield row
