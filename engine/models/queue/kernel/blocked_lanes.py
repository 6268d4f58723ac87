"""What drivers do about a blocked lane: pass on the next lane, turn elsewhere, or be teleported."""

import math

from engine.models.queue.kernel import lanes
from engine.models.queue.kernel.compiling import kernel, rare_kernel
from engine.models.queue.kernel.driving import drive
from engine.models.queue.kernel.lane_choice import ANY_LANE, Entry, dead_ends, path_bit
from engine.models.queue.kernel.routing import NO_TURNS, next_movement, plan_route
from engine.models.queue.kernel.state import NONE, Records, Traffic
from engine.models.queue.kernel.trips import enter_link, find_place, schedule_rerouting
from engine.models.queue.kernel.waiting_places import make_way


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
        lanes.remove(traffic, lane, ahead, time_s, 0.0)
        lane.is_blocked &= ahead != NONE
        vehicle.path, vehicle.ready_mps = path_index, speed_mps
        vehicle.ready_s = max(time_s, beside.last_left_s) + driving_s
        lanes.insert(traffic, beside_index, NONE, index)
    return time_s


@kernel
def _path_beside(traffic: Traffic, vehicle: Records, lane_index: int, group: int) -> int:
    """Nobody passes a queue on a lane that leads away from a turn that is near."""
    if vehicle.path == NONE:
        return NONE
    movement = traffic.movements[traffic.paths[vehicle.path].movement]
    for path_index in range(movement.first_path, movement.end_path):
        path = traffic.paths[path_index]
        is_beside = path.lane + 1 == lane_index or path.lane == lane_index + 1
        if is_beside and path.classes >> group & 1:
            ending_at_once = dead_ends(traffic, movement, vehicle.route, group)[1]
            if not ending_at_once & path_bit(movement, path_index):
                return path_index
    return NONE


@rare_kernel
def push_in(traffic: Traffic, lane_index: int, time_s: float) -> bool:
    """The head is in the wrong lane. It gets in once the queue in its own moves, or swaps."""
    lane = traffic.lanes[lane_index]
    vehicle_index, own_index = lane.head, _wanted_lane(traffic, lane)
    own = traffic.lanes[own_index]
    swaps = own.head != NONE and _wanted_lane(traffic, own) == lane_index
    first_s = max(traffic.vehicles[vehicle_index].ready_s, lane.last_left_s)
    has_space = own.count < own.storage and (own.count == 0 or own.last_left_s > first_s)
    if not (has_space or swaps):
        return False
    lanes.remove(traffic, lane, NONE, time_s, 0.0)
    lane.last_left_s, lane.last_speed_mps, lane.is_blocked = time_s, 0.0, False
    if swaps:
        other_index = own.head
        lanes.remove(traffic, own, NONE, time_s, 0.0)
        lanes.insert(traffic, lane_index, NONE, other_index)
    traffic.vehicles[vehicle_index].ready_s = time_s
    lanes.insert(traffic, own_index, own.head, vehicle_index)
    return True


@kernel
def _wanted_lane(traffic: Traffic, lane: Records) -> int:
    path_index = traffic.vehicles[lane.head].path
    return NONE if path_index == NONE else traffic.paths[path_index].lane


@kernel
def reroute_in_queue(traffic: Traffic, lane_index: int, time_s: float) -> None:
    """A driver at the head who revises the route can take any turn that this lane serves."""
    lane = traffic.lanes[lane_index]
    vehicle = traffic.vehicles[lane.head]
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


@rare_kernel
def teleport(traffic: Traffic, lane_index: int, time_s: float) -> bool:
    """As in SUMO, a vehicle that has stood too long jumps to the first link ahead with room."""
    lane, rules = traffic.lanes[lane_index], traffic.rules[0]
    vehicle_index = lane.head
    vehicle = traffic.vehicles[vehicle_index]
    movement = traffic.movements[traffic.paths[vehicle.path].movement]
    route, next_turn, link_index = vehicle.route, vehicle.next_turn, movement.to_link
    while True:
        place = find_place(traffic, vehicle, link_index, Entry(ANY_LANE, 0.0, False, False), time_s)
        # It skips no waypoint, and goes no further than it has planned.
        is_last = vehicle.route == NO_TURNS or vehicle.leg < vehicle.last_leg
        if place.lane != NONE or is_last:
            break
        onward = next_movement(traffic, traffic.links[link_index], vehicle.route)
        link_index = traffic.movements[onward].to_link
        vehicle.route >>= rules.choice_bits
    if place.lane == NONE:
        vehicle.route, vehicle.next_turn = route, next_turn
        return False
    lanes.remove(traffic, lane, NONE, time_s, 0.0)
    lane.last_left_s, lane.last_speed_mps, lane.is_blocked = time_s, 0.0, False
    lane.held_until_s = time_s
    if lane.feeder != NONE:
        make_way(traffic, lane, time_s)
    movement.vehicles += 1
    movement.exempt_vehicles += traffic.drivers[vehicle.driver].is_exempt
    movement.delay_s += time_s - vehicle.undelayed_s
    rules.teleports += 1
    enter_link(traffic, vehicle_index, link_index, place, time_s, 0.0, 0.0)
    return True
