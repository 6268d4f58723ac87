"""Which trips stay possible when turns are banned.

The graph's nodes are links and its arcs are movements. A graph of junctions cannot see a ban.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from engine.network.elements import MovementId, Network, Zone

_FEW_BANS, _NEARBY_LINKS = 6, 500


class Journey(NamedTuple):
    """A pair of places that some vehicle must be able to drive between."""

    vehicle_class: str
    origin: Zone
    destination: Zone


@dataclass(frozen=True)
class AllPairs:
    """The journeys between every two zones. There can be too many to list."""

    vehicle_class: str
    zones: Sequence[Zone]

    def __iter__(self) -> Iterator[Journey]:
        return (Journey(self.vehicle_class, *pair) for pair in permutations(self.zones, 2))


class _Wanted(NamedTuple):
    destinations: list[Zone]
    by_origin: dict[Zone, int]  # a bit for each destination


def _wanted_by_class(journeys: Iterable[Journey]) -> dict[str, _Wanted]:
    if isinstance(journeys, AllPairs):
        everywhere = (1 << len(journeys.zones)) - 1
        others = {zone: everywhere ^ 1 << index for index, zone in enumerate(journeys.zones)}
        return {journeys.vehicle_class: _Wanted(list(journeys.zones), others)}
    indices: dict[str, dict[Zone, int]] = defaultdict(dict)
    by_origin: dict[str, dict[Zone, int]] = defaultdict(lambda: defaultdict(int))
    for name, origin, destination in journeys:
        by_origin[name][origin] |= 1 << indices[name].setdefault(destination, len(indices[name]))
    return {name: _Wanted(list(own), by_origin[name]) for name, own in indices.items()}


class TurnGraph:
    """Checks a fixed set of journeys against any set of bans, in about a millisecond."""

    def __init__(
        self, network: Network, journeys: Iterable[Journey], exempt_classes: Collection[str] = ()
    ) -> None:
        by_class = _wanted_by_class(journeys)
        self._graphs = {name: _ClassGraph(network, name, own) for name, own in by_class.items()}
        self._exempt_classes = exempt_classes

    def cut_off(self, bans: Collection[MovementId] = ()) -> Iterator[Journey]:
        """Yield the journeys that have no route."""
        for name, graph in self._graphs.items():
            yield from graph.cut_off(() if name in self._exempt_classes else bans)

    def connects_all(self, bans: Collection[MovementId] = ()) -> bool:
        return next(self.cut_off(bans), None) is None


class _ClassGraph:
    """The turn graph of one vehicle class. A set of destinations is the bits of an int."""

    def __init__(self, network: Network, vehicle_class: str, wanted: _Wanted) -> None:
        self._vehicle_class = vehicle_class
        open_links = [link.id for link in network.links.values() if link.admits(vehicle_class)]
        node = {link: index for index, link in enumerate(open_links)}
        arcs = [
            movement.id
            for movement in network.movements.values()
            if movement.admits(vehicle_class) and all(link in node for link in movement.id)
        ]
        self._node_count = len(node)
        self._arc_index = {arc: index for index, arc in enumerate(arcs)}
        self._arcs = np.array([(node[a], node[b]) for a, b in arcs], np.int32).reshape(-1, 2)

        self._destinations = wanted.destinations
        bit = {zone: 1 << index for index, zone in enumerate(self._destinations)}
        self._exits = [
            (node[link], bit[zone]) for zone in bit for link in zone.exit_links if link in node
        ]
        self._origins = [
            (zone, [node[link] for link in zone.entry_links if link in node], destinations)
            for zone, destinations in wanted.by_origin.items()
        ]
        self._onward: dict[str, list[MovementId]] = defaultdict(list)
        for arc in arcs:
            self._onward[arc.from_link].append(arc)

    def cut_off(self, bans: Collection[MovementId]) -> Iterator[Journey]:
        if 0 < len(bans) <= _FEW_BANS and self._is_whole and self._can_drive_round(bans):
            return
        reached = self._reached_from_each_node(bans)
        for origin, entries, missing in self._origins:
            for entry in entries:
                missing &= ~reached[entry]
            while missing:
                index = missing.bit_length() - 1
                missing ^= 1 << index
                yield Journey(self._vehicle_class, origin, self._destinations[index])

    @cached_property
    def _is_whole(self) -> bool:
        return next(self.cut_off(()), None) is None

    def _can_drive_round(self, bans: Collection[MovementId]) -> bool:
        """Whether each banned turn has a detour nearby, which is far quicker to see in a city."""
        for start, end in (ban for ban in bans if ban in self._arc_index):
            frontier, seen = [start], {start}
            while frontier and end not in seen and len(seen) < _NEARBY_LINKS:
                onward = {
                    arc[1]
                    for link in frontier
                    for arc in self._onward.get(link, ())
                    if arc not in bans
                }
                frontier = list(onward - seen)
                seen |= onward
            if end not in seen:
                return False
        return True

    def _reached_from_each_node(self, bans: Collection[MovementId]) -> list[int]:
        banned = [self._arc_index[ban] for ban in bans if ban in self._arc_index]
        arcs = np.delete(self._arcs, banned, axis=0)
        size = (self._node_count, self._node_count)
        matrix = csr_array((np.ones(len(arcs)), (arcs[:, 0], arcs[:, 1])), shape=size)
        count, labels = connected_components(matrix, connection="strong")
        component = labels.tolist()

        reached = [0] * count
        for node, destination in self._exits:
            reached[component[node]] |= destination
        # Nearly all links form one component, so the graph between components is small.
        ends = labels[arcs]
        successors: dict[int, list[int]] = defaultdict(list)
        for tail, head in ends[ends[:, 0] != ends[:, 1]].tolist():
            successors[tail].append(head)
        for tail in TopologicalSorter(successors).static_order():
            for head in successors.get(tail, ()):
                reached[tail] |= reached[head]
        return [reached[label] for label in component]
