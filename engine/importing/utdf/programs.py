"""Turns a controller into a timing: a fixed-time one, or SUMO's ring-and-barrier controller."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from engine.formats.remarks import Remarks
from engine.formats.utdf.controllers import (
    TOLERANCE_S,
    Controller,
    ControlType,
    Recall,
    RingPhase,
)
from engine.importing.utdf.indications import Indications
from engine.importing.utdf.ring_layout import SLOTS, Side, coordinated_phase, sides_of, sumo_numbers
from engine.network.rings import lateness_s
from engine.network.streets import STRAIGHT
from engine.network.timing import CROSSING_TIMES, MIN_GREENS, NEMA, Phase, Timing

# What an index shows where several phases have a say. Y is the amber of a protected green.
_FIRST_TO_LAST = "GYgysr"
_USUALLY = 0.5  # pedestrians who call in this share of the cycles are taken to call in all


def timing_of(shown: Indications, signal: str, remarks: Remarks) -> Timing:
    controller, timing = shown.controller, fixed_time(shown, signal)
    if controller.kind is not ControlType.PRETIMED and len(controller.phases) > 1:
        if not (sides := sides_of(shown)):
            remarks.lose(
                "actuated signal", "run at fixed time, as SUMO lacks such rings", controller.id
            )
        elif _has_through_overlap(shown):
            remarks.lose(
                "actuated signal", "run at fixed time, as SUMO lacks overlaps", controller.id
            )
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
        following = [
            shown.greens[each.number]
            for each in controller.phases
            if (phase.end_s + TOLERANCE_S - each.start_s) % controller.cycle_s < each.green_s
        ]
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


def _ring_and_barrier(
    shown: Indications, sides: tuple[Side, Side], signal: str, remarks: Remarks
) -> Timing:
    controller, names = shown.controller, sumo_numbers(shown.controller)
    is_coordinated = controller.kind is ControlType.COORDINATED
    main, other = ([side[0], side[-1]] for side in sides)  # a single ring stands for both
    recalls = {each.number: _recall(shown, each, remarks) for each in controller.phases}
    # SUMO skips a phase that lags a coordinated one. So the last is called coordinated instead.
    last = [ring[-1] for ring in main]
    for held in (coordinated_phase(controller, ring) for ring in main if is_coordinated):
        if held not in last:
            remarks.note_once(
                "Signals whose lagging phase on the main street always runs", controller.id
            )
            recalls[held.number] = Recall.MAXIMUM
    phases = [
        Phase(
            green_s,
            shown.state(each),
            min_s=min(max(each.min_green_s, 1, _walking_s(each, recalls[each.number])), green_s),
            max_s=green_s,
            name=names[each.number],
            extension_s=each.extension_s,
            amber_s=each.amber_s,
            red_s=each.red_s,
        )
        for each, green_s in _greens_s(controller, sides).items()
    ]

    def listed(own: Iterable[RingPhase], slots: int = 0) -> str:
        return ",".join(["0"] * (slots - len(numbers := [names[p.number] for p in own])) + numbers)

    def recalled(*kinds: Recall) -> str:
        return ",".join(names[number] for number, own in recalls.items() if own in kinds)

    parameters = {
        "ring1": f"{listed(main[0], SLOTS)},{listed(other[0], SLOTS)}",
        "ring2": f"{listed(main[1], SLOTS)},{listed(other[1], SLOTS)}",
        "barrierPhases": listed(ring[-1] for ring in other),
        "coordinatePhases": listed(last),
        "coordinate-mode": str(is_coordinated).lower(),
        "total-cycle-length": f"{controller.cycle_s:g}",
        "minRecall": recalled(Recall.MINIMUM, Recall.PEDESTRIAN, Recall.REST_IN_WALK),
        "maxRecall": recalled(Recall.MAXIMUM),
        "controllerType": "TS2",
        "fixForceOff": "true",
    }
    zero_s = main[0][0].start_s - TOLERANCE_S
    first = min(last, key=lambda each: (each.start_s - zero_s) % controller.cycle_s)
    offset_s = round(first.start_s % controller.cycle_s, 2) if is_coordinated else 0
    timing = Timing(signal, tuple(phases), offset_s, NEMA, tuple(parameters.items()))
    return _with_room_to_start_late(timing) if is_coordinated else timing


def _with_room_to_start_late(timing: Timing) -> Timing:
    late_s, phases = lateness_s(timing), []
    for phase in timing.phases:
        room_s = max(round(phase.duration_s - late_s, 2), 1)
        phases.append(phase._replace(min_s=min(phase.min_s or 1, room_s)))
    return replace(timing, phases=tuple(phases))


def _greens_s(controller: Controller, sides: tuple[Side, Side]) -> dict[RingPhase, float]:
    """The last of each ring takes up the file's rounding, since SUMO wants exact sums."""
    main_s = sum(each.split_s for each in sides[0][0])
    greens_s: dict[RingPhase, float] = {}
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
    if unseen and phase.number not in controller.reference_phases:
        remarks.note_once(
            "Signals with a phase on recall, since SUMO detects no permitted left", controller.id
        )
        is_busy = any(shown.is_busiest(path, phase) for path in unseen)
        return Recall.MAXIMUM if is_busy else recall or Recall.MINIMUM
    return recall


def _walking_s(phase: RingPhase, recall: Recall) -> float:
    has_walk = recall in (Recall.PEDESTRIAN, Recall.REST_IN_WALK)
    return phase.walk_s + phase.dont_walk_s if has_walk else 0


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
