"""The rules of `signals.actuation.rules`, as SUMO's variables and assignments.

SUMO parses an expression each time that it needs it. So the long ones are behind checks of one
word, and the program sleeps until the next second in which something can happen.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from engine.network.indications import Indications, Interval
from engine.signals.actuation.rules import NEVER_S, PhaseRules, Rules
from engine.sumo.actuated.displays import OVERLAP_FACTOR, PHASE_FACTOR, overlaps_of
from engine.sumo.actuated.expressions import FALSE, TRUE, any_of, first_of, looked_up, number

SLEEP = "sleep"  # the variable for how long the display lasts at least
_NO_PHASE = 100  # a ring that has none on holds this number plus that of the barrier group
_NEVER = str(NEVER_S)


class Assignment(NamedTuple):
    variable: str
    check: str
    value: str


def display_variable(ring: int) -> str:
    return f"display{ring + 1}"


class Switching:
    """`detectors` has those of each phase. A variable of a ring ends in that ring's number."""

    def __init__(
        self, rules: Rules, shown: Indications, detectors: Mapping[int, Sequence[str]]
    ) -> None:
        self._rules, self._shown, self._detectors = rules, shown, detectors
        self._rings = range(rules.ring_count)
        # Named tests, and the variables that need a first value. SUMO keeps these as text, and any
        # other variable as a number, which is quicker.
        self.conditions = {SLEEP: "0", "group": "0"}
        self.assignments: list[Assignment] = []
        self._set("now", TRUE, "c:")
        self._start_up()
        for step in (self._start_green, self._time_green, self._choose_within_group):
            for ring in self._rings:
                step(ring)
        self._cross_barrier()
        self._rest()
        for ring in self._rings:
            self._clear(ring)
        self._sleep()

    def _set(self, variable: str, check: str, value: str) -> None:
        if check != FALSE:
            self.assignments.append(Assignment(variable, check, value))

    def _named(self, name: str, test: str) -> str:
        if test in (TRUE, FALSE):
            return test
        self.conditions[name] = test
        return name

    def _by_phase(self, ring: int, value: Callable[[PhaseRules], float | str]) -> str:
        values = {p.number: value(p) for p in self._rules.phases if p.ring == ring}
        texts = {n: own if isinstance(own, str) else number(own) for n, own in values.items()}
        return f"({looked_up(f'phase{ring + 1}', texts)})"

    def _start_up(self) -> None:
        """The first greens hold until their next force-off, which brings the cycle into step."""
        rules = self._rules
        for ring, first in enumerate(rules.first_phases):
            self.conditions[f"green_at{ring + 1}"] = "0"
            self.conditions[f"next{ring + 1}"] = str(_NO_PHASE if first is None else first)
        if rules.is_coordinated:
            force_off_s, cycle_s = rules.first_force_off_s, rules.cycle_s
            far_s = rules.zero_s + force_off_s + cycle_s * math.ceil(NEVER_S / cycle_s)
            until = f"(({far_s:.2f} - now) % {number(cycle_s)})"
            self.conditions["is_new"] = TRUE
            self._set("cycle_start", "is_new", f"(now + {until}) - {number(force_off_s)}")
            self._set("is_new", "is_new", FALSE)

    def _start_green(self, ring: int) -> None:
        n = ring + 1
        starts, has_phase = f"starts{n}", f"(phase{n} < {_NO_PHASE})"
        self._set(starts, TRUE, f"now >= green_at{n}")
        self._set(f"phase{n}", starts, f"next{n}")
        self._set(f"green_at{n}", starts, _NEVER)
        self._set(f"red_at{n}", starts, _NEVER)
        self._set(f"min_end{n}", starts, f"now + {self._by_phase(ring, lambda p: p.min_s)}")
        self._set(f"max_end{n}", starts, self._latest_end(ring))
        self._set(display_variable(ring), starts, f"{has_phase} * phase{n} * {PHASE_FACTOR}")
        self._set("shown_since", starts, "now")

    def _latest_end(self, ring: int) -> str:
        """The earlier of the maximum and the force-off, but not before the minimum has ended."""
        n = ring + 1
        end = f"now + {self._by_phase(ring, lambda p: p.max_s)}"
        if self._rules.is_coordinated:
            exact = f"cycle_start + {self._by_phase(ring, lambda p: p.force_off_s)}"
            self.conditions |= {f"maximum{n}": end, f"exact_force_off{n}": exact}
            # A whole cycle is added, since the remainder of a negative time would be negative.
            whole = f"exact_force_off{n} - ((exact_force_off{n} + 1000) % 1)"
            end = f"smaller:maximum{n},{self._named(f'force_off{n}', whole)}"
        return f"larger:min_end{n},{self._named(f'latest_end{n}', end)}"

    def _time_green(self, ring: int) -> None:
        n = ring + 1
        self._set(f"done{n}", TRUE, f"now >= max_end{n}")
        extended = [p for p in self._rules.phases if p.ring == ring and not p.is_held]
        if extended:
            self._set(f"timed{n}", TRUE, FALSE)
            self._set(f"timed{n}", f"now >= min_end{n}", f"phase{n}")
        for phase in extended:
            gaps = (
                f"z:{name} >= {number(phase.passage_s)}" for name in self._detectors[phase.number]
            )
            self._set(
                f"done{n}", f"timed{n} = {phase.number}", f"done{n} or {' and '.join(gaps) or TRUE}"
            )

    def _in_time(self, phase: PhaseRules, is_next_cycle: bool) -> str:
        if phase.last_call_s == NEVER_S:
            return TRUE
        last_s = phase.last_call_s + (self._rules.cycle_s if is_next_cycle else 0)
        return f"now <= (cycle_start + {number(last_s)})"

    def _call(self, phase: PhaseRules, is_next_cycle: bool = False) -> str:
        """One word for whether the phase has a call that can still be served."""
        if phase.is_recalled:
            return TRUE
        if not (detectors := self._detectors[phase.number]):
            return FALSE
        presence = self._named(f"presence{phase.number}", any_of(f"z:{d} < 1" for d in detectors))
        if (in_time := self._in_time(phase, is_next_cycle)) == TRUE:
            return presence
        name = f"{'next_cycle_' if is_next_cycle else ''}call{phase.number}"
        return self._named(name, f"{presence} and {in_time}")

    def _choose_within_group(self, ring: int) -> None:
        n = ring + 1
        self._set(f"ends{n}", TRUE, FALSE)
        self._set(f"waiting{n}", TRUE, f"done{n} * phase{n}")
        for group in range(self._rules.group_count):
            phases = self._rules.of(ring, group)
            running = [_NO_PHASE + group, *(phase.number for phase in phases)]
            for position in range(len(phases)):
                chosen = first_of([(self._call(each), each.number) for each in phases[position:]])
                self._set(f"ends{n}", f"waiting{n} = {running[position]}", chosen)
        clearance = self._by_phase(ring, lambda p: p.clearance_s)
        self._set(f"next{n}", f"ends{n}", f"ends{n}")
        self._set(f"green_at{n}", f"ends{n}", f"now + {clearance}")
        self._set(f"done{n}", f"ends{n}", FALSE)

    def _cross_barrier(self) -> None:
        rules, groups = self._rules, range(self._rules.group_count)
        self._set("all_done", TRUE, " and ".join(f"done{ring + 1}" for ring in self._rings))
        self._set("crosses", TRUE, FALSE)  # else the number of the new group, from 1
        self._set("leaving", TRUE, "-1")
        self._set("leaving", "all_done", "group")
        for group in groups:
            order = [(group + step + 1) % rules.group_count for step in groups]
            called = [(self._group_call(group, other), other + 1) for other in order]
            self._set("crosses", f"leaving = {group}", first_of(called))
        if rules.is_coordinated:
            step = f"(crosses <= (group + 1)) * {number(rules.cycle_s)}"
            self._set("cycle_start", "crosses", f"cycle_start + {step}")
        self._set("group", "crosses", "crosses - 1")
        self._set("clearance", "crosses", FALSE)
        for ring in self._rings:
            entries = {group: self._entry(ring, group) for group in groups}
            own = self._named(f"clearance{ring + 1}", self._by_phase(ring, lambda p: p.clearance_s))
            self._set(f"next{ring + 1}", "crosses", looked_up("group", entries))
            self._set("clearance", "crosses", f"larger:clearance,{own}")
        for ring in self._rings:
            self._set(f"ends{ring + 1}", "crosses", TRUE)
            self._set(f"green_at{ring + 1}", "crosses", "now + clearance")

    def _group_call(self, running: int, group: int) -> str:
        """A phase that is green makes no call."""
        calls = []
        for phase in (each for each in self._rules.phases if each.group == group):
            call = self._call(phase, is_next_cycle=group <= running)
            if group == running and call != FALSE:
                call = f"({call} and phase{phase.ring + 1} != {phase.number})"
            calls.append(call)
        return self._named(f"call_from{running + 1}_to{group + 1}", any_of(calls))

    def _entry(self, ring: int, group: int) -> str:
        phases = self._rules.of(ring, group)
        choices = [(self._call(phase), phase.number) for phase in phases]
        for phase in (each for each in reversed(phases) if each.has_dual_entry):
            fits = self._named(f"fits{phase.number}", self._in_time(phase, is_next_cycle=False))
            choices.append((fits, phase.number))
        return first_of(choices, otherwise=_NO_PHASE + group)

    def _rest(self) -> None:
        """A coordinated controller goes into its next cycle. A free one times its maximums anew."""
        rules = self._rules
        self._set("rests", TRUE, FALSE)
        if rules.is_coordinated:
            has_ended = f"now >= (cycle_start + {number(rules.cycle_s)})"
            self._set("rests", "all_done", f"crosses = 0 and {has_ended}")
            self._set("cycle_start", "rests", f"cycle_start + {number(rules.cycle_s)}")
        else:
            self._set("rests", "all_done", "crosses = 0")
        for ring in self._rings:
            end = self._latest_end(ring)
            if not rules.is_coordinated:
                end = f"now + {self._by_phase(ring, lambda p: 0 if p.is_held else p.max_s)}"
            self._set(f"max_end{ring + 1}", "rests", end)

    def _clear(self, ring: int) -> None:
        n, display = ring + 1, display_variable(ring)
        ends, yellow = f"ends{n}", self._by_phase(ring, self._yellow_display)
        self._set(display, ends, yellow)
        self._set(f"red_at{n}", ends, f"now + {self._by_phase(ring, lambda p: p.yellow_s)}")
        self._set(f"min_end{n}", ends, _NEVER)
        self._set(f"max_end{n}", ends, _NEVER)
        self._set("shown_since", ends, "now")
        self._set(f"turns_red{n}", TRUE, f"now >= red_at{n}")
        self._set(display, f"turns_red{n}", f"{display} + ({display} > 0)")
        self._set(f"red_at{n}", f"turns_red{n}", _NEVER)
        self._set("shown_since", f"turns_red{n}", "now")

    def _yellow_display(self, phase: PhaseRules) -> str:
        ring_of = {each.number: each.ring for each in self._rules.phases}
        terms = [str(phase.number * PHASE_FACTOR + Interval.YELLOW)]
        for digit, carried_into in enumerate(overlaps_of(self._shown, phase.number)):
            follows = any_of(
                f"next{ring_of[n] + 1} = {n}" + ("" if ring_of[n] == phase.ring else " and crosses")
                for n in sorted(carried_into)
            )
            terms.append(f"({follows}) * {2**digit * OVERLAP_FACTOR}")
        return " + ".join(terms)

    def _sleep(self) -> None:
        """Until the first ring has something to decide. One that waits at the barrier has not."""
        self._set("wake_at", TRUE, _NEVER)
        for ring in self._rings:
            n, due = ring + 1, f"due{ring + 1}"
            is_held = self._by_phase(ring, lambda p: p.is_held)
            lasts = [self._rules.of(ring, g)[-1:] for g in range(self._rules.group_count)]
            at_barrier = any_of(
                f"phase{n} = {last[0].number if last else _NO_PHASE + group}"
                for group, last in enumerate(lasts)
            )
            self._set(f"at_barrier{n}", f"starts{n}", at_barrier)
            self._set(f"is_held{n}", f"starts{n}", is_held)
            self._set(due, TRUE, f"min_end{n}")
            self._set(due, f"is_held{n}", f"max_end{n}")
            self._set(due, f"done{n} and at_barrier{n}", _NEVER)
            self._set(due, f"green_at{n} < {due}", f"green_at{n}")
            self._set(due, f"red_at{n} < {due}", f"red_at{n}")
            self._set("wake_at", f"{due} < wake_at", due)
        self._set("wake_at", "all_done > crosses", "now")
        self._set(SLEEP, TRUE, "wake_at - shown_since")
