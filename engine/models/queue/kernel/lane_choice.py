"""Which lane a vehicle takes on its next link: a short queue, on the way to its next turns."""

import math
from typing import NamedTuple

from engine.models.queue.kernel.compiling import kernel, signed, trailing_zeros, unsigned
from engine.models.queue.kernel.lanes import room
from engine.models.queue.kernel.routing import NO_TURNS, next_movement
from engine.models.queue.kernel.state import NONE, Records, Traffic

ANY_LANE = 2**32 - 1
# SUMO's drivers move over for a turn that is between these two times away. Within the longer, they
# stay in another lane only if its queue is half as long.
_MUST_CHANGE_S = 7.0
_LOOK_AHEAD_S = 20.0
_MOST_PATHS, _EACH_BYTE = 7, 0x01010101010101
_WRONG_LANE = 1000  # as a load: worse than any queue


class Entry(NamedTuple):
    """How a vehicle comes to a link."""

    lanes: int  # a bit for each that it reaches without changing lanes
    change_load: float  # by how much shorter a queue must be, to change lanes for it
    keeps_clear: bool
    is_moving: bool  # else it departs, and can wait off the street


class Place(NamedTuple):
    lane: int  # NONE if there is no room
    path: int  # NONE if the trip ends on that link
    room_s: float  # if there is no room: when to look again
    room_mps: float  # and the speed of the traffic that then makes room


@kernel
def choose_lane(
    traffic: Traffic, link: Records, route: int, group: int, entry: Entry, time_s: float
) -> Place:
    """A driver would rather wait for a lane that leads on than take a poor one that has room."""
    if route == NO_TURNS:
        return _last_lane(traffic, link, group, entry, time_s)
    movement = traffic.movements[next_movement(traffic, link, route)]
    best, waiting = Place(NONE, NONE, math.inf, 0.0), Place(NONE, NONE, math.inf, 0.0)
    least, least_full, leads_on = math.inf, math.inf, True
    ending = ending_at_once = 0
    if movement.end_path - movement.first_path > 1:
        onward_route = route >> traffic.rules[0].choice_bits
        ending, ending_at_once = dead_ends(traffic, movement, onward_route, group)
    must_change, wanted = entry.is_moving, NONE
    for path_index in range(movement.first_path, movement.end_path):
        path = traffic.paths[unsigned(path_index)]
        if not path.classes >> group & 1:
            continue
        lane = traffic.lanes[path.lane]
        bit = path_bit(movement, path_index)
        # Where one lane leads into several, drivers make for the first that serves them.
        is_entered = path.lane_bit & entry.lanes != 0 and (must_change or not entry.is_moving)
        must_change &= not is_entered
        load = lane.load + (not is_entered) * entry.change_load
        if ending & bit:
            load = 2 * (load + 1) + (ending_at_once & bit != 0) * _WRONG_LANE
        if load < least:
            room_s, room_mps = room(traffic, lane, time_s, entry.keeps_clear)
            if room_s <= time_s:
                best = Place(signed(path.lane), signed(path_index), time_s, 0.0)
                least, leads_on = load, not ending & bit
            else:
                if load < least_full:
                    least_full, wanted = load, path_index
                if room_s < waiting.room_s:
                    waiting = Place(NONE, NONE, room_s, room_mps)
    if least < least_full or (leads_on and least < math.inf):
        return best
    if must_change and wanted != NONE:
        # Its lane is full, so it drives on in the one that it comes to, and has to push in.
        lane_index = link.first_lane + trailing_zeros(entry.lanes)
        lane = traffic.lanes[lane_index]
        if (
            lane.classes >> group & 1
            and room(traffic, lane, time_s, entry.keeps_clear)[0] <= time_s
        ):
            return Place(lane_index, wanted, time_s, 0.0)
    return waiting


@kernel
def _last_lane(traffic: Traffic, link: Records, group: int, entry: Entry, time_s: float) -> Place:
    best, least = Place(NONE, NONE, math.inf, 0.0), math.inf
    for lane_index in range(link.first_lane, link.end_lane):
        lane = traffic.lanes[lane_index]
        changes = entry.lanes >> lane_index - link.first_lane & 1 == 0
        load = lane.load + changes * entry.change_load
        if lane.classes >> group & 1 and load < least:
            room_s, room_mps = room(traffic, lane, time_s, entry.keeps_clear)
            if room_s <= time_s:
                best, least = Place(signed(lane_index), NONE, time_s, 0.0), load
            elif best.lane == NONE and room_s < best.room_s:
                best = Place(NONE, NONE, room_s, room_mps)
    return best


@kernel
def path_bit(movement: Records, path_index: int) -> int:
    """That which stands for the path in what `dead_ends` returns."""
    return 1 << 8 * min(signed(path_index - movement.first_path), _MOST_PATHS)


@kernel
def dead_ends(traffic: Traffic, movement: Records, route: int, group: int) -> tuple[int, int]:
    """The movement's paths after which the route soon needs another lane, and those where at once.

    `route` starts after the movement. Each path has a byte, of the lanes that it reaches, so all
    are followed in one go.
    """
    lanes = 0
    for index in range(min(movement.end_path - movement.first_path, _MOST_PATHS)):
        lanes |= signed(traffic.paths[unsigned(movement.first_path + index)].to_lanes) << 8 * index
    link, ahead_s = traffic.links[movement.to_link], 0.0
    started = near = _nonzero_bytes(lanes)
    while True:
        ahead_s += link.free_flow_s
        if route == NO_TURNS or ahead_s > _LOOK_AHEAD_S or not lanes:
            return started ^ _nonzero_bytes(lanes), started ^ near
        onward, reached = traffic.movements[next_movement(traffic, link, route)], 0
        for index in range(onward.first_path, onward.end_path):
            path = traffic.paths[unsigned(index)]
            has_lane = lanes >> trailing_zeros(signed(path.lane_bit)) & _EACH_BYTE
            reached |= has_lane * signed(path.to_lanes) * signed(path.classes >> group & 1)
        lanes, link = reached, traffic.links[onward.to_link]
        route >>= traffic.rules[0].choice_bits
        if ahead_s < _MUST_CHANGE_S:
            near = _nonzero_bytes(lanes)


@kernel
def _nonzero_bytes(number: int) -> int:
    """The lowest bit of each is set."""
    number |= number >> 4 & 0x0F * _EACH_BYTE
    number |= number >> 2 & 0x03 * _EACH_BYTE
    return (number | number >> 1) & _EACH_BYTE
