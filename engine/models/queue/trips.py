"""A vehicle's way through the network: departing, entering a link, and arriving."""

import math

from engine.models.queue import lanes
from engine.models.queue.driving import (
    cruise_speed_mps,
    desired_speed_mps,
    drive,
    speed_change_loss_s,
)
from engine.models.queue.routing import (
    NO_ROUTE,
    NO_TURNS,
    follow_route,
    next_movement,
    plan_route,
    report_stale,
)
from engine.models.queue.state import NONE, Records, Traffic, kernel

LEAVES_MID_BLOCK = NONE - 1  # in place of a lane


@kernel
def find_place(
    traffic: Traffic, vehicle: Records, link_index: int, time_s: float, room_by_s: float
) -> tuple[int, int]:
    """The lane and the path that the vehicle would take on a link. NONE if there is no room."""
    if vehicle.fixed_route != NONE:
        if vehicle.route == NO_TURNS:
            vehicle.route = follow_route(traffic, vehicle)
    elif vehicle.route == NO_TURNS or time_s >= vehicle.reroute_s:
        route = plan_route(traffic, vehicle, link_index)
        if route != NO_ROUTE:
            vehicle.route = route
            schedule_rerouting(traffic, vehicle, time_s)
        elif vehicle.route == NO_TURNS:
            report_stale(traffic, vehicle)
            return NONE, NONE
    link, group = traffic.links[link_index], traffic.drivers[vehicle.driver].group
    movement_index = next_movement(traffic, link, vehicle.route)
    lane_index, path_index = lanes.choose_lane(traffic, link, movement_index, group, room_by_s)
    if (
        lane_index != NONE
        and movement_index == NONE
        and traffic.legs[vehicle.last_leg].is_mid_block
    ):
        lane = traffic.lanes[lane_index]
        if 2 * lane.count < lane.storage:  # else the queue stands between it and its exit
            return LEAVES_MID_BLOCK, NONE
    return lane_index, path_index


@kernel
def schedule_rerouting(traffic: Traffic, vehicle: Records, time_s: float) -> None:
    if time_s >= vehicle.reroute_s:
        period_s = traffic.rules[0].rerouting_period_s
        vehicle.reroute_s += period_s * (1 + math.floor((time_s - vehicle.reroute_s) / period_s))


@kernel
def enter_link(
    traffic: Traffic,
    vehicle_index: int,
    link_index: int,
    place: tuple[int, int],
    time_s: float,
    speed_mps: float,
    skipped_share: float,
) -> None:
    """Start along a link at the place that `find_place` gave."""
    vehicle, link = traffic.vehicles[vehicle_index], traffic.links[link_index]
    driver, (lane_index, path_index) = traffic.drivers[vehicle.driver], place
    ends_mid_block = path_index == NONE and traffic.legs[vehicle.last_leg].is_mid_block
    distance_m = link.length_m * max(1 - skipped_share - 0.5 * ends_mid_block, 0.0)
    cruise_mps = cruise_speed_mps(driver, link.speed_mps)
    driving_s, vehicle.ready_mps = drive(driver, distance_m, speed_mps, cruise_mps)
    vehicle.ready_s = time_s + driving_s
    vehicle.undelayed_s = time_s + distance_m / desired_speed_mps(driver, link.speed_mps)
    if vehicle.leg < vehicle.last_leg:
        _call_at_waypoints(traffic, vehicle, link_index, cruise_mps)
    link.vehicles += 1
    traffic.rules[0].distance_m += distance_m
    if lane_index == LEAVES_MID_BLOCK:
        finish(traffic, vehicle, link, vehicle.ready_s)
        return
    vehicle.path = path_index
    if path_index != NONE:
        vehicle.route >>= traffic.rules[0].choice_bits
    lane = traffic.lanes[lane_index]
    ahead = _last_ahead(traffic, lane, vehicle.ready_s) if skipped_share else lane.tail
    lanes.insert(traffic, lane_index, ahead, vehicle_index)


