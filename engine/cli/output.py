"""Results go to standard output and progress to standard error. Users' text is never markup."""

import io
import json
import math
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.control import strip_control_codes
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
from rich.table import Column, Table

_LONG_TABLE = 200  # rows, for which Rich would take long


def allow_any_text() -> None:
    r"""A letter that the output's code page lacks, as in a Windows pipe, prints as `\u0101`."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def say(text: str) -> None:
    console().print(text, soft_wrap=True)


def tell(text: str) -> None:
    """Say something that is not the result."""
    console(stderr=True).print(text, soft_wrap=True)


def json_number(value: float | None, digits: int = 1) -> float | None:
    """JSON has no infinity, which a movement with traffic and no green would need."""
    return round(value, digits) if value is not None and math.isfinite(value) else None


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Only a short table in a terminal folds its cells. A script should find each id whole."""
    output, lines = console(), [headers, *rows]
    if output.is_terminal and len(lines) <= _LONG_TABLE:
        columns = (Column(header, overflow="fold") for header in headers)
        table = Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
        for row in lines[1:]:
            table.add_row(*row)
        output.print(table)
        return
    cells = [[strip_control_codes(cell).replace("\n", " ") for cell in line] for line in lines]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    head, *body = ("   ".join(map(set_cell_size, line, widths)).rstrip() for line in cells)
    rule = "-" if output.options.ascii_only else "─"
    print(head, rule * (sum(widths) + 3 * len(widths) - 3), *body, sep="\n")


def progress_bar() -> Progress:
    output = console(stderr=True)
    return Progress(
        BarColumn(bar_width=20),
        TaskProgressColumn(),
        TextColumn("{task.description}", markup=False),
        console=output,
        transient=True,
        disable=not output.is_terminal,
    )
