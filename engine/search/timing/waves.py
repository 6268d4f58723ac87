"""Offsets for green waves, from when in the cycle each platoon reaches its next signal."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.network.fixed_time import as_fixed_time
from engine.network.timing import GREEN, Timing
from engine.search.timing.draft import Draft
from engine.search.timing.layout import SignalLayout
from engine.search.timing.screen import Score

_START_UP_S = 4  # what a stop costs beyond the wait
_RESTARTS, _MAX_SWEEPS = 6, 12

# By signal, its neighbours, each with the delay between them for every difference of their shifts.
_Delays = dict[int, list[tuple[int, NDArray[Any]]]]


def with_green_waves(
    layout: SignalLayout, draft: Draft, score: Score, random: np.random.RandomState
) -> Draft:
    """`score` is the draft's own, with passages."""
    timings = {n: each for n, each in layout.network.signals.items() if each.keeps_cycle}
    timings |= {n: each.timing for n, each in draft.settings.items() if each.sequence.keeps_cycle}
    timings |= {each.signal: each for each in draft.kept if each.keeps_cycle}
    movable = {n: each for n, each in draft.settings.items() if each.sequence.takes_an_offset}
    delays = _delays(
        layout, {layout.position[n]: as_fixed_time(each) for n, each in timings.items()}, score
    )
    free = [layout.position[signal] for signal in movable if layout.position[signal] in delays]
    tried = [_descended(delays, free, random, is_afresh=n > 0) for n in range(_RESTARTS)]
    shifts_s = min(tried, key=lambda each: sum(_cost(delays, n, each)[each[n]] for n in free))
    return draft.having({n: s.moved(0, shifts_s[layout.position[n]]) for n, s in movable.items()})


def _delays(layout: SignalLayout, timings: dict[int, Timing], score: Score) -> _Delays:
    upstream, movements, arrivals_s = np.concatenate(
        [_arrivals(layout, each.passages) for each in score.days], axis=1
    )
    connections = [each.connections[0] for each in layout.network.movements.values()]
    tables: dict[tuple[int, int], Any] = defaultdict(float)
    keys = upstream * len(connections) + movements
    order = np.argsort(keys, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
    for own in filter(len, groups):  # the passages from one signal, over one movement
        start, movement = upstream[own[0]], movements[own[0]]
        end = layout.signal_of[movement]
        if start == end or start not in timings or end not in timings:
            continue
        cycles_s = sorted(round(timings[each].cycle_s) for each in (start, end))
        if cycles_s[1] % cycles_s[0]:
            continue
        waits_s = np.resize(_waits_s(timings[end], connections[movement].signal_index), cycles_s[1])
        counts = np.bincount(
            (arrivals_s[own] - round(timings[end].offset_s)) % cycles_s[1], None, cycles_s[1]
        )
        # For each shift of the second signal against the first: a circular correlation.
        spectrum = np.fft.rfft(counts) * np.fft.rfft(waits_s).conj()
        tables[start, end] += np.fft.irfft(spectrum, cycles_s[1]).round(3)
    delays: _Delays = defaultdict(list)
    for (start, end), table in tables.items():
        delays[end].append((start, table))
        delays[start].append((end, np.roll(table[::-1], 1)))
    return delays


def _arrivals(layout: SignalLayout, passages: Any) -> NDArray[np.intp]:
    """Rows of the signal before, the movement, and when it would be reached with no delay."""
    passages = passages[np.argsort(passages["trip"], kind="stable")]
    at_signal = layout.signal_of[passages["movement"]] < len(layout.signals)
    delayed_s, own = np.cumsum(passages["delay_s"])[at_signal], passages[at_signal]
    arrivals_s = own["time_s"][1:] - np.diff(delayed_s)
    rows = layout.signal_of[own["movement"][:-1]], own["movement"][1:], arrivals_s
    return np.array(rows, np.intp)[:, own["trip"][1:] == own["trip"][:-1]]


def _waits_s(timing: Timing, index: int) -> NDArray[Any]:
    """By second of the cycle."""
    ends_s = np.cumsum([phase.duration_s for phase in timing.phases])
    seconds = np.arange(round(timing.cycle_s))
    is_green = np.array([phase.state[index] in GREEN for phase in timing.phases])
    greens_s = seconds[is_green[np.searchsorted(ends_s, seconds, "right")]]
    if not len(greens_s):
        return np.zeros(len(seconds))
    waits_s = (
        np.append(greens_s, greens_s[0] + len(seconds))[np.searchsorted(greens_s, seconds)]
        - seconds
    )
    return np.where(waits_s > 0, waits_s + _START_UP_S, 0)


def _cost(delays: _Delays, signal: int, shifts_s: dict[int, int]) -> NDArray[Any]:
    """For each of its own shifts, against the neighbours that have one."""
    seconds = np.arange(max(len(table) for _, table in delays[signal]))
    cost = np.zeros(len(seconds))
    for other, table in delays[signal]:
        if other in shifts_s:
            cost += table[(seconds - shifts_s[other]) % len(table)]
    return cost


def _descended(
    delays: _Delays, free: list[int], random: np.random.RandomState, is_afresh: bool
) -> dict[int, int]:
    """Each signal in turn takes its best shift. Afresh, the heaviest links are set first."""
    shifts_s = {signal: 0 for signal in delays if not (is_afresh and signal in free)}
    pull = {
        signal: sum((np.ptp(table) for other, table in delays[signal] if other in shifts_s), 0.0)
        for signal in free
        if signal not in shifts_s
    }
    while pull:
        signal = max(pull, key=lambda each: (pull[each] + 1) * random.uniform(0.5, 1))
        del pull[signal]
        shifts_s[signal] = int(_cost(delays, signal, shifts_s).argmin())
        for other, table in delays[signal]:
            if other in pull:
                pull[other] += np.ptp(table)
    for _ in range(_MAX_SWEEPS):
        before = dict(shifts_s)
        for signal in free:
            shifts_s[signal] = int(_cost(delays, signal, shifts_s).argmin())
        if shifts_s == before:
            break
    return defaultdict(int, shifts_s)
