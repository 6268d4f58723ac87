"""Gap acceptance, for permitted turns and for minor roads."""

import math
from typing import NamedTuple

from engine.models.queue.kernel.compiling import kernel
from engine.models.queue.kernel.driving import cruise_speed_mps, drive
from engine.models.queue.kernel.state import NONE, Records, Traffic

# SUMO's drivers grow impatient over this time, and count more and more on others to brake.
_PATIENCE_S = 180.0
_STANDOFF_S = 8.0  # after which a driver goes before one with priority who is waiting too
_FORESIGHT_S = 5.0  # a longer platoon may yet be stopped, so the driver looks again
_MERGE_FROM_REST = 2.5  # SUMO's drivers then want far more room, as measured on a lone side street
_GLANCE_S = 0.5  # after one vehicle has passed, before a driver judges the next gap


class _Need(NamedTuple):
    gap_s: float  # to get the whole vehicle across, plus a margin
    approach_s: float  # from its line to others' paths, in which the last of them can clear
    braking_mps2: float  # that the driver expects of others
    merge_factor: float
    is_fixed: bool  # the HCM's gap, whatever the junction's size and the others' speed


@kernel
def gap_opens_s(
    traffic: Traffic, vehicle: Records, time_s: float, speed_mps: float, waited_s: float
) -> float:
    """`time_s` if no vehicle with priority is too near, or else when to look again."""
    path, driver = traffic.paths[vehicle.path], traffic.drivers[vehicle.driver]
    top_mps = cruise_speed_mps(vehicle, driver, path.speed_mps)
    need = _Need(
        drive(driver, path.conflict_m + driver.length_m, speed_mps, top_mps)[0]
        + driver.safety_gap_s,
        drive(driver, path.approach_m, speed_mps, top_mps)[0],
        driver.decel_mps2 * min(waited_s / _PATIENCE_S, 1.0),
        _MERGE_FROM_REST if speed_mps == 0 else 1.0,
        False,
    )
    if driver.critical_gap_s > 0:
        need = _Need(driver.critical_gap_s - _GLANCE_S, 0.0, 0.0, 0.0, True)
    for index in range(path.first_foe, path.end_foe):
        foe = traffic.foes[index]
        conflict = traffic.paths[foe.conflict]
        if conflict.opened_s > path.green_ended_s:
            continue  # who is inside the junction leaves it before the next stage enters
        if need.is_fixed:
            time_s = max(time_s, conflict.crossed_s + _GLANCE_S)
        else:
            time_s = max(time_s, conflict.cleared_s - (foe.merge_s == 0) * need.approach_s)
        lane = traffic.lanes[traffic.paths[foe.path].lane]
        if (lane.head == NONE) | (time_s >= conflict.closes_s):
            continue
        if not lane.is_blocked:
            time_s = _after_platoon_s(traffic, foe, time_s, need)
            if time_s > traffic.rules[0].step + _FORESIGHT_S:
                break
        elif lane.waits_for_gap and traffic.vehicles[lane.head].path == foe.conflict:
            time_s += waited_s < _STANDOFF_S
    return time_s


@kernel
def _after_platoon_s(traffic: Traffic, foe: Records, time_s: float, need: _Need) -> float:
    path, conflict, rules = traffic.paths[foe.path], traffic.paths[foe.conflict], traffic.rules[0]
    lane, index = traffic.lanes[path.lane], traffic.lanes[path.lane].head
    # Those who give way themselves count only once they are at their line.
    gap_s = (
        min(need.gap_s, 1.0) if conflict.gives_way else need.gap_s + need.merge_factor * foe.merge_s
    )
    passes_s, speed_mps = lane.last_left_s, lane.last_speed_mps
    while index != NONE and traffic.vehicles[index].ready_s < time_s + gap_s - foe.lead_s:
        vehicle = traffic.vehicles[index]
        reached_mps = math.sqrt(speed_mps**2 + 2 * rules.accel_mps2 * rules.spacing_m)
        reached_mps = min(reached_mps, path.speed_mps)
        passes_s += rules.time_gap_s + 2 * rules.spacing_m / (speed_mps + reached_mps)
        speed_mps = reached_mps
        if passes_s < max(vehicle.ready_s, path.opened_s):
            passes_s = max(vehicle.ready_s, path.opened_s)
            speed_mps = path.speed_mps if passes_s == vehicle.ready_s else 0.0
        passes_s = max(passes_s, rules.step)
        lag_s = passes_s + foe.lead_s - time_s
        can_stop = (lag_s > 1 or speed_mps == 0) and 2 * need.braking_mps2 * max(
            lag_s, 1
        ) > speed_mps
        if lag_s >= gap_s or passes_s >= path.closes_s or can_stop:
            break
        is_coming = vehicle.route & foe.turn_mask == foe.turns and vehicle.route > foe.turn_mask
        if vehicle.path == foe.path and is_coming:
            clear_s = clearing_s(traffic, conflict, conflict.speed_mps)
            clear_s -= (foe.merge_s == 0) * need.approach_s
            if need.is_fixed:
                clear_s = _GLANCE_S
            time_s = max(time_s, passes_s + foe.lead_s + max(clear_s, _GLANCE_S))
        if time_s > rules.step + _FORESIGHT_S:
            break
        if vehicle.path != NONE and traffic.paths[vehicle.path].gives_way:
            break  # nobody can tell when those behind it will come
        index = vehicle.behind
    return time_s


@kernel
def clearing_s(traffic: Traffic, path: Records, speed_mps: float) -> float:
    """From the stop line until a vehicle's rear is past the middle of the junction."""
    return (path.conflict_m / 2 + traffic.rules[0].spacing_m) / speed_mps
