"""What lists of crashes call dates, severities, kinds of crash and directions."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from engine.crashes.records import Kind, Severity
from engine.formats.sheets import Cell, label
from engine.formats.tables.cells import words
from engine.network.compass import HEADINGS_DEG

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)
_YEARS = range(1950, 2100)
# The first that matches counts. Single letters are those of the KABCO scale.
_SEVERITIES = {
    Severity.UNKNOWN: r"unknown|not reported",
    Severity.FATAL: r"(?<!non )(?<!no )(?<!not )\bfatal|killed|^k$",
    Severity.DAMAGE: r"\b(no|not|non) (apparent )?injur|uninjured|\bpdo\b|^o$"
    r"|^(?!.*injur).*(property|damage)",
    Severity.INJURY: r"injur|incapacitating|pain|serious|severe|slight|minor|possible|^[abc]$",
}
_NOT_A_LEFT_TURN = r"(other than|not|non|no) left|left (side|lane|shoulder)|(road|roadway) left"
_ALONG_THE_STREET = r"rear|same direction|single|fixed object"
_NAMES_OF_HEADINGS = {degrees: name for name, degrees in HEADINGS_DEG.items()}


class Vehicle(NamedTuple):
    heading_deg: int | None
    action: str  # in lower case

    @property
    def turns_left(self) -> bool:
        """A U-turn is made from the same lane, on the same arrow."""
        return (
            bool(re.search(r"\bleft\b|^lt?$|\bu turn", self.action)) and "lane" not in self.action
        )

    def mirrored(self) -> "Vehicle":
        heading_deg = None if self.heading_deg is None else -self.heading_deg % 360
        return Vehicle(heading_deg, _with_sides_swapped(self.action))

    @property
    def goes_straight(self) -> bool:
        return bool(re.search(r"straight|through|thru|ahead", self.action))


def plain(cell: Cell) -> str:
    return " ".join(words(label(cell)))


def starts_with_day(cell: Cell) -> bool:
    """Whether it can only be a date with the day before the month."""
    found = re.match(r"(\d\d?)([/.-])\d\d?\2\d\d", label(cell))
    return bool(found and (int(found[1]) > 12 or found[2] == "."))


def year_and_month(cell: Cell, is_day_first: bool) -> tuple[int, int | None] | None:
    """None if it is no date.

    >>> year_and_month("1/10/12 9:04", is_day_first=False), year_and_month("2021-03-09", True)
    ((2012, 1), (2021, 3))
    """
    text = label(cell).lower()
    month: int | None
    if re.fullmatch(r"\d{4}(\.0)?", text):
        year, month = int(text[:4]), None
    elif re.fullmatch(r"\d{5}(\.\d+)?", text):
        day = _SPREADSHEET_DAY_ZERO + timedelta(days=float(text))
        year, month = day.year, day.month
    elif found := re.match(r"(\d{4})[/.-]?(\d\d?)(?:[/.-]|\d\d)", text):
        year, month = int(found[1]), int(found[2])
    elif found := re.match(r"(\d\d?)[/.-](\d\d?)[/.-](\d{4}|\d\d)\b", text):
        year, month = int(found[3]), int(found[2 if is_day_first else 1])
    elif found := re.search(rf"({'|'.join(_MONTHS)})[a-z]*(?:\W+\d\d?,)?\W+(\d{{4}}|\d\d$)", text):
        year, month = int(found[2]), _MONTHS.index(found[1]) + 1
    else:
        return None
    if year < 100:
        year += 2000 if year < 70 else 1900
    return (year, month) if year in _YEARS and (month is None or 1 <= month <= 12) else None


def severity_in(text: str) -> Severity:
    """Agencies number their scales both ways, so a bare number is unknown.

    >>> [severity_in(text).value for text in ("non incapacitating injury", "no injury pdo", "1")]
    ['injury', 'damage only', 'unknown']
    """
    matching = (severity for severity, pattern in _SEVERITIES.items() if re.search(pattern, text))
    return next(matching, Severity.UNKNOWN)


def heading_in(text: str) -> int | None:
    """Of a direction of travel, such as `north`, `nb` or `south west`."""
    letters = re.sub(r"(?<=[ns])(orth|outh)|(?<=[ew])(ast|est)|bound|\s", "", text).upper()
    return HEADINGS_DEG.get(
        letters, HEADINGS_DEG.get(f"{letters}B", HEADINGS_DEG.get(letters[:-1]))
    )


def is_yes(text: str) -> bool:
    return text in ("y", "yes", "true", "1", "x")


def kind_and_approach(
    manner: str, is_flagged_left: bool, vehicles: Sequence[Vehicle], is_left_hand: bool
) -> tuple[Kind, str]:
    """In left-hand traffic it is the right turn that crosses, so all is read in a mirror."""
    if is_left_hand:
        mirrored = [each.mirrored() for each in vehicles]
        kind, heading_deg = _kind_and_heading(_with_sides_swapped(manner), False, mirrored)
        return kind, "" if heading_deg is None else _NAMES_OF_HEADINGS[-heading_deg % 360]
    kind, heading_deg = _kind_and_heading(manner, is_flagged_left, vehicles)
    return kind, "" if heading_deg is None else _NAMES_OF_HEADINGS[heading_deg]


def _with_sides_swapped(text: str) -> str:
    other = {"left": "right", "right": "left", "l": "r", "r": "l", "lt": "rt", "rt": "lt"}
    return " ".join(other.get(word, word) for word in text.replace("right angle", "angle").split())


def _kind_and_heading(
    manner: str, is_flagged_left: bool, vehicles: Sequence[Vehicle]
) -> tuple[Kind, int | None]:
    """A left-turn crash is one that the list calls so, or one with oncoming through traffic.

    Officers note a turning car's direction before, in or after its turn. So the oncoming car's
    direction tells the approach better than its own does.
    """
    is_called_left = "left" in re.sub(_NOT_A_LEFT_TURN, "", manner)
    turning = next((each for each in vehicles if each.turns_left), None)
    straight = next((each for each in vehicles if each.goes_straight), None)
    heading_deg = turning.heading_deg if turning else None
    if not any(each.action for each in vehicles) and len(vehicles) == 1:
        heading_deg = vehicles[0].heading_deg  # the list's one direction is taken as the turn's
    is_oncoming = False
    if heading_deg is not None and straight and straight.heading_deg is not None:
        apart_deg = (heading_deg - straight.heading_deg) % 360
        has_turned = apart_deg == 90  # an oncoming car heads so once it has turned left
        is_oncoming = apart_deg in (135, 180, 225) or (is_called_left and has_turned)
        if is_oncoming:
            heading_deg = (straight.heading_deg + 180) % 360
    is_of_left = is_called_left or is_oncoming or is_flagged_left
    if is_of_left and not re.search(_ALONG_THE_STREET, manner):
        return Kind.LEFT_TURN, heading_deg
    is_alone = re.search(r"single|fixed object|departure|overturn|ran off|run off", manner)
    return Kind.SINGLE_VEHICLE if is_alone else Kind.OTHER, None
