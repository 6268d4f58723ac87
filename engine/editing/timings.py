"""Another cycle, split or offset at one signal. The other phases make room, within their limits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from engine.analysis.timing_sheet import index_names
from engine.editing.safety import freeing_bans, require_retimable, require_safe
from engine.errors import InputError
from engine.models.edited_network import EditedNetwork
from engine.network.controller import Controller, RingPhase
from engine.network.elements import Turn
from engine.network.fixed_time import SignalControl, as_fixed_time
from engine.network.timing import GREEN
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.signals.retiming.ring_sequences import RingSequence
from engine.signals.retiming.ring_splits import RingSplits
from engine.signals.retiming.sequences import SignalSequence, StageSequence
from engine.signals.treatments.stages import stage_sequence_of

_ROUNDING_S = 1e-6
Ring = Sequence[int]  # positions among the splits


class Split(NamedTuple):
    """Of a phase or a stage, with its yellow and its red clearance."""

    number: int
    serves: str
    split_s: float
    least_s: float


@dataclass(frozen=True)
class EditableTiming:
    """One signal under a plan. Each method gives the plan with the change, or names the rule."""

    scenario: Scenario
    plan: Plan
    timing: SignalControl
    sequence: SignalSequence
    splits: Sequence[Split]
    groups: Sequence[Sequence[Ring]]  # between each two barriers, the rings

    @property
    def cycle_s(self) -> float:
        return round(as_fixed_time(self.timing).cycle_s, 3)

    @property
    def split_noun(self) -> str:
        return "phase" if isinstance(self.timing, Controller) else "stage"

    def with_cycle(self, cycle_s: float) -> Plan:
        shortest_s, longest_s = self.scenario.settings.signals.cycle_limits_s
        if cycle_s % 1:
            raise InputError("A cycle has whole seconds.")
        if cycle_s < self.sequence.shortest_cycle_s:
            raise InputError(
                f"The minimum greens, walks and clearances need a cycle of at least "
                f"{math.ceil(self.sequence.shortest_cycle_s)} s."
            )
        if not shortest_s <= cycle_s <= longest_s:
            raise InputError(f"The scenario's rules allow cycles of {shortest_s} to {longest_s} s.")
        sequence = self.sequence.in_whole_seconds()
        greens_s = sequence.fitted(sequence.own_greens_s, cycle_s).tolist()
        return self._plan_with(sequence.timing(greens_s, self.timing.offset_s))

    def with_offset(self, offset_s: float) -> Plan:
        if not self.sequence.takes_an_offset:
            raise InputError("This signal runs free or is the master, so it has no offset.")
        if not 0 <= offset_s < self.cycle_s:
            raise InputError(
                f"An offset lies within the cycle: from 0 to under {self.cycle_s:g} s."
            )
        return self._plan_with(self._timing_of(self._safe_splits_s(), offset_s))

    def with_split(self, number: int, split_s: float) -> Plan:
        """The cycle stays. Its ring makes room first, and then the barrier moves."""
        position = next((n for n, each in enumerate(self.splits) if each.number == number), None)
        if position is None:
            raise InputError(f"This signal has no {self.split_noun} {number}.")
        if split_s + _ROUNDING_S < (least_s := self.splits[position].least_s):
            raise InputError(
                f"{self.split_noun.capitalize()} {number} needs a split of at least {least_s:g} s, "
                "for its minimum green, any pedestrians, its yellow and its red clearance, by the "
                "controller and the scenario's rules for new timings."
            )
        splits_s = self._safe_splits_s()
        group = next(group for group in self.groups if any(position in ring for ring in group))
        ring = next(ring for ring in group if position in ring)
        added_s = split_s - splits_s[position]
        splits_s[position] = split_s
        rest_of_ring = [other for other in ring if other != position]
        # What its own ring cannot make up moves the barrier.
        barrier_shift_s = -self._resize(splits_s, rest_of_ring, -added_s)
        unplaced_s = [self._resize_other_groups(splits_s, group, -barrier_shift_s)]
        for other_ring in group:
            if other_ring is not ring:
                unplaced_s.append(self._resize(splits_s, other_ring, barrier_shift_s))
        if any(abs(time_s) > _ROUNDING_S for time_s in unplaced_s):
            advice = " Make the cycle longer first." if added_s > 0 else ""
            raise InputError(
                f"The rings must meet at each barrier and fill the cycle of {self.cycle_s:g} s, "
                f"and the other {self.split_noun}s must keep their minimums.{advice}"
            )
        return self._plan_with(self._timing_of(splits_s, self.timing.offset_s))

    def _resize_other_groups(
        self, splits_s: list[float], kept: Sequence[Ring], change_s: float
    ) -> float:
        """The group with the most to spare goes first. Returns the part that found no room."""
        others = [group for group in self.groups if group is not kept]
        for group in sorted(others, key=lambda group: -self._spare_s(splits_s, group)):
            step_s = max(change_s, -self._spare_s(splits_s, group))
            for ring in group:
                self._resize(splits_s, ring, step_s)
            change_s -= step_s
        return change_s

    def _spare_s(self, splits_s: Sequence[float], group: Sequence[Ring]) -> float:
        """By how much the time between its two barriers can shrink."""
        spares_s = (sum(splits_s[n] - self.splits[n].least_s for n in ring) for ring in group)
        return max(min(spares_s), 0)

    def _resize(self, splits_s: list[float], ring: Ring, change_s: float) -> float:
        """The phase with the most to spare goes first. Returns the part that found no room."""
        for position in sorted(ring, key=lambda n: self.splits[n].least_s - splits_s[n]):
            most_to_give_s = max(splits_s[position] - self.splits[position].least_s, 0)
            step_s = max(change_s, -most_to_give_s)  # growing has no limit
            splits_s[position] = round(splits_s[position] + step_s, 3)
            change_s -= step_s
        return change_s

    def _safe_splits_s(self) -> list[float]:
        """The present ones, unless one is under its minimum today. Then all are fitted anew."""
        if all(each.split_s + _ROUNDING_S >= each.least_s for each in self.splits):
            return [each.split_s for each in self.splits]
        refitted = editable_timing(self.scenario, self.with_cycle(round(self.cycle_s)), self.signal)
        return [each.split_s for each in refitted.splits]

    @property
    def signal(self) -> str:
        return self.timing.signal

    def _timing_of(self, splits_s: Sequence[float], offset_s: float) -> SignalControl:
        if isinstance(self.timing, Controller):
            by_phase = dict(zip((each.number for each in self.splits), splits_s, strict=True))
            return self.timing.with_splits(by_phase, offset_s)
        greens_s = [
            green_s + split_s - present.split_s
            for green_s, split_s, present in zip(
                self.sequence.own_greens_s, splits_s, self.splits, strict=True
            )
        ]
        return self.sequence.timing(greens_s, offset_s)

    def _plan_with(self, timing: SignalControl) -> Plan:
        require_safe(self.scenario, self.plan, timing)
        others = {each for each in self.plan.timings if each.signal != timing.signal}
        return replace(self.plan, timings=frozenset({*others, timing}))


def editable_timing(scenario: Scenario, plan: Plan, signal: str) -> EditableTiming:
    """Raises `InputError` with the reason, if the signal cannot be timed by hand."""
    signals = require_retimable(scenario, signal)
    needs, closed = signals.needs[signal], signals.closed(signal, freeing_bans(scenario, plan))
    timing = EditedNetwork(scenario, plan).timings().get(signal, needs.control)
    if isinstance(timing, Controller):
        if not timing.follows_its_rings:
            raise InputError(
                "The starts and ends of its phases contradict their order in the rings."
            )
        rings = RingSplits.of(timing, needs, closed)
        splits = [
            Split(phase.number, _heads(timing, phase.number), phase.split_s, _least_s(phase, s))
            for phase, s in zip(timing.phases, rings.least_splits_s, strict=True)
        ]
        sequence = RingSequence(timing, rings)
        return EditableTiming(scenario, plan, timing, sequence, splits, rings.groups)
    stages = stage_sequence_of(needs, timing, closed) if timing.is_list_of_stages else None
    if not stages:
        raise InputError("Its program has no safe order of stages that could be timed by hand.")
    one_ring = [[range(len(stages.stages))]]
    return EditableTiming(scenario, plan, timing, stages, _stages(scenario, stages), one_ring)


def _least_s(phase: RingPhase, whole_s: float) -> float:
    """A search rounds each minimum up to whole seconds. A split in between may stay as it is."""
    return phase.split_s if whole_s - 1 < phase.split_s < whole_s else whole_s


def _heads(controller: Controller, number: int) -> str:
    heads = [head for head in controller.heads if number in head.phases]
    main = [h for h in heads if number in h.protected and h.turn in (Turn.LEFT, Turn.THROUGH)]
    return " ".join(dict.fromkeys(head.name for head in (main or heads)[:2])) or "walk"


def _stages(scenario: Scenario, sequence: StageSequence) -> list[Split]:
    names, phases = index_names(scenario.network, sequence.signal), sequence.template.phases
    following = [*sequence.stages[1:], sequence.stages[0] + len(phases)]
    splits = []
    for number, (position, end) in enumerate(zip(sequence.stages, following, strict=True)):
        stage = phases[position]
        two_cycles = [*phases, *phases]  # the last stage's clearance may run into the next cycle
        change_s = sum(phase.duration_s for phase in two_cycles[position + 1 : end])
        going = sorted({names[n] for n in names if stage.state[n] in GREEN})
        main = [name for name in going if name.endswith("through")]
        main = main or [name for name in going if not name.endswith("right")] or going
        splits.append(
            Split(
                number + 1,
                ", ".join(main[:2]),
                round(stage.duration_s + change_s, 3),
                round(sequence.least_s[number] + change_s, 3),
            )
        )
    return splits
