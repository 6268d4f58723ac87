"""One crash, in the terms that Turnplan needs."""

from collections.abc import Sequence
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from engine.network.elements import Point


class Severity(StrEnum):
    FATAL = "fatal"
    INJURY = "injury"
    DAMAGE = "damage only"
    UNKNOWN = "unknown"


class Kind(StrEnum):
    LEFT_TURN = "left turn"  # with traffic that it had to cross
    SINGLE_VEHICLE = "single vehicle"
    OTHER = "other"


class Crash(NamedTuple):
    site: str  # its two streets, or else what the list gives of its place
    year: int
    month: int | None
    severity: Severity
    kind: Kind
    approach: str = ""  # of the driver who turned left, such as NB, where the list tells
    streets: tuple[str, ...] = ()
    lon_lat: Point | None = None


def years_covered(crashes: Sequence[Crash]) -> float:
    """From the first month with a crash to the last.

    A list that nearly spans whole years was asked for whole years, and its ends had no crash.

    >>> def in_month(year, month):
    ...     return Crash("", year, month, Severity.DAMAGE, Kind.OTHER)
    >>> years_covered([in_month(2021, 2), in_month(2023, 12)])
    3.0
    >>> years_covered([in_month(2021, 7), in_month(2022, 12)])
    1.5
    """
    first = min(date(each.year, each.month or 1, 1) for each in crashes)
    last = max(date(each.year, each.month or 12, 1) for each in crashes)
    months = 12 * (last.year - first.year) + last.month - first.month + 1
    quiet_months = -months % 12
    return (months + quiet_months if quiet_months <= 2 else months) / 12
