"""What count sheets call approaches, turns, classes of vehicles and times."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from enum import Enum
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from engine.demand.readings import HOUR_S, U_TURN
from engine.formats.tables.cells import Cell, label, words
from engine.network.compass import HEADINGS_DEG

_POINT = r"(?:north|south)[\s-]?(?:east|west)?|east|west"
_LETTERS = r"[ns][ew]?|[ew]"
# In order of trust: "Main St (WB), from west" is the approach from the west.
_DIRECTIONS = (
    (re.compile(rf"\bfrom\s+(?:the\s+)?({_POINT}|{_LETTERS})\b", re.IGNORECASE), True),
    (re.compile(rf"\b({_POINT})[\s-]?bound\b(?:\s+on\b)?", re.IGNORECASE), False),
    (re.compile(rf"\b({_LETTERS})[./]?b\b\.?(?:\s+on\b)?", re.IGNORECASE), False),
    (re.compile(rf"\b({_POINT}|{_LETTERS})\s+(?:approach|appr|leg|arm)\b", re.IGNORECASE), True),
    (re.compile(rf"^\s*({_POINT})\s*$", re.IGNORECASE), True),
)
_TURN_WORDS = {
    U_TURN: "u ut uturn utrn utn",
    "hard left": "l2 hardleft sharpleft",
    "left": "l lt lft left lefts",
    "bear left": "bearleft slightleft softleft",
    "through": "t th thr thru thrus through throughs straight str ahead",
    "bear right": "bearright slightright softright",
    "right": "r rt rgt right rights rtor ror rightonred",
    "hard right": "r2 hardright sharpright",
}
SHARED_LANE = " and "  # between the turns of a lane that was counted as one
_LEFT_THROUGH, _THROUGH_RIGHT = "left and through", "through and right"
_SHARED_LANE_WORDS = {
    _LEFT_THROUGH: "tl leftthru leftthrough thruleft throughleft ltth",
    _THROUGH_RIGHT: "tr thruright throughright rightthru rightthrough thrt",
    "left and through and right": "ltr leftthruright leftthroughright",
    "left and right": "lr leftright",
}
_TURNS = {
    word: turn for turn, own in (_TURN_WORDS | _SHARED_LANE_WORDS).items() for word in own.split()
}


class Kind(Enum):
    LIGHT = (
        "car cars light lights auto autos passenger van vans lgv taxi motorcycle motorcycles "
        "motorbike unshifted"
    )
    HEAVY = (
        "heavy heavies hv hgv ogv truck trucks bus buses psv medium mediums articulated semi semis "
        "commercial"
    )
    NO_VEHICLE = (
        "ped peds pedestrian pedestrians bike bikes bicycle bicycles cyclists cycle cycles students"
    )
    ALL = "all total totals combined motors"
    UNKNOWN = ""


_KINDS = {word: kind for kind in Kind for word in kind.value.split()}
_QUALIFIERS = frozenset(["single", "unit", "articulated", "goods", "school", "axle", "pedal"])
_FILLER = re.compile(
    r"veh(icles?)?|and|[io]n|road|crosswalk|groups|printed|class|adult|fhwa|\d+"
    r"|turning|movements?|counts?"
)
_NO_COUNT = re.compile(r"(?i)%|percent|rolling|flow\s*rate|\bpcus?\b")


class VehicleClass(NamedTuple):
    kind: Kind = Kind.ALL
    name: str = ""  # the same for the sheets of one class, however they are titled


class Time(NamedTuple):
    start_s: float
    end_s: float | None = None
    date: str = ""
    may_be_afternoon: bool = False  # as "4:15" may


def direction_in(text: str) -> tuple[str, str]:
    """The heading of the approach that the text names, or "", and the rest of the text."""
    text = " ".join(text.replace("_", " ").split())
    for pattern, names_origin in _DIRECTIONS:
        if found := pattern.search(text):
            return heading_of(found[1], names_origin), text.replace(found[0], "", 1).strip(" -:,")
    return "", text


def heading_of(point: str, names_origin: bool) -> str:
    """Of a point of the compass, spelt out or in letters. Empty if it is none."""
    letters = re.sub(r"orth|outh|ast|est|[\s-]", "", point.lower()).upper()
    heading = letters if letters[1:] else f"{letters}B"
    if heading not in HEADINGS_DEG or not names_origin:
        return heading if heading in HEADINGS_DEG else ""
    opposite_deg = (HEADINGS_DEG[heading] + 180) % 360
    return next(name for name, deg in HEADINGS_DEG.items() if deg == opposite_deg)


@lru_cache(2**12)
def turn_in(text: str) -> str:
    """Empty if it names none. A number before it, as in `1L`, is that of the approach."""
    if lane := {"l/t": _LEFT_THROUGH, "r/t": _THROUGH_RIGHT}.get(text.lower().replace("+", "/")):
        return lane
    joined = "".join(word for word in words(text) if word != "and").lstrip("0123456789")
    return _TURNS.get(re.sub("turns?$", "", joined), "")


def turns_in(headings: Mapping[int, str]) -> dict[int, str]:
    """Of the headings of one approach. LT is a left turn, unless the others count by lane."""
    turns = {n: turn for n, text in headings.items() if (turn := turn_in(text))}
    spelt = {n: "".join(words(headings[n])).lstrip("0123456789") for n in turns}
    for position, word in spelt.items():
        if word == "lt" and not {"l", "left", "tr"}.isdisjoint(spelt.values()):
            turns[position] = _LEFT_THROUGH
        elif word == "rt" and not {"r", "right"}.isdisjoint(spelt.values()):
            turns[position] = _THROUGH_RIGHT
    return turns


class Movement(NamedTuple):
    approach: str
    turn_text: str  # as the sheet spells it
    vehicle_class: VehicleClass | None


@lru_cache(2**12)
def movement_in(text: str) -> Movement | None:
    """Of `NBL`, `Northbound Left` or `n_appr_cars_l`."""
    short = re.fullmatch("([nsew]b|[ns][ew])b?(.+)", "".join(words(text)))
    if short and turn_in(short[2]):
        return Movement(short[1].upper(), short[2], None)
    approach, rest = direction_in(text)
    turn = " ".join(word for word in words(rest) if word not in _KINDS)
    return Movement(approach, turn, class_in(rest)) if approach and turn_in(turn) else None


def class_in(text: str) -> VehicleClass | None:
    """A sheet of "Cars and Peds" has cars, with a column for pedestrians."""
    text = re.sub(r"(?i)\blight[ -]+trucks?", "light goods", text)  # pickups and vans
    own = [word for word in words(text) if _stem(word) in _KINDS or word in _QUALIFIERS]
    kinds = {_KINDS[_stem(word)] for word in own if _stem(word) in _KINDS}
    if kinds >= {Kind.LIGHT, Kind.HEAVY} or kinds == {Kind.ALL}:
        return VehicleClass(Kind.ALL, "all")
    kind = next((each for each in Kind if each in kinds), None)
    return VehicleClass(kind, " ".join(own + re.findall(r"\b\d+\b", text))) if kind else None


def is_class_alone(text: str) -> bool:
    """Unlike "Bus Station Road"."""
    own = {_stem(word) for word in words(text) if not _FILLER.fullmatch(word)} - _QUALIFIERS
    return bool(class_in(text)) and own <= _KINDS.keys()


def titles_no_count(text: str) -> bool:
    """Whether it titles figures that were worked out from the counts."""
    return bool(_NO_COUNT.search(text))


def titles_hourly_figures(text: str) -> bool:
    return bool(re.search(r"(?i)rolling|flow\s*rate|\bvph\b|veh\w*\s*(/|per)\s*h", text))


def _stem(word: str) -> str:
    return word.rstrip("0123456789")  # as in OGV1


_CLOCK = r"(\d{1,2})[:.h](\d\d)(?::(\d\d)(?:\.\d+)?)?\s*(?:([ap])\.?m\.?)?"
_DATE = r"\d{4}-\d\d-\d\d|\d{1,2}[/.]\d{1,2}[/.]\d{2,4}"
_TIME = re.compile(rf"(?:({_DATE})[t\s]+)?{_CLOCK}z?(?:\s*(?:-|\u2013|to)\s*{_CLOCK})?")
_ZONE_OFFSET = re.compile(r"(?<=\d[t\s]\d\d:\d\d:\d\d)(\.\d+)?\s?[+-](0\d|1[0-4])(:?[03]0)?$")


@lru_cache(2**12)
def time_in(cell: Cell) -> Time | None:
    """Of `7:15 AM`, `07:15-07:30`, `="0715"`, a date with a time, or a share of the day."""
    if isinstance(cell, float) and 0 < cell < 1:
        return Time(round(cell * 1440) * 60)
    text = _ZONE_OFFSET.sub("", label(cell).strip('="').lower())  # the local time stands before it
    text = {"noon": "12:00", "12 noon": "12:00", "midnight": "00:00"}.get(text, text)
    if text.isascii() and text.isdigit() and len(text) <= 4:
        text = f"{int(text) // 100:02}:{int(text) % 100:02}"
    if not (found := _TIME.fullmatch(text)):
        return None
    start_s = _seconds(found[2], found[3], found[4], found[5] or found[9])
    end_s = _seconds(found[6], found[7], found[8], found[9]) if found[6] else None
    if start_s is None:
        return None
    if end_s is not None:
        if start_s > end_s and found[9] and not found[5]:  # as in 11:45-12:00 PM
            start_s -= 12 * 3600
        end_s = start_s + (end_s - start_s) % (12 * 3600)
        end_s += 60 if (end_s - start_s) % 300 == 240 else 0  # as in 16:00-16:14
    is_plain = not (found[5] or found[9] or found[2].startswith("0"))
    return Time(start_s, end_s, date_in(found[1] or ""), is_plain and start_s < 12 * 3600)


def shortest_interval_s(times: Iterable[Time | None]) -> float | None:
    """As stated, or as the times are spaced."""
    known = set(filter(None, times))
    stated_s = [time.end_s - time.start_s for time in known if time.end_s]
    starts_s = sorted({time.start_s for time in known if not time.end_s})
    gaps_s = (b - a for a, b in pairwise(starts_s) if b - a <= HOUR_S)  # longer ones are breaks
    return min([*stated_s, *gaps_s], default=None)


def _seconds(hours: str, minutes: str, seconds: str | None, half: str | None) -> float | None:
    hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
    is_valid = int(hours) <= 24 and int(minutes) < 60
    return 60 * round(60 * hour + int(minutes) + int(seconds or 0) / 60) if is_valid else None


@lru_cache(2**12)
def date_in(cell: Cell) -> str:
    """With slashes the month comes first, if it can. Excel's day for a bare time is none."""
    text = re.split(r"[T\s](?=\d\d?:)", label(cell).strip('="'))[0]
    for pattern in ("%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y"):
        with suppress(ValueError):
            day = datetime.strptime(text, pattern).date()
            return day.isoformat() if day.year > 1904 else ""
    return text
