"""Detours for the routes in a user's files, which heed what only SUMO simulates."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from engine.formats.sumo.route_controls import RouteControls
from engine.models.edited_network import EditedNetwork
from engine.network.detours import Detours, RoadGraph, Route, stop_positions
from engine.network.elements import CAR, MovementId
from engine.scenario.scenario import Scenario


class GivenDetours:
    def __init__(self, edited: EditedNetwork, controls: RouteControls) -> None:
        self._edited, self._controls, self._network = edited, controls, edited.scenario.network
        self._avoiding = lru_cache(maxsize=16)(self._detours_avoiding)

    def __call__(self, route: Route, classes: Sequence[str], stop_links: Route) -> Route:
        """One way for all of `classes`, since SUMO draws a vehicle's type but not its route."""
        bound = [name for name in classes if name not in self._edited.scenario.exempt_classes]
        if not bound or not self._is_closed(route):
            return route
        if kept := self._controls.kept_along(route):
            stop_links = tuple(route[n] for n in sorted(kept + stop_positions(route, stop_links)))
        main = CAR if CAR in bound else bound[0]
        way = self._edited.detoured(route, main, stop_links)
        others, new_turns = frozenset(classes) - {main}, set(pairwise(way)) - set(pairwise(route))
        for links in (self._controls.avoided.difference(stop_links), frozenset[str]()):
            if not any(self._is_barred(turn, others, links) for turn in new_turns):
                break
            own = self._avoiding(main, others, links)
            if not self._is_closed(better := own.around(route, stop_links)):
                return better
        return way

    def _is_closed(self, route: Route) -> bool:
        return not self._edited.plan.bans.isdisjoint(pairwise(route))

    def _is_barred(
        self, turn: tuple[str, str], classes: frozenset[str], links: frozenset[str]
    ) -> bool:
        movement = self._network.movements[MovementId(*turn)]
        return turn[1] in links or not all(map(movement.admits, classes))

    def _detours_avoiding(
        self, vehicle_class: str, others: frozenset[str], links: frozenset[str]
    ) -> Detours:
        barred = {turn for turn in self._network.movements if self._is_barred(turn, others, links)}
        barred |= self._edited.scenario.detour_rules.avoided
        free = self._edited.scenario.built(_roads, vehicle_class)
        return Detours(self._network, vehicle_class, self._edited.plan.bans, free, barred)


def _roads(scenario: Scenario, vehicle_class: str) -> RoadGraph:
    return RoadGraph(scenario.network, vehicle_class)
