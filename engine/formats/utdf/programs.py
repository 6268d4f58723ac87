"""Turns a controller into a timing: a fixed-time one, or SUMO's ring-and-barrier controller."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from engine.formats.building.layout import STRAIGHT
from engine.formats.remarks import Remarks
from engine.formats.utdf.controllers import (
    TOLERANCE_S,
    Controller,
    ControlType,
    Recall,
    RingPhase,
    by_barrier,
)
from engine.formats.utdf.indications import Indications
from engine.network.timing import CROSSING_TIMES, MIN_GREENS, NEMA, Phase, Timing

Side = list[list[RingPhase]]  # of the barrier: one or two rings

# What an index shows where several phases have a say. Y is the amber of a protected green.
_FIRST_TO_LAST = "GYgysr"
_USUALLY = 0.5  # pedestrians who call in this share of the cycles are taken to call in all


def timing_of(shown: Indications, signal: str, remarks: Remarks) -> Timing:
    controller, timing = shown.controller, fixed_time(shown, signal)
    if controller.kind is not ControlType.PRETIMED and len(controller.phases) > 1:
        if not (sides := _sides(shown)):
            remarks.lose("actuated signal", "run at fixed time, for their rings", controller.id)
        elif _has_through_overlap(shown):
            remarks.lose("actuated signal", "run at fixed time, for their overlaps", controller.id)
        else:
            timing = _ring_and_barrier(shown, sides, signal, remarks)
    return replace(timing, parameters=timing.parameters + _limits(shown))


def fixed_time(shown: Indications, signal: str) -> Timing:
    """Every phase runs for its whole split. The program starts with the first reference phase."""
    controller, cycle_s = shown.controller, shown.controller.cycle_s
    zero_s = controller.references[0].start_s
    changes_s = {
        round((time_s - zero_s) % cycle_s, 2)
        for each in controller.phases
        for time_s in (
            each.start_s,
            each.start_s + each.green_s,
            each.end_s - each.red_s,
            each.end_s,
        )
    }
    intervals = (
        Phase(round(b - a, 2), _state_at(shown, zero_s + (a + b) / 2))
        for a, b in pairwise(sorted({*changes_s, cycle_s}))
    )
    timing = Timing.of_intervals(signal, intervals, round(zero_s, 2))
    phases = (phase._replace(duration_s=round(phase.duration_s, 2)) for phase in timing.phases)
    return replace(timing, phases=tuple(phases))


def _state_at(shown: Indications, time_s: float) -> str:
    controller, letters = shown.controller, list(shown.otherwise)
    for phase in controller.phases:
        passed_s = (time_s - phase.start_s) % controller.cycle_s
        if passed_s >= phase.split_s:
            continue
        following = [shown.greens[each.number] for each in _following(controller, phase)]
        for index, own in shown.greens[phase.number].items():
            # A movement of the next phase too keeps its green through the change: an overlap.
            goes_on = any(greens.get(index) in (own, "G") for greens in following)
            letter = own
            if passed_s >= phase.green_s and not goes_on:
                is_amber = (
                    passed_s < phase.green_s + phase.amber_s and shown.otherwise[index] != "g"
                )
                letter = {"G": "Y", "g": "y"}[own] if is_amber else "r"
            letters[index] = min(letters[index], letter, key=_FIRST_TO_LAST.index)
    return "".join(letters).replace("Y", "y")


def _following(controller: Controller, phase: RingPhase) -> list[RingPhase]:
    gaps_s = ((each, controller.apart_s(phase.end_s, each.start_s)) for each in controller.phases)
    return [each for each, gap_s in gaps_s if abs(gap_s) <= TOLERANCE_S]


def _has_through_overlap(shown: Indications) -> bool:
    """SUMO's controller would stop that traffic between the two phases."""
    ahead = {path.signal_index for path in shown.paths if path.direction == STRAIGHT}
    for phase in shown.controller.phases:
        for other in _following(shown.controller, phase):
            if ahead & shown.greens[phase.number].keys() & shown.greens[other.number].keys():
                return True
    return False


def _sides(shown: Indications) -> tuple[Side, Side] | None:
    """SUMO has two rings and two barriers. None if the controller does not come down to that."""
    controller, groups = shown.controller, by_barrier(shown.controller.phases)
    main = controller.references[0]
    first = next(n for n, rings in enumerate(groups) if any(main in ring for ring in rings))
    groups = groups[first:] + groups[:first]
    if len(groups) == len(groups[0]) == 1:  # a single ring can have a barrier anywhere
        ring, at = groups[0][0], groups[0][0].index(main)
        groups = [[[main]], [ring[at + 1 :] + ring[:at]]]
    while len(groups) > 2:
        last = groups.pop()
        if not any(shown.greens[phase.number] for ring in last for phase in ring):
            # A train's or pedestrians' phase needs no barrier after it, as it conflicts with none.
            groups[0] = [last[n % len(last)] + ring for n, ring in enumerate(groups[0])]
        elif len(last) == len(groups[-1]) == 1:
            groups[-1] = [groups[-1][0] + last[0]]
        else:
            return None
    if len(groups) < 2 or any(len(rings) > 2 for rings in groups):
        return None
    for rings, then in (groups, groups[::-1]):
        order = [(a, b) for ring in rings for a, b in pairwise(ring)]
        gaps_s = [controller.apart_s(a.end_s, b.start_s) for a, b in order]
        gaps_s += [controller.apart_s(a[-1].end_s, b[0].start_s) for a in rings for b in then]
        numbers = [phase.number for ring in rings for phase in ring]
        if max(map(abs, gaps_s)) > TOLERANCE_S or len(set(numbers)) < len(numbers):
            return None
    return groups[0], groups[1]


