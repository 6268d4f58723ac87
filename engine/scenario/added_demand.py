"""A demand with further trips: those of a development, or the vehicles that block a street."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import TypeVar

import numpy as np

from engine.network.turn_graph import Journey
from engine.scenario.demand import Demand, ListedDemand
from engine.scenario.trips import Itinerary, Trip, TripChoices, TripColumns, VehicleType

Key = TypeVar("Key")

_OTHER_DRAWS = 2**31  # added to a seed, so that the added trips do not echo the others


@dataclass(frozen=True)
class WithAddedTrips:
    """A seed's own trips stay as they are without the added ones. No scale factor grows those."""

    own: Demand
    added: ListedDemand

    @property
    def begin_s(self) -> float:
        return self.own.begin_s

    @property
    def end_s(self) -> float:
        return self.own.end_s

    @property
    def mean_trip_count(self) -> float:
        return self.own.mean_trip_count + self.added.mean_trip_count

    @property
    def varies_with_seed(self) -> bool:
        return self.own.varies_with_seed or self.added.varies_with_seed

    @cached_property
    def choices(self) -> TripChoices:
        own, added = self.own.choices, self.added.choices
        return TripChoices(
            list(dict.fromkeys([*own.vehicle_types, *added.vehicle_types])),
            [*own.origins, *added.origins],
            [*own.itineraries, *added.itineraries],
        )

    def columns(self, seed: int) -> TripColumns:
        added, own_choices = self.added.columns(seed + _OTHER_DRAWS), self.own.choices
        kinds = list(map(self.choices.vehicle_types.index, self.added.choices.vehicle_types))
        renumbered = added._replace(
            vehicle_type=np.take(kinds, added.vehicle_type),
            origin=added.origin + len(own_choices.origins),
            itinerary=added.itinerary + len(own_choices.itineraries),
        )
        both = list(map(np.concatenate, zip(self.own.columns(seed), renumbered, strict=True)))
        order = np.argsort(both[0], kind="stable")
        return TripColumns._make(column[order] for column in both)

    def trips(self, seed: int) -> list[Trip]:
        return self.choices.trips(self.columns(seed))

    def added_trips(self, seed: int) -> list[Trip]:
        return self.added.trips(seed + _OTHER_DRAWS)

    def journeys(self) -> Iterable[Journey]:
        return dict.fromkeys(chain(self.own.journeys(), self.added.journeys()))

    def routed(self) -> Iterable[tuple[VehicleType, Itinerary]]:
        return chain(self.own.routed(), self.added.routed())

    def mean_trips(self) -> dict[Journey, float]:
        return _summed(self.own.mean_trips(), self.added.mean_trips())

    def mean_calls(self) -> dict[str, float]:
        return _summed(self.own.mean_calls(), self.added.mean_calls())

    def type_shares(self) -> dict[VehicleType, float]:
        """The added trips are by the usual car, and too few to shift these."""
        return self.own.type_shares()


def _summed(one: dict[Key, float], other: dict[Key, float]) -> dict[Key, float]:
    total: Counter[Key] = Counter(one)
    total.update(other)
    return dict(total)
