"""A trip, what it is made of, and a stream of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from engine.network.elements import CAR, Zone
from engine.network.turn_graph import Journey

Attributes = tuple[tuple[str, str], ...]
FLYING_START: Attributes = (("departLane", "best"), ("departSpeed", "max"))
# The ids of the vehicle types whose drivers take on each lane's habits, to follow the HCM.
HCM_CAR, HCM_HEAVY = "hcm-car", "hcm-heavy"


@dataclass(frozen=True)
class VehicleType:
    id: str
    vehicle_class: str = CAR
    attributes: Attributes = ()  # under the names of SUMO's vType
    scale: float = 1.0  # multiplies the number of its trips


TypeShares = tuple[tuple[VehicleType, float], ...]


class Waypoint(NamedTuple):
    """A link that a trip must pass, or halt on if `stop` holds the attributes of a SUMO stop."""

    link: str
    stop: Attributes = ()  # its `until` is in seconds

    def later(self, delay_s: float) -> "Waypoint":
        stop = ((k, f"{float(v) + delay_s:.2f}" if k == "until" else v) for k, v in self.stop)
        return self._replace(stop=tuple(stop))


class Itinerary(NamedTuple):
    origin: Zone
    destination: Zone
    waypoints: tuple[Waypoint, ...] = ()
    attributes: Attributes = ()  # how to enter and leave, under the names of SUMO's trip
    route: tuple[str, ...] = ()  # all its links, if the driver does not choose them

    def legs(self, vehicle_class: str) -> Iterator[Journey]:
        between = [Zone.of_link(waypoint.link) for waypoint in self.waypoints]
        for start, end in pairwise([self.origin, *between, self.destination]):
            yield Journey(vehicle_class, start, end)

    def later(self, delay_s: float) -> "Itinerary":
        """The same, with its timetable moved."""
        if not (delay_s and self.waypoints):
            return self
        return self._replace(waypoints=tuple(each.later(delay_s) for each in self.waypoints))


class Trip(NamedTuple):
    depart_s: float
    vehicle_type: VehicleType
    itinerary: Itinerary


class TripColumns(NamedTuple):
    """The trips of one seed, in order of departure. Three columns index the `TripChoices`."""

    depart_s: NDArray[np.float64]
    vehicle_type: NDArray[np.intp]
    origin: NDArray[np.intp]
    itinerary: NDArray[np.intp]
    late_s: NDArray[np.float64]  # by which the timetable of its stops is moved


class TripChoices(NamedTuple):
    """All that the trips of any seed are made of."""

    vehicle_types: Sequence[VehicleType]
    origins: Sequence[Zone]  # a trip's takes the place of its itinerary's
    itineraries: Sequence[Itinerary]

    def trips(self, columns: TripColumns) -> list[Trip]:
        return [
            Trip(
                depart_s,
                self.vehicle_types[kind],
                self.itineraries[way]._replace(origin=self.origins[origin]).later(late_s),
            )
            for depart_s, kind, origin, way, late_s in zip(
                *(c.tolist() for c in columns), strict=True
            )
        ]


@dataclass(frozen=True)
class Stream:
    """Departures on one itinerary: a single trip, or a flow.

    A scattered flow departs at random times like a Poisson one, but keeps to its count.
    """

    itinerary: Itinerary
    type_shares: TypeShares
    begin_s: float
    headway_s: float = 0.0
    count: float = 1  # the mean, unless the flow is even
    spacing: Literal["even", "poisson", "scattered"] = "even"
    timetable_s: float = 0.0  # the departure that the times of its stops are for
    alternatives: tuple[tuple[Itinerary, float], ...] = ()  # if any, each trip draws one by share
    is_given: bool = False  # SUMO reads it from the user's own file, so it is not written anew

    @property
    def itinerary_shares(self) -> tuple[tuple[Itinerary, float], ...]:
        return self.alternatives or ((self.itinerary, 1.0),)

    def over(self, weights: Mapping[Itinerary, float]) -> Self:
        """The same departures, shared out among these itineraries."""
        total = sum(weights.values())
        shares = tuple((itinerary, weight / total) for itinerary, weight in weights.items())
        return replace(self, itinerary=shares[0][0], alternatives=shares if shares[1:] else ())

    def mean_counts(self) -> Iterator[tuple[VehicleType, Itinerary, float]]:
        for kind, type_share in self.type_shares:
            for itinerary, share in self.itinerary_shares:
                yield kind, itinerary, kind.scale * type_share * share * self.count

    @property
    def end_s(self) -> float:
        """Just after the last departure."""
        if self.spacing == "even":
            return self.begin_s + self.headway_s * (self.count - 1) + 1
        return self.begin_s + self.headway_s * self.count

    def journeys(self) -> Iterator[Journey]:
        for vehicle_class in dict.fromkeys(kind.vehicle_class for kind, _ in self.type_shares):
            for itinerary, _ in self.itinerary_shares:
                yield from itinerary.legs(vehicle_class)
