"""The streams to which a turn gives way at a signal."""

from collections.abc import Iterable
from typing import NamedTuple

from engine.hcm.greens import Span, covers
from engine.hcm.signal_lanes import SignalLanes


class Foe(NamedTuple):
    """A stream that has priority while it has green."""

    lanes: SignalLanes
    flow_vph: float
    green: list[Span]
    busy: list[Span]  # while its queue leaves


def spans_of(foes: Iterable[Foe]) -> list[Span]:
    return [span for foe in foes for span in foe.green + foe.busy]


def conflicting_flow_vph(foes: Iterable[Foe], time_s: float) -> float | None:
    """None while a queue is leaving, which has no gaps."""
    total_vph = 0.0
    for foe in foes:
        if covers(foe.green, time_s):
            if covers(foe.busy, time_s):
                return None
            total_vph += foe.flow_vph
    return total_vph
