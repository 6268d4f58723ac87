"""The states that a controller can show, and which of them can follow which."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from engine.network.indications import Indications, Interval, Showing
from engine.signals.actuation.rules import PhaseRules, Rules

# A ring's display is a number: its phase, the overlaps that stay green, and its interval. A ring
# that shows nothing but red is dark.
DARK, PHASE_FACTOR, OVERLAP_FACTOR = 0, 100_000, 10


class Display(NamedTuple):
    rings: tuple[int, ...]
    state: str
    successors: tuple[int, ...]  # positions among the displays. The first is its own.


def overlaps_of(shown: Indications, phase: int) -> list[frozenset[int]]:
    """For each, the phases that keep it green after this one. Its position is its binary digit."""
    return sorted(
        {lamp.carried_into for lamp in shown.lamps[phase].values()} - {frozenset()}, key=sorted
    )


def displays(rules: Rules, shown: Indications) -> list[Display]:
    """The first is that of the start."""
    showings = {code: showing for p in rules.phases for code, showing in _codes(rules, shown, p)}
    by_number = {phase.number: phase for phase in rules.phases}

    def group_of(code: int) -> int:
        return by_number[code // PHASE_FACTOR].group

    def state(codes: tuple[int, ...]) -> str:
        return shown.state(tuple(showings[code] for code in codes if code != DARK))

    def red(yellow: int) -> int:
        return yellow + 1 if yellow % PHASE_FACTOR > OVERLAP_FACTOR else DARK

    def after(ring: int, code: int) -> list[int]:
        greens = [p.number * PHASE_FACTOR for p in rules.phases if p.ring == ring]
        if code == DARK or showings[code].interval is Interval.RED:
            return list(dict.fromkeys([code, *greens, DARK]))
        phase = by_number[code // PHASE_FACTOR]
        if showings[code].interval is Interval.YELLOW:
            has_red = phase.yellow_s < phase.clearance_s
            return list(dict.fromkeys([code, red(code), *([] if has_red else [*greens, DARK])]))
        yellows = [n for n, each in showings.items() if each[:2] == (phase.number, Interval.YELLOW)]
        return [code, *(yellows if phase.yellow_s else dict.fromkeys(map(red, yellows)))]

    has_yellows = all(phase.yellow_s for phase in rules.phases)
    start = tuple(DARK if n is None else n * PHASE_FACTOR for n in rules.first_phases)
    positions, found = {start: 0}, list[Display]()
    waiting = [start]
    for codes in waiting:
        successors = []
        for then in product(*(after(ring, code) for ring, code in enumerate(codes))):
            is_one_group = len({group_of(code) for code in then if code != DARK}) <= 1
            if is_one_group and not (has_yellows and _skips_yellow(state(codes), state(then))):
                if then not in positions:
                    positions[then] = len(waiting)
                    waiting.append(then)
                successors.append(positions[then])
        found.append(Display(codes, state(codes), tuple(successors)))
    return found


def _skips_yellow(state: str, following: str) -> bool:
    return any(now in "Gg" and then in "rs" for now, then in zip(state, following, strict=True))


def _codes(rules: Rules, shown: Indications, phase: PhaseRules) -> Iterator[tuple[int, Showing]]:
    yield phase.number * PHASE_FACTOR, Showing(phase.number)
    overlaps = overlaps_of(shown, phase.number)
    for group in range(rules.group_count):
        rings = ([None, *rules.of(ring, group)] for ring in range(rules.ring_count))
        for starting in product(*rings):
            followed_by = frozenset(each.number for each in starting if each)
            digits = sum(2**n for n, own in enumerate(overlaps) if own & followed_by)
            for interval in (Interval.YELLOW, Interval.RED):
                code = phase.number * PHASE_FACTOR + digits * OVERLAP_FACTOR + interval
                yield code, Showing(phase.number, interval, followed_by)
