"""Wardrop's user equilibrium, by gradient projection on paths (Jayakrishnan et al., 1994).

An iteration adds each pair's quickest path, which also measures the gap. It then shifts flow among
the known paths for as long as that pays, which costs far less than finding new ones.
"""

import numpy as np
from numpy.typing import NDArray

from engine.compiling import kernel
from engine.models.equilibrium.assignment import Assignment, Stopping
from engine.models.equilibrium.costs import Costs, cost_and_slope, costs_and_slopes
from engine.models.equilibrium.graph import Flags, Floats, Graph, Indices
from engine.models.equilibrium.paths import (
    Paths,
    kept_or_quickest,
    legal_paths,
    no_paths,
    pair_of_each,
    path_costs,
    step_flows,
)
from engine.models.equilibrium.trees import (
    grow_tree,
    links_of,
    nearest_exit,
    trace_back,
    with_room,
)

_MAX_PASSES = 30
_SETTLED_SHARE = 0.03  # of the excess cost that the iteration began with


def solve_user_equilibrium(
    graph: Graph, costs: Costs, is_open: Flags, stopping: Stopping, start: Assignment | None = None
) -> Assignment:
    """`start` may be the equilibrium of any other plan or costs. Every pair must have a route."""
    paths, path_flow_vph = _starting_flows(graph, costs, is_open, start)
    for iteration in range(stopping.max_iterations + 1):
        stopping.check()
        flow_vph = step_flows(paths, path_flow_vph, graph.repeated_vph, len(costs))
        cost_s, slope = costs_and_slopes(costs, flow_vph)
        paths, path_flow_vph, least_s = _add_quickest(graph, paths, path_flow_vph, cost_s, is_open)
        least_s -= float(graph.repeated_vph @ cost_s[: len(graph.repeated_vph)])
        total_s = float((flow_vph * cost_s).sum())
        gap = max(1 - least_s / total_s, 0.0) if total_s else 0.0
        if gap <= stopping.gap or iteration == stopping.max_iterations:
            break
        choosing = np.flatnonzero(np.diff(paths.first_path) > 1)
        for _ in range(_MAX_PASSES):
            excess_s = _shift_flows(paths, choosing, path_flow_vph, costs, flow_vph, cost_s, slope)
            if excess_s < _SETTLED_SHARE * gap * total_s:
                break
    return Assignment(paths, path_flow_vph, flow_vph, cost_s, gap)


def _starting_flows(
    graph: Graph, costs: Costs, is_open: Flags, start: Assignment | None
) -> tuple[Paths, Floats]:
    """A pair's flow on paths that are now closed goes to its other paths, or else to a new one."""
    paths = start.paths if start else no_paths(graph)
    old_vph = start.path_flow_vph if start else np.zeros(0)
    cost_s = costs_and_slopes(costs, start.flow_vph if start else np.zeros(len(costs)))[0]
    is_kept = legal_paths(graph, paths, is_open) & (old_vph > 0)
    paths, source = kept_or_quickest(graph, paths, is_kept, cost_s, is_open)
    pair, weights = pair_of_each(paths), np.append(old_vph, 1.0)[source]
    return paths, weights * (graph.pairs.flow_vph / np.bincount(pair, weights))[pair]


@kernel
def _add_quickest(
    graph: Graph, paths: Paths, old_vph: Floats, cost_s: Floats, is_open: Flags
) -> tuple[Paths, Floats, float]:
    """Also drops unused paths, and returns the total cost if all trips took the quickest."""
    old_path, old_step, old_steps = paths
    old_s = path_costs(paths, cost_s)
    first_path = np.zeros(len(old_path), np.int32)
    first_step = np.zeros(len(old_step) + len(old_path), np.int32)
    flow_vph = np.zeros(len(first_step))
    steps, count, end, least_s = np.empty(len(old_steps), np.int32), 0, 0, 0.0
    destinations, turn_from = graph.destinations, graph.turn_from
    first_pair, destination, demand_vph = graph.pairs
    for origin, vehicle_class in enumerate(graph.origins.vehicle_class):
        roots = links_of(graph.origins, origin)
        label_s, via = grow_tree(graph.onward, roots, cost_s, is_open[vehicle_class])
        for pair in range(first_pair[origin], first_pair[origin + 1]):
            size = end + old_step[old_path[pair + 1]] - old_step[old_path[pair]] + len(cost_s)
            if size > len(steps):
                steps = with_room(steps, size)
            known_s = np.inf
            for path in range(old_path[pair], old_path[pair + 1]):
                if old_vph[path] > 0:
                    for position in range(old_step[path], old_step[path + 1]):
                        steps[end] = old_steps[position]
                        end += 1
                    flow_vph[count], first_step[count + 1] = old_vph[path], end
                    count, known_s = count + 1, min(known_s, old_s[path])
            last = nearest_exit(destinations, destination[pair], label_s)
            least_s += demand_vph[pair] * label_s[last]
            if label_s[last] < known_s * (1 - 1e-13):
                end = trace_back(last, via, turn_from, steps, end)
                count += 1
                first_step[count] = end
            first_path[pair + 1] = count
    return Paths(first_path, first_step[: count + 1], steps[:end]), flow_vph[:count], least_s


@kernel
def _shift_flows(
    paths: Paths,
    pairs: Indices,
    path_vph: Floats,
    costs: Costs,
    flow_vph: Floats,
    cost_s: Floats,
    slope: Floats,
) -> float:
    """One Newton step from each path to its pair's quickest. Returns the excess cost it met."""
    first_path, first_step, steps = paths
    change = np.zeros(len(costs), np.int8)  # +1 on the quickest path only, -1 on the other only
    excess_s = 0.0
    for pair in pairs:
        best = _quickest_of(paths, pair, cost_s)
        onto = steps[first_step[best] : first_step[best + 1]]
        for path in range(first_path[pair], first_path[pair + 1]):
            if path == best or path_vph[path] == 0:
                continue
            off = steps[first_step[path] : first_step[path + 1]]
            saving_s, steepness = _mark_difference(onto, off, change, cost_s, slope)
            excess_s += path_vph[path] * saving_s
            moved_vph = min(path_vph[path], saving_s / steepness)
            path_vph[path] -= moved_vph
            path_vph[best] += moved_vph
            for own in (onto, off):
                for step in own:
                    if change[step]:
                        flow_vph[step] += change[step] * moved_vph
                        cost_s[step], slope[step] = cost_and_slope(costs[step], flow_vph[step])
                        change[step] = 0
    return excess_s


@kernel
def _quickest_of(paths: Paths, pair: int, cost_s: Floats) -> int:
    first_path, first_step, steps = paths
    best, best_s = 0, np.inf
    for path in range(first_path[pair], first_path[pair + 1]):
        total_s = 0.0
        for position in range(first_step[path], first_step[path + 1]):
            total_s += cost_s[steps[position]]
        if total_s < best_s:
            best, best_s = path, total_s
    return best


@kernel
def _mark_difference(
    onto: Indices, off: Indices, change: NDArray[np.int8], cost_s: Floats, slope: Floats
) -> tuple[float, float]:
    """What a driver saves by switching, and how fast that shrinks as more do."""
    for step in onto:
        change[step] += 1
    for step in off:
        change[step] -= 1
    saving_s, steepness = 0.0, 1e-300
    for own in (onto, off):
        for step in own:
            saving_s -= change[step] * cost_s[step]
            steepness += abs(change[step]) * slope[step]
    return max(saving_s, 0.0), steepness
