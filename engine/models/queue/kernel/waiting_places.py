"""Turning vehicles that wait for a gap inside the junction, and so may block the lane behind."""

from engine.models.queue.kernel import lanes
from engine.models.queue.kernel.calendar import schedule
from engine.models.queue.kernel.compiling import kernel
from engine.models.queue.kernel.state import NONE, Records, Traffic


@kernel
def enter_waiting_place(
    traffic: Traffic, vehicle_index: int, onward: int, time_s: float, speed_mps: float
) -> None:
    vehicle, place_index = traffic.vehicles[vehicle_index], traffic.paths[onward].lane
    place = traffic.lanes[place_index]
    vehicle.path, vehicle.ready_s, vehicle.ready_mps = onward, time_s, speed_mps
    lanes.insert(traffic, place_index, place.tail, vehicle_index)
    traffic.lanes[place.feeder].obstacles += place.count == place.clear_storage + 1


@kernel
def is_in_the_way(traffic: Traffic, lane: Records, path: Records) -> bool:
    """Whether a waiting vehicle keeps the lane's head from taking this path."""
    if lane.obstacles == 0:
        return False
    if path.onward == NONE or lane.obstacles > 1:
        return True
    own = traffic.lanes[traffic.paths[path.onward].lane]
    return own.count >= own.storage or own.count <= own.clear_storage


@kernel
def make_way(traffic: Traffic, place: Records, time_s: float) -> None:
    """A vehicle has just left the waiting place."""
    if place.count < place.clear_storage:
        return
    feeder = traffic.lanes[place.feeder]
    feeder.obstacles -= place.count == place.clear_storage
    if feeder.is_blocked:
        feeder.held_until_s = max(feeder.held_until_s, time_s + traffic.rules[0].time_gap_s)
        feeder.held_mps = 0.0
        schedule(traffic, traffic.lane_calendar, place.feeder, feeder.held_until_s)
