"""Logit equilibrium on a fixed set of paths, by self-regulated averaging (Liu et al., 2009)."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from engine.compiling import kernel
from engine.models.equilibrium.assignment import Assignment, Stopping
from engine.models.equilibrium.graph import Floats, Graph
from engine.models.equilibrium.paths import Paths, path_costs, step_flows

# Eq. 13 of Long et al.: what the step's denominator gains after a worse and a better iteration.
_AFTER_WORSE, _AFTER_BETTER = 1.5, 0.1


def solve_logit(
    paths: Paths,
    graph: Graph,
    costs_at: Callable[[Floats], Floats],
    theta_per_s: float,
    start_vph: Floats,
    stopping: Stopping,
) -> Assignment:
    """The gap is the share of the flow on all steps that a fresh choice of paths would move.

    `start_vph` only sets the first costs, so no flow stays on steps that the paths do not use.
    """
    load = partial(_load, paths, graph.pairs.flow_vph, graph.repeated_vph, theta_per_s)
    path_vph, flow_vph = load(costs_at(start_vph))
    denominator, last_distance = 1.0, math.inf
    for iteration in range(stopping.max_iterations + 1):
        stopping.check()
        cost_s = costs_at(flow_vph)
        path_vph, chosen_vph = load(cost_s)
        distance, gap = _distance_and_gap(flow_vph, chosen_vph)
        if gap <= stopping.gap or iteration == stopping.max_iterations:
            break
        denominator += _AFTER_WORSE if distance >= last_distance else _AFTER_BETTER
        flow_vph += (chosen_vph - flow_vph) / denominator
        last_distance = distance
    return Assignment(paths, path_vph, flow_vph, cost_s, gap)


@kernel
def _load(
    paths: Paths, demand_vph: Floats, repeated_vph: Floats, theta_per_s: float, cost_s: Floats
) -> tuple[Floats, Floats]:
    """The flows on paths and on steps when all drivers choose by these costs."""
    first_path, values = paths.first_path, path_costs(paths, cost_s)
    for pair in range(len(demand_vph)):
        own, least_s, total = range(first_path[pair], first_path[pair + 1]), np.inf, 0.0
        for path in own:
            least_s = min(least_s, values[path])
        for path in own:
            values[path] = math.exp(theta_per_s * (least_s - values[path]))
            total += values[path]
        for path in own:
            values[path] *= demand_vph[pair] / total
    return values, step_flows(paths, values, repeated_vph, len(cost_s))


@kernel
def _distance_and_gap(flow_vph: Floats, chosen_vph: Floats) -> tuple[float, float]:
    change_vph = np.abs(chosen_vph - flow_vph)
    return (change_vph * change_vph).sum(), change_vph.sum() / flow_vph.sum()
