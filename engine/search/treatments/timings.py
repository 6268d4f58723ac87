"""A period's plan with other treatments at one signal, under a few likely timings."""

from collections.abc import Iterator, Mapping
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
        self._closable = scenario.built(Adaptation).closable
        self._base = base
        self._sequences: dict[object, list[SignalSequence]] = {}

    def plans(
        self,
        plan: Plan,
        signal: str,
        treatments: Treatments,
        part_time: frozenset[MovementId],
        flows: Flows,
    ) -> list[Plan]:
        """`treatments` are all of the period's, and `plan` has all but this signal's already.

        Each has passed the safety check. There is none if no safe timing has these treatments.
        """
        banned = {turn for turn, treatment in treatments.items() if treatment is Treatment.BANNED}
        plan = replace(plan, bans=self._base.bans | banned, part_time=part_time & banned)
        at_signal = self._retimable.needs[signal].site.opposing if self.can_retime(signal) else ()
        arrows = {t: treatments[t] for t in at_signal if t in treatments and t not in banned}
        freeing = plan.bans & self._closable
        found = []
        if not arrows and signal not in _timings(plan):
            found.append(plan)  # the signal stays as it is, less the phases that a ban frees
        for sequence in self._treated(signal, arrows, freeing):
            for cycle_s in self._cycles_s(plan, sequence):
                timings = self._in_step_at(plan, signal, cycle_s)
                offset_s = timings.get(signal, self._present(signal)).offset_s
                for weights in self._weights(sequence, cycle_s, arrows, flows):
                    timing = sequence.timing(sequence.fitted(weights, cycle_s).tolist(), offset_s)
                    if not self._retimable.faults(timing, freeing):
                        changed = frozenset({**timings, signal: timing}.values())
                        found.append(replace(plan, timings=changed))
        return list(dict.fromkeys(found))

    def can_retime(self, signal: str) -> bool:
        return signal in self._retimable.needs

    def can_have_arrow(self, signal: str, turn: MovementId) -> bool:
        return self.can_retime(signal) and turn in self._retimable.needs[signal].site.opposing

    def like(self, plan: Plan, before: Plan, signal: str) -> Plan:
        """`before`, at the cycles that `plan` has: what a treatment must not get the credit for."""
        cycle_s = round(as_fixed_time(_timings(plan).get(signal, self._present(signal))).cycle_s)
        return replace(
            before, timings=frozenset(self._in_step_at(before, signal, cycle_s).values())
        )

    def _present(self, signal: str) -> SignalControl:
        return self._layout.network.signals[signal]

    def _treated(
        self, signal: str, arrows: Treatments, freeing: frozenset[MovementId]
    ) -> list[SignalSequence]:
        if not self.can_retime(signal):
            return []
        key = signal, frozenset(arrows.items()), self._retimable.closed(signal, freeing)
        if key not in self._sequences:
            timing = _timings(self._base).get(signal, self._present(signal))
            (timing,) = self._retimable.serving(freeing, [timing]) or [timing]
            self._sequences[key] = treated_sequences(self._retimable, timing, arrows, freeing)
        return self._sequences[key]

    def _cycles_s(self, plan: Plan, sequence: SignalSequence) -> list[int]:
        """The signal's own if the phases fit in, and a longer one if they do not or barely do."""
        rules, signal = self._retimable.rules, sequence.signal
        timing = _timings(plan).get(signal, self._present(signal))
        cycle_s, shortest_s = round(as_fixed_time(timing).cycle_s), sequence.shortest_cycle_s
        fitting_s = [cycle_s] if cycle_s >= shortest_s else []
        if cycle_s >= shortest_s + _TIGHT_S:
            return fitting_s
        if 2 * cycle_s in self._partners(plan, signal).values() and 2 * cycle_s >= shortest_s:
            return [*fitting_s, 2 * cycle_s]  # it has run at half of its neighbours' cycle
        longer_s = [s for s in rules.cycles_s if s >= max(shortest_s, cycle_s + 1)]
        ample_s = (s for s in longer_s if s >= shortest_s + _TIGHT_S)
        return [*fitting_s, next(ample_s, longer_s[-1])] if longer_s else fitting_s

    def _partners(self, plan: Plan, signal: str) -> dict[str, float]:
        """The cycles of the signals that are in step with it, and its own."""
        layout, controls = self._layout, {**self._layout.network.signals, **_timings(plan)}
        group, cycle_s = layout.group[layout.position[signal]], kept_cycle_s(controls[signal])
        return {
            other: kept_cycle_s(control)
            for other, control in controls.items()
            if layout.group[layout.position[other]] == group
            and are_in_step(cycle_s, kept_cycle_s(control))
        }

    def _in_step_at(self, plan: Plan, signal: str, cycle_s: int) -> dict[str, SignalControl]:
        """The plan's timings, with the signal at this cycle and its partners still in step."""
        timings, partners = _timings(plan), self._partners(plan, signal)
        now_s = as_fixed_time(timings.get(signal, self._present(signal))).cycle_s
        if round(now_s) == cycle_s:
            return timings
        if cycle_s == 2 * round(now_s) or not partners:
            partners = {signal: now_s}
        freeing = plan.bans & self._closable
        for other, other_s in partners.items():
            timing = timings.get(other, self._present(other))
            new_s = other_s * cycle_s / now_s
            if new_s % 1 or new_s > self._retimable.rules.cycle_limits_s[1]:
                new_s = cycle_s
            (timing,) = self._retimable.serving(freeing, [timing]) or [timing]
            for sequence in treated_sequences(self._retimable, timing, {}, freeing)[:1]:
                greens_s = sequence.fitted(sequence.own_greens_s, new_s).tolist()
                stretched = sequence.timing(greens_s, timing.offset_s * cycle_s / now_s)
                if not self._retimable.faults(stretched, freeing):
                    timings[other] = stretched
        return timings

    def _weights(
        self, sequence: SignalSequence, cycle_s: int, arrows: Treatments, flows: Flows
    ) -> Iterator[Any]:
        """Webster's splits, and the present ones with less or more green for each arrow."""
        yield flow_ratios(self._layout, sequence, self._in_order(flows))
        yield sequence.own_greens_s
        needs = self._retimable.needs[sequence.signal]
        for share in _ARROW_SHARES if arrows else ():
            greens_s = np.array(sequence.own_greens_s)
            for left in arrows:
                turning = (
                    flows.get(left, Flow()).rate_vph * cycle_s / 3600 / len(needs.indices(left))
                )
                needed_s = share * (_START_UP_S + _HEADWAY_S * turning)
                letters = [state[min(needs.indices(left))] for state in sequence.states]
                if "G" in letters:
                    greens_s[letters.index("G")] = max(greens_s[letters.index("G")], needed_s)
            yield greens_s

    def _in_order(self, flows: Flows) -> NDArray[np.float64]:
        return np.array(
            [flows.get(turn, Flow()).volume_vph for turn in self._layout.movement_index]
        )


def _timings(plan: Plan) -> dict[str, SignalControl]:
    return {timing.signal: timing for timing in plan.timings}


def arrow_lags(scenario: Scenario, plan: Plan, turn: LeftTurn) -> bool:
    """Whether the left's arrow comes straight after the green of the oncoming traffic."""
    needs = scenario.built(SignalLayout).retimable.needs[turn.signal]
    left, oncoming = min(needs.opposed[turn.movement])
    timing = as_fixed_time(_timings(plan).get(turn.signal, needs.control))
    stages = [timing.phases[position].state for position in timing.stages_between_clearances]
    return any(
        before[oncoming] in GREEN and state[left] == "G" and state[oncoming] not in GREEN
        for before, state in pairwise([stages[-1], *stages])
    )
