"""TNTP's trips: after each `Origin N`, entries of the form `destination : trips;`."""

import math
import re

from engine.formats.matrices.matrix import Matrix
from engine.formats.tntp.text import TntpText, kind_of


def recognizes(start: bytes) -> bool:
    return kind_of(start, "") == "trips"


def read(data: bytes, file_name: str, pick: str) -> list[Matrix]:
    text, matrix, origin = TntpText(data, file_name), Matrix(file_name), None
    for line, own in text.lines:
        if heading := re.match(r"(?i)\s*origin\s*([^\s;:]+)", own):
            origin, own = text.node(line, heading[1]), own[heading.end() :]
        words = own.replace(";", " ").replace(":", " : ").split()
        if words and (origin is None or len(words) % 3 or set(words[1::3]) != {":"}):
            raise text.error(line, "should be `Origin N`, or follow it as `destination : trips;`")
        for destination, count in zip(words[::3], words[2::3], strict=True):
            matrix.add(str(origin), text.node(line, destination), text.number(line, count), line)
    stated = text.stated("TOTAL OD FLOW")
    if stated and not math.isclose(stated, matrix.total, rel_tol=1e-4):
        matrix.notes.append(
            f"{file_name} states {stated:,.1f} trips, but holds {matrix.total:,.1f}. Is it whole?"
        )
    return [matrix]
