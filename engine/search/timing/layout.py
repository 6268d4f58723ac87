"""Where the signals lie among the streets: their approaches, their neighbours and their groups."""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from engine.network.controller import Controller
from engine.scenario.scenario import Scenario
from engine.signals.coordination import are_in_step, kept_cycle_s
from engine.sumo.scenario_net import ScenarioNet, retimable_signals

# Further apart than this, platoons have dispersed, and signals gain little from a common cycle.
_COORDINATED_M = 800


class SignalLayout:
    def __init__(self, scenario: Scenario) -> None:
        self.network = network = scenario.built(ScenarioNet).network
        self.retimable = scenario.built(retimable_signals)
        self.signals = list(network.signals)
        self.position = {signal: position for position, signal in enumerate(self.signals)}
        self.movement_index = {turn: index for index, turn in enumerate(network.movements)}
        link_index = {link: index for index, link in enumerate(network.links)}
        ends = np.array([[link_index[link] for link in turn] for turn in network.movements])
        # By movement. The position after the last signal's stands for none.
        self.signal_of = np.array(
            [
                min(self.position.get(c.signal or "", len(self.signals)) for c in each.connections)
                for each in network.movements.values()
            ]
        )
        self.next_signal = self._next_signals(ends)  # by link
        self.is_neighbour = self._neighbours(self.next_signal[ends[:, 1]])
        self.group = scipy.sparse.csgraph.connected_components(self.is_neighbour)[1]

    @cached_property
    def partners(self) -> dict[str, tuple[str, ...]]:
        """For each controller that the engineer has in step with others of its group: all those.

        It is among them itself. SUMO programs have none, since many share a cycle only by
        netconvert's default.
        """
        by_group: dict[int, dict[float, list[str]]] = defaultdict(lambda: defaultdict(list))
        for signal, control in self.network.signals.items():
            if isinstance(control, Controller):
                by_group[self.group[self.position[signal]]][kept_cycle_s(control)].append(signal)
        partners: dict[str, tuple[str, ...]] = {}
        for by_cycle in by_group.values():
            for cycle_s, signals in by_cycle.items():
                in_step = (each for each in by_cycle if are_in_step(cycle_s, each))
                together = tuple(signal for each in in_step for signal in by_cycle[each])
                if len(together) > 1:
                    partners |= dict.fromkeys(signals, together)
        return partners

    def by_signal(self, by_link: NDArray[np.float64]) -> NDArray[np.float64]:
        """Summed over the links that lead to each."""
        return np.bincount(self.next_signal, by_link, len(self.signals) + 1)[:-1].astype(float)

    def _neighbours(self, next_by_movement: NDArray[np.intp]) -> Any:
        """A sparse matrix by signal. Each is its own neighbour too."""
        size = len(self.signals) + 1
        pairs = (self.signal_of, next_by_movement)
        follows = scipy.sparse.csr_array((np.ones(len(self.signal_of)), pairs), (size, size))
        return (follows + follows.T + scipy.sparse.eye_array(size))[:-1, :-1] > 0

    def _next_signals(self, ends: NDArray[np.intp]) -> NDArray[np.intp]:
        lengths_m = np.array([link.length_m for link in self.network.links.values()])
        is_free, count = self.signal_of == len(self.signals), len(lengths_m)
        at_end = np.full(count + 1, len(self.signals))
        at_end[ends[~is_free, 0]] = self.signal_of[~is_free]
        start, end = ends[is_free].T
        backward = scipy.sparse.csr_array((lengths_m[end], (end, start)), shape=(count, count))
        nearest = scipy.sparse.csgraph.dijkstra(
            backward,
            indices=np.unique(ends[~is_free, 0]),
            return_predecessors=True,
            limit=_COORDINATED_M,
            min_only=True,
        )[2]
        return np.take(at_end, np.where(nearest < 0, count, nearest))
