"""A ring-and-barrier controller keeps its phases and their intervals.

It gets new splits, a cycle and an offset. It may become coordinated, and on the main street a left
may lag where it led.
"""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from engine.network.controller import Controller, Mode, Recall, Ring, by_place, in_order
from engine.network.elements import Turn
from engine.network.fixed_time import SignalControl
from engine.network.indications import indications
from engine.signals.bans.idle_phases import without_idle_phases
from engine.signals.retiming.ring_splits import RingSplits
from engine.signals.retiming.sequences import SignalSequence
from engine.signals.safety.checker import faults_within_the_cycle
from engine.signals.safety.requirements import Requirements

_ROOM_S = 60  # beyond the shortest cycle, for a trial of very uneven splits


@dataclass(frozen=True, eq=False)
class RingSequence(SignalSequence):
    """Its stages are all the phases, and their greens the maximums."""

    controller: Controller
    splits: RingSplits

    @property
    def signal(self) -> str:
        return self.controller.signal

    @cached_property
    def states(self) -> list[str]:
        shown = indications(self.controller)
        return [shown.greens_of(phase.number) for phase in self.controller.phases]

    @property
    def own_greens_s(self) -> list[float]:
        return [phase.green_s for phase in self.controller.phases]

    @property
    def shortest_cycle_s(self) -> float:
        return self.splits.shortest_cycle_s

    @property
    def keeps_cycle(self) -> bool:
        return self.controller.keeps_cycle

    @property
    def takes_an_offset(self) -> bool:
        return self.keeps_cycle and not self.controller.is_master

    def fitted(self, weights: Sequence[float], cycle_s: float) -> NDArray[np.float64]:
        return self.splits.greens_s(weights, cycle_s)

    def timing(self, greens_s: Sequence[float], offset_s: float) -> SignalControl:
        controller = self.controller
        numbers = (phase.number for phase in controller.phases)
        splits_s = dict(zip(numbers, self.splits.splits_s(greens_s), strict=True))
        if not self.takes_an_offset:
            offset_s = 0 if controller.is_master else controller.offset_s
        # A maximum that waited for the other ring would be too short in another timing.
        phases = (replace(phase, max_green_s=phase.green_s) for phase in controller.phases)
        return replace(controller, phases=tuple(phases)).with_splits(splits_s, round(offset_s))


def ring_sequences(needs: Requirements, closed: Set[int]) -> list[SignalSequence]:
    """As it is, and then those that differ from it."""
    assert isinstance(needs.control, Controller)
    if not needs.control.follows_its_rings:
        return []
    bans = {head.movement for head in needs.control.heads if closed >= set(head.channels)}
    present = without_idle_phases(needs.control, bans)
    in_step = present if present.keeps_cycle else _coordinated(present)
    variants = dict.fromkeys([present, in_step, *_with_other_lefts_leading(in_step)])
    sequences = (RingSequence(each, RingSplits.of(each, needs, closed)) for each in variants)
    return [each for each in sequences if is_safe_at_uneven_splits(needs, each, closed)]


def is_safe_at_uneven_splits(needs: Requirements, sequence: RingSequence, closed: Set[int]) -> bool:
    """With the phases of one ring changing early and those of the next late, and the reverse."""
    for parity in (0, 1):
        weights = [1.0] * len(sequence.own_greens_s)
        for group in sequence.splits.groups:
            for number, ring in enumerate(group):
                weights[ring[0 if number % 2 == parity else -1]] = 100
        greens_s = sequence.fitted(weights, sequence.shortest_cycle_s + _ROOM_S)
        if any(faults_within_the_cycle(needs, sequence.timing(greens_s.tolist(), 0), closed)):
            return False
    return True


def _coordinated(controller: Controller) -> Controller:
    phases = tuple(
        replace(phase, recall=Recall.MAXIMUM)
        if phase in controller.references and phase.recall in (Recall.NONE, Recall.MINIMUM)
        else phase
        for phase in controller.phases
    )
    return replace(controller, mode=Mode.COORDINATED, phases=phases)


def _with_other_lefts_leading(controller: Controller) -> Iterator[Controller]:
    main = controller.references[0]
    group = next(g for g in controller.barrier_groups if any(main in ring for ring in g))
    heads = [head for ring in group for phase in ring for head in controller.heads_in(phase)]
    has_permitted_lefts = any(head.turn is Turn.LEFT and head.permitted for head in heads)
    if has_permitted_lefts and controller.mode is not Mode.PRETIMED:
        return  # a lagging left that is skipped on one side would leave a yellow trap
    rings = [ring for ring in group if _is_a_left_and_a_through(controller, ring)]
    for count in range(1, len(rings) + 1):
        for swapped in combinations(rings, count):
            positions = {
                a: b.position for one, other in swapped for a, b in ((one, other), (other, one))
            }
            phases = (replace(p, position=positions.get(p, p.position)) for p in controller.phases)
            yield replace(controller, phases=in_order(by_place(phases)))


def _is_a_left_and_a_through(controller: Controller, ring: Ring) -> bool:
    ahead = [[h for h in controller.heads_in(phase) if h.turn is Turn.THROUGH] for phase in ring]
    has_overlap = any(len(head.phases) > 1 for heads in ahead for head in heads)
    serves_traffic = all(map(controller.heads_in, ring))
    return sorted(map(bool, ahead)) == [False, True] and serves_traffic and not has_overlap
