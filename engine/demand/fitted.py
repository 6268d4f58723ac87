"""A demand of whole trips that is fitted to counts. Each seed draws another that fits them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from engine.demand.blocks import Blocks
from engine.demand.counts import Count
from engine.demand.entropy import Floats, most_likely_flows
from engine.demand.kept_fit import RouteFit, kept_fit
from engine.demand.rounding import whole_vehicles
from engine.demand.routes import likely_routes
from engine.demand.survey import Survey
from engine.network.detours import Route
from engine.network.elements import Zone
from engine.network.turn_graph import Journey
from engine.scenario.trips import (
    FLYING_START,
    Itinerary,
    Trip,
    TripChoices,
    TripColumns,
    VehicleType,
)

_BESIDE_A_PRIOR = 0.02  # the weight of routes that the user's own trips do not have
_FEWEST_VEHICLES = 0.02  # a route with fewer is dropped, since each costs time under a ban
_GOLDEN_RATIO = (5**0.5 + 1) / 2
# A seed multiplies the prior of each pair of origin and destination by a lognormal factor.
_DOUBT, _DOUBT_OF_A_PRIOR = 1.0, 0.5


class FittedDemand:
    """Its vehicles keep their routes, as those of a user's route file do."""

    varies_with_seed = True

    def __init__(
        self,
        survey: Survey,
        types: tuple[VehicleType, VehicleType],
        prior: Mapping[Route, float],
        scale: float = 1,
        cache_key: str = "",
    ) -> None:
        """`types` are the car and the heavy vehicle. `prior` has vehicles by route, or is empty.

        With a `cache_key`, which stands for the survey and the prior, the fit is kept on disk.
        """
        self.survey, self._types, self.scale = survey, types, scale
        self.begin_s, self.end_s, _ = survey.period
        self._counted = np.array([each.vehicles for each in survey.counts])
        self._blocks = Blocks(survey.network, survey.counts, survey.period.hours)
        self._doubt = _DOUBT_OF_A_PRIOR if prior else _DOUBT
        if cache_key:
            fit = kept_fit(cache_key, list(survey.network.links), lambda: self._fit(prior))
        else:
            fit = self._fit(prior)
        self.routes, self.passes, self.mean_flows = fit

    def _fit(self, given: Mapping[Route, float]) -> RouteFit:
        counts = self.survey.counts
        drawn = likely_routes(self._blocks, counts, self.survey.period.hours)
        routes = sorted({*drawn, *given})
        passes = _passes(counts, routes)
        # A route is drawn by each count on it, so it would else be expected that many times over.
        expected = np.array([drawn.get(route, 0) for route in routes]) / passes.sum(axis=0).clip(1)
        if given:
            expected = _BESIDE_A_PRIOR * expected + [given.get(route, 0) for route in routes]
        flows = most_likely_flows(passes, self._counted, expected)
        kept = np.flatnonzero(flows >= _FEWEST_VEHICLES)
        passes = csr_array(passes[:, kept])
        mean_flows = most_likely_flows(passes, self._counted, flows[kept])
        return RouteFit([routes[n] for n in kept], passes, mean_flows)

    @property
    def fitted_vph(self) -> Floats:
        """At each count, on a mean day and before any scale factor."""
        return np.asarray(self.passes @ self.mean_flows / self.survey.period.hours)

    @property
    def mean_trip_count(self) -> float:
        return self.scale * float(self.mean_flows.sum())

    def flows(self, seed: int) -> Floats:
        """The vehicles on each route in this seed's fit."""
        noise = np.random.RandomState([seed, 1]).standard_normal(self._pairs.max() + 1)
        prior = self.mean_flows * np.exp(self._doubt * noise[self._pairs] - self._doubt**2 / 2)
        return most_likely_flows(self.passes, self._counted, prior).round(4)

    @cached_property
    def choices(self) -> TripChoices:
        blocks, itineraries = self._blocks, []
        for route in self.routes:
            ends = (
                Zone(f"link {link}", (link,), (link,), not side.is_edge[blocks.of_link[link]])
                for link, side in ((route[0], blocks.behind), (route[-1], blocks.ahead))
            )
            origin, destination = ends
            if len(route) == 1:  # it could not both start and end in the middle
                origin = destination = Zone.of_link(route[0])
            itineraries.append(Itinerary(origin, destination, (), FLYING_START, route))
        origins = list(dict.fromkeys(each.origin for each in itineraries))
        return TripChoices(self._types, origins, itineraries)

    def columns(self, seed: int) -> TripColumns:
        random = np.random.RandomState(seed)
        vehicles = whole_vehicles(self.passes, self.scale * self.flows(seed), random)
        route = np.repeat(np.arange(len(vehicles)), vehicles)
        # The golden ratio spreads each route's vehicles evenly over its quarter hours' shares.
        spread = (random.rand() + _GOLDEN_RATIO * np.arange(len(route))) % 1
        quarter = (spread[:, None] >= self._profiles.cumsum(axis=1)[route, :-1]).sum(axis=1)
        quarters_s = self.survey.period.quarters_s
        depart_s = random.uniform(quarters_s[quarter], quarters_s[quarter + 1]).round(2)
        is_heavy = random.rand(len(route)) < self._heavy_shares[route]
        order = np.argsort(depart_s, kind="stable")
        route = route[order]
        return TripColumns(
            depart_s[order],
            is_heavy[order].astype(np.intp),
            self._origins[route],
            route,
            np.zeros(len(route)),
        )

    def trips(self, seed: int) -> list[Trip]:
        return self.choices.trips(self.columns(seed))

    def journeys(self) -> Iterable[Journey]:
        return self.mean_trips()

    def routed(self) -> Iterator[tuple[VehicleType, Itinerary]]:
        return ((kind, itinerary) for kind, itinerary, _ in self._mean_counts())

    def mean_trips(self) -> dict[Journey, float]:
        trips: dict[Journey, float] = defaultdict(float)
        for kind, itinerary, count in self._mean_counts():
            trips[Journey(kind.vehicle_class, *itinerary[:2])] += count
        return dict(trips)

    def mean_calls(self) -> dict[str, float]:
        return {}

    def type_shares(self) -> dict[VehicleType, float]:
        heavy = float(np.average(self._heavy_shares, weights=self.mean_flows))
        return {kind: s for kind, s in zip(self._types, (1 - heavy, heavy), strict=True) if s}

    def _mean_counts(self) -> Iterator[tuple[VehicleType, Itinerary, float]]:
        for itinerary, flow, heavy in zip(
            self.choices.itineraries,
            self.mean_flows.tolist(),
            self._heavy_shares.tolist(),
            strict=True,
        ):
            for kind, share in zip(self._types, (1 - heavy, heavy), strict=True):
                if share:
                    yield kind, itinerary, self.scale * flow * share

    @cached_property
    def _pairs(self) -> NDArray[np.intp]:
        numbers: dict[tuple[str, str], int] = {}
        return np.array([numbers.setdefault((r[0], r[-1]), len(numbers)) for r in self.routes])

    @cached_property
    def _origins(self) -> NDArray[np.intp]:
        numbers = {zone: number for number, zone in enumerate(self.choices.origins)}
        return np.array([numbers[each.origin] for each in self.choices.itineraries])

    @cached_property
    def _profiles(self) -> Floats:
        """By route: the share of each quarter hour in the counts on it, or else in all."""
        by_quarter = np.array([each.by_quarter for each in self.survey.counts])
        by_quarter *= [[1 if each.has_profile else 1e-3] for each in self.survey.counts]
        own = self.passes.T @ by_quarter + 1e-6 * by_quarter.mean(axis=0)
        return np.asarray(own / own.sum(axis=1, keepdims=True))

    @cached_property
    def _heavy_shares(self) -> Floats:
        """By route: their share in the counts on it. None go where they may not."""
        heavy = np.array([each.heavy for each in self.survey.counts])
        shares = (self.passes.T @ heavy) / (self.passes.T @ self._counted).clip(1e-9)
        name, movements = self._types[1].vehicle_class, self.survey.network.movements
        links = self.survey.network.links
        barred = {turn for turn, movement in movements.items() if not movement.admits(name)}
        is_open = [links[r[0]].admits(name) and barred.isdisjoint(pairwise(r)) for r in self.routes]
        return np.asarray(shares.clip(0, 1) * is_open)


def _passes(counts: Sequence[Count], routes: Sequence[Route]) -> csr_array:
    """How often each route passes each count."""
    starting: dict[str, dict[int, dict[Route, list[int]]]] = defaultdict(dict)
    for number, count in enumerate(counts):
        by_path = starting[count.path[0]].setdefault(len(count.path), {})
        by_path.setdefault(count.path, []).append(number)
    cells = [
        (count, number)
        for number, route in enumerate(routes)
        for position, link in enumerate(route)
        if link in starting
        for length, by_path in starting[link].items()
        for count in by_path.get(route[position : position + length], ())
    ]
    places = np.array(cells, np.int32).reshape(-1, 2).T
    return csr_array((np.ones(len(cells)), tuple(places)), (len(counts), len(routes)))