def _ring_and_barrier(
    shown: Indications, sides: tuple[Side, Side], signal: str, remarks: Remarks
) -> Timing:
    controller = shown.controller
    (main, other) = ([side[0], side[-1]] for side in sides)  # a single ring stands for both
    coordinated = [next((p for p in ring if p in controller.references), ring[-1]) for ring in main]
    recalls = {phase: _recall(shown, phase, remarks) for phase in controller.phases}
    greens_s = _greens_s(controller, sides)
    phases = [
        Phase(
            greens_s[each],
            shown.state(each),
            min_s=min(max(each.min_green_s, 1, _walking_s(each, recalls[each])), greens_s[each]),
            max_s=greens_s[each],
            name=str(each.number),
            extension_s=each.extension_s,
            amber_s=each.amber_s,
            red_s=each.red_s,
        )
        for each in controller.phases
    ]
    parameters = {
        "ring1": _numbers(main[0] + other[0]),
        "ring2": _numbers(main[1] + other[1]),
        "barrierPhases": _numbers([ring[-1] for ring in other]),
        "barrier2Phases": _numbers([ring[-1] for ring in main]),
        "coordinatePhases": _numbers(coordinated),
        "coordinate-mode": str(controller.kind is ControlType.COORDINATED).lower(),
        "total-cycle-length": f"{controller.cycle_s:g}",
        "minRecall": _numbers(
            [p for p, own in recalls.items() if own not in (Recall.NONE, Recall.MAXIMUM)]
        ),
        "maxRecall": _numbers([p for p, own in recalls.items() if own is Recall.MAXIMUM]),
        "controllerType": "TS2",
        "fixForceOff": "true",
    }
    zero_s = main[0][0].start_s
    first = min(
        coordinated, key=lambda each: (each.start_s - zero_s + TOLERANCE_S) % controller.cycle_s
    )
    return Timing(signal, tuple(phases), round(first.start_s, 2), NEMA, tuple(parameters.items()))


def _greens_s(controller: Controller, sides: tuple[Side, Side]) -> dict[RingPhase, float]:
    """The last of each ring takes up the file's rounding, since SUMO wants exact sums."""
    main_s = sum(each.split_s for each in sides[0][0])
    greens_s = {}
    for rings, side_s in zip(sides, (main_s, controller.cycle_s - main_s), strict=True):
        for ring in rings:
            greens_s |= {each: each.green_s for each in ring}
            spare_s = side_s - sum(each.split_s for each in ring)
            greens_s[ring[-1]] = round(ring[-1].green_s + spare_s, 2)
    return greens_s


def _recall(shown: Indications, phase: RingPhase, remarks: Remarks) -> Recall:
    controller, greens = shown.controller, shown.greens[phase.number]
    if phase.recall is Recall.MAXIMUM:
        return phase.recall
    recall = phase.recall
    if phase.walk_s and phase.pedestrian_calls and recall in (Recall.NONE, Recall.MINIMUM):
        if 1 - math.exp(-phase.pedestrian_calls * controller.cycle_s / 3600) >= _USUALLY:
            remarks.note_once(
                "Signals at which pedestrians are taken to call every cycle", controller.id
            )
            recall = Recall.PEDESTRIAN
        else:
            remarks.lose_once("signal", "whose rarer pedestrian calls are not made", controller.id)
    if not greens and recall is Recall.NONE:
        remarks.lose_once(
            "signal", "whose phase for trains or pedestrians is never called", controller.id
        )
    # SUMO detects no lane that only ever gives way, so its phase must come unasked.
    unseen = [p for p in shown.paths if p.signal_index in greens and not shown.can_call(p)]
    if unseen and phase not in controller.references:
        remarks.note_once(
            "Signals with a phase on recall, since SUMO detects no permitted left", controller.id
        )
        is_busy = any(shown.is_busiest(path, phase) for path in unseen)
        return Recall.MAXIMUM if is_busy else recall or Recall.MINIMUM
    return recall


def _walking_s(phase: RingPhase, recall: Recall) -> float:
    has_walk = recall in (Recall.PEDESTRIAN, Recall.REST_IN_WALK)
    return phase.walk_s + phase.dont_walk_s if has_walk else 0


def _numbers(phases: Sequence[RingPhase]) -> str:
    return ",".join(str(each.number) for each in phases)


def _limits(shown: Indications) -> tuple[tuple[str, str], ...]:
    """What a new timing must keep, by signal index. Pedestrians go with the traffic beside them."""
    least_s, crossing_s = ([0.0] * len(shown.otherwise) for _ in range(2))
    ahead = {path.signal_index for path in shown.paths if path.direction == STRAIGHT}
    for phase in shown.controller.phases:
        greens = shown.greens[phase.number].keys()
        others = (own for number, own in shown.greens.items() if number != phase.number)
        alone = greens - set().union(*others)
        for index in {n for n in greens if shown.greens[phase.number][n] == "G"} & (
            alone or greens
        ):
            least_s[index] = max(least_s[index], phase.min_green_s)
        for index in (alone & ahead or alone or greens) if phase.walk_s else ():
            crossing_s[index] = max(
                crossing_s[index], phase.walk_s + phase.dont_walk_s + phase.amber_s
            )
    stated = {MIN_GREENS: least_s, CROSSING_TIMES: crossing_s}
    return tuple((key, " ".join(f"{s:g}" for s in own)) for key, own in stated.items())
