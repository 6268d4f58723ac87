"""When in the cycle a movement may go, in effective green."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from engine.network.controller import ROUNDING_S, RingPhase, SignalHead

START_UP_S = 2.0  # lost as a green starts
EXTENSION_S = 2.0  # of the yellow, which drivers use

Span = tuple[float, float]  # from and to, within one cycle


class Greens(NamedTuple):
    protected: list[Span]
    permitted: list[Span]

    @property
    def spans(self) -> list[Span]:
        return self.protected + self.permitted


def covers(spans: Iterable[Span], time_s: float) -> bool:
    return any(start_s <= time_s < end_s for start_s, end_s in spans)


def length_s(spans: Iterable[Span]) -> float:
    return sum(end_s - start_s for start_s, end_s in spans)


def overlap_s(one: Iterable[Span], other: Sequence[Span]) -> float:
    return sum(max(min(a[1], b[1]) - max(a[0], b[0]), 0) for a in one for b in other)


def cut_at(spans: Iterable[Span], cycle_s: float) -> Iterable[Span]:
    """The whole cycle, in pieces within which none of the spans starts or ends."""
    return pairwise(sorted({0, cycle_s, *(time_s for span in spans for time_s in span)}))


def starts_of(spans: Sequence[Span], cycle_s: float) -> set[float]:
    """A green that the clock's zero cuts in two has one start, and one end."""
    return {start_s for start_s, _ in spans} - {end_s % cycle_s for _, end_s in spans}


def ends_of(spans: Sequence[Span], cycle_s: float) -> set[float]:
    starts_s = {start_s for start_s, _ in spans}
    return {end_s for _, end_s in spans if end_s % cycle_s not in starts_s}


def greens_of(
    head: SignalHead, phases: Mapping[int, RingPhase], cycle_s: float, added_lost_s: float = 0
) -> Greens:
    """An arrow has its own lost time. Any other movement runs on from one phase into the next."""
    protected, permitted = (
        [phases[number] for number in numbers if number in phases and phases[number].split_s]
        for numbers in (head.protected, head.permitted)
    )
    if not head.crosses_traffic:
        whole = _effective(protected + permitted, cycle_s, added_lost_s)
        if not permitted:
            return Greens(whole, [])
        arrows = _effective(protected, cycle_s, added_lost_s)
        return Greens(arrows, _without(whole, arrows))
    arrows = _effective(protected, cycle_s, added_lost_s)
    return Greens(arrows, _without(_effective(permitted, cycle_s, added_lost_s), arrows))


def _effective(phases: list[RingPhase], cycle_s: float, added_lost_s: float) -> list[Span]:
    spans = []
    for phase in phases:
        start_s = phase.start_s + START_UP_S
        end_s = phase.start_s + phase.green_s + EXTENSION_S - added_lost_s
        runs_on = any(
            (phase.end_s + ROUNDING_S - other.start_s) % cycle_s < other.green_s for other in phases
        )
        if runs_on:
            end_s = phase.end_s + START_UP_S + ROUNDING_S
        spans += _on_the_clock(start_s, end_s, cycle_s)
    return _joined(spans)


def _on_the_clock(start_s: float, end_s: float, cycle_s: float) -> list[Span]:
    duration_s = min(end_s - start_s, cycle_s)
    if duration_s <= 0:
        return []
    start_s %= cycle_s
    if start_s + duration_s <= cycle_s:
        return [(start_s, start_s + duration_s)]
    return [(start_s, cycle_s), (0, start_s + duration_s - cycle_s)]


def _joined(spans: list[Span]) -> list[Span]:
    joined: list[Span] = []
    for start_s, end_s in sorted(spans):
        if joined and start_s <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end_s))
        else:
            joined.append((start_s, end_s))
    return joined


def _without(spans: list[Span], holes: list[Span]) -> list[Span]:
    for hole_start_s, hole_end_s in holes:
        pieces = (
            piece
            for start_s, end_s in spans
            for piece in ((start_s, min(end_s, hole_start_s)), (max(start_s, hole_end_s), end_s))
        )
        spans = [(start_s, end_s) for start_s, end_s in pieces if end_s > start_s]
    return spans
