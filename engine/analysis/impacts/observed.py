"""The traffic under one plan, over some seeds."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.analysis.capacity import capacities_under
from engine.hcm.figures import LaneGroupFigures
from engine.hcm.network import NetworkFigures
from engine.models.drivers import driver_of
from engine.models.edited_network import EditedNetwork
from engine.models.outcome import Details
from engine.network.elements import MovementId, Network


@dataclass(frozen=True)
class Observed:
    edited: EditedNetwork
    network: Network  # the scenario's own, in whose order the details are
    details: Details  # summed over the seeds, with all their trips in a row
    seeds: Sequence[int]

    @property
    def seed_count(self) -> int:
        return len(self.seeds)

    @property
    def hours(self) -> float:
        """Of demand, on all seeds together."""
        demand = self.edited.scenario.demand
        return self.seed_count * (demand.end_s - demand.begin_s) / 3600

    def array(self, name: str) -> NDArray[Any]:
        found: NDArray[Any] = self.details.arrays()[name]
        return found

    def by_movement(self, name: str) -> dict[MovementId, float]:
        return dict(zip(self.network.movements, self.array(name).tolist(), strict=True))

    @cached_property
    def flows_vph(self) -> dict[MovementId, float]:
        return {m: n / self.hours for m, n in self.by_movement("movement_vehicles").items()}

    @cached_property
    def by_the_hcm(self) -> NetworkFigures:
        """The same plan, with these volumes."""
        if self.edited.scenario.network is not self.network:  # its lanes are rebuilt
            return NetworkFigures([], [], {})
        return capacities_under(self.edited, self.flows_vph)

    @cached_property
    def hcm(self) -> dict[MovementId, LaneGroupFigures]:
        """A turn that spills into a shared lane has the figures of its own lanes."""
        groups = sorted(self.by_the_hcm.lane_groups, key=lambda each: -len(each.movements))
        return {movement: group for group in groups for movement in group.movements}

    @cached_property
    def spacing_m(self) -> float:
        """Of the mean vehicle in a queue."""
        shares = self.edited.scenario.demand.type_shares()
        return sum(share * driver_of(kind).spacing_m for kind, share in shares.items())

    @cached_property
    def route_starts(self) -> NDArray[np.intp]:
        """Where each trip's links start in `trip_links`, and where the last ones end."""
        return np.concatenate([[0], np.cumsum(self.array("trip_link_counts"))]).astype(np.intp)

    @cached_property
    def _turns_driven(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Each step from link to link, as one number, and the trip that made it."""
        links = self.array("trip_links").astype(np.intp)
        trips = np.repeat(np.arange(len(self.route_starts) - 1), self.array("trip_link_counts"))
        is_turn = (trips[:-1] == trips[1:]) & (links[:-1] >= 0) & (links[1:] >= 0)
        return (links[:-1] * len(self.network.links) + links[1:])[is_turn], trips[1:][is_turn]

    def trips_over(self, turns: Collection[MovementId]) -> list[int]:
        numbers = {link: n for n, link in enumerate(self.network.links)}
        driven, trips = self._turns_driven
        wanted = [numbers[start] * len(numbers) + numbers[end] for start, end in turns]
        return list(np.unique(trips[np.isin(driven, wanted)]).tolist())

    def route(self, trip: int) -> list[int]:
        """As positions among the network's links."""
        start, end = self.route_starts[trip : trip + 2]
        return [link for link in self.array("trip_links")[start:end].tolist() if link >= 0]