@kernel
def _call_at_waypoints(
    traffic: Traffic, vehicle: Records, link_index: int, cruise_mps: float
) -> None:
    driver = traffic.drivers[vehicle.driver]
    while vehicle.leg < vehicle.last_leg:
        leg = traffic.legs[vehicle.leg]
        if traffic.time_to_go_s[driver.group, link_index, leg.destination] != 0:
            break
        dwell_s = max(leg.dwell_s, leg.until_s - vehicle.ready_s)
        if dwell_s > 0:
            vehicle.ready_s += dwell_s + speed_change_loss_s(cruise_mps, 0.0, driver.accel_mps2)
            vehicle.ready_s += speed_change_loss_s(cruise_mps, 0.0, driver.decel_mps2)
        vehicle.leg += 1


@kernel
def _last_ahead(traffic: Traffic, lane: Records, ready_s: float) -> int:
    """Who joins mid-block gets in front of those who are still upstream."""
    ahead, index = NONE, lane.head
    while index != NONE and traffic.vehicles[index].ready_s <= ready_s:
        ahead, index = index, traffic.vehicles[index].behind
    return ahead


@kernel
def finish(traffic: Traffic, vehicle: Records, link: Records, time_s: float) -> None:
    vehicle.ended_s = time_s
    link.delay_s += time_s - vehicle.undelayed_s
    traffic.rules[0].finished += 1


@kernel
def try_to_depart(traffic: Traffic, vehicle_index: int, now_s: float) -> bool:
    vehicle = traffic.vehicles[vehicle_index]
    origin, driver = traffic.origins[vehicle.origin], traffic.drivers[vehicle.driver]
    link_index = _best_entry(traffic, vehicle, origin, driver.group)
    vehicle.route, vehicle.turns_planned, vehicle.reroute_s = NO_TURNS, 0, math.inf
    place = find_place(traffic, vehicle, link_index, now_s, now_s)
    link = traffic.links[link_index]
    skipped_share = 0.5 if origin.is_mid_block else 0.0
    speed_mps = cruise_speed_mps(driver, link.speed_mps)
    ready_s = now_s + link.length_m * (1 - skipped_share) / speed_mps
    if place[0] == NONE or not _can_join(traffic, place[0], driver, ready_s, 1 - skipped_share):
        return False
    if vehicle.reroutes:
        vehicle.reroute_s = now_s + traffic.rules[0].rerouting_period_s
    enter_link(traffic, vehicle_index, link_index, place, now_s, speed_mps, skipped_share)
    return True


@kernel
def _can_join(
    traffic: Traffic, lane_index: int, driver: Records, ready_s: float, share: float
) -> bool:
    """No queue reaches back over the `share` of the lane ahead, and nobody is just passing."""
    if lane_index == LEAVES_MID_BLOCK:
        return True
    lane = traffic.lanes[lane_index]
    ahead, index = 0, lane.head
    while index != NONE and traffic.vehicles[index].ready_s <= ready_s - driver.time_gap_s:
        ahead, index = ahead + 1, traffic.vehicles[index].behind
    is_clear = index == NONE or traffic.vehicles[index].ready_s >= ready_s + driver.time_gap_s
    return is_clear and ahead < share * lane.storage


@kernel
def _best_entry(traffic: Traffic, vehicle: Records, origin: Records, group: int) -> int:
    destination = traffic.legs[vehicle.leg].destination
    best: int = traffic.entries[origin.first_entry]
    least_s = math.inf
    for index in range(origin.first_entry, origin.end_entry):
        link_index = traffic.entries[index]
        time_s = (
            traffic.known_time_s[link_index] + traffic.time_to_go_s[group, link_index, destination]
        )
        if time_s < least_s and traffic.links[link_index].classes >> group & 1:
            best, least_s = link_index, time_s
    return best
