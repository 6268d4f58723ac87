"""Lays a timing plan's phases out in its cycle."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from engine.network.controller import Controller, RingPhase, by_place, in_order

_LEAST_STRETCH = 0.1


class Place(NamedTuple):
    barrier: int
    ring: int
    position: int


class TimingPlan(NamedTuple):
    id: str
    controller: Controller  # with no signal yet, and no signal heads
    # By phase and movement: G protected, g permitted, s stop and then go.
    letters: Mapping[int, Mapping[str, str]]
    shortfalls: tuple[str, ...] = ()  # how it differs from the files, each to follow "2 signals"

    @property
    def movements(self) -> set[str]:
        return {movement for own in self.letters.values() for movement in own}


def nema_place(number: int) -> Place:
    """Where phases 1 to 8 stand in the standard dual ring."""
    ring, within = divmod(number - 1, 4)
    return Place(within // 2 + 1, ring + 1, within % 2 + 1)


def length_s(phases: Sequence[RingPhase]) -> float:
    return round(max(phase.end_s for phase in phases), 3)


def lay_out(phases: Sequence[RingPhase], cycle_s: float | None = None) -> tuple[RingPhase, ...]:
    """Greens stretch or shrink together to fill a given cycle, and then start on whole seconds."""
    laid = in_order(by_place(phases))
    if not cycle_s or abs(length_s(laid) - cycle_s) < 0.05:
        return laid
    stretch = 1.0
    for _ in range(30):
        stretch = max(stretch * cycle_s / length_s(laid), _LEAST_STRETCH)
        stretched = (replace(p, split_s=stretch * p.green_s + p.clearance_s) for p in phases)
        laid = in_order(by_place(stretched))
    return tuple(_on_whole_seconds(phase, length_s(laid)) for phase in laid)


def _on_whole_seconds(phase: RingPhase, cycle_s: float) -> RingPhase:
    """The cycle keeps its tenths, or the signal would drift away from its neighbours."""
    start_s = round(round(phase.start_s, 2))
    end_s = round(cycle_s, 1) if phase.end_s > cycle_s - 0.01 else round(round(phase.end_s, 2))
    if end_s - start_s <= phase.clearance_s:
        return replace(phase, max_green_s=phase.green_s)
    rounded = replace(phase, start_s=start_s, split_s=round(end_s - start_s, 1))
    return replace(rounded, max_green_s=rounded.green_s)
