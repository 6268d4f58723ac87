"""Lays out the routes that vehicles come with, and their detours under a plan."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from engine.models.edited_network import EditedNetwork
from engine.models.queue import state
from engine.models.queue.state import Records
from engine.network.detours import Route
from engine.scenario.demand import Itinerary, ListedDemand, VehicleType
from engine.scenario.scenario import Scenario


class FixedRoutes:
    def __init__(self, scenario: Scenario) -> None:
        streams = scenario.demand.streams if isinstance(scenario.demand, ListedDemand) else ()
        counts = (each for stream in streams for each in stream.mean_counts())
        self._routes = list(dict.fromkeys(_key(kind, way) for kind, way, _ in counts if way.route))
        self._positions = {key: position for position, key in enumerate(self._routes)}
        self._choice: dict[tuple[str, str], int] = {}
        for _, turns in groupby(scenario.network.movements, key=lambda turn: turn.from_link):
            self._choice |= {turn: choice for choice, turn in enumerate(turns)}
        self._users: dict[tuple[str, str], list[int]] = defaultdict(list)
        for position, (route, _, _) in enumerate(self._routes):
            for turn in pairwise(route):
                self._users[turn].append(position)
        self.arrays = self._laid_out([route for route, _, _ in self._routes], first=0)

    def position(self, kind: VehicleType, itinerary: Itinerary) -> int:
        return self._positions[_key(kind, itinerary)] if itinerary.route else state.NONE

    def under(self, edited: EditedNetwork) -> dict[str, Records]:
        """The arrays with the detours added, in place of the routes that meet a ban."""
        closed = sorted({user for ban in edited.plan.bans for user in self._users.get(ban, ())})
        if not closed:
            return self.arrays
        routes, turns = self.arrays["fixed_routes"].copy(), self.arrays["turns"]
        added = self._laid_out([edited.detoured(*self._routes[n]) for n in closed], len(turns))
        routes[closed] = added["fixed_routes"]
        return {"fixed_routes": routes, "turns": np.concatenate([turns, added["turns"]])}

    def _laid_out(self, routes: Sequence[Route], first: int) -> dict[str, Records]:
        ends = first + np.cumsum([0, *(len(route) - 1 for route in routes)])
        records = np.zeros(len(routes), state.FIXED_ROUTE)
        records["first_turn"], records["end_turn"] = ends[:-1], ends[1:]
        turns = [self._choice[turn] for route in routes for turn in pairwise(route)]
        return {"fixed_routes": records, "turns": np.array(turns, np.uint8)}


def _key(kind: VehicleType, itinerary: Itinerary) -> tuple[Route, str, Route]:
    stop_links = tuple(waypoint.link for waypoint in itinerary.waypoints if waypoint.stop)
    return itinerary.route, kind.vehicle_class, stop_links
