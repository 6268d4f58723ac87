"""The way from one signal to another, and the stop lines along it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.network.detours import RoadGraph
from engine.network.elements import CAR, Movement, MovementId, Network, Turn

_MAX_SIGNALS = 8  # of the corridor that is shown unasked


class StopLine(NamedTuple):
    """With or without a signal."""

    movement: MovementId
    signal: str | None
    signal_index: int
    at_m: float  # from the corridor's first signal
    after_s: float  # from the first stop line of its direction, at the speed limit


def corridor(network: Network, first: str, last: str) -> list[list[StopLine]]:
    """Its directions. There is a second if the way back passes the same signals."""
    for name in (first, last):
        if name not in network.signals:
            raise InputError(f"There is no signal {name!r}.")
    if first == last:
        raise InputError("A corridor needs two different signals.")
    roads = RoadGraph(network, CAR)
    there, back = _way(network, roads, first, last), _way(network, roads, last, first)
    if not there:
        raise InputError(f"No street leads from signal {first} to signal {last}.")
    there_m, back_m = ({n.signal: n.at_m for n in way if n.signal} for way in (there, back))
    if list(back_m) != list(there_m)[::-1]:
        return [there]
    scale = list(back_m.values()), [there_m[signal] for signal in back_m]
    return [there, [each._replace(at_m=float(np.interp(each.at_m, *scale))) for each in back]]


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
    ends = sorted(product({m.id.to_link for m in entering}, {m.id.from_link for m in leaving}))
    times_s = [
        roads.time_s(a, b) + network.links[a].length_m / network.links[a].speed_mps for a, b in ends
    ]
    if min(times_s, default=math.inf) == math.inf:
        return []
    start, end = ends[int(np.argmin(times_s))]
    movements = [
        _straightest(each for each in entering if each.id.to_link == start),
        *(
            network.movements[MovementId(*pair)]
            for pair in pairwise([start, *roads.way(start, end)])
        ),
        _straightest(each for each in leaving if each.id.from_link == end),
    ]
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
