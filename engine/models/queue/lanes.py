"""A lane is a list of vehicles with finite storage.

A vehicle that leaves frees a space, which reaches the lane's entry one backward wave later. That
is Newell's model, and it is how queues spill back.
"""

from engine.models.queue.state import NONE, Records, Traffic, kernel


@kernel
def insert(traffic: Traffic, lane_index: int, ahead: int, vehicle_index: int) -> None:
    """Put a vehicle behind the vehicle `ahead`, or at the head for NONE. It takes up a space."""
    lane, vehicle = traffic.lanes[lane_index], traffic.vehicles[vehicle_index]
    if ahead == NONE:
        vehicle.behind, lane.head = lane.head, vehicle_index
        traffic.wake_s[lane_index] = vehicle.ready_s
    else:
        vehicle.behind = traffic.vehicles[ahead].behind
        traffic.vehicles[ahead].behind = vehicle_index
    if ahead == lane.tail:
        lane.tail = vehicle_index
    vehicle.load = 1 if vehicle.path == NONE else traffic.paths[vehicle.path].load
    lane.count += 1
    lane.load += vehicle.load
    lane.next_space = lane.next_space + 1 if lane.next_space + 1 < lane.storage else 0


@kernel
def remove(traffic: Traffic, lane: Records, ahead: int, time_s: float) -> None:
    """Take out the vehicle behind the vehicle `ahead`, or the head for NONE."""
    if ahead == NONE:
        removed = lane.head
        lane.head = traffic.vehicles[removed].behind
    else:
        removed = traffic.vehicles[ahead].behind
        traffic.vehicles[ahead].behind = traffic.vehicles[removed].behind
    if removed == lane.tail:
        lane.tail = ahead
    space = lane.next_space - lane.count
    traffic.spaces[lane.first_space + space + (space < 0) * lane.storage] = time_s + lane.wave_s
    lane.count -= 1
    lane.load -= traffic.vehicles[removed].load


@kernel
def choose_lane(
    traffic: Traffic, link: Records, movement_index: int, group: int, time_s: float
) -> tuple[int, int]:
    """The least loaded lane with room for the movement, and its path. NONE if all are full."""
    best_lane, best_path, least = NONE, NONE, NONE
    if movement_index == NONE:
        for lane_index in range(link.first_lane, link.end_lane):
            lane = traffic.lanes[lane_index]
            if lane.classes >> group & 1 and _is_better(traffic, lane, least, time_s):
                best_lane, least = lane_index, lane.load
        return best_lane, NONE
    movement = traffic.movements[movement_index]
    for path_index in range(movement.first_path, movement.end_path):
        path = traffic.paths[path_index]
        lane = traffic.lanes[path.lane]
        if (path.classes >> group & 1) & _is_better(traffic, lane, least, time_s):
            best_lane, best_path, least = path.lane, path_index, lane.load
    return best_lane, best_path


@kernel
def _is_better(traffic: Traffic, lane: Records, least_load: int, time_s: float) -> bool:
    has_room = (lane.count < lane.storage) & (
        traffic.spaces[lane.first_space + lane.next_space] <= time_s
    )
    return has_room & (lane.load < least_load)
