"""The paths that drivers choose from: the quickest, its detours, and Dial's efficient paths.

A detour is the quickest path without one link of the quickest. An efficient path leads ever further
from the origin and ever closer to the destination. All go by free-flow costs.
"""

import heapq
from typing import NamedTuple

import numpy as np

from engine.compiling import kernel
from engine.models.control import Check
from engine.models.equilibrium.graph import Arcs, Flags, Floats, Graph, Indices, Layout, offsets
from engine.models.equilibrium.paths import Paths
from engine.models.equilibrium.trees import grow_tree, links_of, trace_back

_TIE_S = 1e-7
_MIN_LINK_S = 1e-4  # so that a link of no time still leads somewhere


class _View(NamedTuple):
    """The network as seen from an origin, or from a destination."""

    links: Indices  # its own
    link_s: Floats  # to each link, that link included
    gain_s: Floats  # how much further from the place a link's far end lies than its near end
    order: Indices  # of the links, by the distance of their far ends
    is_junction: bool  # else its own links count as efficient, whichever way they lead


def choice_set(
    layout: Layout, free_s: Floats, max_paths: int, check: Check = lambda: None
) -> Paths:
    """The paths that each pair's drivers choose among, with the turns that `layout` has open."""
    graph, is_open, cost_s = layout.graph, layout.open_steps(), free_s.copy()
    cost_s[: layout.link_count] = np.maximum(cost_s[: layout.link_count], _MIN_LINK_S)
    names = [(link.from_junction, link.to_junction) for link in layout.network.links.values()]
    tails, heads = np.unique(names, return_inverse=True)[1].reshape(-1, 2).T
    destinations = [
        _view(graph.backward, links_of(graph.destinations, n), cost_s, is_open[own], heads, tails)
        for n, own in enumerate(graph.destinations.vehicle_class)
    ]
    found = []
    for n, own in enumerate(graph.origins.vehicle_class):
        check()
        origin = _view(graph.onward, links_of(graph.origins, n), cost_s, is_open[own], tails, heads)
        ends = graph.pairs.destination[graph.pairs.first[n] : graph.pairs.first[n + 1]]
        found += [
            _pair_paths(graph, cost_s, is_open[own], origin, destinations[end], max_paths)
            for end in ends
        ]
    lengths, steps = zip(*found, strict=True)
    return Paths(
        offsets(map(len, lengths)), offsets(np.concatenate(lengths)), np.concatenate(steps)
    )


def _view(
    arcs: Arcs, roots: Indices, cost_s: Floats, is_open: Flags, near: Indices, far: Indices
) -> _View:
    link_s = grow_tree(arcs, roots, cost_s, is_open)[0]
    junction_s = np.full(max(near.max(), far.max()) + 1, 1e300)
    np.minimum.at(junction_s, far, link_s)
    is_junction = len(roots) > 1 and len(set(near[roots])) == 1
    if is_junction:
        junction_s[near[roots]] = 0
    order = np.argsort(junction_s[far], kind="stable").astype(np.int32)
    return _View(roots, link_s, junction_s[far] - junction_s[near], order, is_junction)


