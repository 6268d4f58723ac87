"""A ring-and-barrier controller keeps its phases, and gets new splits, a cycle and an offset."""

import math
from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.network.rings import clearance_s, max_green_s, phase_numbers, sides
from engine.network.timing import Phase, Timing
from engine.signals.retiming.sequences import StageSequence, rounded, shared_out
from engine.signals.safety.requirements import Requirements

_CYCLE_KEYS = ("total-cycle-length", "cycle-length", "cycleTime")


@dataclass(frozen=True, eq=False)
class RingSequence(StageSequence):
    """Its stages are all the phases, and their greens the maximums."""

    @property
    def own_greens_s(self) -> list[float]:
        return list(map(max_green_s, self.template.phases))

    @property
    def shortest_cycle_s(self) -> float:
        return sum(self._shortest_sides_s)

    def fitted(self, weights: Sequence[float], cycle_s: float) -> NDArray[np.float64]:
        """Each side of the barrier gets what its busier ring needs. The other ring fills that."""
        busier = [max(side, key=lambda own: sum(weights[n] for n in own)) for side in self._sides]
        lost_s = np.array([self._lost_s(own) for own in busier])
        needs = [sum(weights[n] for n in own) for own in busier]
        least_s = (self._shortest_sides_s - lost_s).tolist()
        sides_s = lost_s + shared_out(cycle_s - lost_s.sum(), needs, least_s)
        return np.array(self._filling(sides_s.tolist(), weights))

    def timing(self, greens_s: Sequence[float], offset_s: float) -> Timing:
        exact_s = [self._lost_s(own) + sum(greens_s[n] for n in own) for own, _ in self._sides]
        sides_s = rounded(exact_s, self._shortest_sides_s)
        phases, filled_s = list(self.template.phases), self._filling(sides_s, greens_s)
        for own in (own for side in self._sides for own in side):
            whole_s = rounded([filled_s[n] for n in own], [self.least_s[n] for n in own])
            for position, green_s in zip(own, whole_s, strict=True):
                phases[position] = phases[position]._replace(max_s=green_s)
        settings = {key: text for key, text in self.template.parameters if key not in _CYCLE_KEYS}
        settings[_CYCLE_KEYS[0]] = f"{sum(sides_s):g}"
        settings |= {"coordinate-mode": "true"} if self.is_coordinated else {}
        return replace(
            self.template,
            phases=tuple(phases),
            parameters=tuple(settings.items()),
            offset_s=float(round(offset_s) % round(sum(sides_s))),
        )

    @cached_property
    def _sides(self) -> list[tuple[list[int], ...]]:
        """By side of the barrier and by ring, the positions of its phases."""
        both = zip(sides(self.template, 0), sides(self.template, 1), strict=True)
        return [tuple(list(map(self.template.phases.index, own)) for own in side) for side in both]

    @cached_property
    def _shortest_sides_s(self) -> list[float]:
        return [
            math.ceil(max(self._lost_s(own) + sum(self.least_s[n] for n in own) for own in side))
            for side in self._sides
        ]

    def _lost_s(self, positions: list[int]) -> float:
        return sum(clearance_s(self.template.phases[n]) for n in positions)

    def _filling(self, sides_s: Sequence[float], weights: Sequence[float]) -> list[float]:
        greens_s = self.own_greens_s
        for side, side_s in zip(self._sides, sides_s, strict=True):
            for own in side:
                shares, least_s = [weights[n] for n in own], [self.least_s[n] for n in own]
                own_s = shared_out(side_s - self._lost_s(own), shares, least_s)
                for position, green_s in zip(own, own_s, strict=True):
                    greens_s[position] = green_s
        return greens_s


def ring_sequences(needs: Requirements, closed: Set[int]) -> list[StageSequence]:
    """As it is, free or coordinated. A free one may also become coordinated."""
    timing = _without_idle_phases(needs.controller, closed)
    for one, other in zip(sides(timing, 0), sides(timing, 1), strict=True):
        if one != other and not set(one).isdisjoint(other):  # it would need two lengths
            return []
    least_s = tuple(needs.max_green_s(phase, closed) for phase in timing.phases)
    stages = tuple(range(len(least_s)))
    modes = dict.fromkeys((timing.keeps_cycle, True))
    return [RingSequence(timing, stages, least_s, is_coordinated) for is_coordinated in modes]


def _without_idle_phases(timing: Timing, closed: Set[int]) -> Timing:
    """Those of banned turns. One that ends at the barrier stays, since SUMO needs it there."""
    settings = dict(timing.parameters)
    needed = {own[-1].name for ring in (0, 1) for own in sides(timing, ring)}
    needed.update(phase_numbers(settings.get("coordinatePhases", "")))

    def is_idle(phase: Phase) -> bool:
        return bool(phase.greens) and phase.greens <= closed and phase.name not in needed

    idle = {phase.name for phase in filter(is_idle, timing.phases)}
    for key in ("ring1", "ring2"):
        numbers = settings.get(key, "").replace(",", " ").split()
        settings[key] = ",".join("0" if each in idle else each for each in numbers)
    phases = tuple(phase for phase in timing.phases if phase.name not in idle)
    return replace(timing, phases=phases, parameters=tuple(settings.items()))
