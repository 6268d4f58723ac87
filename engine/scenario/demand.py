"""Who travels where, and when. A seed fixes the trips, so all plans face the same ones."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, permutations
from typing import Literal, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from engine.network.elements import CAR, Zone
from engine.network.turn_graph import Journey

Choice = TypeVar("Choice")
Attributes = tuple[tuple[str, str], ...]
FLYING_START: Attributes = (("departLane", "best"), ("departSpeed", "max"))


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


class Demand(Protocol):
    @property
    def begin_s(self) -> float: ...

    @property
    def end_s(self) -> float:
        """No trip departs after this time."""

    @property
    def mean_trip_count(self) -> float: ...

    @property
    def varies_with_seed(self) -> bool:
        """False if seeds change only the drivers' behaviour."""

    def trips(self, seed: int) -> list[Trip]:
        """The trips of one seed, in order of departure."""

    def journeys(self) -> Iterable[Journey]:
        """Every leg that any seed can ask for."""

    def mean_trips(self) -> dict[Journey, float]:
        """The mean number of trips on each of those legs."""

    def mean_calls(self) -> dict[str, float]:
        """By link: the mean number of times that one leg ends on it and the next begins."""

    def type_shares(self) -> dict[VehicleType, float]:
        """The mean share of the trips that each vehicle type makes."""


@dataclass(frozen=True)
class UniformDemand:
    """Poisson departures, with every pair of different zones equally likely."""

    zones: Sequence[Zone]
    trips_per_minute: float
    end_s: float
    vehicle_type: VehicleType
    begin_s: float = 0.0
    varies_with_seed: bool = True

    @property
    def mean_trip_count(self) -> float:
        return self.trips_per_minute * (self.end_s - self.begin_s) / 60

    def trips(self, seed: int) -> list[Trip]:
        # RandomState, unlike Generator, promises the same stream in every numpy version.
        random = np.random.RandomState(seed)
        count = random.poisson(self.mean_trip_count)
        departs_s = np.sort(random.uniform(self.begin_s, self.end_s, count)).round(2)
        origins = random.randint(len(self.zones), size=count)
        destinations = (origins + random.randint(1, len(self.zones), size=count)) % len(self.zones)
        return [
            Trip(
                depart_s,
                self.vehicle_type,
                Itinerary(self.zones[a], self.zones[b], (), FLYING_START),
            )
            for depart_s, a, b in zip(departs_s.tolist(), origins, destinations, strict=True)
        ]

    def journeys(self) -> Iterable[Journey]:
        vehicle_class = self.vehicle_type.vehicle_class
        return (Journey(vehicle_class, *pair) for pair in permutations(self.zones, 2))

    def mean_trips(self) -> dict[Journey, float]:
        return dict.fromkeys(self.journeys(), self.mean_trip_count / math.perm(len(self.zones), 2))

    def mean_calls(self) -> dict[str, float]:
        return {}

    def type_shares(self) -> dict[VehicleType, float]:
        return {self.vehicle_type: 1.0}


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

    def trips(self, random: np.random.RandomState) -> Iterator[Trip]:
        if self.spacing == "even":
            departs_s = [self.begin_s + self.headway_s * n for n in range(math.ceil(self.count))]
        else:
            is_poisson = self.spacing == "poisson"
            count = random.poisson(self.count) if is_poisson else int(self.count + random.rand())
            departs_s = random.uniform(self.begin_s, self.end_s, count).tolist()
        for depart_s in departs_s:
            kind, itinerary = (
                _drawn(self.type_shares, random),
                _drawn(self.itinerary_shares, random),
            )
            yield Trip(round(depart_s, 2), kind, itinerary.later(depart_s - self.timetable_s))


def _drawn(shares: Sequence[tuple[Choice, float]], random: np.random.RandomState) -> Choice:
    if len(shares) == 1:
        return shares[0][0]
    return shares[random.choice(len(shares), p=[share for _, share in shares])][0]


@dataclass(frozen=True)
class ListedDemand:
    """Trips and flows between given places."""

    streams: Sequence[Stream]
    begin_s: float
    end_s: float
    scale: float = 1.0  # each trip is repeated or left out at random, this many times on average

    @cached_property
    def mean_trip_count(self) -> float:
        return self.scale * sum(count for _, _, count in self._mean_counts())

    @property
    def varies_with_seed(self) -> bool:
        return self.scale % 1 != 0 or any(
            stream.spacing != "even" or stream.alternatives for stream in self.streams
        )

    def trips(self, seed: int) -> list[Trip]:
        random = np.random.RandomState(seed)
        trips = [trip for stream in self.streams for trip in stream.trips(random)]
        scales = self.scale * np.array([trip.vehicle_type.scale for trip in trips])
        copies = (scales + random.rand(len(trips))).astype(int)
        scaled = (trip for trip, count in zip(trips, copies, strict=True) for _ in range(count))
        return sorted(scaled, key=lambda trip: trip.depart_s)

    def journeys(self) -> Iterable[Journey]:
        return dict.fromkeys(journey for stream in self.streams for journey in stream.journeys())

    def mean_trips(self) -> dict[Journey, float]:
        trips: dict[Journey, float] = defaultdict(float)
        for kind, itinerary, count in self._mean_counts():
            for leg in itinerary.legs(kind.vehicle_class):
                trips[leg] += self.scale * count
        return {leg: count for leg, count in trips.items() if count}

    def mean_calls(self) -> dict[str, float]:
        calls: dict[str, float] = defaultdict(float)
        for _, itinerary, count in self._mean_counts():
            for waypoint in itinerary.waypoints:
                calls[waypoint.link] += self.scale * count
        return dict(calls)

    def type_shares(self) -> dict[VehicleType, float]:
        shares: dict[VehicleType, float] = defaultdict(float)
        total = self.mean_trip_count / self.scale
        for kind, _, count in self._mean_counts():
            shares[kind] += count / total
        return dict(shares)

    def _mean_counts(self) -> Iterator[tuple[VehicleType, Itinerary, float]]:
        return (each for stream in self.streams for each in stream.mean_counts())
