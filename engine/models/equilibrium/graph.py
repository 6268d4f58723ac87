"""A scenario's turn graph and demand, as arrays.

Links and turns are both *steps*: link i is step i, and turn j is step `link_count + j`, in the
network's order. A path lists its links and the turns between them.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.network.elements import MovementId, Network, Zone
from engine.network.turn_graph import Journey

Floats = NDArray[np.float64]
Indices = NDArray[Any]  # of integers
Flags = NDArray[np.bool_]


class Arcs(NamedTuple):
    """The turns out of link i, or into it, are those from `first[i]` up to `first[i + 1]`."""

    first: Indices
    step: Indices
    other_link: Indices


class Places(NamedTuple):
    """Origins or destinations. Each is a zone, for one class of vehicles."""

    first: Indices
    links: Indices
    vehicle_class: Indices


class Pairs(NamedTuple):
    """Sorted by origin, whose pairs start at `first[origin]`."""

    first: Indices
    destination: Indices
    flow_vph: Floats


class Graph(NamedTuple):
    onward: Arcs
    backward: Arcs
    turn_from: Indices  # by step: the link that a turn leaves, and -1 for a link
    origins: Places
    destinations: Places
    pairs: Pairs
    # By link, if trips have waypoints: the flow that two legs both put on it.
    repeated_vph: Floats


class Layout:
    """The graph, and the names behind its numbers."""

    def __init__(
        self,
        network: Network,
        flows_vph: Mapping[Journey, float],
        calls_vph: Mapping[str, float],
        exempt: Iterable[str] = (),
    ) -> None:
        self.network, self.link_count = network, len(network.links)
        self.link_index = {link: index for index, link in enumerate(network.links)}
        self.turn_step = {turn: self.link_count + n for n, turn in enumerate(network.movements)}
        self.step_count = self.link_count + len(self.turn_step)
        self._classes = sorted({journey.vehicle_class for journey in flows_vph})
        self._obeys = np.array([name not in exempt for name in self._classes])
        self._is_open = np.array([self._open_to(name) for name in self._classes])
        ends = _indices(self.link_index[link] for turn in network.movements for link in turn)
        starts, stops = ends[::2], ends[1::2]
        self.graph = Graph(
            self._arcs(starts, stops),
            self._arcs(stops, starts),
            _indices([*[-1] * self.link_count, *starts]),
            *self._demand(flows_vph),
            np.array([calls_vph.get(link, 0) for link in network.links if calls_vph], float),
        )

    def open_steps(self, bans: Iterable[MovementId] = ()) -> Flags:
        """One row a class of vehicles."""
        is_open = self._is_open.copy()
        is_open[np.ix_(self._obeys, self.steps_of(bans))] = False
        return is_open

    def steps_of(self, turns: Iterable[MovementId]) -> Indices:
        return _indices(self.turn_step[turn] for turn in turns)

    def _open_to(self, vehicle_class: str) -> list[bool]:
        links = {link.id: link.admits(vehicle_class) for link in self.network.links.values()}
        turns = (
            turn.admits(vehicle_class) and all(links[link] for link in turn.id)
            for turn in self.network.movements.values()
        )
        return [*links.values(), *turns]

    def _arcs(self, own: Indices, other: Indices) -> Arcs:
        order = np.argsort(own, kind="stable")
        first = offsets(np.bincount(own, minlength=self.link_count))
        return Arcs(first, (self.link_count + order).astype(np.int32), other[order])

    def _demand(self, flows_vph: Mapping[Journey, float]) -> tuple[Places, Places, Pairs]:
        destinations: dict[tuple[str, Zone], int] = {}
        by_origin: dict[tuple[str, Zone], list[tuple[int, float]]] = defaultdict(list)
        for (vehicle_class, origin, destination), flow_vph in flows_vph.items():
            index = destinations.setdefault((vehicle_class, destination), len(destinations))
            by_origin[vehicle_class, origin].append((index, flow_vph))
        ends, flows = zip(*chain.from_iterable(by_origin.values()), strict=True)
        return (
            self._places([(name, zone.entry_links) for name, zone in by_origin]),
            self._places([(name, zone.exit_links) for name, zone in destinations]),
            Pairs(offsets(map(len, by_origin.values())), _indices(ends), np.array(flows, float)),
        )

    def _places(self, places: Sequence[tuple[str, Sequence[str]]]) -> Places:
        links = self.network.links
        usable = [
            [self.link_index[link] for link in own if link in links and links[link].admits(name)]
            for name, own in places
        ]
        classes = _indices(self._classes.index(name) for name, _ in places)
        return Places(offsets(map(len, usable)), _indices(chain.from_iterable(usable)), classes)


def offsets(counts: Iterable[int]) -> Indices:
    return np.cumsum([0, *counts]).astype(np.int32)


def _indices(values: Iterable[int]) -> Indices:
    return np.fromiter(values, np.int32)
