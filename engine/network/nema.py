"""SUMO's programs of the type NEMA: two rings, with two phases each on either side of a barrier."""

import math
from dataclasses import replace
from itertools import pairwise

from engine.errors import InputError
from engine.network.timing import Phase, Timing

Side = list[Phase]  # one ring's phases on one side of the barrier, in order

_FREEST_FIRST = "GgOoysr"


def sides(timing: Timing, ring: int) -> tuple[Side, Side]:
    """A ring's phases on the main street's side of the barrier, and on the other."""
    settings = dict(timing.parameters)
    by_name = {phase.name: phase for phase in timing.phases}
    order = phase_numbers(settings.get(f"ring{ring + 1}", ""))
    barriers = (
        phase_numbers(settings.get("barrier2Phases") or settings.get("coordinatePhases", "")),
        phase_numbers(settings.get("barrierPhases", "")),
    )
    last_main, last_other = (each[min(ring, len(each) - 1)] if each else "" for each in barriers)
    order = list(dict.fromkeys([*order, last_main, last_other]))
    if last_main == last_other or not by_name.keys() >= set(order):
        raise InputError(
            f"The NEMA program of signal {timing.signal} needs a phase for each number in its "
            "rings, and one on each side of the barrier."
        )
    start = order.index(last_other) + 1
    order = order[start:] + order[:start]
    middle = order.index(last_main) + 1
    return [by_name[n] for n in order[:middle]], [by_name[n] for n in order[middle:]]


def phase_numbers(text: str) -> list[str]:
    """0 stands for a phase that the junction lacks."""
    return [each for each in text.replace(",", " ").split() if each != "0"]


def coordinated_phase(timing: Timing, main_side: Side) -> Phase:
    named = phase_numbers(dict(timing.parameters).get("coordinatePhases", ""))
    return ([each for each in main_side if each.name in named] or main_side)[-1]


def offset_counts_from_end(timing: Timing) -> bool:
    """The offset is that of the first coordinated phase: of its start, or of the end of its red."""
    kind = dict(timing.parameters).get("controllerType", "TS2")
    return "".join(filter(str.isalnum, kind)).lower() == "type170"


def max_green_s(phase: Phase) -> float:
    return phase.duration_s if phase.max_s is None else phase.max_s


def clearance_s(phase: Phase) -> float:
    return (phase.amber_s or 0) + (phase.red_s or 0)


def lateness_s(timing: Timing) -> float:
    """How much later than planned a phase can start in SUMO, which then skips it for its minimum.

    SUMO switches on whole seconds, and both rings wait for the longer clearance at a barrier.
    """
    times_s = (time_s for p in timing.phases for time_s in (max_green_s(p), clearance_s(p)))
    is_rounded = any(round(time_s, 3) % 1 for time_s in (timing.offset_s, *times_s))
    barriers = zip(sides(timing, 0), sides(timing, 1), strict=True)
    uneven_s = max(abs(clearance_s(one[-1]) - clearance_s(other[-1])) for one, other in barriers)
    return math.ceil(round(uneven_s, 3)) + 2 * is_rounded


def splits_s(timing: Timing) -> list[tuple[Phase, float, float]]:
    """When each phase starts and its red ends, if all run to their maximums. From the barrier."""
    found, barrier_s = [], 0.0
    for side in zip(sides(timing, 0), sides(timing, 1), strict=True):
        end_s = barrier_s + max(sum(max_green_s(p) + clearance_s(p) for p in own) for own in side)
        for own in side:
            start_s = barrier_s
            for phase in own:
                until_s = start_s + max_green_s(phase) + clearance_s(phase)
                until_s = end_s if phase is own[-1] else until_s  # it waits for the other ring
                found.append((phase, start_s, until_s))
                start_s = until_s
        barrier_s = end_s
    return found


def barrier_time_s(timing: Timing) -> float:
    """When the main street's side starts, on the clock of the offset."""
    named = [coordinated_phase(timing, sides(timing, ring)[0]) for ring in (0, 1)]
    from_end = offset_counts_from_end(timing)
    references_s = (end_s if from_end else s for p, s, end_s in splits_s(timing) if p in named)
    return timing.offset_s - min(references_s)


def at_its_maximums(timing: Timing) -> Timing:
    """What it shows while each phase runs to its maximum, as a fixed-time program."""
    shown: list[tuple[float, float, Phase]] = []  # from, until, and what one ring shows
    for phase, start_s, until_s in splits_s(timing):
        amber_at_s, red_at_s = until_s - clearance_s(phase), until_s - (phase.red_s or 0)
        shown += [
            (start_s, amber_at_s, phase),
            (amber_at_s, red_at_s, phase.showing("y", phase.greens)),
            (red_at_s, until_s, phase.showing("r", phase.greens)),
        ]
    changes_s = sorted({round(time_s, 3) for *span_s, _ in shown for time_s in span_s})
    intervals = (
        Phase(
            round(b - a, 3), _freest([p for start, end, p in shown if start <= (a + b) / 2 < end])
        )
        for a, b in pairwise(changes_s)
    )
    offset_s = barrier_time_s(timing) % max(until_s for _, until_s, _ in shown)
    return replace(Timing.of_intervals(timing.signal, intervals, offset_s), program=timing.program)


def _freest(phases: list[Phase]) -> str:
    letters = zip(*(phase.state for phase in phases), strict=True)
    return "".join(min(own, key=lambda x: (_FREEST_FIRST + x).index(x)) for own in letters)
