"""Lays the columns of one sheet over one junction, by their bearings and street names.

A map often draws a junction as several, with two carriageways or a slip lane. So a counted turn
is a path, which may cross a few close junctions.
"""

import math
from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np
import scipy

from engine.demand.readings import TURNS_DEG, U_TURN, Column
from engine.network.compass import HEADINGS_DEG
from engine.network.detours import Route
from engine.network.elements import CAR, Link, MovementId, Network, Point, Turn, bearing_deg
from engine.network.places import arms
from engine.network.street_spelling import is_same_street

_REACHES_M = (0, 20, 40, 70)  # how far around its junction a site may extend
_COST_OF_REACH = 0.012  # so that a site takes no more junctions than it needs
_MAX_SKEW_DEG, _MAX_TURN_ERROR_DEG, _U_TURN_DEG = 70, 60, 140
_CLEAR_SKEW_DEG = 38
_STRAY_SHARE = 0.015  # so few may have turned where no turn is allowed
_STRAY_VPH = 3
_BEARING_OVER_M = 25

One = TypeVar("One")
Other = TypeVar("Other")


class Placement(NamedTuple):
    junctions: frozenset[str]
    approaches: Mapping[str, str]  # the link of each
    paths: Mapping[Column, Route]
    share: float  # of the counted vehicles, those whose turn exists
    merit: float  # up to 1
    is_skewed: bool  # the compass alone had to decide an approach, and was far off


class Placer:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._leaving, self.entering = arms(n for n in network.links.values() if n.admits(CAR))
        self._onward: dict[str, list[str]] = defaultdict(list)
        for turn, movement in network.movements.items():
            if movement.admits(CAR):
                self._onward[turn.from_link].append(turn.to_link)
        self._ways_through = cache(self._find_ways)

    def place(
        self, volumes_vph: Mapping[Column, float], junction: str, given: Mapping[str, str] = {}
    ) -> Placement:
        """`given` has the link of each approach that the user has placed, or "" to leave it out."""
        ends = {self._network.links[link].to_junction for link in given.values() if link}
        groups = dict.fromkeys(self.around(junction, reach_m) | ends for reach_m in _REACHES_M)
        options = [self._place(volumes_vph, group, given) for group in groups]
        return max(enumerate(options), key=lambda own: own[1].merit - _COST_OF_REACH * own[0])[1]

    def around(self, junction: str, reach_m: float = _REACHES_M[-1]) -> frozenset[str]:
        """Those that short links tie to it."""
        junctions, found, waiting = self._network.junctions, {junction}, [junction]
        centre = junctions[junction]
        while waiting and reach_m:
            at = waiting.pop()
            for link in (*self._leaving[at], *self.entering[at]):
                for name in {link.from_junction, link.to_junction} - found:
                    other = junctions[name]
                    if math.dist((other.x_m, other.y_m), (centre.x_m, centre.y_m)) <= reach_m:
                        found.add(name)
                        waiting.append(name)
        return frozenset(found)

    def _place(
        self, volumes_vph: Mapping[Column, float], group: frozenset[str], given: Mapping[str, str]
    ) -> Placement:
        # The root lets minor turns count too, and those tell junctions apart.
        counted_vph = sum(volumes_vph.values())
        stray_vph = _STRAY_SHARE * counted_vph
        weights = {c: math.sqrt(max(vph - stray_vph, 0)) + 0.01 for c, vph in volumes_vph.items()}
        by_approach: dict[str, list[Column]] = defaultdict(list)
        for column in volumes_vph:
            by_approach[column.approach].append(column)
        # Sheets list the legs that only lead away, too.
        for approach, columns in list(by_approach.items()):
            own_vph = sum(map(volumes_vph.__getitem__, columns))
            if own_vph <= min(_STRAY_VPH, stray_vph) and counted_vph and approach not in given:
                del by_approach[approach]
        legs = {(HEADINGS_DEG[c.approach] + 180) % 360: c.street for c in volumes_vph if c.street}
        ways, links = self._ways_through(group), self._network.links
        gains, turns = {}, {}
        for approach, columns in by_approach.items():
            for entry in ways:
                if approach in given or entry in given.values():
                    fit = float(given.get(approach) == entry)
                else:
                    fit = _approach_fit(columns[0], links[entry])
                if fit:
                    own = {
                        (column, way): weights[column]
                        * quality
                        * _exit_fit(column, links[way[-1]], legs)
                        for column in columns
                        for way in ways[entry]
                        if (quality := self._turn_fit(column, way))
                    }
                    turns[approach, entry] = _best_pairs(own)
                    gains[approach, entry] = fit * sum(own[p] for p in turns[approach, entry])
        chosen = _best_pairs(gains)
        paths = {column: way for pair in chosen for column, way in turns[pair]}
        return Placement(
            group,
            dict(chosen),
            paths,
            sum(map(volumes_vph.__getitem__, paths)) / counted_vph if counted_vph else 1,
            sum(map(gains.__getitem__, chosen)) / sum(weights.values()),
            any(
                _skew_deg(approach, links[entry]) > _CLEAR_SKEW_DEG
                and not is_same_street(by_approach[approach][0].street, links[entry].street)
                for approach, entry in chosen
                if approach not in given
            ),
        )

    def _find_ways(self, group: frozenset[str]) -> dict[str, list[Route]]:
        """By each link into the group: the shortest way to each link out of it."""
        links, ways = self._network.links, {}
        for entry in sorted(n.id for name in group for n in self.entering[name]):
            if links[entry].from_junction in group:
                continue
            found: list[Route] = []
            waiting, seen = deque[Route]([(entry,)]), {entry}
            while waiting:
                way = waiting.popleft()
                for link in (each for each in self._onward[way[-1]] if each not in seen):
                    turn = self._network.movements[MovementId(way[-1], link)].turn
                    is_inside = links[link].to_junction in group
                    if turn is not Turn.U_TURN or not (is_inside or way[1:]):
                        seen.add(link)
                        (waiting if is_inside else found).append((*way, link))
            ways[entry] = found
        return ways

    def _turn_fit(self, column: Column, way: Route) -> float:
        """From 0, where this cannot be the turn, to 1."""
        start, end = self._network.links[way[0]], self._network.links[way[-1]]
        angle_deg = (_leaving_deg(end.shape) - _arriving_deg(start) + 180) % 360 - 180
        error_deg = abs(angle_deg - TURNS_DEG[column.turn])
        if column.turn == U_TURN:
            error_deg = 180 - abs(angle_deg) if abs(angle_deg) > _U_TURN_DEG else math.inf
        if len(way) == 2:
            named = self._network.turn_name(self._network.movements[MovementId(*way)].turn)
            if named == column.turn:
                error_deg = min(error_deg, _MAX_TURN_ERROR_DEG) / 2
            elif named == U_TURN:
                return 0
        return 1 - error_deg / 600 if error_deg <= _MAX_TURN_ERROR_DEG else 0


