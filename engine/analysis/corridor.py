"""The way from one signal to another, and the stop lines along it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.network.detours import RoadGraph
from engine.network.elements import CAR, Movement, MovementId, Network, Turn
from engine.network.link_pieces import is_cut
from engine.network.places import signal_names

_MAX_SIGNALS = 8  # of the corridor that is shown unasked


class StopLine(NamedTuple):
    """With or without a signal."""

    movement: MovementId
    signal: str | None
    signal_index: int
    at_m: float  # from the corridor's first signal
    after_s: float  # from the first stop line of its direction, at the speed limit


def corridor(network: Network, first: str, last: str) -> list[list[StopLine]]:
    """Its directions. There is a second unless it is a one-way street."""
    for name in (first, last):
        if name not in network.signals:
            raise InputError(f"There is no signal {name!r}.")
    if first == last:
        raise InputError("A corridor needs two different signals.")
    roads = RoadGraph(network, CAR)
    there = _way(network, roads, first, last)
    if not there:
        names = signal_names(network)
        raise InputError(f"No street leads from {names[first]} to {names[last]}.")
    there_m = _first_places_m(there)
    back = _way_back(network, roads, there) or _way(network, roads, last, first)
    back_m = _first_places_m(back)
    shared = [signal for signal in back_m if signal in there_m]
    if len(shared) < 2 or shared != [signal for signal in reversed(there_m) if signal in back_m]:
        return [there]
    junctions_m = {network.movements[line.movement].junction: line.at_m for line in there}
    marks_m = [
        (line.at_m, junctions_m[junction])
        for line in back
        if (junction := network.movements[line.movement].junction) in junctions_m
    ]
    if len(marks_m) < 2:  # as on a divided street
        marks_m = [(back_m[signal], there_m[signal]) for signal in shared]
    back_at_m, there_at_m = zip(*marks_m, strict=True)
    aligned = [
        line._replace(at_m=float(np.interp(line.at_m, back_at_m, there_at_m))) for line in back
    ]
    return [there, aligned]


def _first_places_m(lines: Sequence[StopLine]) -> dict[str, float]:
    places_m: dict[str, float] = {}
    for line in lines:
        if line.signal:
            places_m.setdefault(line.signal, line.at_m)
    return places_m


def _way_back(network: Network, roads: RoadGraph, there: Sequence[StopLine]) -> list[StopLine]:
    """Through the same junctions, though another way may be quicker. Empty on a one-way street."""
    junctions = [network.movements[line.movement].junction for line in there]
    drivable = [each for each in network.movements.values() if each.admits(CAR)]
    junctions = [name for name in junctions if not is_cut(network, name)][::-1]
    links = []
    for start, end in pairwise(junctions):
        leaving = {each.id.to_link for each in drivable if each.junction == start}
        entering = {each.id.from_link for each in drivable if each.junction == end}
        way = _quickest(network, roads, leaving, entering)
        passed = (network.links[link].to_junction for link in way[:-1])
        if not way or not all(is_cut(network, name) for name in passed):
            return []
        links += way
    if not links or not all(MovementId(*turn) in network.movements for turn in pairwise(links)):
        return []
    first = _straightest(each for each in drivable if each.id.to_link == links[0])
    last = _straightest(each for each in drivable if each.id.from_link == links[-1])
    between = (network.movements[MovementId(*turn)] for turn in pairwise(links))
    return _stop_lines(network, [first, *between, last])


def busiest_corridor(network: Network, vehicles: Mapping[MovementId, float]) -> tuple[str, str]:
    """The first and last signal of the street whose signals pass the most vehicles straight on."""
    leaving = defaultdict(list)
    for movement in network.movements.values():
        if movement.admits(CAR) and movement.turn is not Turn.U_TURN:
            leaving[movement.id.from_link].append(movement)
    onward = {
        link: max(own, key=lambda each: (each.turn is Turn.THROUGH, vehicles[each.id]))
        for link, own in leaving.items()
    }

    def passed_from(link: str) -> dict[str, float]:
        passed, seen = dict[str, float](), set()
        while link in onward and link not in seen and len(passed) < _MAX_SIGNALS:
            seen.add(link)
            if signal := _signal(onward[link])[0]:
                passed.setdefault(signal, vehicles[onward[link].id])
            link = onward[link].id.to_link
        return passed

    streets = (passed_from(link) for link, each in onward.items() if each.is_signalized)
    busiest = max(
        (each for each in streets if len(each) > 1),
        key=lambda each: sum(each.values()),
        default=network.signals,
    )
    return next(iter(busiest)), list(busiest)[-1]


def _way(network: Network, roads: RoadGraph, first: str, last: str) -> list[StopLine]:
    entering, leaving = (
        [
            each
            for each in network.movements.values()
            if _signal(each)[0] == signal and each.admits(CAR)
        ]
        for signal in (first, last)
    )
    links = _quickest(
        network, roads, {m.id.to_link for m in entering}, {m.id.from_link for m in leaving}
    )
    if not links:
        return []
    movements = [
        _straightest(each for each in entering if each.id.to_link == links[0]),
        *(network.movements[MovementId(*pair)] for pair in pairwise(links)),
        _straightest(each for each in leaving if each.id.from_link == links[-1]),
    ]
    return _stop_lines(network, movements)


def _quickest(network: Network, roads: RoadGraph, starts: Set[str], ends: Set[str]) -> list[str]:
    """The links from one of the starts to one of the ends. Empty if there is no way."""
    pairs = sorted(product(starts, ends))
    times_s = [
        roads.time_s(a, b) + network.links[a].length_m / network.links[a].speed_mps
        for a, b in pairs
    ]
    if min(times_s, default=math.inf) == math.inf:
        return []
    start, end = pairs[int(np.argmin(times_s))]
    return [start, *roads.way(start, end)]


def _stop_lines(network: Network, movements: Iterable[Movement]) -> list[StopLine]:
    lines, at_m, after_s = [], 0.0, 0.0
    for movement in movements:
        lines.append(StopLine(movement.id, *_signal(movement), at_m, after_s))
        before, link = (network.links[name] for name in movement.id)
        length_m = math.dist(before.shape[-1], link.shape[0]) + link.length_m
        at_m, after_s = at_m + length_m, after_s + length_m / link.speed_mps
    return lines


def _straightest(movements: Iterable[Movement]) -> Movement:
    return max(
        movements,
        key=lambda m: (m.turn is Turn.THROUGH, m.turn is not Turn.U_TURN, len(m.connections)),
    )


def _signal(movement: Movement) -> tuple[str | None, int]:
    """With its index. The last connection is furthest from any cycle lane."""
    return movement.connections[-1].signal, movement.connections[-1].signal_index
