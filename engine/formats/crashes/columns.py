"""Tells from its headings what each column of a list of crashes holds."""

import re
from collections import defaultdict
from enum import StrEnum

from engine.formats.sheets import Row, Sheet, label
from engine.formats.tables.cells import words


class Holds(StrEnum):
    ID = "id"
    DATE = "date"
    YEAR = "year"
    CROSS_STREET = "cross street"
    STREET = "street"
    PLACE = "place"
    MILEPOINT = "milepoint"
    DISTANCE = "distance"
    LATITUDE = "latitude"
    LONGITUDE = "longitude"
    SEVERITY = "severity"
    KILLED = "killed"
    INJURED = "injured"
    LEFT_FLAG = "left turn involved"
    MANNER = "manner"
    DIRECTION = "direction"
    ACTION = "action"


# Each must match a whole heading, as its words with no spaces. The first that does counts.
_HEADINGS = {
    Holds.ID: r"(crash|collision|incident|case|accident)(id|no|number)",
    Holds.DATE: r"(crash|collision|accident|incident)?(date|datetime|dateandtime|datetimelocal)",
    Holds.YEAR: r"(crash|collision|accident)?(year|yr)",
    Holds.CROSS_STREET: r"(cross|crossing|intersecting|secondary|at|minor|second)"
    r"(street|st|road|rd|feature)(name)?|(street|road)(name)?(2|b|two)",
    Holds.STREET: r"(on|primary|main|major|full|first)?(street|st|road|rd|route|roadway)"
    r"(name)?(1|a|one)?",
    Holds.PLACE: r"(crash)?(intersection|location|junction|site)(name)?",
    Holds.MILEPOINT: r"mile(point|post|marker)|mp",
    Holds.DISTANCE: r"(distance|dist|offset)(from|to)?(intersection|junction|crossstreet)?"
    r"(in)?(ft|feet|m|metres|meters|mi|miles)?",
    Holds.LATITUDE: r"(crash|dec|gps)?(lat|latitude)(dd)?",
    Holds.LONGITUDE: r"(crash|dec|gps)?(lon|long|lng|longitude)(dd)?",
    Holds.SEVERITY: r".*severity.*|kabco|(max|highest|worst)injury",
    Holds.KILLED: r"(total|number|numberof|persons)?(killed|fatalities|deaths)",
    Holds.INJURED: r"(total|number|numberof|persons)?(injured|injuries)",
    Holds.LEFT_FLAG: r"left.*turn(involved|related|flag)?",
    Holds.MANNER: r".*manner.*|(crash|collision|accident)type|typeof(crash|collision)",
    Holds.DIRECTION: r".*(travel.*dir|dir.*travel).*|(veh|vehicle|unit|v)(\d|one|two)dir(ection)?"
    r"|dir(ection)?(\d|one|two)?|approach",
    Holds.ACTION: r".*(action|maneuver|manoeuvre|movement)(\d|one|two)?",
}
_HEAD_ROWS = 20

# Several columns can hold the same, as the directions of two vehicles do.
Columns = dict[Holds, list[int]]


def columns_in(row: Row) -> Columns:
    found = defaultdict(list)
    for position, cell in enumerate(row.cells):
        name = "".join(words(label(cell)))
        meanings = (holds for holds, pattern in _HEADINGS.items() if re.fullmatch(pattern, name))
        if holds := next(meanings, None):
            found[holds].append(position)
    return dict(found)


def heading_row(sheet: Sheet) -> Row:
    """The one with the most known headings. Titles may stand above it."""
    return max(sheet.head[:_HEAD_ROWS], key=lambda row: len(columns_in(row)))


def holds_crashes(sheet: Sheet) -> bool:
    """For a file that the user has not called a list of crashes."""
    held = columns_in(heading_row(sheet)).keys()
    return bool(held & {Holds.SEVERITY, Holds.MANNER} and held & {Holds.DATE, Holds.YEAR})
