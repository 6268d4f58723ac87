"""What count sheets say, before it is known where in the network they were taken."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from engine.network.street_spelling import streets_in

DAY_S, HOUR_S, QUARTER_HOUR_S = 86_400, 3600, 900

# An approach is named after the way that its traffic is heading.
U_TURN = "U-turn"
TURNS_DEG = {
    U_TURN: -180,
    "hard left": -135,
    "left": -90,
    "bear left": -45,
    "through": 0,
    "bear right": 45,
    "right": 90,
    "hard right": 135,
}

LeftOut = defaultdict[str, float]  # vehicles, by a reason such as "outside the period"


class Site(NamedTuple):
    """A place that was counted, with all that its sheet says about where it is."""

    name: str  # unique among the sites of a scenario
    junction_id: str = ""
    place: str = ""  # such as "Main St & Oak Ave"
    lon_lat: tuple[float, float] | None = None

    @property
    def names_its_place(self) -> bool:
        return bool(self.junction_id or self.lon_lat or len(streets_in(self.place)) > 1)


class Column(NamedTuple):
    """What was counted at a site: a turn by its compass names, or links by their ids."""

    approach: str = ""  # a key of HEADINGS_DEG
    turn: str = ""  # a key of TURNS_DEG
    street: str = ""  # of the approach
    links: tuple[str, ...] = ()  # one for a link, and two for a turn
    lanes: int | None = None  # that it has to itself, where the file says so

    @property
    def label(self) -> str:
        return f"{self.approach} {self.turn}" if self.approach else " to ".join(self.links)


class Reading(NamedTuple):
    site: Site
    column: Column
    vehicles: float
    heavy: float = 0  # of those vehicles
    start_s: float | None = None  # since midnight. None for an hourly volume with no time.
    duration_s: float = HOUR_S
    date: str = ""  # as 2025-11-18


def hourly_volumes(readings: Iterable[Reading]) -> dict[Site, dict[Column, float]]:
    """The mean rate over the time that each column was counted."""
    totals: dict[Site, dict[Column, list[float]]] = defaultdict(dict)
    for each in readings:
        own = totals[each.site].setdefault(each.column, [0, 0])
        own[0] += each.vehicles
        own[1] += each.duration_s
    return {
        site: {column: HOUR_S * vehicles / time_s for column, (vehicles, time_s) in own.items()}
        for site, own in totals.items()
    }
