"""Measures a timing: how long each signal index shows what, at the least."""

import math
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from engine.network.timing import GREEN, Timing, rises

AMBER = "yY"


class Green(NamedTuple):
    """One green of an index, with the amber that ends it."""

    green_s: float
    amber_s: float
    next_phase: int  # the first after both


class Intergreen(NamedTuple):
    red_s: float  # from the end of one index's amber to the other's green
    is_direct: bool  # no stage lies between


class Intervals:
    """An actuated phase counts with its minimum, or with its maximum if `is_extended`."""

    def __init__(self, timing: Timing, is_extended: bool = False) -> None:
        self._states, self._stages = [phase.state for phase in timing.phases], set(timing.stages)
        limits_s = (phase.max_s if is_extended else phase.min_s for phase in timing.phases)
        self._lengths_s = [
            phase.duration_s if timing.control == "static" or limit_s is None else limit_s
            for phase, limit_s in zip(timing.phases, limits_s, strict=True)
        ]
        self.greens = [list(self._greens(index)) for index in range(len(self._states[0]))]

    def letters(self, index: int) -> str:
        return "".join(state[index] for state in self._states)

    def is_served(self, index: int) -> bool:
        return any(state[index] in GREEN for state in self._states)

    def together(self, one: int, other: int) -> set[str]:
        """The pairs of letters that they show while neither is red."""
        pairs = (state[one] + state[other] for state in self._states)
        return {pair for pair in pairs if set(pair) <= set(GREEN + AMBER)}

    def intergreen(self, ending: int, starting: int) -> Intergreen | None:
        """The shortest. None if one of the two never changes."""
        found = []
        for green in self.greens[ending]:
            red_s, is_direct = 0.0, True
            for phase in self._from(green.next_phase) if self.greens[starting] else ():
                if self._states[phase][starting] in GREEN:
                    found.append(Intergreen(red_s, is_direct))
                    break
                red_s += self._lengths_s[phase]
                is_direct &= phase not in self._stages
        return min(found, default=None)

    def handover_s(self, ending: int, starting: int) -> float:
        """The shortest time from the end of one index's amber until the other's letter rises."""
        letters, shortest_s = self.letters(starting), math.inf
        for green in self.greens[ending]:
            passed_s = 0.0
            for phase in self._from(green.next_phase):
                if rises(letters[phase - 1], letters[phase]):
                    shortest_s = min(shortest_s, passed_s)
                passed_s += self._lengths_s[phase]
        return shortest_s

    def red_amber_s(self, index: int) -> float:
        """The shortest that announces one of its greens."""
        letters, found = self.letters(index), []
        for first, letter in enumerate(letters):
            if letter in GREEN and letters[first - 1] not in GREEN:
                ready = takewhile(lambda phase: letters[phase] == "u", reversed(self._from(first)))
                found.append(sum(self._lengths_s[phase] for phase in ready))
        return min(found, default=0)

    def red_s(self, green: Green) -> float:
        """From the end of its amber until the next stage."""
        between = takewhile(lambda phase: phase not in self._stages, self._from(green.next_phase))
        return sum(self._lengths_s[phase] for phase in between)

    def yellow_trap_s(self, left: int, opposing: int) -> float:
        """How long oncoming traffic keeps its green, once a permitted left sees amber."""
        longest_s = 0.0
        for first, state in enumerate(self._states):
            before = self._states[first - 1]
            if before[left] in "go" and state[left] not in GREEN and before[opposing] in GREEN:
                lasting = takewhile(lambda n: self._states[n][opposing] in GREEN, self._from(first))
                longest_s = max(longest_s, sum(self._lengths_s[phase] for phase in lasting))
        return longest_s

    def _from(self, first: int) -> list[int]:
        return [(first + step) % len(self._states) for step in range(len(self._states))]

    def _greens(self, index: int) -> Iterator[Green]:
        letters = self.letters(index)
        for first, letter in enumerate(letters):
            if letter in GREEN and letters[first - 1] not in GREEN:
                phases, times_s = [*self._from(first), first], []
                for shown in (GREEN, AMBER):
                    times_s.append(0.0)
                    while phases[1:] and letters[phases[0]] in shown:
                        times_s[-1] += self._lengths_s[phases.pop(0)]
                yield Green(times_s[0], times_s[1], phases[0])
