"""Trips round a banned turn by streets that the model lacks.

Such a driver passes the junction, leaves the model, comes back on another approach and passes it
again. So a simulator gets the trip as two, and both passes load the signal. The totals then get
whatever is missing from the length and the time that the user has stated.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.network.approaches import Approaches
from engine.network.detours import Route
from engine.network.elements import CAR, MovementId, Network, Turn, Zone
from engine.network.turn_graph import Journey
from engine.scenario.demand import Demand
from engine.scenario.left_turn_settings import StatedDetour
from engine.scenario.trips import Itinerary, Trip, TripChoices, TripColumns, VehicleType


class OutsideDetour(NamedTuple):
    stated: StatedDetour
    leaving: str  # the link in whose middle drivers leave the model
    returning: Route  # from the link in whose middle they come back, up to the junction
    unsimulated_m: float  # these two are negative where the model's own links are longer
    unsimulated_s: float


def outside_detour(
    network: Network, turn: MovementId, stated: StatedDetour
) -> OutsideDetour | None:
    """Drivers go straight on if they can, and else turn along the kerb. None if they cannot."""
    junction = network.movements[turn].junction
    easy = [
        movement.id
        for kind in (Turn.THROUGH, Turn.RIGHT)
        for movement in network.movements.values()
        if movement.junction == junction and movement.turn is kind and movement.admits(CAR)
    ]
    leaving = next((each.to_link for each in easy if each.from_link == turn.from_link), None)
    approach = next((each.from_link for each in easy if each.to_link == turn.to_link), None)
    if not (leaving and approach):
        return None
    returning = (*reversed(Approaches(network).links_before(approach)), approach)
    shares = [(leaving, 0.5), (returning[0], 0.5), *((link, 1.0) for link in returning[1:])]
    driven = [(network.links[link], share) for link, share in shares]
    driven_m = sum(share * link.length_m for link, share in driven)
    driven_s = sum(share * link.length_m / link.speed_mps for link, share in driven)
    return OutsideDetour(
        stated, leaving, returning, stated.added_m - driven_m, stated.added_s - driven_s
    )


def legs_of(route: Route, detours: Mapping[MovementId, OutsideDetour]) -> list[Route]:
    """The parts of a route that stay in the model."""
    legs = [list(route[:1])]
    for turn in map(MovementId._make, pairwise(route)):
        if detour := detours.get(turn):
            legs[-1].append(detour.leaving)
            legs.append(list(detour.returning))
        legs[-1].append(turn.to_link)
    return list(map(tuple, legs))


def detours_along(route: Route, detours: Mapping[MovementId, OutsideDetour]) -> list[OutsideDetour]:
    return [detours[turn] for turn in map(MovementId._make, pairwise(route)) if turn in detours]


class _Leg(NamedTuple):
    itinerary: Itinerary
    after_s: float  # the trip's departure


class CutTrips(NamedTuple):
    columns: TripColumns
    whole_trip: NDArray[np.intp]  # for each of those, its position among the uncut ones
    unsimulated_m: NDArray[np.float64]  # these two by uncut trip
    unsimulated_s: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class WithOutsideDetours:
    """A demand whose trips are cut wherever they take one of these detours."""

    uncut: Demand
    network: Network
    detours: Mapping[MovementId, OutsideDetour]

    @property
    def begin_s(self) -> float:
        return self.uncut.begin_s

    @property
    def end_s(self) -> float:
        return self.uncut.end_s

    @property
    def mean_trip_count(self) -> float:
        return self.uncut.mean_trip_count

    @property
    def varies_with_seed(self) -> bool:
        return self.uncut.varies_with_seed

    @cached_property
    def choices(self) -> TripChoices:
        itineraries = [leg.itinerary for legs in self._legs.values() for leg in legs]
        origins = dict.fromkeys([*self.uncut.choices.origins, *(i.origin for i in itineraries)])
        return TripChoices(self.uncut.choices.vehicle_types, list(origins), itineraries)

    def cut_trips(self, seed: int) -> CutTrips:
        uncut, given = self.uncut.columns(seed), self.uncut.choices
        itinerary_numbers = {each: n for n, each in enumerate(self.choices.itineraries)}
        origin_numbers = {zone: n for n, zone in enumerate(self.choices.origins)}
        rows, unsimulated = [], np.zeros((len(uncut.depart_s), 2))
        for trip, (depart_s, kind, origin, way, late_s) in enumerate(zip(*uncut, strict=True)):
            itinerary = given.itineraries[way]
            for leg in self._legs[itinerary]:
                start = leg.itinerary.origin if leg.after_s else given.origins[origin]
                leg_depart_s = round(min(depart_s + leg.after_s, self.end_s), 2)
                number = itinerary_numbers[leg.itinerary]
                rows.append((leg_depart_s, trip, kind, origin_numbers[start], number, late_s))
            if self._legs[itinerary][1:]:
                for detour in detours_along(itinerary.route, self.detours):
                    unsimulated[trip] += detour.unsimulated_m, detour.unsimulated_s
        departs_s, trips, kinds, origins, ways, lates_s = map(
            np.array, zip(*sorted(rows), strict=True)
        )
        return CutTrips(
            TripColumns(departs_s, kinds, origins, ways, lates_s), trips, *unsimulated.T
        )

    def columns(self, seed: int) -> TripColumns:
        return self.cut_trips(seed).columns

    def trips(self, seed: int) -> list[Trip]:
        return self.choices.trips(self.columns(seed))

    def journeys(self) -> Iterable[Journey]:
        return self.mean_trips()

    def routed(self) -> Iterator[tuple[VehicleType, Itinerary]]:
        for kind, itinerary in self.uncut.routed():
            yield from ((kind, leg.itinerary) for leg in self._legs[itinerary])

    def mean_trips(self) -> dict[Journey, float]:
        """A pair of places with several routes shares its trips evenly among them."""
        uncut = self.uncut.mean_trips()
        routed = [(kind.vehicle_class, itinerary) for kind, itinerary in self.uncut.routed()]
        route_counts = Counter(Journey(name, *itinerary[:2]) for name, itinerary in routed)
        trips = {journey: count for journey, count in uncut.items() if journey not in route_counts}
        for name, itinerary in routed:
            whole = Journey(name, *itinerary[:2])
            for leg in self._legs[itinerary]:
                part = Journey(name, *leg.itinerary[:2])
                trips[part] = trips.get(part, 0) + uncut.get(whole, 0) / route_counts[whole]
        return trips

    def mean_calls(self) -> dict[str, float]:
        return self.uncut.mean_calls()

    def type_shares(self) -> dict[VehicleType, float]:
        return self.uncut.type_shares()

    @cached_property
    def _legs(self) -> dict[Itinerary, Sequence[_Leg]]:
        return {each: list(self._legs_of(each)) for each in self.uncut.choices.itineraries}

    def _legs_of(self, itinerary: Itinerary) -> Iterator[_Leg]:
        """A leg starts when the one before it would end with no delay."""
        taken = detours_along(itinerary.route, self.detours)
        if not taken:
            yield _Leg(itinerary, 0)
            return
        origin, after_s = itinerary.origin, 0.0
        *routes, last = legs_of(itinerary.route, self.detours)
        for route, detour in zip(routes, taken, strict=True):
            leaving = _in_the_middle_of(detour.leaving)
            yield _Leg(itinerary._replace(origin=origin, destination=leaving, route=route), after_s)
            links = map(self.network.links.__getitem__, route)
            after_s += sum(link.length_m / link.speed_mps for link in links)
            after_s += max(detour.unsimulated_s, 0)
            origin = _in_the_middle_of(detour.returning[0])
        yield _Leg(itinerary._replace(origin=origin, route=last), after_s)


def _in_the_middle_of(link: str) -> Zone:
    return Zone(f"link {link}", (link,), (link,), is_mid_block=True)