@kernel
def _pair_paths(
    graph: Graph, cost_s: Floats, is_open: Flags, origin: _View, destination: _View, most: int
) -> tuple[Indices, Indices]:
    """The lengths of the paths, and all their steps. Too many are thinned out evenly."""
    is_exit = np.zeros(len(origin.link_s), np.bool_)
    is_exit[destination.links] = True
    quickest = _quickest(graph, cost_s, is_open, origin.links, destination.link_s, is_exit, -1)
    found = [quickest]
    avoidable = quickest[::2][int(len(destination.links) == 1) :]  # last link first
    avoidable = avoidable[: len(avoidable) - int(len(origin.links) == 1)]
    for rank in _spread(len(avoidable), min(len(avoidable), most // 2)):
        without = avoidable[int(rank)]
        _add(
            found,
            _quickest(graph, cost_s, is_open, origin.links, destination.link_s, is_exit, without),
        )
    counts, entry_counts = _efficient_counts(graph.onward, is_open, origin, destination, is_exit)
    total = entry_counts.sum()
    for rank in _spread(total, int(total) if total <= most else most - len(found)):
        if len(found) < most:
            _add(
                found,
                _unrank(graph.onward, is_open, origin.links, entry_counts, counts, is_exit, rank),
            )
    lengths = np.array([len(path) for path in found], np.int32)
    return lengths, np.array([step for path in found for step in path], np.int32)


@kernel
def _spread(total: float, count: int) -> Floats:
    return np.floor((np.arange(count) + 0.5) * total / max(count, 1))


@kernel
def _add(found: list[Indices], path: Indices) -> None:
    for known in found:
        if np.array_equal(known, path):
            return
    if len(path):
        found.append(path)


@kernel
def _quickest(
    graph: Graph,
    cost_s: Floats,
    is_open: Flags,
    roots: Indices,
    to_go_s: Floats,
    is_exit: Flags,
    without: int,
) -> Indices:
    """A*, which visits few links, since `to_go_s` is exact but for the missing one."""
    first, turns, other_link = graph.onward
    before_s, via = np.full(len(to_go_s), np.inf), np.full(len(to_go_s), -1, np.int32)
    before_s[roots] = 0
    heap = [(to_go_s[link], link) for link in roots if link != without]
    heapq.heapify(heap)
    while heap and heap[0][0] < np.inf:
        link = heapq.heappop(heap)[1]
        if is_exit[link]:
            path = np.empty(2 * len(to_go_s), np.int32)
            return path[: trace_back(link, via, graph.turn_from, path, 0)].copy()
        for arc in range(first[link], first[link + 1]):
            turn, onward = turns[arc], other_link[arc]
            total_s = before_s[link] + cost_s[link] + cost_s[turn]
            if total_s < before_s[onward] - _TIE_S and is_open[turn] and onward != without:
                before_s[onward], via[onward] = total_s, turn
                heapq.heappush(heap, (total_s + to_go_s[onward], onward))
    return np.empty(0, np.int32)


@kernel
def _efficient_counts(
    arcs: Arcs, is_open: Flags, origin: _View, destination: _View, is_exit: Flags
) -> tuple[Floats, Floats]:
    """The number of efficient paths on from each link, and from each of the origin's."""
    first, turns, other_link = arcs
    counts, from_origin_s, to_go_s = np.zeros(len(is_exit)), origin.gain_s, destination.gain_s
    if not destination.is_junction:
        counts[destination.links] = 1
    for link in destination.order:
        if from_origin_s[link] > _TIE_S and to_go_s[link] > _TIE_S:
            onward = 0.0
            for arc in range(first[link], first[link + 1]):
                onward += counts[other_link[arc]] * is_open[turns[arc]]
            counts[link] = 1.0 if is_exit[link] else onward
    entry_counts = counts[origin.links]
    for position, link in enumerate(origin.links):
        if not (origin.is_junction or is_exit[link]):
            own = slice(first[link], first[link + 1])
            entry_counts[position] = (counts[other_link[own]] * is_open[turns[own]]).sum()
    return counts, entry_counts


@kernel
def _unrank(
    arcs: Arcs,
    is_open: Flags,
    roots: Indices,
    entry_counts: Floats,
    counts: Floats,
    is_exit: Flags,
    rank: float,
) -> Indices:
    """The efficient path with this number, last step first."""
    first, turns, other_link = arcs
    choice, rank = _pick(entry_counts, rank)
    path = [roots[choice]]
    while not is_exit[path[-1]]:
        own = slice(first[path[-1]], first[path[-1] + 1])
        choice, rank = _pick(counts[other_link[own]] * is_open[turns[own]], rank)
        path += [turns[own][choice], other_link[own][choice]]
    return np.array(path[::-1], np.int32)


@kernel
def _pick(counts: Floats, rank: float) -> tuple[int, float]:
    """The branch that holds this rank, and the rank within it. Large counts are rounded."""
    last = 0
    for choice, count in enumerate(counts):
        if rank < count:
            return choice, rank
        rank, last = rank - count, choice if count else last
    return last, 0.0
