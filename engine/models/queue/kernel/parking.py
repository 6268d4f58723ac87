"""Vehicles that park for long wait beside their lane, where they take none of its storage."""

import math

from engine.models.queue.kernel import lanes
from engine.models.queue.kernel.calendar import schedule
from engine.models.queue.kernel.compiling import rare_kernel
from engine.models.queue.kernel.state import NONE, Traffic

LONG_STAY_S = 120.0  # for less, such as in a bus bay, a vehicle keeps its space and others pass it


@rare_kernel
def park(traffic: Traffic, lane_index: int, vehicle_index: int) -> None:
    lane, vehicle = traffic.lanes[lane_index], traffic.vehicles[vehicle_index]
    ahead, index = NONE, lane.parked
    while index != NONE and traffic.vehicles[index].ready_s <= vehicle.ready_s:
        ahead, index = index, traffic.vehicles[index].behind
    vehicle.behind = index
    if ahead == NONE:
        lane.parked = vehicle_index
        schedule(traffic, traffic.lane_calendar, lane_index, vehicle.ready_s)
    else:
        traffic.vehicles[ahead].behind = vehicle_index


@rare_kernel
def rejoin(traffic: Traffic, lane_index: int, step_end_s: float) -> float:
    """Put those whose stay is over into the lane, as far as it has room. Return when to go on."""
    lane = traffic.lanes[lane_index]
    while lane.parked != NONE:
        index = lane.parked
        vehicle = traffic.vehicles[index]
        ready_s: float = max(vehicle.ready_s, step_end_s - 1)
        if ready_s >= step_end_s or lane.count >= lane.storage:
            return max(ready_s, step_end_s)
        lane.parked, vehicle.ready_s, vehicle.is_parked = vehicle.behind, ready_s, False
        lanes.insert(traffic, lane_index, lanes.last_ahead(traffic, lane, ready_s), index)
    return math.inf
