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
from engine.sumo.actuated.expressions import FALSE, TRUE, any_of, first_of, number

SLEEP = "sleep"  # the variable for how long the display lasts at least
_NO_PHASE = 100  # a ring that has none on holds this number plus that of the barrier group
_NEVER = str(NEVER_S)


class Assignment(NamedTuple):
    variable: str
    check: str
    value: str


class Function(NamedTuple):
    """Its arguments are $1, $2 and so on. It gives the last value whose check holds, or 0."""

    argument_count: int
    rows: list[tuple[str, str]]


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
        self.functions = {
            "smaller": Function(2, [(TRUE, "$1"), ("$2 < $1", "$2")]),
            "larger": Function(2, [(TRUE, "$1"), ("$2 > $1", "$2")]),
        }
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

    def _looked_up(self, table: str, variable: str, values: Mapping[int, str]) -> str:
        """One word for the value whose key the variable holds, or for 0."""
        rows = [(f"$1 = {key}", value) for key, value in values.items() if value != FALSE]
        self.functions[table] = Function(1, rows)
        return f"{table}:{variable}" if rows else FALSE

    def _by_phase(self, name: str, ring: int, value: Callable[[PhaseRules], float | str]) -> str:
        values = {p.number: value(p) for p in self._rules.phases if p.ring == ring}
        texts = {n: own if isinstance(own, str) else number(own) for n, own in values.items()}
        return self._looked_up(f"{name}_in_ring{ring + 1}", f"phase{ring + 1}", texts)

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
        starts = f"starts{n}"
        green = self._by_phase("green_display", ring, lambda p: p.number * PHASE_FACTOR)
        self._set(starts, TRUE, f"now >= green_at{n}")
        self._set(f"phase{n}", starts, f"next{n}")
        self._set(f"green_at{n}", starts, _NEVER)
        self._set(f"red_at{n}", starts, _NEVER)
        self._set(
            f"min_end{n}", starts, f"now + {self._by_phase('min_green', ring, lambda p: p.min_s)}"
        )
        for phase in self._rules.phases:
            if phase.ring == ring and phase.call_interval_s < NEVER_S:
                self._serve_pedestrians(phase)
        self._set(f"max_end{n}", starts, self._latest_end(ring))
        self._set(display_variable(ring), starts, green)
        self._set("shown_since", starts, "now")

    def _serve_pedestrians(self, phase: PhaseRules) -> None:
        n, due, interval = phase.ring + 1, f"walk_due{phase.number}", number(phase.call_interval_s)
        self.conditions[due] = "0"
        self.conditions[f"walk_overdue{phase.number}"] = f"now - {interval}"
        self._set("walks", TRUE, FALSE)
        self._set("walks", f"starts{n}", f"phase{n} = {phase.number} and now >= {due}")
        self._set(f"min_end{n}", "walks", f"now + {phase.crossing_s}")
        self._set(due, "walks", f"{interval} + larger:{due},walk_overdue{phase.number}")

    def _latest_end(self, ring: int) -> str:
        """The earlier of the maximum and the force-off, but not before the minimum has ended."""
        n = ring + 1
        end = f"now + {self._by_phase('max_green', ring, lambda p: p.max_s)}"
        if self._rules.is_coordinated:
            exact = f"cycle_start + {self._by_phase('force_off', ring, lambda p: p.force_off_s)}"
            self.conditions |= {f"maximum{n}": end, f"exact_force_off{n}": exact}
            # 1000 is added, since the remainder of a negative time would be negative.
            whole = f"exact_force_off{n} - ((exact_force_off{n} + 1000) % 1)"
            times_s = (
                self._rules.cycle_s,
                self._rules.zero_s,
                *(p.force_off_s for p in self._rules.phases),
            )
            if not any(time_s % 1 for time_s in times_s):
                whole = exact
            end = f"smaller:maximum{n},{self._named(f'force_off{n}', whole)}"
        return f"larger:min_end{n},{self._named(f'latest_end{n}', end)}"

    def _time_green(self, ring: int) -> None:
        """The green is done at `done_at`, unless another vehicle comes before then."""
        n = ring + 1
        self._set(f"done_at{n}", TRUE, f"min_end{n}")
        self._set(f"done_at{n}", f"now >= min_end{n}", self._by_phase("end", ring, self._end))
        self._set(f"done{n}", TRUE, f"now >= done_at{n}")

    def _end(self, phase: PhaseRules) -> str:
        latest, detectors = f"max_end{phase.ring + 1}", self._detectors[phase.number]
        if phase.is_held:
            return latest
        if not detectors:
            return "now"
        rows = [(TRUE, "$1"), *((f"z:{name} < $0", f"z:{name}") for name in detectors)]
        self.functions[f"gap{phase.number}"] = Function(1, rows)
        passage = number(phase.passage_s)
        gap_out = self._named(
            f"gap_out{phase.number}", f"now + {passage} - gap{phase.number}:{passage}"
        )
        return f"smaller:{latest},{gap_out}"

    def _in_time(self, phase: PhaseRules, is_next_cycle: bool) -> str:
        if phase.last_call_s == NEVER_S:
            return TRUE
        last_s = phase.last_call_s + (self._rules.cycle_s if is_next_cycle else 0)
        return f"now <= (cycle_start + {number(last_s)})"

    def _call(self, phase: PhaseRules, is_next_cycle: bool = False) -> str:
        """One word for whether the phase has a call that can still be served."""
        if phase.is_recalled:
            return TRUE
        calls = [f"z:{name} < 1" for name in self._detectors[phase.number]]
        if phase.call_interval_s < NEVER_S:
            calls.append(f"now >= walk_due{phase.number}")
        if not calls:
            return FALSE
        presence = self._named(f"presence{phase.number}", any_of(calls))
        if (in_time := self._in_time(phase, is_next_cycle)) == TRUE:
            return presence
        name = f"{'next_cycle_' if is_next_cycle else ''}call{phase.number}"
        return self._named(name, f"{presence} and {in_time}")

    def _choose_within_group(self, ring: int) -> None:
        n = ring + 1
        choices = {}
        for group in range(self._rules.group_count):
            phases = self._rules.of(ring, group)
            running = [_NO_PHASE + group, *(phase.number for phase in phases)]
            for position in range(len(phases)):
                later = [(self._call(each), each.number) for each in phases[position:]]
                choices[running[position]] = first_of(later)
        self._set(f"ends{n}", TRUE, FALSE)
        self._set(
            f"ends{n}", f"done{n}", self._looked_up(f"after_in_ring{n}", f"phase{n}", choices)
        )
        clearance = self._by_phase("clearance", ring, lambda p: p.clearance_s)
        self._set(f"next{n}", f"ends{n}", f"ends{n}")
        self._set(f"green_at{n}", f"ends{n}", f"now + {clearance}")
        self._set(f"done{n}", f"ends{n}", FALSE)

    def _cross_barrier(self) -> None:
        rules, groups = self._rules, range(self._rules.group_count)
        self._set("all_done", TRUE, " and ".join(f"done{ring + 1}" for ring in self._rings))
        self._set("crosses", TRUE, FALSE)  # else the number of the new group, from 1
        choices = {}
        for group in groups:
            order = [(group + step + 1) % rules.group_count for step in groups]
            choices[group] = first_of([(self._group_call(group, n), n + 1) for n in order])
        self._set("crosses", "all_done", self._looked_up("after_group", "group", choices))
        if rules.is_coordinated:
            step = f"(crosses <= (group + 1)) * {number(rules.cycle_s)}"
            self._set("cycle_start", "crosses", f"cycle_start + {step}")
        self._set("group", "crosses", "crosses - 1")
        self._set("clearance", "crosses", FALSE)
        for ring in self._rings:
            entries = {group: self._entry(ring, group) for group in groups}
            own = self._named(
                f"clearance{ring + 1}", self._by_phase("clearance", ring, lambda p: p.clearance_s)
            )
            self._set(
                f"next{ring + 1}",
                "crosses",
                self._looked_up(f"entry_of_ring{ring + 1}", "group", entries),
            )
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
                anew = self._by_phase("resting_max", ring, lambda p: 0 if p.is_held else p.max_s)
                end = f"now + {anew}"
            self._set(f"max_end{ring + 1}", "rests", end)

    def _clear(self, ring: int) -> None:
        n, display = ring + 1, display_variable(ring)
        ends, yellow = f"ends{n}", self._by_phase("yellow_display", ring, self._yellow_display)
        self._set(display, ends, yellow)
        self._set(
            f"red_at{n}", ends, f"now + {self._by_phase('yellow', ring, lambda p: p.yellow_s)}"
        )
        self._set(f"min_end{n}", ends, _NEVER)
        self._set(f"max_end{n}", ends, _NEVER)
        self._set("shown_since", ends, "now")
        has_overlap = f"({display} % {PHASE_FACTOR} > {OVERLAP_FACTOR})"  # else the ring goes dark
        self._set(f"turns_red{n}", TRUE, f"now >= red_at{n}")
        self._set(display, f"turns_red{n}", f"{has_overlap} * ({display} + 1)")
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
            lasts = [self._rules.of(ring, g)[-1:] for g in range(self._rules.group_count)]
            at_barrier = any_of(
                f"phase{n} = {last[0].number if last else _NO_PHASE + group}"
                for group, last in enumerate(lasts)
            )
            self._set(f"at_barrier{n}", f"starts{n}", at_barrier)
            self._set(due, TRUE, f"done_at{n}")
            self._set(due, f"done{n} and at_barrier{n}", _NEVER)
            self._set(due, f"ends{n}", _NEVER)
            self._set(due, f"green_at{n} < {due}", f"green_at{n}")
            self._set(due, f"red_at{n} < {due}", f"red_at{n}")
            self._set("wake_at", f"{due} < wake_at", due)
        self._set("wake_at", "all_done > crosses", "now")
        self._set("wake_at", "wake_at % 1", "wake_at + (1 - (wake_at % 1))")  # a whole second
        self._set(SLEEP, TRUE, "wake_at - shown_since")
