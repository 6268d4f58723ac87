"""Lets vehicles leave a lane, as far as headways, signals, gaps and room downstream allow."""

import math

from engine.models.queue.kernel import lanes
from engine.models.queue.kernel.blocked_lanes import overtake, push_in, reroute_in_queue, teleport
from engine.models.queue.kernel.calendar import schedule
from engine.models.queue.kernel.compiling import kernel, signed
from engine.models.queue.kernel.driving import (
    braking_loss_s,
    crossing_speed_mps,
    cruise_speed_mps,
    desired_speed_mps,
    drive,
    following,
    moving_up_s,
    speed_after_waiting_mps,
)
from engine.models.queue.kernel.gaps import clearing_s, gap_opens_s
from engine.models.queue.kernel.lane_choice import Entry, Place
from engine.models.queue.kernel.parking import rejoin
from engine.models.queue.kernel.routing import random_share
from engine.models.queue.kernel.state import NONE, Records, Traffic
from engine.models.queue.kernel.trips import enter_link, find_place, finish
from engine.models.queue.kernel.waiting_places import enter_waiting_place, is_in_the_way, make_way

_HAS_LEFT = -1.0
# Measured in SUMO, on a lone approach with greens from 3 to 45 s.
_HEAD_START_STEPS = 1 / 3  # SUMO moves a vehicle through a step at its speed at the end


@kernel
def discharge(traffic: Traffic, lane_index: int, step_end_s: float) -> None:
    """Move all who can leave before the step ends, and note when to come back."""
    lane, wake_s = traffic.lanes[lane_index], _HAS_LEFT
    if lane.parked != NONE:
        schedule(
            traffic, traffic.lane_calendar, lane_index, rejoin(traffic, lane_index, step_end_s)
        )
    while wake_s < step_end_s:
        wake_s = math.inf if lane.head == NONE else _serve_head(traffic, lane_index, step_end_s)
    if lane.is_blocked and lane.feeder == NONE and traffic.links[lane.link].allows_passing:
        wake_s = min(wake_s, max(overtake(traffic, lane_index, step_end_s - 1), step_end_s))
    schedule(traffic, traffic.lane_calendar, lane_index, wake_s)


@kernel
def _serve_head(traffic: Traffic, lane_index: int, step_end_s: float) -> float:
    """Return when the lane's head can next try to leave."""
    lane = traffic.lanes[lane_index]
    vehicle_index = lane.head
    vehicle = traffic.vehicles[vehicle_index]
    if vehicle.ready_s >= step_end_s:
        return vehicle.ready_s
    if vehicle.path == NONE:
        time_s = max(vehicle.ready_s, lane.last_left_s)
        lanes.remove(traffic, lane, NONE, time_s, vehicle.ready_mps)
        finish(traffic, vehicle_index, traffic.links[lane.link], time_s)
        lane.is_blocked = False
        return _HAS_LEFT
    if lane.first_driver != 0:
        vehicle.driver = lane.first_driver + traffic.trips[vehicle.trip].driver
    if vehicle.reroute_s < step_end_s and lane.feeder == NONE:
        reroute_in_queue(traffic, lane_index, step_end_s)
    path, driver = traffic.paths[vehicle.path], traffic.drivers[vehicle.driver]
    first_s = max(vehicle.ready_s, lane.last_left_s)
    gives_up_s: float = first_s + traffic.rules[0].teleport_after_s
    if gives_up_s < step_end_s:
        return _HAS_LEFT if teleport(traffic, lane_index, step_end_s - 1) else step_end_s
    if path.lane != lane_index:
        lane.is_blocked, lane.waits_for_gap = True, False
        return (
            _HAS_LEFT if push_in(traffic, lane_index, max(first_s, step_end_s - 1)) else step_end_s
        )
    time_s, speed_mps, follows = first_s, 0.0, False
    if first_s < path.closes_s:
        time_s, speed_mps, follows = _earliest_start(traffic, lane, vehicle)
    if path.closes_s < math.inf and time_s >= _last_entry_s(driver, path, speed_mps):
        lane.is_blocked = False
        return gives_up_s  # the signal wakes the lane
    if time_s >= step_end_s:
        return time_s
    if is_in_the_way(traffic, lane, path):
        lane.is_blocked, lane.waits_for_gap = True, False
        return gives_up_s  # the waiting place wakes it

    free_s, free_mps = time_s, 0.0
    if path.gives_way and path.first_foe < path.end_foe:
        free_s = gap_opens_s(traffic, vehicle, time_s, speed_mps, time_s - first_s)
    lane.waits_for_gap = free_s > time_s
    if free_s == time_s:
        to_link = traffic.movements[path.movement].to_link
        entry = Entry(
            signed(path.to_lanes), traffic.links[to_link].change_load, path.keeps_clear, True
        )
        place = find_place(traffic, vehicle, to_link, entry, time_s)
        if place.lane != NONE:
            _note_platoon(traffic, lane, vehicle, speed_mps, follows)
            _cross(traffic, lane, path, place, time_s, speed_mps)
            return _HAS_LEFT
        free_s, free_mps = min(place.room_s, max(gives_up_s, step_end_s)), place.room_mps
    lane.held_until_s, lane.held_mps, lane.is_blocked = free_s, free_mps, free_mps == 0
    return free_s