def _approach_fit(column: Column, link: Link) -> float:
    """From 0, where this cannot be the approach, to 1."""
    skew_deg = _skew_deg(column.approach, link)
    if skew_deg > _MAX_SKEW_DEG:
        return 0
    is_misnamed = column.street and link.street and not is_same_street(column.street, link.street)
    return (0.8 if is_misnamed else 1) - (skew_deg / 180) ** 2


def _exit_fit(column: Column, link: Link, legs: Mapping[int, str]) -> float:
    """Low where the sheet has that street as another leg. `legs` are by their direction."""
    own = legs.get((HEADINGS_DEG[column.approach] + TURNS_DEG[column.turn]) % 360)
    is_other = own and any(is_same_street(link.street, street) for street in legs.values())
    return 0.5 if is_other and not is_same_street(link.street, own or "") else 1


def _skew_deg(approach: str, link: Link) -> float:
    return abs((_arriving_deg(link) - HEADINGS_DEG[approach] + 180) % 360 - 180)


def _arriving_deg(link: Link) -> float:
    return _leaving_deg(link.shape[::-1]) + 180


def _leaving_deg(shape: Sequence[Point]) -> float:
    """Over some metres, since a street often bends just at its junction."""
    far = (point for point in shape if math.dist(point, shape[0]) >= _BEARING_OVER_M)
    return bearing_deg(shape[0], next(far, shape[-1]))


def _best_pairs(gains: Mapping[tuple[One, Other], float]) -> list[tuple[One, Other]]:
    """Those with the greatest sum, where nothing is in two."""
    ones, others = (
        list(dict.fromkeys(pair[0] for pair in gains)),
        list(dict.fromkeys(pair[1] for pair in gains)),
    )
    if not gains:
        return []
    table = np.array([[gains.get((one, other), 0) for other in others] for one in ones])
    rows, columns = scipy.optimize.linear_sum_assignment(table, maximize=True)
    return [(ones[a], others[b]) for a, b in zip(rows, columns, strict=True) if table[a, b] > 0]
