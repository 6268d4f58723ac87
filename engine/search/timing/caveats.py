"""What a reader must know about the new timings."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from engine.scenario.notes import Note, Severity
from engine.scenario.plan import Plan
from engine.signals.retiming.signals import RetimableSignals, left_alone_notes
from engine.wording import abridged, capitalized, counted, shortened


def timing_caveats(
    retimable: RetimableSignals, left_alone: Mapping[str, str], plans: Iterable[Plan]
) -> Iterator[Note]:
    """`left_alone` has the reason for each signal that is not retimed."""
    unstated = {
        signal: needs
        for signal, needs in retimable.needs.items()
        if signal not in left_alone and not needs.states_pedestrian_times
    }
    if assumed := tuple(signal for signal, needs in unstated.items() if needs.crossing_s):
        yield Note(
            text=f"At {counted(len(assumed), 'signal')} the model draws no pedestrian crossing. "
            "Crossings are assumed there, and new timings leave the time to use them, or today's "
            "if less.",
            severity=Severity.ASSUMPTION,
            signals=assumed,
        )
    if signals := [signal for signal, needs in unstated.items() if not needs.crossing_s]:
        yield _at(
            signals,
            "no crosswalk is stated and none is assumed, so new timings may leave no time to "
            "cross.",
        )
    timings = (timing for plan in plans for timing in plan.timings)
    if signals := sorted({timing.signal for timing in timings if retimable.loses_arrow(timing)}):
        yield _at(
            signals,
            "a new timing drops the green arrow of a turn, which then only gives way. Lock a "
            "signal to keep it.",
        )
    yield from left_alone_notes(left_alone, "retimed")


def _at(signals: Sequence[str], fact: str) -> Note:
    names = abridged(list(map(shortened, signals)))
    return Note(text=f"At {names}, {fact}", signals=tuple(signals), lead=capitalized(fact))