@kernel
def _earliest_start(traffic: Traffic, lane: Records, vehicle: Records) -> tuple[float, float, bool]:
    """When and how fast the head reaches the stop line, and whether its leader decides that."""
    path, driver = traffic.paths[vehicle.path], traffic.drivers[vehicle.driver]
    speed_mps = min(crossing_speed_mps(vehicle, driver, path), vehicle.ready_mps)
    time_s = vehicle.ready_s + braking_loss_s(traffic, driver, vehicle.ready_mps, speed_mps)
    headway_s, following_mps = following(driver, lane.last_speed_mps, min(speed_mps, lane.pace_mps))
    if path.must_stop:
        time_s += traffic.rules[0].step_s
        headway_s = max(headway_s, moving_up_s(driver) + 2 * traffic.rules[0].step_s)
    if driver.follow_up_s > 0 and path.gives_way and path.first_foe < path.end_foe:
        headway_s = driver.follow_up_s + path.must_stop * _HEAD_START_STEPS
        if not path.must_stop:
            headway_s += driver.spacing_m * max(1 / path.speed_mps - 1 / path.limit_mps, 0.0)
    follows = lane.last_left_s + headway_s > time_s
    if follows:
        # A slow driver far back in a queue falls behind, all the way to the line.
        lags_s_per_m = max(1 / vehicle.cruise_mps - 1 / lane.pace_mps, 0.0)
        time_s = lane.last_left_s + headway_s + max(lane.cruised_m, 0.0) * lags_s_per_m
        speed_mps = following_mps
    held_s = max(lane.held_until_s, path.opened_s)
    if held_s <= time_s:
        return time_s, speed_mps, follows
    slowed_mps = speed_after_waiting_mps(driver, speed_mps, held_s - time_s)
    if held_s > path.opened_s:  # it did not stand at the line, but kept its distance further back
        slowed_mps = max(slowed_mps, min(lane.held_mps, speed_mps))
    return held_s, slowed_mps, False


@kernel
def _last_entry_s(driver: Records, path: Records, speed_mps: float) -> float:
    """Who can still brake at amber, stops. In 1 s steps, braking takes half a step less road."""
    too_close_s = max(speed_mps / (2 * driver.decel_mps2) - 0.5, 0.0)
    return min(path.closes_s, path.green_ended_s + too_close_s + driver.yellow_use_s)


@kernel
def _note_platoon(
    traffic: Traffic, lane: Records, vehicle: Records, speed_mps: float, follows: bool
) -> None:
    """A platoon keeps the pace of its slowest driver."""
    rules = traffic.rules[0]
    if follows:
        lane.pace_mps = min(lane.pace_mps, vehicle.cruise_mps)
        lane.cruised_m = min(lane.cruised_m + rules.spacing_m, traffic.links[lane.link].length_m)
    else:
        lane.pace_mps, starts_from_rest = vehicle.cruise_mps, speed_mps == 0
        speeding_up_m = vehicle.cruise_mps**2 / (2 * rules.accel_mps2)
        lane.cruised_m = -speeding_up_m if starts_from_rest else -math.inf


@kernel
def _cross(
    traffic: Traffic, lane: Records, path: Records, place: Place, time_s: float, speed_mps: float
) -> None:
    """Move the head into its waiting place or its next link."""
    vehicle_index = lane.head
    vehicle, movement = traffic.vehicles[vehicle_index], traffic.movements[path.movement]
    driver, rules = traffic.drivers[vehicle.driver], traffic.rules[0]
    if speed_mps == 0:
        lane.moving_since_s = time_s
        if lane.count >= lane.clear_storage and lane.feeder == NONE:
            lane.jammed_until_s = time_s + lane.clear_storage * rules.time_gap_s
    lanes.remove(traffic, lane, NONE, time_s, speed_mps)
    lane.last_left_s, lane.last_speed_mps, lane.is_blocked = time_s, speed_mps, False
    if speed_mps == 0:
        # Dawdling makes each start a little different. With none, capacity would rise in steps of
        # a whole vehicle with the green, and a search for timings would find those.
        lane.last_left_s += driver.start_spread_s * (2 * random_share(rules) - 1)
        lane.last_left_s -= _HEAD_START_STEPS * rules.step_s
    if rules.passage_count < len(traffic.passages) and lane.feeder == NONE:
        passage = traffic.passages[rules.passage_count]
        passage.trip, passage.movement, passage.time_s = vehicle.trip, path.movement, time_s
        passage.delay_s = time_s - vehicle.ready_s
        rules.passage_count += 1
    if lane.feeder != NONE:
        make_way(traffic, lane, time_s)
    top_mps = cruise_speed_mps(vehicle, driver, path.speed_mps)
    crossing_s, exit_mps = drive(driver, path.length_m, speed_mps, top_mps)
    vehicle.undelayed_s += path.length_m / desired_speed_mps(vehicle, driver, path.limit_mps)
    rules.distance_m += path.length_m
    path.crossed_s = time_s
    if path.onward != NONE:
        enter_waiting_place(traffic, vehicle_index, path.onward, time_s + crossing_s, exit_mps)
        return
    path.cleared_s = time_s + clearing_s(traffic, path, max((speed_mps + exit_mps) / 2, 2.0))
    movement.vehicles += 1
    movement.exempt_vehicles += driver.is_exempt
    movement.delay_s += time_s + crossing_s - vehicle.undelayed_s
    enter_link(traffic, vehicle_index, movement.to_link, place, time_s + crossing_s, exit_mps, 0.0)
