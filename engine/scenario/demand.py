"""Who travels where, and when. A seed fixes the trips, so all plans face the same ones."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from engine.network.elements import Zone
from engine.network.turn_graph import AllPairs, Journey
from engine.scenario.stream_table import StreamTable
from engine.scenario.trips import (
    FLYING_START,
    Itinerary,
    Stream,
    Trip,
    TripChoices,
    TripColumns,
    VehicleType,
)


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

    @property
    def choices(self) -> TripChoices: ...

    def columns(self, seed: int) -> TripColumns: ...

    def trips(self, seed: int) -> list[Trip]:
        """The trips of one seed, in order of departure."""

    def journeys(self) -> Iterable[Journey]:
        """Every leg that any seed can ask for."""

    def routed(self) -> Iterable[tuple[VehicleType, Itinerary]]:
        """The itineraries that come with a route, for each type that can take them."""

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

    @cached_property
    def choices(self) -> TripChoices:
        itineraries = [Itinerary(zone, zone, (), FLYING_START) for zone in self.zones]
        return TripChoices([self.vehicle_type], self.zones, itineraries)

    def columns(self, seed: int) -> TripColumns:
        # RandomState, unlike Generator, promises the same stream in every numpy version.
        random = np.random.RandomState(seed)
        count = random.poisson(self.mean_trip_count)
        departs_s = np.sort(random.uniform(self.begin_s, self.end_s, count)).round(2)
        origins = random.randint(len(self.zones), size=count)
        destinations = (origins + random.randint(1, len(self.zones), size=count)) % len(self.zones)
        return TripColumns(
            departs_s, np.zeros_like(origins), origins, destinations, np.zeros(count)
        )

    def trips(self, seed: int) -> list[Trip]:
        return self.choices.trips(self.columns(seed))

    def journeys(self) -> Iterable[Journey]:
        return AllPairs(self.vehicle_type.vehicle_class, self.zones)

    def routed(self) -> Iterable[tuple[VehicleType, Itinerary]]:
        return ()

    def mean_trips(self) -> dict[Journey, float]:
        return dict.fromkeys(self.journeys(), self.mean_trip_count / math.perm(len(self.zones), 2))

    def mean_calls(self) -> dict[str, float]:
        return {}

    def type_shares(self) -> dict[VehicleType, float]:
        return {self.vehicle_type: 1.0}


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

    @property
    def choices(self) -> TripChoices:
        return self._table.choices

    def columns(self, seed: int) -> TripColumns:
        return self._table.draw(np.random.RandomState(seed), self.scale)

    def trips(self, seed: int) -> list[Trip]:
        return self.choices.trips(self.columns(seed))

    @cached_property
    def _table(self) -> StreamTable:
        return StreamTable(self.streams)

    def journeys(self) -> Iterable[Journey]:
        return dict.fromkeys(journey for stream in self.streams for journey in stream.journeys())

    def routed(self) -> Iterable[tuple[VehicleType, Itinerary]]:
        return ((kind, itinerary) for kind, itinerary, _ in self._mean_counts() if itinerary.route)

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
