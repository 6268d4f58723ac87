"""The mean greens of an actuated controller, by Chapter 31, Section 2."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from engine.hcm.gaps import PERMITTED_LEFT
from engine.hcm.greens import START_UP_S
from engine.hcm.signal_lanes import SignalLanes, opposing
from engine.network.controller import BarrierGroup, Controller, Mode, Recall, Ring, RingPhase
from engine.network.elements import Turn
from engine.signals.actuation.rules import detector_m, runs_actuated

USUAL_PASSAGE_S = 3.0  # for a SUMO program, which states none by phase
_DETECTED_LENGTH_M = 5.2  # of a car: the HCM's 25 ft in a queue, less 8 ft
_SETTLED_S = 0.2
_MOST_ROUNDS = 30
# By the lanes that call a phase, from 1: the shortest headway, and how much the traffic bunches.
_BUNCHING = ((1.5, 0.6), (0.5, 0.5), (0.5, 0.8))


Times = dict[int, tuple[float, float]]  # by phase: its start and its split


class _Caller(NamedTuple):
    """A lane group whose detectors call a phase."""

    flow_vph: float
    saturation_vph: float
    lanes: int
    occupancy_s: float  # for which one vehicle holds the detector
    other_phases: tuple[int, ...]  # in which it moves too
    opposing_load: float  # flow over saturation flow, of the queue that it waits for


def is_held(controller: Controller, phase: RingPhase) -> bool:
    """Whether no gap in the traffic ends it."""
    has_main_phases = controller.mode in (Mode.COORDINATED, Mode.SEMI_ACTUATED)
    is_main = has_main_phases and phase in controller.references
    return is_main or phase.recall is Recall.MAXIMUM or not runs_actuated(controller)


def with_mean_splits(controller: Controller, everyone: Sequence[SignalLanes]) -> Controller:
    """A phase that is never called gets a split of 0. A free controller gets its mean cycle."""
    if not runs_actuated(controller):
        return controller
    callers = _callers(controller, everyone)
    held = {phase.number for phase in controller.phases if is_held(controller, phase)}
    groups = controller.barrier_groups
    greens_s = {phase.number: phase.green_s for phase in controller.phases}
    cycle_s = controller.cycle_s
    times = Times()
    for _ in range(_MOST_ROUNDS):
        wanted_s = {
            phase.number: phase.max_green_s
            if phase.number in held
            else _wanted_green_s(phase, callers[phase.number], greens_s, cycle_s)
            for phase in controller.phases
        }
        if controller.mode is Mode.COORDINATED:
            times = _coordinated(controller, groups, wanted_s)
        else:
            times = _free(groups, wanted_s)
            cycle_s = max(start_s + split_s for start_s, split_s in times.values())
        before_s = greens_s
        greens_s = {p.number: max(times[p.number][1] - p.clearance_s, 0) for p in controller.phases}
        if all(abs(greens_s[number] - before_s[number]) < _SETTLED_S for number in greens_s):
            break
    if not cycle_s:
        return controller
    phases = (
        replace(phase, start_s=times[phase.number][0], split_s=times[phase.number][1])
        for phase in controller.phases
    )
    return replace(controller, cycle_s=cycle_s, phases=tuple(phases))


def _callers(controller: Controller, everyone: Sequence[SignalLanes]) -> dict[int, list[_Caller]]:
    has_detectors = any(head.calls for head in controller.heads)
    callers: dict[int, list[_Caller]] = {phase.number: [] for phase in controller.phases}
    for lanes in (each for each in everyone if each.flow.volume_vph):
        head = lanes.leading.head
        occupancy_s = (detector_m(head) + _DETECTED_LENGTH_M) / max(lanes.approach.speed_mps, 1)
        for number in head.calls if has_detectors else head.phases:
            saturation_vph, opposing_load = lanes.saturation_vph, 0.0
            if head.crosses_traffic and number not in head.protected:
                foes = [f for f in opposing(lanes.leading, everyone) if _runs_beside(f[0], lanes)]
                opposing_vph = sum(stream.flow.rate_vph for _, stream in foes)
                saturation_vph = lanes.group.lanes * PERMITTED_LEFT.capacity_vph(opposing_vph)
                opposing_load = max(
                    (f.flow.rate_vph / f.saturation_vph for f, _ in foes), default=0
                )
            others = tuple(other for other in head.phases if other != number)
            callers.setdefault(number, []).append(
                _Caller(
                    lanes.flow.rate_vph,
                    saturation_vph,
                    lanes.group.lanes,
                    occupancy_s,
                    others,
                    opposing_load,
                )
            )
    return callers


def _runs_beside(foe: SignalLanes, left: SignalLanes) -> bool:
    """Whether it comes from the street that faces the left turn. Its rights enter the same exit."""
    exit_link = left.leading.head.movement.to_link
    movements = (each for group in foe.approach.lane_groups for each in group.movements)
    turns_in = [each.turn for each in movements if each.movement.to_link == exit_link]
    return Turn.RIGHT in turns_in


def _wanted_green_s(
    phase: RingPhase, callers: Sequence[_Caller], greens_s: Mapping[int, float], cycle_s: float
) -> float:
    """Its mean, with the cycles in which it is skipped: Equations 31-29 to 31-36."""
    vehicle_call = 1 - math.exp(-sum(each.flow_vph for each in callers) / 3600 * cycle_s)
    if phase.recall is not Recall.NONE:
        vehicle_call = 1
    pedestrian_call = 1 - math.exp(-phase.pedestrian_calls_per_hour / 3600 * cycle_s)
    if phase.recall in (Recall.PEDESTRIAN, Recall.REST_IN_WALK):
        pedestrian_call = 1
    if not phase.crossing_s:
        pedestrian_call = 0
    service_s = max((_queue_service_s(phase, c, greens_s, cycle_s) for c in callers), default=0)
    extended_s = START_UP_S + service_s + _extension_s(phase, callers, service_s)
    for_vehicles_s = max(min(extended_s, cycle_s), phase.min_green_s)
    return (
        for_vehicles_s * vehicle_call * (1 - pedestrian_call)
        + phase.crossing_s * pedestrian_call * (1 - vehicle_call)
        + max(for_vehicles_s, phase.crossing_s) * vehicle_call * pedestrian_call
    )


def _queue_service_s(
    phase: RingPhase, caller: _Caller, greens_s: Mapping[int, float], cycle_s: float
) -> float:
    served_s = greens_s[phase.number] + sum(greens_s.get(n, 0) for n in caller.other_phases)
    red_s = max(cycle_s - served_s, 0)
    if caller.flow_vph >= caller.saturation_vph or caller.opposing_load >= 1:
        return math.inf
    blocked_s = red_s * caller.opposing_load / (1 - caller.opposing_load)
    load = caller.flow_vph / caller.saturation_vph
    return blocked_s + (red_s + blocked_s) * load / (1 - load)


def _extension_s(phase: RingPhase, callers: Sequence[_Caller], service_s: float) -> float:
    """From the end of the queue until a gap: Equations 31-3 to 31-28."""
    room_s = phase.max_green_s - START_UP_S - service_s
    if not callers or room_s <= 0:
        return 0
    rate = sum(each.flow_vph for each in callers) / 3600
    shortest_s, bunching = _BUNCHING[min(sum(each.lanes for each in callers), 3) - 1]
    if shortest_s * rate >= 1:
        return room_s
    free_share = math.exp(-bunching * shortest_s * rate)
    free_rate = free_share * rate / (1 - shortest_s * rate)
    occupancy_s = sum(each.flow_vph * each.occupancy_s for each in callers) / (3600 * rate)
    longest_s = (phase.passage_s or USUAL_PASSAGE_S) + occupancy_s
    extends = 1 - free_share * math.exp(-free_rate * max(longest_s - shortest_s, 0))
    if extends > 1 - 1e-9:
        return room_s
    return float(extends**2 * (1 - extends ** (rate * room_s)) / (rate * (1 - extends)))


def _split_s(phase: RingPhase, green_s: float, longest_s: float) -> float:
    return min(green_s + phase.clearance_s, longest_s) if green_s else 0


def _free(groups: Sequence[BarrierGroup], wanted_s: Mapping[int, float]) -> Times:
    times, start_s = Times(), 0.0
    for group in groups:
        splits_s = [
            [_split_s(p, wanted_s[p.number], p.max_green_s + p.clearance_s) for p in ring]
            for ring in group
        ]
        end_s = start_s + max(map(sum, splits_s))
        for ring, own_s in zip(group, splits_s, strict=True):
            times |= _in_a_row(ring, own_s, start_s, end_s, len(ring) - 1)
        start_s = end_s
    return times


def _coordinated(
    controller: Controller, groups: Sequence[BarrierGroup], wanted_s: Mapping[int, float]
) -> Times:
    """The coordinated phases end on time, and get what the others leave."""
    references = controller.references
    main = next(n for n, group in enumerate(groups) if any(references[0] in r for r in group))
    last = next(ring[-1] for ring in groups[main] if ring)
    times, start_s, planned_s = Times(), last.end_s, last.end_s
    for group in [*groups[main + 1 :], *groups[: main + 1]]:
        splits_s = [_forced_off(ring, wanted_s, planned_s - start_s, references) for ring in group]
        planned_s += max(sum(phase.split_s for phase in ring) for ring in group)
        end_s = planned_s if group is groups[main] else start_s + max(map(sum, splits_s))
        for ring, own_s in zip(group, splits_s, strict=True):
            gainer = next((n for n, p in enumerate(ring) if p in references), len(ring) - 1)
            times |= _in_a_row(ring, own_s, start_s, end_s, gainer)
        start_s = end_s
    return times


def _forced_off(
    ring: Ring, wanted_s: Mapping[int, float], early_s: float, references: Sequence[RingPhase]
) -> list[float]:
    """The splits of a ring that starts `early_s` before its planned time."""
    splits_s, has_passed_reference = [], False
    for phase in ring:
        has_passed_reference |= phase in references
        longest_s = phase.split_s + (early_s if phase.inhibits_max else 0)
        split_s = _split_s(phase, wanted_s[phase.number], longest_s)
        splits_s.append(phase.split_s if has_passed_reference else split_s)
        early_s += phase.split_s - splits_s[-1]
    return splits_s


def _in_a_row(
    ring: Ring, splits_s: Sequence[float], start_s: float, end_s: float, gainer: int
) -> Times:
    """The phase at the position `gainer` takes the time that is left until the barrier."""
    times, spare_s = {}, end_s - start_s - sum(splits_s)
    for position, (phase, split_s) in enumerate(zip(ring, splits_s, strict=True)):
        if position == gainer and split_s + spare_s > phase.clearance_s:
            split_s += spare_s
        times[phase.number] = (start_s, split_s)
        start_s += split_s
    return times
