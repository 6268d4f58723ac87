"""A plan's streets as arrays, and the graph in which drivers choose their lanes too."""

from typing import NamedTuple

import numpy as np

from engine.models.capacity.inventory import MAX_LANES
from engine.models.capacity.markings import Marks
from engine.models.equilibrium.costs import Costs
from engine.models.equilibrium.graph import Arcs, Flags, Graph, Indices


class Outline(NamedTuple):
    """A plan's lanes and open turns, as arrays."""

    graph: Graph
    is_open: Flags
    costs: Costs
    lanes_in: Indices  # by junction and arm
    most: Indices  # by junction and slot: the lanes of a turn's exit, or 0 if it is closed


def with_lanes(
    outline: Outline, marks: Marks, turn_steps: Indices, saturation_vph: float
) -> tuple[Graph, Costs, Flags]:
    """Each lane of an approach is a further step, and each marking an arc through it."""
    graph, is_marked, step_count = outline.graph, marks["lanes"] > 0, len(outline.costs)
    first_lane = step_count + MAX_LANES * (np.arange(marks.size).reshape(marks.shape) // 4)
    counts, starts = np.ones(step_count, np.int64), np.arange(step_count)
    turns, own = turn_steps[is_marked], marks[is_marked]
    counts[turns], starts[turns] = own["lanes"], first_lane[is_marked] + own["first"]
    source = np.repeat(graph.onward.step, counts[graph.onward.step])  # each new arc's turn
    ends = np.cumsum([0, *counts[graph.onward.step]])
    steps = starts[source] + np.arange(len(source)) - np.repeat(ends[:-1], np.diff(ends))
    like = np.zeros(step_count + MAX_LANES * marks.size // 4, np.int64)
    like[:step_count], like[steps] = np.arange(step_count), source
    costs, greens = outline.costs[like], np.zeros(step_count)
    greens[turns] = own["green"]
    is_lane = greens[like] * (np.arange(len(like)) >= step_count) > 0
    costs["capacity_vph"][is_lane] = saturation_vph * greens[like][is_lane]
    onward = Arcs(
        ends[graph.onward.first].astype(np.int32),
        steps.astype(np.int32),
        np.repeat(graph.onward.other_link, np.diff(ends)),
    )
    is_open = np.ascontiguousarray(outline.is_open[:, like])
    return graph._replace(onward=onward, turn_from=graph.turn_from[like]), costs, is_open
