"""Each movement's delay over its whole approach, its queue, and what it served in the period."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.demand.period import after_warm_up_s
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


class Figures(NamedTuple):
    """Under the names that they have in an outcome's details."""

    movement_approach_delay_s: NDArray[np.float32]
    movement_queue_m: NDArray[np.float32]
    movement_served: NDArray[np.int32]
    link_served: NDArray[np.int32]


class ApproachFigures:
    def __init__(self, scenario: Scenario) -> None:
        network, junctions = scenario.network, Approaches(scenario.network).junctions
        self._period_s = after_warm_up_s(scenario.demand.begin_s, scenario.demand.end_s)
        self._queues = QueueLengths(scenario)
        ends = [link.to_junction in junctions for link in network.links.values()]
        self._ends_approach = np.array(ends, bool)
        stated = approaches_by_link(scenario.built(junction_layouts).values())
        free_links = {link for link, approach in stated.items() if approach.sign is Sign.NONE}
        self._has_priority = np.array(
            [
                each.turn is Turn.THROUGH
                and not each.is_signalized
                and turn.from_link in free_links
                for turn, each in network.movements.items()
            ],
            bool,
        )

    def of(
        self, passages: Passages, entry_wait_s: Floats, has_arrived: NDArray[np.bool_], queues: str
    ) -> Figures:
        """`entry_wait_s` and `has_arrived` are by trip. `queues` is SUMO's queue output."""
        longest_m = self._queues.longest_m(queues)
        is_within = (passages.left_s >= self._period_s[0]) & (passages.left_s < self._period_s[1])
        has_left = has_arrived[passages.trip]
        has_left[passages.goes_on] = True
        served = passages.movement[is_within[passages.goes_on]]
        return Figures(
            self._delay_s(passages, entry_wait_s, longest_m).astype(np.float32),
            self._queues.by_movement_m(longest_m).astype(np.float32),
            np.bincount(served, minlength=len(self._has_priority)).astype(np.int32),
            np.bincount(
                passages.link[is_within & has_left], minlength=len(self._ends_approach)
            ).astype(np.int32),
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
