"""Each movement's delay over its whole approach, and its queue."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.models.sumo.queue_lengths import QueueLengths
from engine.network.approaches import Approaches
from engine.network.elements import Turn
from engine.network.junction_layout import Sign, approaches_by_link
from engine.scenario.scenario import Scenario
from engine.sumo.scenario_net import junction_layouts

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
        network, junctions = scenario.network, Approaches(scenario.network).junctions
        self._queues = QueueLengths(scenario)
        ends = [link.to_junction in junctions for link in network.links.values()]
        self._ends_approach = np.array(ends, bool)
        stated = approaches_by_link(scenario.built(junction_layouts).values())
        free_links = {link for link, approach in stated.items() if approach.sign is Sign.NONE}
        self._has_priority = np.array(
            [
                each.turn in (Turn.THROUGH, Turn.RIGHT)
                and not each.is_signalized
                and turn.from_link in free_links
                for turn, each in network.movements.items()
            ],
            bool,
        )

    def of(self, passages: Passages, entry_wait_s: Floats, queues: str) -> tuple[Floats, Floats]:
        """By movement: the sum of the delays, and the queue. `queues` is SUMO's output."""
        longest_m = self._queues.longest_m(queues)
        return self._delay_s(passages, entry_wait_s, longest_m), self._queues.by_movement_m(
            longest_m
        )

    def _delay_s(self, passages: Passages, entry_wait_s: Floats, longest_m: Floats) -> Floats:
        """The wait to enter the network belongs to a trip's first approach.

        Who has priority at a junction, and is held there by a queue from further on, takes the
        delay along to the junction that causes it.
        """
        goes_on, interval = passages.goes_on, self._queues.interval_of(passages.left_s)
        meets_queue = self._queues.is_full(longest_m)[passages.link[goes_on + 1], interval[goes_on]]
        is_carried = self._has_priority[passages.movement] & meets_queue
        ends_approach = self._ends_approach[passages.link]
        ends_approach[goes_on[is_carried]] = False
        is_first = np.diff(passages.trip, prepend=-1) != 0
        approach = np.cumsum(is_first | np.roll(ends_approach, 1)) - 1
        own_s = passages.delay_s + np.where(is_first, entry_wait_s[passages.trip], 0)
        delay_s = np.bincount(approach, own_s).astype(float)[approach[goes_on]]
        delay_s[is_carried] = 0
        return np.bincount(passages.movement, delay_s, len(self._has_priority)).astype(float)
