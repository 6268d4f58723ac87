"""Quickest paths on the turn graph."""

import heapq

import numpy as np

from engine.compiling import kernel
from engine.models.equilibrium.graph import Arcs, Flags, Floats, Indices, Places


@kernel
def links_of(places: Places, place: int) -> Indices:
    return places.links[places.first[place] : places.first[place + 1]]


@kernel
def grow_tree(arcs: Arcs, roots: Indices, cost_s: Floats, is_open: Flags) -> tuple[Floats, Indices]:
    """Dijkstra. By link: the cost from a root, both links included, and the last turn or -1."""
    first, steps, other_link = arcs
    label_s = np.full(len(first) - 1, np.inf)
    via = np.full(len(first) - 1, -1, np.int32)
    label_s[roots] = cost_s[roots]
    heap = [(label_s[link], link) for link in roots]
    heapq.heapify(heap)
    while heap:
        reached_s, link = heapq.heappop(heap)
        if reached_s > label_s[link]:
            continue
        for arc in range(first[link], first[link + 1]):
            turn, onward = steps[arc], other_link[arc]
            total_s = reached_s + cost_s[turn] + cost_s[onward]
            if total_s < label_s[onward] and is_open[turn]:
                label_s[onward], via[onward] = total_s, turn
                heapq.heappush(heap, (total_s, onward))
    return label_s, via


@kernel
def nearest_exit(destinations: Places, destination: int, label_s: Floats) -> int:
    first, links, _ = destinations
    best = links[first[destination]]
    for position in range(first[destination] + 1, first[destination + 1]):
        if label_s[links[position]] < label_s[best]:
            best = links[position]
    return best


@kernel
def trace_back(link: int, via: Indices, turn_from: Indices, into: Indices, end: int) -> int:
    """Write the path to `link` from position `end` on, last step first. Returns the new end."""
    into[end] = link
    while via[link] >= 0:
        into[end + 1], link = via[link], turn_from[via[link]]
        into[end + 2] = link
        end += 2
    return end + 1


@kernel
def with_room(values: Indices, size: int) -> Indices:
    if size <= len(values):
        return values
    larger = np.empty(2 * size, values.dtype)
    larger[: len(values)] = values
    return larger
