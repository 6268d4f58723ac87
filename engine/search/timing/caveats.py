"""What a reader must know about the new timings."""

from collections.abc import Iterable, Iterator, Mapping

from engine.scenario.plan import Plan
from engine.signals.retiming.signals import RetimableSignals, left_alone_warnings
from engine.wording import abridged, counted, shortened


def timing_caveats(
    retimable: RetimableSignals, left_alone: Mapping[str, str], plans: Iterable[Plan]
) -> Iterator[str]:
    """`left_alone` has the reason for each signal that is not retimed."""
    unstated = {
        signal: needs
        for signal, needs in retimable.needs.items()
        if signal not in left_alone and not needs.states_pedestrian_times
    }
    if count := sum(bool(needs.crossing_s) for needs in unstated.values()):
        yield (
            f"At {counted(count, 'signal')} the model draws no pedestrian crossing. Crossings "
            "are assumed there, and new timings leave the time to use them, or today's if less."
        )
    if names := [shortened(signal) for signal, needs in unstated.items() if not needs.crossing_s]:
        yield (
            f"At {abridged(names)}, no crosswalk is stated and none is assumed, so new timings "
            "may leave no time to cross."
        )
    timings = (timing for plan in plans for timing in plan.timings)
    if names := sorted({shortened(t.signal) for t in timings if retimable.loses_arrow(t)}):
        yield (
            f"At {abridged(names)}, a new timing drops the green arrow of a turn, which then "
            "only gives way. Lock a signal to keep it."
        )
    yield from left_alone_warnings(left_alone, "retimed")
