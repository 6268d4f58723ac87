"""What any signal shows through one cycle, while each phase runs for its whole split."""

from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from engine.network import nema
from engine.network.controller import ROUNDING_S, Controller, RingPhase
from engine.network.indications import Interval, Showing, indications
from engine.network.timing import NEMA, Phase, Timing

# A signal runs either an engineer's controller, or a SUMO program as it is.
SignalControl = Controller | Timing


def as_fixed_time(control: SignalControl) -> Timing:
    """A program of stages comes back as it is."""
    if isinstance(control, Controller):
        return _at_its_splits(control)
    return nema.at_its_maximums(control) if control.control == NEMA else control


@lru_cache(maxsize=4096)
def _at_its_splits(controller: Controller) -> Timing:
    """The program starts with the first reference phase."""
    shown, cycle_s = indications(controller), controller.cycle_s
    zero_s = controller.references[0].start_s
    following = {phase: _green_after(controller, phase) for phase in controller.phases}
    changes_s = {
        round((phase.start_s + passed_s - zero_s) % cycle_s, 2)
        for phase in controller.phases
        for passed_s in (0, phase.green_s, phase.green_s + phase.yellow_s, phase.split_s)
    }
    intervals = []
    for start_s, end_s in pairwise(sorted({*changes_s, cycle_s})):
        showings = []
        for phase, followed_by in following.items():
            passed_s = (zero_s + (start_s + end_s) / 2 - phase.start_s) % cycle_s
            if passed_s < phase.green_s:
                showings.append(Showing(phase.number))
            elif passed_s < phase.green_s + phase.yellow_s:
                showings.append(Showing(phase.number, Interval.YELLOW, followed_by))
            elif passed_s < phase.split_s:
                showings.append(Showing(phase.number, Interval.RED, followed_by))
        intervals.append(Phase(end_s - start_s, shown.state(tuple(showings))))
    timing = Timing.of_intervals(controller.signal, intervals, round(zero_s, 2))
    phases = (phase._replace(duration_s=round(phase.duration_s, 2)) for phase in timing.phases)
    return replace(timing, phases=tuple(phases), program=controller.program)


def _green_after(controller: Controller, phase: RingPhase) -> frozenset[int]:
    return frozenset(
        other.number
        for other in controller.phases
        if (phase.end_s + ROUNDING_S - other.start_s) % controller.cycle_s < other.green_s
    )
