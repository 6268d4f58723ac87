"""TNTP's link table."""

import re
from dataclasses import dataclass
from statistics import median
from typing import Any, NamedTuple

from engine.errors import InputError
from engine.formats.limits import MAX_LINKS, check_count
from engine.formats.tntp.text import TntpText, words_of

_COLUMNS = "from node, to node, capacity, length, free-flow time, B and power"
_LENGTH_UNITS_M = {"mi": 1609.344, "ft": 0.3048, "feet": 0.3048, "km": 1000.0, "m": 1.0}
_TIME_UNITS_S = {"min": 60.0, "h": 3600.0, "s": 1.0}


class LinkRow(NamedTuple):
    start: str
    end: str
    capacity: float
    length: float
    free_flow_time: float
    b: float
    power: float
    speed: float = 0.0
    toll: float = 0.0


@dataclass(frozen=True)
class LinkTable:
    rows: list[LinkRow]
    zone_count: int
    first_through_node: int
    text: TntpText


def read_links(data: bytes, file_name: str) -> LinkTable:
    text = TntpText(data, file_name)
    lines = text.lines[bool(text.lines and re.match(r"\W*[A-Za-z]", text.lines[0][1])) :]
    check_count(file_name, len(lines), MAX_LINKS, "link")
    rows = [_row(text, line, words_of(own)) for line, own in lines]
    stated = text.stated("NUMBER OF LINKS")
    if not rows or stated not in (None, len(rows)):
        claim = f"states {stated:,.0f} links, but " if stated else ""
        raise InputError(f"{file_name}: {claim}holds {len(rows):,} links. Is it whole?")
    zones, first = (int(text.stated(key) or 0) for key in ("NUMBER OF ZONES", "FIRST THRU NODE"))
    return LinkTable(rows, zones, first, text)


def _row(text: TntpText, line: int, words: list[str]) -> LinkRow:
    if len(words) < 7:
        raise text.error(line, f"should give {_COLUMNS}")
    numbers = [text.number(line, word) for word in words[2:9]]
    row = LinkRow(text.node(line, words[0]), text.node(line, words[1]), *numbers)
    for name, value in zip(LinkRow._fields[2:], numbers, strict=False):
        if value < 0:
            raise text.error(line, f"its {name.replace('_', ' ')} cannot be negative")
    if row.capacity == 0 and row.b * row.free_flow_time:
        raise text.error(line, "a link with no capacity would take for ever; give it a B of 0")
    return row


def stated_settings(table: LinkTable) -> tuple[dict[str, Any], list[str]]:
    """The units and weights that the file states or suggests, and notes on those assumed."""
    header = " ".join(
        [table.text.metadata.get("ORIGINAL HEADER", (0, ""))[1], *table.text.comments]
    )
    length = re.search(r"(?i)length\s*\((mi|ft|feet|km|m)(?:les?|et\w+)?\)", header)
    time = re.search(r"(?i)(?:time|fftt)\s*\((min|h|s)\w*\)", header)
    guess = "m" if median([row.length for row in table.rows if row.length] or [0]) > 50 else "mi"
    settings = {
        "time_unit_s": _TIME_UNITS_S[time[1].lower() if time else "min"],
        "length_unit_m": _LENGTH_UNITS_M[length[1].lower() if length else guess],
        "distance_weight": table.text.stated("DISTANCE FACTOR") or 0.0,
        "toll_weight": table.text.stated("TOLL FACTOR") or 0.0,
    }
    return settings, ([] if time else ["time_unit_s"]) + ([] if length else ["length_unit_m"])
