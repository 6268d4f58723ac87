"""Excel's older xls workbooks.

calamine reads them, in a process of its own: it fills the rectangle around a sheet's cells before
anyone can count them, and aborts when memory runs out.
"""

import json
import re
import struct
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import psutil

from engine.errors import InputError
from engine.formats.limits import MAX_ELEMENTS, check_count
from engine.formats.tables.cells import Row
from engine.formats.tables.grid import Merge, grid_rows, sheet_place
from engine.formats.tables.sheet import Sheet

_MAX_MEMORY_BYTES = 10**9
_MAX_CPU_S = 120
_WATCH_S = 0.02
# Records of [MS-XLS]: a worksheet's BOF, and a BoolErr or a Formula that holds an error.
_SHEET_START = b"\x09\x08\x10\x00\x00\x06\x10\x00"
_ERROR_CELL = re.compile(
    rb"\x05\x02\x08\x00(...\x00)..(.)\x01|\x06\x00..(...\x00)..\x02.(.)...\xff\xff", re.DOTALL
)
_ERRORS = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}


def read(data: bytes, file_name: str) -> list[Sheet]:
    if (answer := _converted(data)) is None:
        raise InputError(
            f"{file_name}: not a readable xls workbook. It is broken, has a password, or spans "
            f"more than the limit of {MAX_ELEMENTS:,} cells."
        )
    check_count(file_name, answer["cells"], MAX_ELEMENTS, "cell")
    parts = data.split(_SHEET_START)[1:]
    if len(parts) != len(answer["sheets"]):
        parts = [data] * len(answer["sheets"])
    sheets = []
    for (title, lines, ranges), part in zip(answer["sheets"], parts, strict=True):
        _restore_errors(lines, part)
        merges = [Merge(first[1], first[0] + 1, last[0] + 1) for first, last in ranges]
        where = sheet_place(file_name, title)
        sheets.append(Sheet(where, partial(_rows, lines, merges, where), title))
    return sheets


def _rows(lines: list[list[Any]], merges: list[Merge], where: str) -> Iterator[Row]:
    return grid_rows(enumerate(lines, 1), merges, where)


def _converted(data: bytes) -> Any:
    program = Path(__file__).with_name("xls_process.py")
    with TemporaryFile() as given, TemporaryFile() as answer:
        given.write(data)
        given.seek(0)
        command = [sys.executable, "-P", str(program), str(MAX_ELEMENTS)]
        with subprocess.Popen(
            command, stdin=given, stdout=answer, stderr=subprocess.DEVNULL
        ) as own:
            while own.poll() is None:
                with suppress(subprocess.TimeoutExpired, psutil.Error):
                    _end_if_greedy(psutil.Process(own.pid))
                    own.wait(_WATCH_S)
        answer.seek(0)
        return None if own.returncode else json.load(answer)


def _end_if_greedy(process: psutil.Process) -> None:
    # On Windows, a virtual environment's Python only starts the real one.
    for each in [*process.children(), process]:
        if each.memory_info().rss > _MAX_MEMORY_BYTES or each.cpu_times().user > _MAX_CPU_S:
            each.kill()


def _restore_errors(lines: list[list[Any]], part: bytes) -> None:
    """python-calamine gives an error such as #REF! as an empty cell, which would count as 0."""
    for found in _ERROR_CELL.finditer(part):
        row, column = struct.unpack("<HH", found[1] or found[3])
        error = _ERRORS.get(ord(found[2] or found[4]))
        if error and row < len(lines) and lines[row][column : column + 1] == [""]:
            lines[row][column] = error
