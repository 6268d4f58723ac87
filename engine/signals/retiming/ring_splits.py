"""Shares a cycle out among rings, so that they meet at each barrier."""

import math
from collections.abc import Sequence, Set
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.network.controller import Controller
from engine.signals.actuation.barriers import tied_groups
from engine.signals.retiming.sequences import rounded, shared_out
from engine.signals.safety.requirements import Requirements

Positions = tuple[int, ...]  # among a controller's phases


@dataclass(frozen=True)
class RingSplits:
    """Any splits that it gives are whole seconds, and no shorter than a phase's least."""

    groups: tuple[tuple[Positions, ...], ...]  # by barrier group, each ring that has phases there
    clearances_s: tuple[float, ...]
    least_splits_s: tuple[int, ...]

    @classmethod
    def of(cls, controller: Controller, needs: Requirements, closed: Set[int]) -> "RingSplits":
        groups = tuple(
            tuple(tuple(map(controller.phases.index, ring)) for ring in group if ring)
            for group in tied_groups(controller, whatever_the_splits=True)
        )
        assert needs.rings
        present = {phase.number: phase for phase in needs.rings.phases}
        least_s = (
            needs.least_split_s(present[p.number], closed) if p.number in present else p.min_split_s
            for p in controller.phases
        )
        return cls(
            groups,
            tuple(phase.clearance_s for phase in controller.phases),
            tuple(math.ceil(round(each, 3)) for each in least_s),
        )

    @property
    def shortest_cycle_s(self) -> float:
        return sum(self._shortest_groups_s)

    def greens_s(self, weights: Sequence[float], cycle_s: float) -> NDArray[np.float64]:
        """Each barrier group gets what its busiest ring needs. The other rings fill that."""
        busiest = [max(group, key=lambda ring: _sum(weights, ring)) for group in self.groups]
        lost_s = np.array([_sum(self.clearances_s, ring) for ring in busiest])
        least_s = (self._shortest_groups_s - lost_s).tolist()
        shares = [_sum(weights, ring) for ring in busiest]
        groups_s = lost_s + shared_out(cycle_s - lost_s.sum(), shares, least_s)
        return np.array(self._filling(groups_s.tolist(), weights))

    def splits_s(self, greens_s: Sequence[float]) -> list[float]:
        """Those of the greens, rounded."""
        exact_s = [_sum(greens_s, g[0]) + _sum(self.clearances_s, g[0]) for g in self.groups]
        filled_s = self._filling(rounded(exact_s, self._shortest_groups_s), greens_s)
        splits_s = [0.0] * len(filled_s)
        for ring in (ring for group in self.groups for ring in group):
            unrounded_s = [filled_s[n] + self.clearances_s[n] for n in ring]
            whole_s = rounded(unrounded_s, [self.least_splits_s[n] for n in ring])
            for position, split_s in zip(ring, whole_s, strict=True):
                splits_s[position] = float(split_s)
        return splits_s

    @cached_property
    def _shortest_groups_s(self) -> list[float]:
        return [max(_sum(self.least_splits_s, ring) for ring in group) for group in self.groups]

    def _filling(self, groups_s: Sequence[float], weights: Sequence[float]) -> list[float]:
        greens_s = [0.0] * len(self.clearances_s)
        for group, group_s in zip(self.groups, groups_s, strict=True):
            for ring in group:
                least_s = [self.least_splits_s[n] - self.clearances_s[n] for n in ring]
                room_s = group_s - _sum(self.clearances_s, ring)
                shared_s = shared_out(room_s, [weights[n] for n in ring], least_s)
                for position, green_s in zip(ring, shared_s, strict=True):
                    greens_s[position] = green_s
        return greens_s


def _sum(values: Sequence[float], ring: Positions) -> float:
    return sum(values[position] for position in ring)
