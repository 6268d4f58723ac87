"""A period's plan with other treatments at one signal, under a few likely timings."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.hcm.figures import Flow, Flows
from engine.left_turns.inventory import LeftTurn
from engine.network.elements import MovementId
from engine.network.fixed_time import SignalControl, as_fixed_time
from engine.network.timing import GREEN
from engine.network.treatments import Treatment
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.search.timing.layout import SignalLayout
from engine.search.timing.splits import flow_ratios
from engine.signals.bans.adaptation import Adaptation
from engine.signals.coordination import are_in_step, kept_cycle_s
from engine.signals.retiming.sequences import SignalSequence
from engine.signals.treatments.sequences import treated_sequences

Treatments = Mapping[MovementId, Treatment]  # those that differ from today's
_HEADWAY_S = 2.1  # of cars that turn on an arrow
_START_UP_S = 2
_ARROW_SHARES = (0.6, 1.4)  # of the green in which a mean cycle's lefts would all turn
_TIGHT_S = 10  # a cycle with less to spare than this is also tried longer by as much


class TreatedTimings:
    def __init__(self, scenario: Scenario, base: Plan) -> None:
        """`base` is the plan with today's treatments, from whose timings all others are made."""
        self._layout = scenario.built(SignalLayout)
        self._retimable = self._layout.retimable
        self._closable = scenario.built(Adaptation).closable  # turns whose ban frees their green
        self._base = base
        self._sequences: dict[Hashable, list[SignalSequence]] = {}

    def plans(
        self,
        plan: Plan,
        signal: str,
        treatments: Treatments,
        part_time: frozenset[MovementId],
        flows: Flows,
    ) -> list[Plan]:
        """The plans that give the signal its treatments, each under another safe timing.

        `treatments` are all of the period's, and `plan` has those of the other signals already.
        The list is empty if no safe timing has these treatments.
        """
        banned = {turn for turn, treatment in treatments.items() if treatment is Treatment.BANNED}
        plan = replace(plan, bans=self._base.bans | banned, part_time=part_time & banned)
        arrows = {}
        if self.can_retime(signal):
            for left in self._retimable.needs[signal].site.opposing:
                if left in treatments and left not in banned:
                    arrows[left] = treatments[left]
        freeing_bans = plan.bans & self._closable
        plans = []
        if not arrows and signal not in _timings(plan):
            plans.append(plan)  # the signal stays as it is, less the phases that a ban frees
        for sequence in self._sequences_with(signal, arrows, freeing_bans):
            for cycle_s in self._cycles_s(plan, sequence):
                timings = self._in_step_at(plan, signal, cycle_s)
                offset_s = self._timing_of(signal, timings).offset_s
                for weights in self._split_weights(sequence, cycle_s, arrows, flows):
                    greens_s = sequence.fitted(weights, cycle_s).tolist()
                    timing = sequence.timing(greens_s, offset_s)
                    if not self._retimable.faults(timing, freeing_bans):
                        new_timings = timings | {signal: timing}
                        plans.append(replace(plan, timings=frozenset(new_timings.values())))
        return list(dict.fromkeys(plans))

    def can_retime(self, signal: str) -> bool:
        return signal in self._retimable.needs

    def can_have_arrow(self, signal: str, turn: MovementId) -> bool:
        return self.can_retime(signal) and turn in self._retimable.needs[signal].site.opposing

    def like(self, plan: Plan, before: Plan, signal: str) -> Plan:
        """`before`, at the cycles that `plan` has: what a treatment must not get the credit for."""
        cycle_s = round(self._cycle_s(plan, signal))
        timings = self._in_step_at(before, signal, cycle_s)
        return replace(before, timings=frozenset(timings.values()))

    def _timing_of(self, signal: str, timings: Mapping[str, SignalControl]) -> SignalControl:
        """The signal's timing among these, or else the one that it has today."""
        return timings.get(signal, self._layout.network.signals[signal])

    def _cycle_s(self, plan: Plan, signal: str) -> float:
        return as_fixed_time(self._timing_of(signal, _timings(plan))).cycle_s

    def _adapted(self, timing: SignalControl, bans: frozenset[MovementId]) -> SignalControl:
        """The timing made to serve these bans, or as it is if that cannot be done safely."""
        serving = self._retimable.serving(bans, [timing])
        return next(iter(serving), timing)

    def _sequences_with(
        self, signal: str, arrows: Treatments, freeing_bans: frozenset[MovementId]
    ) -> list[SignalSequence]:
        if not self.can_retime(signal):
            return []
        key = signal, frozenset(arrows.items()), self._retimable.closed(signal, freeing_bans)
        if key not in self._sequences:
            timing = self._adapted(self._timing_of(signal, _timings(self._base)), freeing_bans)
            self._sequences[key] = treated_sequences(self._retimable, timing, arrows, freeing_bans)
        return self._sequences[key]

    def _cycles_s(self, plan: Plan, sequence: SignalSequence) -> list[int]:
        """The plan's cycle if the phases fit in, and a longer one if they do not or barely do."""
        cycle_s = round(self._cycle_s(plan, sequence.signal))
        shortest_s = sequence.shortest_cycle_s
        if cycle_s >= shortest_s + _TIGHT_S:
            return [cycle_s]
        cycles_s = [cycle_s] if cycle_s >= shortest_s else []
        runs_at_half_cycle = 2 * cycle_s in self._partner_cycles_s(plan, sequence.signal).values()
        if runs_at_half_cycle and 2 * cycle_s >= shortest_s:
            return [*cycles_s, 2 * cycle_s]
        longer_s = [s for s in self._retimable.rules.cycles_s if s >= max(shortest_s, cycle_s + 1)]
        ample_s = [s for s in longer_s if s >= shortest_s + _TIGHT_S]
        if ample_s:
            cycles_s.append(ample_s[0])
        elif longer_s:
            cycles_s.append(longer_s[-1])
        return cycles_s

    def _partner_cycles_s(self, plan: Plan, signal: str) -> dict[str, float]:
        """The cycles of this signal and of those in step with it. Empty if it runs free."""
        layout = self._layout
        controls = {**layout.network.signals, **_timings(plan)}
        group = layout.group[layout.position[signal]]
        cycle_s = kept_cycle_s(controls[signal])
        return {
            other: kept_cycle_s(control)
            for other, control in controls.items()
            if layout.group[layout.position[other]] == group
            and are_in_step(cycle_s, kept_cycle_s(control))
        }

    def _in_step_at(self, plan: Plan, signal: str, cycle_s: int) -> dict[str, SignalControl]:
        """The plan's timings, with the signal at this cycle and its partners still in step."""
        timings = _timings(plan)
        old_cycles_s = self._partner_cycles_s(plan, signal)
        old_cycle_s = self._cycle_s(plan, signal)
        if round(old_cycle_s) == cycle_s:
            return timings
        if cycle_s == 2 * round(old_cycle_s) or not old_cycles_s:
            old_cycles_s = {signal: old_cycle_s}  # no other signal needs to change with it
        freeing_bans = plan.bans & self._closable
        longest_s = self._retimable.rules.cycle_limits_s[1]
        for partner, old_s in old_cycles_s.items():
            new_s = old_s * cycle_s / old_cycle_s
            if new_s % 1 != 0 or new_s > longest_s:
                new_s = cycle_s
            timing = self._adapted(self._timing_of(partner, timings), freeing_bans)
            sequences = treated_sequences(self._retimable, timing, {}, freeing_bans)
            if not sequences:
                continue
            sequence = sequences[0]
            greens_s = sequence.fitted(sequence.own_greens_s, new_s).tolist()
            stretched = sequence.timing(greens_s, timing.offset_s * cycle_s / old_cycle_s)
            if not self._retimable.faults(stretched, freeing_bans):
                timings[partner] = stretched
        return timings

    def _split_weights(
        self, sequence: SignalSequence, cycle_s: int, arrows: Treatments, flows: Flows
    ) -> Iterator[Any]:
        """Webster's splits, the present ones, and those with less or more green for each arrow."""
        yield flow_ratios(self._layout, sequence, self._volumes_vph(flows))
        yield sequence.own_greens_s
        if not arrows:
            return
        requirements = self._retimable.needs[sequence.signal]
        for share in _ARROW_SHARES:
            greens_s = np.array(sequence.own_greens_s)
            for left in arrows:
                indices = requirements.indices(left)
                cars_a_lane = flows.get(left, Flow()).rate_vph * cycle_s / 3600 / len(indices)
                needed_s = share * (_START_UP_S + _HEADWAY_S * cars_a_lane)
                letters = [state[min(indices)] for state in sequence.states]
                if "G" in letters:
                    arrow_stage = letters.index("G")
                    greens_s[arrow_stage] = max(greens_s[arrow_stage], needed_s)
            yield greens_s

    def _volumes_vph(self, flows: Flows) -> NDArray[np.float64]:
        """The volume of each movement, in the layout's order."""
        return np.array(
            [flows.get(turn, Flow()).volume_vph for turn in self._layout.movement_index]
        )


def _timings(plan: Plan) -> dict[str, SignalControl]:
    return {timing.signal: timing for timing in plan.timings}


def arrow_lags(scenario: Scenario, plan: Plan, turn: LeftTurn) -> bool:
    """Whether the left's arrow comes straight after the green of the oncoming traffic."""
    requirements = scenario.built(SignalLayout).retimable.needs[turn.signal]
    left, oncoming = min(requirements.opposed[turn.movement])
    timing = as_fixed_time(_timings(plan).get(turn.signal, requirements.control))
    stages = [timing.phases[position].state for position in timing.stages_between_clearances]
    return any(
        before[oncoming] in GREEN and state[left] == "G" and state[oncoming] not in GREEN
        for before, state in pairwise([stages[-1], *stages])
    )
