"""The back of each lane group's queue, from SUMO's own record of standing vehicles."""

import math
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from engine.network.approaches import Approaches, LaneGroup
from engine.network.elements import Network, Turn
from engine.scenario.scenario import Scenario

QUEUES_OUTPUT = "queues.xml"
QUEUE_RECORDING = {"queue-output": QUEUES_OUTPUT, "queue-output.period": 3}
INTERVAL_S = 120  # about a cycle
_RECORD = re.compile(r'timestep="([^"]*)"|<lane id="([^"]*)" [^>]*?queueing_length="([^"]*)"')
_FULL_M = 12  # a lane with less room left is full
_MOST_LINKS = 20

Floats = NDArray[np.float64]


class QueueLengths:
    def __init__(self, scenario: Scenario) -> None:
        network, self._begin_s = scenario.network, scenario.demand.begin_s
        self._count = max(math.ceil((scenario.demand.end_s - self._begin_s) / INTERVAL_S), 1)
        links = network.links.values()
        lanes = [(link, n) for link in links for n in range(len(link.lanes))]
        self._lane_index = {f"{link.id}_{n}": index for index, (link, n) in enumerate(lanes)}
        self._first_lanes = np.cumsum([0, *(len(link.lanes) for link in links)])[:-1]
        self._lengths_m = np.array([link.length_m for link in links])
        approaches, upstream = Approaches(network), _Upstream(network)
        self._group_of = [approaches.groups.get(each) for each in network.movements]
        self._stretches = {
            group: [
                (network.links[link].length_m, [self._lane_index[f"{link}_{n}"] for n in own])
                for link, own in upstream.behind(group)
            ]
            for group in dict.fromkeys(approaches.groups.values())
        }

    def longest_m(self, text: str) -> Floats:
        """By lane and interval. The last interval has all that follows the period."""
        longest_m, interval = np.zeros((len(self._lane_index), self._count + 1)), 0
        for time_s, lane, length_m in _RECORD.findall(text):
            if time_s:
                interval = int(self.interval_of(np.array(float(time_s))))
            elif (index := self._lane_index.get(lane)) is not None:
                longest_m[index, interval] = max(longest_m[index, interval], float(length_m))
        return longest_m

    def interval_of(self, time_s: Floats) -> NDArray[np.intp]:
        return np.asarray(np.clip((time_s - self._begin_s) // INTERVAL_S, 0, self._count), np.intp)

    def is_full(self, longest_m: Floats) -> NDArray[np.bool_]:
        """By link and interval: whether a queue reached back to its start."""
        by_link_m = np.maximum.reduceat(longest_m, self._first_lanes)
        return np.asarray((by_link_m > 0) & (by_link_m > self._lengths_m[:, None] - _FULL_M))

    def by_movement_m(self, longest_m: Floats) -> Floats:
        """The 95th percentile of each interval's longest queue, in its group's longest lane."""
        by_group = {
            group: float(np.percentile(self._back_m(group, longest_m)[:-1], 95))
            for group in self._stretches
        }
        return np.array([by_group[group] if group else 0 for group in self._group_of])

    def _back_m(self, group: LaneGroup, longest_m: Floats) -> Floats:
        back_m, reaches = np.zeros(self._count + 1), np.ones(self._count + 1, bool)
        passed_m = 0.0
        for length_m, lanes in self._stretches[group]:
            own_m = longest_m[lanes].max(axis=0).clip(max=length_m)
            back_m = np.where(reaches & (own_m > 0), passed_m + own_m, back_m)
            reaches &= (own_m > 0) & (own_m > length_m - _FULL_M)
            passed_m += length_m
        return np.where(reaches, passed_m + 1, back_m)  # it fills them all, and goes on beyond


class _Upstream:
    """Follows a queue back, as far as the signal before or the network's edge."""

    def __init__(self, network: Network) -> None:
        self._into = {
            each.id.to_link: each
            for each in network.movements.values()
            if each.turn is Turn.THROUGH and not each.is_signalized
        }

    def behind(self, group: LaneGroup) -> Iterator[tuple[str, set[int]]]:
        link, lanes = group.link, set(group.lanes)
        for _ in range(_MOST_LINKS):
            yield link, lanes
            if not (before := self._into.get(link)):
                return
            link = before.id.from_link
            if not (lanes := {c.from_lane for c in before.connections if c.to_lane in lanes}):
                return
