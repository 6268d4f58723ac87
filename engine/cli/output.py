"""Results go to standard output and progress to standard error. Users' text is never markup."""

import io
import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
from rich.table import Column, Table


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


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    columns = (Column(header, overflow="fold") for header in headers)
    table = Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for row in rows:
        table.add_row(*row)
    output = console()
    if not output.is_terminal:
        output.width = 10_000  # a script should not find an id broken over two lines
    output.print(table)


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
