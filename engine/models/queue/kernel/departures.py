"""Trips wait at their origin, in order, until the street has room for them."""

import math

from engine.models.queue.kernel.calendar import schedule
from engine.models.queue.kernel.compiling import kernel
from engine.models.queue.kernel.driving import cruise_speed_mps, drive
from engine.models.queue.kernel.lane_choice import Entry
from engine.models.queue.kernel.routing import NO_TURNS, best_entry
from engine.models.queue.kernel.state import NONE, Records, Traffic
from engine.models.queue.kernel.trips import LEAVES_MID_BLOCK, enter_link, find_place

_TAKEN_LANE = 20.0  # as a queue, for a lane that a vehicle has only just entered
_CHOOSES_AGAIN_S = 60  # as in SUMO, a driver who cannot enter revises the route this often


@kernel
def let_in(traffic: Traffic, origin_index: int, now_s: float) -> None:
    origin, wake_s = traffic.origins[origin_index], now_s
    while wake_s <= now_s and origin.next_trip != NONE:
        trip = traffic.trips[origin.next_trip]
        wake_s = trip.depart_s if trip.depart_s > now_s else _try_to_depart(traffic, origin, now_s)
    if origin.next_trip != NONE:
        schedule(traffic, traffic.origin_calendar, origin_index, float(math.ceil(wake_s)))


@kernel
def _try_to_depart(traffic: Traffic, origin: Records, now_s: float) -> float:
    """Return `now_s` if the origin's next trip has departed, or else when to try again."""
    trip = traffic.trips[origin.next_trip]
    itinerary, driver = traffic.itineraries[trip.itinerary], traffic.drivers[trip.driver]
    if origin.vehicle == NONE:
        origin.vehicle, origin.chooses_again_s = _new_vehicle(traffic, origin.next_trip), now_s
    vehicle_index = origin.vehicle
    vehicle = traffic.vehicles[vehicle_index]
    if now_s >= origin.chooses_again_s:
        origin.link = best_entry(traffic, origin, driver.group, vehicle.leg)
        origin.chooses_again_s = now_s + _CHOOSES_AGAIN_S
        if vehicle.next_turn == NONE:
            vehicle.route = NO_TURNS
    link, skipped_share = traffic.links[origin.link], itinerary.skipped_share
    cruise_mps = cruise_speed_mps(vehicle, driver, link.speed_mps)
    speed_mps, free_lanes = min(itinerary.depart_mps, cruise_mps), 0
    for lane_index in range(link.first_lane, link.end_lane):
        free_s = _entry_free_s(traffic, traffic.lanes[lane_index], driver, speed_mps, cruise_mps)
        free_lanes |= (skipped_share > 0 or free_s < now_s + 1) << lane_index - link.first_lane
    entry = Entry(free_lanes, _TAKEN_LANE, skipped_share == 0, False)
    place = find_place(traffic, vehicle, origin.link, entry, now_s)
    if place.lane == NONE:
        return place.room_s
    enters_s = now_s
    if place.lane != LEAVES_MID_BLOCK:
        if not free_lanes >> place.lane - link.first_lane & 1:
            return now_s + 1
        ready_s = now_s + link.length_m * (1 - skipped_share) / cruise_mps
        lane = traffic.lanes[place.lane]
        if skipped_share > 0 and not _can_join(traffic, lane, driver, ready_s, 1 - skipped_share):
            return now_s + 1
        if skipped_share == 0:
            enters_s = max(now_s, _entry_free_s(traffic, lane, driver, speed_mps, cruise_mps))
    if trip.reroutes:
        vehicle.reroute_s = now_s + traffic.rules[0].rerouting_period_s
    enter_link(traffic, vehicle_index, origin.link, place, enters_s, speed_mps, skipped_share)
    link.entry_wait_s += enters_s - trip.depart_s
    origin.vehicle, origin.next_trip = NONE, trip.next_trip
    return now_s


@kernel
def _new_vehicle(traffic: Traffic, trip_index: int) -> int:
    """Records are used again, so that those in use stay in the processor's cache."""
    rules, trip = traffic.rules[0], traffic.trips[trip_index]
    index: int = rules.free_vehicle
    if index == NONE:
        index = rules.unused_vehicle
        rules.unused_vehicle += 1
    else:
        rules.free_vehicle = traffic.vehicles[index].behind
    vehicle, itinerary = traffic.vehicles[index], traffic.itineraries[trip.itinerary]
    vehicle.trip, vehicle.driver, vehicle.speed_factor = trip_index, trip.driver, trip.speed_factor
    vehicle.leg, vehicle.last_leg = itinerary.first_leg, itinerary.last_leg
    vehicle.short_share = itinerary.short_share
    vehicle.route, vehicle.next_turn, vehicle.reroute_s = NO_TURNS, NONE, math.inf
    if trip.keeps_route:
        route = traffic.fixed_routes[traffic.drivers[trip.driver].group, itinerary.route]
        vehicle.next_turn, vehicle.end_turn = route.first_turn, route.end_turn
    return index


@kernel
def _entry_free_s(
    traffic: Traffic, lane: Records, driver: Records, speed_mps: float, top_mps: float
) -> float:
    """When the last vehicle to enter is far enough ahead. SUMO fills every other step at most."""
    step_s = traffic.rules[0].step_s
    headway_s = drive(driver, driver.spacing_m, min(lane.entered_mps, top_mps), top_mps)[0]
    if speed_mps == 0:
        headway_s = math.ceil(headway_s / step_s) * step_s
    headway_s += driver.time_gap_s * speed_mps / top_mps
    return lane.last_entered_s + max(headway_s, 2 * step_s)


@kernel
def _can_join(
    traffic: Traffic, lane: Records, driver: Records, ready_s: float, share: float
) -> bool:
    """No queue reaches back over the `share` of the lane ahead, and nobody is just passing."""
    ahead, index = 0, lane.head
    while index != NONE and traffic.vehicles[index].ready_s <= ready_s - driver.time_gap_s:
        ahead, index = ahead + 1, traffic.vehicles[index].behind
    is_clear = index == NONE or traffic.vehicles[index].ready_s >= ready_s + driver.time_gap_s
    return is_clear and ahead < max(share * lane.clear_storage, 1)
