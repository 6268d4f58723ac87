"""What a signal shows, and how that opens and closes the paths that it controls."""

import math

from engine.models.queue.kernel.calendar import schedule
from engine.models.queue.kernel.compiling import kernel, unsigned
from engine.models.queue.kernel.state import AMBER, GO, NONE, STOP_THEN_GO, Records, Traffic


@kernel
def aspect_in(traffic: Traffic, signal: Records, phase: int, path: Records) -> int:
    """With DETECTED added, where that applies."""
    position = signal.first_aspect + phase * signal.width + path.signal_index
    return int(traffic.aspects[unsigned(position)])


@kernel
def show(traffic: Traffic, path: Records, aspect: int, now_s: float) -> None:
    if aspect == path.aspect:
        return
    was_green, path.aspect = path.aspect < AMBER, aspect
    last_half = path if path.onward == NONE else traffic.paths[path.onward]
    if aspect >= AMBER:
        path.closes_s = min(path.closes_s, now_s + (path.amber_use_s if aspect == AMBER else 0))
        if was_green:
            path.green_ended_s = last_half.green_ended_s = now_s
        return
    if path.closes_s <= now_s:
        path.opened_s = now_s
    if traffic.lanes[path.lane].head != NONE:
        schedule(traffic, traffic.lane_calendar, path.lane, now_s)
    path.closes_s = path.green_ended_s = last_half.green_ended_s = math.inf
    path.must_stop = aspect == STOP_THEN_GO
    path.gives_way = last_half.gives_way = aspect != GO
    path.load = path.gap_load if path.gives_way else 1
