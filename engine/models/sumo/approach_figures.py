"""Each movement's delay over its whole approach, and its queue."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.network.approaches import Approaches
from engine.scenario.scenario import Scenario

_INTERVAL_S = 120  # about a cycle
_HELD_UP_S = 5  # less is dawdling

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


class Passages(NamedTuple):
    """One entry each time that a vehicle entered a link, trip by trip."""

    trip: Indices
    link: Indices
    delay_s: Floats
    left_s: Floats
    goes_on: Indices  # the entries after which it made a movement
    movement: Indices  # of each of those


class ApproachFigures:
    def __init__(self, scenario: Scenario) -> None:
        network, approaches = scenario.network, Approaches(scenario.network)
        self._begin_s, self._end_s = scenario.demand.begin_s, scenario.demand.end_s
        ends = [link.to_junction in approaches.junctions for link in network.links.values()]
        self._ends_approach = np.array(ends, bool)
        numbers = {group: n for n, group in enumerate(dict.fromkeys(approaches.groups.values()), 1)}
        groups = (approaches.groups.get(each) for each in network.movements)
        self._group = np.array([numbers[each] if each else 0 for each in groups], np.intp)

    def of(self, passages: Passages, entry_wait_s: Floats) -> tuple[Floats, Floats]:
        """By movement: the sum of the delays, and the vehicles in its lane group's queue.

        The wait to enter the network belongs to a trip's first approach.
        """
        is_first = np.diff(passages.trip, prepend=-1) != 0
        starts_approach = is_first | np.roll(self._ends_approach[passages.link], 1)
        approach = np.cumsum(starts_approach) - 1
        own_s = passages.delay_s + np.where(is_first, entry_wait_s[passages.trip], 0)
        delay_s = np.bincount(approach, own_s).astype(float)[approach[passages.goes_on]]
        is_held = delay_s > _HELD_UP_S
        left_s, group = passages.left_s[passages.goes_on], self._group[passages.movement]
        queues = self._queues(group[is_held], (left_s - delay_s)[is_held], left_s[is_held])
        summed_s = np.bincount(passages.movement, delay_s, len(self._group)).astype(float)
        return summed_s, queues[self._group]

    def _queues(self, group: Indices, due_s: Floats, left_s: Floats) -> Floats:
        """The 95th percentile of each interval's longest queue.

        A vehicle is in the queue from when it was due at the stop line until it crosses it.
        """
        group, time_s = np.tile(group, 2), np.concatenate([due_s, left_s])
        step = np.repeat([1, -1], len(due_s))
        order = np.lexsort((step, time_s, group))
        queued = np.cumsum(step[order]) + (step[order] < 0)  # with the one that just leaves
        count = max(math.ceil((self._end_s - self._begin_s) / _INTERVAL_S), 1)
        interval = ((time_s[order] - self._begin_s) // _INTERVAL_S).clip(0, count - 1)
        longest = np.zeros((self._group.max(initial=0) + 1, count))
        np.maximum.at(longest, (group[order], interval.astype(np.intp)), queued)
        return np.percentile(longest, 95, axis=1).astype(float)
