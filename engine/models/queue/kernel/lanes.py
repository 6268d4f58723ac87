"""A lane is a list of vehicles with finite storage.

A vehicle that leaves frees a space, which reaches the stop line upstream one backward wave later.
That is Newell's model, and it is how queues spill back.
"""

from engine.models.queue.kernel.calendar import schedule
from engine.models.queue.kernel.compiling import kernel, unsigned
from engine.models.queue.kernel.state import NONE, Records, Traffic

_LONGEST_OVERHANG_S = 5.0


@kernel
def insert(traffic: Traffic, lane_index: int, ahead: int, vehicle_index: int) -> None:
    """Put a vehicle behind the vehicle `ahead`, or at the head for NONE. It takes up a space."""
    lane, vehicle = traffic.lanes[lane_index], traffic.vehicles[vehicle_index]
    if ahead == NONE:
        vehicle.behind, lane.head = lane.head, vehicle_index
        schedule(traffic, traffic.lane_calendar, lane_index, vehicle.ready_s)
    else:
        vehicle.behind = traffic.vehicles[ahead].behind
        traffic.vehicles[ahead].behind = vehicle_index
    if ahead == lane.tail:
        lane.tail = vehicle_index
    vehicle.load = 1 if vehicle.path == NONE else traffic.paths[vehicle.path].load
    lane.count += 1
    lane.load += vehicle.load
    lane.next_space = lane.next_space + 1 if lane.next_space + 1 < lane.storage else 0
    lane.next_freed_s = traffic.spaces[unsigned(lane.first_space + lane.next_space)].freed_s


@kernel
def remove(traffic: Traffic, lane: Records, ahead: int, time_s: float, speed_mps: float) -> None:
    """Take out the vehicle behind the vehicle `ahead`, or the head for NONE."""
    if ahead == NONE:
        removed = lane.head
        lane.head = traffic.vehicles[removed].behind
    else:
        removed = traffic.vehicles[ahead].behind
        traffic.vehicles[ahead].behind = traffic.vehicles[removed].behind
    if removed == lane.tail:
        lane.tail = ahead
    position = lane.next_space - lane.count
    space = traffic.spaces[unsigned(lane.first_space + position + (position < 0) * lane.storage)]
    space.freed_s, space.speed_mps = time_s, speed_mps
    lane.next_freed_s = time_s if lane.count == lane.storage else lane.next_freed_s
    lane.count -= 1
    lane.load -= traffic.vehicles[removed].load


@kernel
def last_ahead(traffic: Traffic, lane: Records, ready_s: float) -> int:
    """The last vehicle before the first one that will reach the stop line after `ready_s`."""
    ahead, index = NONE, lane.head
    while index != NONE and traffic.vehicles[index].ready_s <= ready_s:
        ahead, index = index, traffic.vehicles[index].behind
    return ahead


@kernel
def room(traffic: Traffic, lane: Records, time_s: float, keeps_clear: bool) -> tuple[float, float]:
    """When the lane may next have room for one more vehicle, and how fast that one can follow."""
    rules = traffic.rules[0]
    is_long_free = lane.next_freed_s + lane.wave_s + _LONGEST_OVERHANG_S <= time_s
    if is_long_free & (lane.count < lane.clear_storage) & (lane.jammed_until_s <= time_s):
        return time_s, 0.0
    if keeps_clear and lane.count >= lane.clear_storage and _stands(traffic, lane, time_s):
        return time_s + lane.clear_storage * rules.time_gap_s, 0.0
    if keeps_clear and time_s < lane.jammed_until_s:
        return lane.jammed_until_s, 0.0
    if lane.count >= lane.storage:
        return time_s + lane.wave_s, 0.0
    space = traffic.spaces[unsigned(lane.first_space + lane.next_space)]
    top_mps = max(traffic.links[lane.link].speed_mps, space.speed_mps)
    speed_mps = min((space.speed_mps**2 + 2 * rules.accel_mps2 * lane.overhang_m) ** 0.5, top_mps)
    overhang_s = 2 * lane.overhang_m / (space.speed_mps + speed_mps + 1e-9)
    return space.freed_s + lane.wave_s + overhang_s, speed_mps


@kernel
def _stands(traffic: Traffic, lane: Records, time_s: float) -> bool:
    path_index = traffic.vehicles[lane.head].path
    return lane.is_blocked or (path_index != NONE and traffic.paths[path_index].closes_s <= time_s)
