"""Gap acceptance, for permitted turns and for minor roads."""

from engine.models.queue.state import NONE, Records, Traffic, kernel


@kernel
def gap_opens_s(traffic: Traffic, path: Records, time_s: float, gap_s: float) -> float:
    """`time_s` if no vehicle with priority comes within `gap_s`, or else when to look again."""
    for index in range(path.first_foe, path.end_foe):
        foe = traffic.paths[traffic.foes[index]]
        time_s = max(time_s, foe.cleared_s)
        if not traffic.lanes[foe.lane].is_blocked and time_s < foe.closes_s:
            time_s = _after_platoon_s(traffic, traffic.foes[index], time_s, gap_s)
    return time_s


@kernel
def _after_platoon_s(traffic: Traffic, foe_index: int, time_s: float, gap_s: float) -> float:
    foe, rules = traffic.paths[foe_index], traffic.rules[0]
    lane = traffic.lanes[foe.lane]
    headway_s = rules.time_gap_s + rules.spacing_m / foe.speed_mps
    earliest_s = max(lane.last_left_s + headway_s, foe.opened_s)
    index = lane.head
    while index != NONE:
        vehicle = traffic.vehicles[index]
        passes_s = max(vehicle.ready_s, earliest_s)
        if passes_s >= min(time_s + gap_s, foe.closes_s):
            break
        if vehicle.path == foe_index:
            time_s = max(time_s, passes_s + clearing_s(traffic, foe, foe.speed_mps))
        if vehicle.path != NONE and may_wait(traffic.paths[vehicle.path]):
            break  # nobody can tell when those behind it will come
        earliest_s, index = passes_s + headway_s, vehicle.behind
    return time_s


@kernel
def may_wait(path: Records) -> bool:
    return path.gives_way or path.pocket != NONE


@kernel
def clearing_s(traffic: Traffic, path: Records, speed_mps: float) -> float:
    """From the stop line until a vehicle's rear is past the middle of the junction."""
    return (path.length_m / 2 + traffic.rules[0].spacing_m) / speed_mps
