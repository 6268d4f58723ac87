"""Lets vehicles leave a lane, as far as headways, signals, gaps and room downstream allow."""

import math

from engine.models.queue import lanes
from engine.models.queue.blocked_lanes import overtake, reroute_in_queue, teleport
from engine.models.queue.driving import (
    critical_gap_s,
    crossing_speed_mps,
    cruise_speed_mps,
    desired_speed_mps,
    drive,
    following,
    speed_after_waiting_mps,
    speed_change_loss_s,
)
from engine.models.queue.gaps import clearing_s, gap_opens_s
from engine.models.queue.state import NONE, Records, Traffic, kernel
from engine.models.queue.trips import enter_link, find_place, finish


@kernel
def discharge(traffic: Traffic, lane_index: int, step_end_s: float) -> None:
    """Move all who can leave before the step ends, and note when to come back."""
    lane, wake_s = traffic.lanes[lane_index], 0.0
    while wake_s < step_end_s:
        wake_s = math.inf if lane.head == NONE else _serve_head(traffic, lane_index, step_end_s)
    if lane.is_blocked and not lane.is_pocket:
        wake_s = min(wake_s, max(overtake(traffic, lane_index, step_end_s - 1), step_end_s))
    traffic.wake_s[lane_index] = wake_s


@kernel
def _serve_head(traffic: Traffic, lane_index: int, step_end_s: float) -> float:
    """Return when the lane's head can next try to leave. That is 0 once it has left."""
    lane = traffic.lanes[lane_index]
    vehicle = traffic.vehicles[lane.head]
    if vehicle.ready_s >= step_end_s:
        return vehicle.ready_s
    if vehicle.path == NONE:
        time_s = max(vehicle.ready_s, lane.last_left_s)
        finish(traffic, vehicle, traffic.links[lane.link], time_s)
        lanes.remove(traffic, lane, NONE, time_s)
        return 0.0
    if vehicle.reroute_s < step_end_s:
        reroute_in_queue(traffic, lane_index, step_end_s)
    path, driver = traffic.paths[vehicle.path], traffic.drivers[vehicle.driver]
    time_s, speed_mps = _earliest_start(lane, vehicle, driver, path)
    if time_s >= step_end_s:
        return time_s

    gives_up_s: float = max(vehicle.ready_s, lane.last_left_s) + traffic.rules[0].teleport_after_s
    if gives_up_s < step_end_s:
        return 0.0 if teleport(traffic, lane, step_end_s - 1) else step_end_s
    if time_s >= path.closes_s:
        lane.is_blocked = False
        return gives_up_s  # the signal wakes the lane

    free_s = _way_free_s(traffic, lane, driver, path, time_s, speed_mps, step_end_s)
    if free_s == time_s:
        if _cross(traffic, lane, path, time_s, speed_mps):
            return 0.0
        free_s = step_end_s
    lane.held_until_s, lane.is_blocked = free_s, True
    return free_s


@kernel
def _earliest_start(
    lane: Records, vehicle: Records, driver: Records, path: Records
) -> tuple[float, float]:
    """When and how fast the head reaches the stop line, given its leader and what has held it."""
    speed_mps = min(crossing_speed_mps(driver, path), vehicle.ready_mps)
    time_s = vehicle.ready_s + speed_change_loss_s(vehicle.ready_mps, speed_mps, driver.decel_mps2)
    headway_s, following_mps = following(driver, lane.last_speed_mps, speed_mps)
    if lane.last_left_s + headway_s > time_s:
        time_s, speed_mps = lane.last_left_s + headway_s, following_mps
    held_s = max(lane.held_until_s, path.opened_s)
    if held_s > time_s:
        return held_s, speed_after_waiting_mps(driver, speed_mps, held_s - time_s)
    return time_s, speed_mps


@kernel
def _way_free_s(
    traffic: Traffic,
    lane: Records,
    driver: Records,
    path: Records,
    time_s: float,
    speed_mps: float,
    step_end_s: float,
) -> float:
    """`time_s` if nothing in the junction is in the way, or else when to look again."""
    if lane.pocket != NONE:
        pocket = traffic.lanes[lane.pocket]
        most = pocket.clear_storage if path.pocket == NONE else pocket.storage - 1
        if pocket.count > most:
            return max(traffic.wake_s[lane.pocket] + driver.time_gap_s, step_end_s)
    if path.gives_way:
        return gap_opens_s(traffic, path, time_s, critical_gap_s(driver, path, speed_mps))
    return time_s


@kernel
def _cross(traffic: Traffic, lane: Records, path: Records, time_s: float, speed_mps: float) -> bool:
    """Move the head into its pocket or its next link. False if that link is full."""
    vehicle_index = lane.head
    vehicle, movement = traffic.vehicles[vehicle_index], traffic.movements[path.movement]
    driver = traffic.drivers[vehicle.driver]
    # Nobody enters a junction that they cannot leave.
    place = find_place(traffic, vehicle, movement.to_link, time_s, time_s)
    if place[0] == NONE:
        return False
    lanes.remove(traffic, lane, NONE, time_s)
    if speed_mps == 0:
        lane.moving_since_s = time_s
    lane.last_left_s, lane.last_speed_mps, lane.is_blocked = time_s, speed_mps, False
    top_mps = cruise_speed_mps(driver, path.speed_mps)
    crossing_s, exit_mps = drive(driver, path.length_m, speed_mps, top_mps)
    path.cleared_s = time_s + clearing_s(traffic, path, (speed_mps + exit_mps) / 2 + 1e-9)
    vehicle.undelayed_s += path.length_m / desired_speed_mps(driver, path.speed_mps)
    traffic.rules[0].distance_m += path.length_m
    if path.pocket != NONE:
        vehicle.path, vehicle.ready_s, vehicle.ready_mps = (
            path.onward,
            time_s + crossing_s,
            exit_mps,
        )
        lanes.insert(traffic, path.pocket, traffic.lanes[path.pocket].tail, vehicle_index)
        return True
    movement.vehicles += 1
    movement.exempt_vehicles += driver.is_exempt
    movement.delay_s += time_s + crossing_s - vehicle.undelayed_s
    enter_link(traffic, vehicle_index, movement.to_link, place, time_s + crossing_s, exit_mps, 0.0)
    return True
