"""Fixed-time signals: opens and closes the paths that they control."""

import math
from collections.abc import Iterable

import numpy as np

from engine.models.queue.state import NONE, PHASE, SIGNAL, Records, Traffic, kernel, table
from engine.network.timing import Timing

GO, GIVE_WAY, STOP_THEN_GO, AMBER, RED = range(5)
ASPECTS = {
    "G": GO,
    "O": GO,
    "g": GIVE_WAY,
    "o": GIVE_WAY,
    "s": STOP_THEN_GO,
    "y": AMBER,
    "Y": AMBER,
}


def program_arrays(timings: Iterable[Timing], begin_s: float) -> dict[str, Records]:
    """Each signal stands at the end of the cycle before the one that is running at `begin_s`."""
    rows: list[dict[str, float]] = []
    phases: list[dict[str, float]] = []
    aspects: list[int] = []
    for timing in timings:
        first = len(phases)
        for phase in timing.phases:
            phases.append({"duration_s": phase.duration_s, "first_aspect": len(aspects)})
            aspects += [ASPECTS.get(letter, RED) for letter in phase.state]
        start_s = begin_s - (begin_s - timing.offset_s) % timing.cycle_s
        ends = {"first_phase": first, "end_phase": len(phases)}
        rows.append({"phase": len(phases) - 1, "changes_s": start_s, **ends})
    return {
        "signals": table(SIGNAL, rows),
        "phases": table(PHASE, phases),
        "aspects": np.array(aspects, np.uint8),
    }


@kernel
def advance_signals(traffic: Traffic, now_s: float) -> float:
    """Start the phases that are due, and return when the next one is."""
    next_s = math.inf
    for signal in traffic.signals:
        while signal.changes_s <= now_s:
            is_last = signal.phase + 1 == signal.end_phase
            signal.phase = signal.first_phase if is_last else signal.phase + 1
            phase = traffic.phases[signal.phase]
            for index in range(signal.first_controlled, signal.end_controlled):
                path = traffic.paths[traffic.controlled[index]]
                _show(traffic, path, traffic.aspects[phase.first_aspect + path.signal_index], now_s)
            signal.changes_s += phase.duration_s
        next_s = min(next_s, signal.changes_s)
    return next_s


@kernel
def _show(traffic: Traffic, path: Records, aspect: int, now_s: float) -> None:
    if aspect >= AMBER:
        path.closes_s = min(path.closes_s, now_s + (path.amber_use_s if aspect == AMBER else 0))
        return
    if path.closes_s <= now_s:
        path.opened_s = now_s
    if path.closes_s < math.inf and traffic.lanes[path.lane].head != NONE:
        traffic.wake_s[path.lane] = now_s
    path.closes_s = math.inf
    path.must_stop = aspect == STOP_THEN_GO
    yielding = path if path.onward == NONE else traffic.paths[path.onward]
    yielding.gives_way = aspect != GO
