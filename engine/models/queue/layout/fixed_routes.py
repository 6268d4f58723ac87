"""The routes that vehicles come with, and their detours under a plan."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise

import numpy as np

from engine.models.edited_network import EditedNetwork
from engine.models.queue.kernel import state
from engine.models.queue.kernel.state import Records
from engine.network.detours import Route
from engine.scenario.scenario import Scenario
from engine.scenario.trips import Itinerary, VehicleType


class FixedRoutes:
    """`classes` has one vehicle class for each group."""

    def __init__(
        self, scenario: Scenario, classes: Sequence[str], group_of: Mapping[VehicleType, int]
    ) -> None:
        groups: dict[tuple[Route, Route], set[int]] = defaultdict(set)
        for kind, itinerary in scenario.demand.routed():
            groups[_key(itinerary)].add(group_of[kind])
        self._routes, self._classes = list(groups), classes
        self._positions = {key: position for position, key in enumerate(self._routes)}
        self._choice: dict[tuple[str, str], int] = {}
        for _, turns in groupby(scenario.network.movements, key=lambda turn: turn.from_link):
            self._choice |= {turn: choice for choice, turn in enumerate(turns)}
        self._users: dict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
        for position, key in enumerate(self._routes):
            for turn in pairwise(key[0]):
                self._users[turn] += ((group, position) for group in groups[key])
        routes, choices = self._laid_out([route for route, _ in self._routes], first=0)
        self.arrays = {"fixed_routes": np.tile(routes, (len(classes), 1)), "turns": choices}

    def position(self, itinerary: Itinerary) -> int:
        return self._positions[_key(itinerary)] if itinerary.route else state.NONE

    def under(self, edited: EditedNetwork) -> dict[str, Records]:
        """The arrays with the detours added, in place of the routes that meet a ban."""
        closed = sorted({user for ban in edited.plan.bans for user in self._users.get(ban, ())})
        if not closed:
            return self.arrays
        routes, turns = self.arrays["fixed_routes"].copy(), self.arrays["turns"]
        detours = [
            edited.detoured(self._routes[n][0], self._classes[group], self._routes[n][1])
            for group, n in closed
        ]
        routes[tuple(zip(*closed, strict=True))], added = self._laid_out(detours, len(turns))
        return {"fixed_routes": routes, "turns": np.concatenate([turns, added])}

    def _laid_out(self, routes: Sequence[Route], first: int) -> tuple[Records, Records]:
        ends = first + np.cumsum([0, *(len(route) - 1 for route in routes)])
        records = np.zeros(len(routes), state.FIXED_ROUTE)
        records["first_turn"], records["end_turn"] = ends[:-1], ends[1:]
        turns = [self._choice[turn] for route in routes for turn in pairwise(route)]
        return records, np.array(turns, np.uint8)


def _key(itinerary: Itinerary) -> tuple[Route, Route]:
    """Its route, and the links that a detour must still call at."""
    return itinerary.route, tuple(each.link for each in itinerary.waypoints if each.stop)
