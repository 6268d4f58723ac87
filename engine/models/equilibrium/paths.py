"""Sets of paths, by pair of origin and destination."""

from typing import NamedTuple

import numpy as np

from engine.compiling import kernel
from engine.models.equilibrium.graph import Arcs, Flags, Floats, Graph, Indices
from engine.models.equilibrium.trees import (
    grow_tree,
    links_of,
    nearest_exit,
    trace_back,
    with_room,
)


class Paths(NamedTuple):
    """Pair i has the paths from `first_path[i]` on, and path k the steps from `first_step[k]`."""

    first_path: Indices
    first_step: Indices
    steps: Indices


@kernel
def path_costs(paths: Paths, cost_s: Floats) -> Floats:
    _, first_step, steps = paths
    totals_s = np.empty(len(first_step) - 1)
    for path in range(len(totals_s)):
        total_s = 0.0
        for position in range(first_step[path], first_step[path + 1]):
            total_s += cost_s[steps[position]]
        totals_s[path] = total_s
    return totals_s


@kernel
def step_flows(
    paths: Paths, path_flow_vph: Floats, repeated_vph: Floats, step_count: int
) -> Floats:
    _, first_step, steps = paths
    flow_vph = np.zeros(step_count)
    for path in range(len(path_flow_vph)):
        own_vph = path_flow_vph[path]
        for position in range(first_step[path], first_step[path + 1]):
            flow_vph[steps[position]] += own_vph
    for link in range(len(repeated_vph)):
        flow_vph[link] -= repeated_vph[link]
    return flow_vph


@kernel
def legal_paths(graph: Graph, paths: Paths, is_open: Flags) -> Flags:
    first_path, first_step, steps = paths
    is_legal = np.ones(len(first_step) - 1, np.bool_)
    for origin, vehicle_class in enumerate(graph.origins.vehicle_class):
        pairs = graph.pairs.first[origin : origin + 2]
        for path in range(first_path[pairs[0]], first_path[pairs[1]]):
            for position in range(first_step[path], first_step[path + 1]):
                is_legal[path] &= is_open[vehicle_class, steps[position]]
    return is_legal


@kernel
def kept_or_quickest(
    graph: Graph, paths: Paths, is_kept: Flags, cost_s: Floats, is_open: Flags
) -> tuple[Paths, Indices]:
    """The kept paths, and for a pair that has none left its quickest open one.

    Also returns where each path stood before, or -1 for a new one.
    """
    old_path, old_step, old_steps = paths
    first_path = np.zeros(len(old_path), np.int32)
    first_step = np.zeros(len(old_step) + len(old_path), np.int32)
    source = np.full(len(first_step), -1, np.int32)
    steps, count, end = np.empty(len(old_steps), np.int32), 0, 0
    for origin, vehicle_class in enumerate(graph.origins.vehicle_class):
        label_s, via = np.empty(0), np.empty(0, np.int32)
        for pair in range(graph.pairs.first[origin], graph.pairs.first[origin + 1]):
            room = old_step[old_path[pair + 1]] - old_step[old_path[pair]] + len(cost_s)
            steps = with_room(steps, end + room)
            for path in range(old_path[pair], old_path[pair + 1]):
                if is_kept[path]:
                    for position in range(old_step[path], old_step[path + 1]):
                        steps[end] = old_steps[position]
                        end += 1
                    source[count], first_step[count + 1] = path, end
                    count += 1
            if count == first_path[pair]:
                if not len(via):
                    roots = links_of(graph.origins, origin)
                    label_s, via = grow_tree(graph.onward, roots, cost_s, is_open[vehicle_class])
                last = nearest_exit(graph.destinations, graph.pairs.destination[pair], label_s)
                end = trace_back(last, via, graph.turn_from, steps, end)
                count += 1
                first_step[count] = end
            first_path[pair + 1] = count
    return Paths(first_path, first_step[: count + 1], steps[:end]), source[:count]


@kernel
def onto_arcs(paths: Paths, arcs: Arcs) -> Paths:
    """The same links, joined by these arcs: by the step they had, if that is one of them."""
    first, turns, other_link = arcs
    first_step, steps = paths.first_step, paths.steps.copy()
    for path in range(len(first_step) - 1):
        for at in range(first_step[path] + 1, first_step[path + 1], 2):  # last step first
            for arc in range(first[steps[at + 1]], first[steps[at + 1] + 1]):
                if other_link[arc] == steps[at - 1]:
                    steps[at] = turns[arc]
                    if turns[arc] == paths.steps[at]:
                        break
    return Paths(paths.first_path, first_step, steps)


def no_paths(graph: Graph) -> Paths:
    pair_count = len(graph.pairs.flow_vph)
    return Paths(*(np.zeros(size, np.int32) for size in (pair_count + 1, 1, 0)))


def pair_of_each(paths: Paths) -> Indices:
    counts = np.diff(paths.first_path)
    return np.repeat(np.arange(len(counts), dtype=np.int32), counts)
