"""What drivers do about a blocked lane: pass on the next lane, turn elsewhere, or be teleported."""

import math

from engine.models.queue import lanes
from engine.models.queue.driving import drive
from engine.models.queue.routing import NO_TURNS, next_movement, plan_route
from engine.models.queue.state import NONE, Records, Traffic, kernel
from engine.models.queue.trips import enter_link, find_place, schedule_rerouting


@kernel
def overtake(traffic: Traffic, lane_index: int, time_s: float) -> float:
    """Let the first queued vehicle that could use the next lane try. Return when to try again."""
    lane = traffic.lanes[lane_index]
    ahead, index, back_m = NONE, lane.head, 0.0
    while index != NONE:
        vehicle = traffic.vehicles[index]
        if vehicle.ready_s > time_s:
            return vehicle.ready_s
        driver = traffic.drivers[vehicle.driver]
        back_m += driver.spacing_m
        path_index = _path_beside(traffic, vehicle, lane_index, driver.group)
        if path_index != NONE:
            return _pull_out(traffic, lane, ahead, index, path_index, back_m, time_s)
        ahead, index = index, vehicle.behind
    return time_s + traffic.rules[0].time_gap_s


@kernel
def _pull_out(
    traffic: Traffic,
    lane: Records,
    ahead: int,
    index: int,
    path_index: int,
    back_m: float,
    time_s: float,
) -> float:
    """Change lanes if that reaches the stop line a time gap before anyone in the other lane."""
    vehicle, beside_index = traffic.vehicles[index], traffic.paths[path_index].lane
    driver, beside = traffic.drivers[vehicle.driver], traffic.lanes[beside_index]
    driving_s, speed_mps = drive(driver, back_m, 0.0, traffic.links[lane.link].speed_mps)
    next_s = math.inf if beside.head == NONE else traffic.vehicles[beside.head].ready_s
    if next_s < time_s + driving_s + driver.time_gap_s:
        return max(next_s, time_s) + driver.time_gap_s
    if beside.count < beside.storage:
        lanes.remove(traffic, lane, ahead, time_s)
        vehicle.path, vehicle.ready_mps = path_index, speed_mps
        vehicle.ready_s = max(time_s, beside.last_left_s) + driving_s
        lanes.insert(traffic, beside_index, NONE, index)
    return time_s


@kernel
def _path_beside(traffic: Traffic, vehicle: Records, lane_index: int, group: int) -> int:
    if vehicle.path != NONE:
        movement = traffic.movements[traffic.paths[vehicle.path].movement]
        for path_index in range(movement.first_path, movement.end_path):
            path = traffic.paths[path_index]
            if (
                path.lane + 1 == lane_index or path.lane == lane_index + 1
            ) and path.classes >> group & 1:
                return path_index
    return NONE


@kernel
def reroute_in_queue(traffic: Traffic, lane_index: int, time_s: float) -> None:
    """A driver at the head who revises the route can take any turn that this lane serves."""
    lane = traffic.lanes[lane_index]
    vehicle = traffic.vehicles[lane.head]
    if time_s < vehicle.reroute_s or lane.is_pocket:
        return
    schedule_rerouting(traffic, vehicle, time_s)
    route = plan_route(traffic, vehicle, lane.link)
    if route <= NO_TURNS:
        return
    movement = traffic.movements[next_movement(traffic, traffic.links[lane.link], route)]
    for path_index in range(movement.first_path, movement.end_path):
        path = traffic.paths[path_index]
        if path.lane == lane_index and path.classes >> traffic.drivers[vehicle.driver].group & 1:
            vehicle.path, vehicle.route = path_index, route >> traffic.rules[0].choice_bits
            return


@kernel
def teleport(traffic: Traffic, lane: Records, time_s: float) -> bool:
    """As in SUMO, a vehicle that has stood too long jumps to the first link ahead with room."""
    vehicle_index, rules = lane.head, traffic.rules[0]
    vehicle = traffic.vehicles[vehicle_index]
    movement = traffic.movements[traffic.paths[vehicle.path].movement]
    route, turns_planned, link_index = vehicle.route, vehicle.turns_planned, movement.to_link
    while True:
        place = find_place(traffic, vehicle, link_index, time_s, math.inf)
        # It skips no waypoint, and goes no further than it has planned.
        is_last = vehicle.route >> rules.choice_bits <= NO_TURNS or vehicle.leg < vehicle.last_leg
        if place[0] != NONE or is_last:
            break
        onward = next_movement(traffic, traffic.links[link_index], vehicle.route)
        link_index = traffic.movements[onward].to_link
        vehicle.route >>= rules.choice_bits
    if place[0] == NONE:
        vehicle.route, vehicle.turns_planned = route, turns_planned
        return False
    lanes.remove(traffic, lane, NONE, time_s)
    lane.last_left_s, lane.last_speed_mps, lane.is_blocked = time_s, 0.0, False
    movement.vehicles += 1
    movement.exempt_vehicles += traffic.drivers[vehicle.driver].is_exempt
    movement.delay_s += time_s - vehicle.undelayed_s
    rules.teleports += 1
    enter_link(traffic, vehicle_index, link_index, place, time_s, 0.0, 0.0)
    return True
