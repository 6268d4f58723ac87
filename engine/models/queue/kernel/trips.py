"""A vehicle's way through the network: entering a link, calling at stops, and arriving."""

import math

from engine.models.queue.kernel import lanes
from engine.models.queue.kernel.compiling import kernel
from engine.models.queue.kernel.driving import (
    cruise_speed_mps,
    desired_speed_mps,
    drive,
    speed_change_loss_s,
)
from engine.models.queue.kernel.incident import wait_at_incident_s
from engine.models.queue.kernel.lane_choice import Entry, Place, choose_lane
from engine.models.queue.kernel.link_speeds import start_sampling
from engine.models.queue.kernel.parking import LONG_STAY_S, park
from engine.models.queue.kernel.routing import NO_ROUTE, NO_TURNS, follow_route, plan_route
from engine.models.queue.kernel.state import NONE, Records, Traffic

LEAVES_MID_BLOCK = NONE - 1  # in place of a lane
_PASSING_GAIN_S = 5.0  # for less, a driver stays behind


@kernel
def find_place(
    traffic: Traffic,
    vehicle: Records,
    link_index: int,
    entry: Entry,
    time_s: float,
) -> Place:
    """The lane and the path that the vehicle would take on a link."""
    if vehicle.next_turn != NONE:
        follow_route(traffic, vehicle)
    elif vehicle.route == NO_TURNS or time_s >= vehicle.reroute_s:
        route = plan_route(traffic, vehicle, link_index)
        if route != NO_ROUTE:
            vehicle.route = route
            schedule_rerouting(traffic, vehicle, time_s)
        elif vehicle.route == NO_TURNS:
            return Place(NONE, NONE, time_s + 60, 0.0)
    link, group = traffic.links[link_index], traffic.drivers[vehicle.driver].group
    place = choose_lane(traffic, link, vehicle.route, group, entry, time_s)
    if place.lane != NONE and place.path == NONE:
        lane = traffic.lanes[place.lane]
        if lane.count < vehicle.short_share * lane.clear_storage:  # else a queue bars its exit
            return Place(LEAVES_MID_BLOCK, NONE, time_s, 0.0)
    return place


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
    place: Place,
    time_s: float,
    speed_mps: float,
    skipped_share: float,
) -> None:
    """Start along a link at the place that `find_place` gave."""
    vehicle, link = traffic.vehicles[vehicle_index], traffic.links[link_index]
    driver = traffic.drivers[vehicle.driver]
    short_share = vehicle.short_share if place.path == NONE else 0.0
    distance_m = link.length_m * max(1 - skipped_share - short_share, 0.0)
    cruise_mps = cruise_speed_mps(vehicle, driver, link.speed_mps)
    driving_s, vehicle.ready_mps = drive(driver, distance_m, speed_mps, cruise_mps)
    vehicle.ready_s, vehicle.cruise_mps, vehicle.is_parked = time_s + driving_s, cruise_mps, False
    vehicle.undelayed_s = time_s + distance_m / desired_speed_mps(vehicle, driver, link.speed_mps)
    if link_index == traffic.rules[0].incident_link and skipped_share == 0:
        vehicle.ready_s += wait_at_incident_s(traffic.rules[0], time_s + driving_s / 2)
    if vehicle.leg < vehicle.last_leg:
        _call_at_waypoints(traffic, vehicle, link_index, cruise_mps)
    link.vehicles += 1
    traffic.rules[0].distance_m += distance_m
    if place.lane == LEAVES_MID_BLOCK:
        finish(traffic, vehicle_index, link, vehicle.ready_s)
        return
    if not link.is_sampled:
        start_sampling(traffic, link_index)
    vehicle.path = place.path
    if place.path != NONE:
        vehicle.route >>= traffic.rules[0].choice_bits
    if vehicle.is_parked and vehicle.ready_s > vehicle.undelayed_s + LONG_STAY_S:
        park(traffic, place.lane, vehicle_index)
        return
    lane = traffic.lanes[place.lane]
    ahead = lane.tail
    if ahead != NONE:
        last = traffic.vehicles[lane.tail]
        gain_s = last.ready_s - vehicle.ready_s
        passes = gain_s > _PASSING_GAIN_S and (link.allows_passing or last.is_parked)
        if passes or (skipped_share > 0 and gain_s > 0):
            ahead = lanes.last_ahead(traffic, lane, vehicle.ready_s + passes * _PASSING_GAIN_S)
    if skipped_share == 0:
        lane.last_entered_s, lane.entered_mps = time_s, speed_mps
    lanes.insert(traffic, place.lane, ahead, vehicle_index)


@kernel
def _call_at_waypoints(
    traffic: Traffic, vehicle: Records, link_index: int, cruise_mps: float
) -> None:
    driver = traffic.drivers[vehicle.driver]
    while vehicle.leg < vehicle.last_leg and traffic.legs[vehicle.leg].link == link_index:
        leg = traffic.legs[vehicle.leg]
        until_s = leg.until_s + traffic.trips[vehicle.trip].late_s
        dwell_s = max(leg.dwell_s, until_s - vehicle.ready_s)
        if dwell_s > 0:
            vehicle.ready_s += dwell_s + speed_change_loss_s(cruise_mps, 0.0, driver.accel_mps2)
            vehicle.ready_s += speed_change_loss_s(cruise_mps, 0.0, driver.decel_mps2)
            vehicle.is_parked = leg.parks
        vehicle.leg += 1


@kernel
def finish(traffic: Traffic, vehicle_index: int, link: Records, time_s: float) -> None:
    vehicle, rules = traffic.vehicles[vehicle_index], traffic.rules[0]
    traffic.ended_s[vehicle.trip] = time_s + rules.step_s / 2  # SUMO notices at the end of a step
    link.delay_s += time_s - vehicle.undelayed_s
    vehicle.behind, rules.free_vehicle = rules.free_vehicle, vehicle_index
    rules.finished += 1
