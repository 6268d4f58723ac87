"""What the detectors of one phase see. That follows from vehicles' times at the stop line."""

import math

from engine.models.queue.kernel.aspects import aspect_in
from engine.models.queue.kernel.compiling import kernel
from engine.models.queue.kernel.state import AMBER, DETECTED, NONE, Records, Traffic

_STOP_BAR_M = 20.0  # the length of SUMO's presence detectors
_NOTICED_DELAY_S = 1.0


@kernel
def last_passage_s(traffic: Traffic, signal: Records, phase_index: int, now_s: float) -> float:
    """When a vehicle was last on one of the loops that lie upstream of the stop lines."""
    rules, last_s, seen_lane = traffic.rules[0], -math.inf, NONE
    min_s = traffic.phases[signal.first_phase + phase_index].min_s
    for path_index in traffic.controlled[signal.first_controlled : signal.end_controlled]:
        path = traffic.paths[path_index]
        if path.lane == seen_lane or not aspect_in(traffic, signal, phase_index, path) & DETECTED:
            continue
        lane, seen_lane = traffic.lanes[path.lane], path.lane
        link = traffic.links[lane.link]
        # No further back than the queue that the minimum green clears.
        setback_m = min(signal.detector_lead_s * link.speed_mps, (min_s / 1.9 + 0.5) * 7.5)
        lead_s = (setback_m - 2 / 3 * rules.spacing_m) / link.speed_mps  # for its rear
        headway_s = rules.time_gap_s + rules.spacing_m / link.speed_mps
        last_s = max(last_s, lane.last_left_s - lead_s)
        crosses_s, index, queue_m = max(lane.last_left_s, path.opened_s), lane.head, 0.0
        while index != NONE and traffic.vehicles[index].ready_s - lead_s <= now_s:
            queue_m += rules.spacing_m
            if queue_m > setback_m:  # a queue reaches back over the loop
                return now_s
            crosses_s = max(traffic.vehicles[index].ready_s, crosses_s + headway_s)
            last_s = max(last_s, traffic.vehicles[index].ready_s - lead_s)
            if not lane.is_blocked and lane.last_left_s > path.opened_s:
                last_s = max(last_s, min(crosses_s - lead_s, now_s))
            index = traffic.vehicles[index].behind
    return last_s


@kernel
def last_presence_s(traffic: Traffic, signal: Records, phase_index: int, now_s: float) -> float:
    """When a vehicle was last in one of the zones before the stop lines."""
    last_s = -math.inf
    for path_index in traffic.controlled[signal.first_controlled : signal.end_controlled]:
        path = traffic.paths[path_index]
        if aspect_in(traffic, signal, phase_index, path) & DETECTED:
            lane = traffic.lanes[path.lane]
            zone_s = _STOP_BAR_M / traffic.links[lane.link].speed_mps
            if lane.head != NONE and traffic.vehicles[lane.head].ready_s <= now_s + zone_s:
                return now_s
            last_s = max(last_s, lane.last_left_s)
    return last_s


@kernel
def longest_red(traffic: Traffic, signal: Records, now_s: float) -> tuple[int, float]:
    """The path that has been closed longest with a vehicle waiting, or NONE, and for how long."""
    found, longest_s = NONE, 0.0
    for path_index in traffic.controlled[signal.first_controlled : signal.end_controlled]:
        path = traffic.paths[path_index]
        head, red_s = traffic.lanes[path.lane].head, now_s - max(path.closes_s, 0.0)
        if head != NONE and red_s > longest_s:
            vehicle = traffic.vehicles[head]
            if vehicle.path == path_index and vehicle.ready_s <= now_s:
                found, longest_s = path_index, red_s
    return found, longest_s


@kernel
def wants_more_green(traffic: Traffic, signal: Records, now_s: float) -> bool:
    """For delay-based control: a delayed vehicle has green, or no vehicle is near on red."""
    is_anyone_waiting = False
    for path_index in traffic.controlled[signal.first_controlled : signal.end_controlled]:
        path = traffic.paths[path_index]
        lane = traffic.lanes[path.lane]
        if lane.head == NONE:
            continue
        vehicle = traffic.vehicles[lane.head]
        if path.aspect < AMBER and vehicle.ready_s + _NOTICED_DELAY_S < now_s:
            return True
        reach_s = signal.detector_reach_m / traffic.links[lane.link].speed_mps
        is_near = vehicle.ready_s <= now_s + reach_s
        is_anyone_waiting |= is_near and path.aspect >= AMBER and vehicle.path == path_index
    return not is_anyone_waiting
