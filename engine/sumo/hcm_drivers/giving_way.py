"""The margin with which SUMO's drivers take the HCM's gaps.

SUMO's drivers go only if they and the next with priority would never be in the junction together,
with a margin besides. Real ones need only miss each other, so the margin is mostly negative.
"""

import math
from collections.abc import Mapping
from enum import Enum, auto

from engine.formats.sumo.crossings import Crossing
from engine.hcm.gaps import PERMITTED_LEFT, ROUNDABOUT_ENTRY, TURN_ON_RED, Gaps
from engine.network.elements import LanePair, Network, Turn


class Task(Enum):
    """What a driver who gives way has to do."""

    PERMITTED_LEFT = auto()
    TURN_ON_RED = auto()
    LEFT_FROM_MAIN_STREET = auto()
    STOP = auto()
    RIGHT_FROM_STOP = auto()
    YIELD = auto()
    ROUNDABOUT = auto()


# Fitted to the junctions of the `capacities` benchmark. They make up for SUMO's whole seconds, and
# for vehicles that keep their distance, which leave fewer long gaps than the HCM's random ones.
_ADDED_MARGIN_S = {
    Task.PERMITTED_LEFT: -0.5,
    Task.TURN_ON_RED: -2.0,
    Task.LEFT_FROM_MAIN_STREET: 0.0,
    Task.STOP: -0.1,
    Task.RIGHT_FROM_STOP: -1.7,
    Task.YIELD: 0.0,
    Task.ROUNDABOUT: -1.0,
}
_TWO_LANE_RING = Gaps(4.45, 2.6)  # the mean of an entry's two lanes
# Exhibits 20-17 and 20-18, for a main street of one, two and three lanes each way.
_FROM_MAIN_STREET = {
    Turn.LEFT: (Gaps(4.1, 2.2), Gaps(4.1, 2.2), Gaps(5.3, 3.1)),
    Turn.U_TURN: (Gaps(6.4, 2.5), Gaps(6.4, 2.5), Gaps(5.6, 2.3)),
}
_FROM_SIDE_STREET = {
    Turn.RIGHT: (Gaps(6.2, 3.3), Gaps(6.9, 3.3), Gaps(7.1, 3.9)),
    Turn.THROUGH: (Gaps(6.5, 4.0), Gaps(6.5, 4.0), Gaps(6.5, 4.0)),
    Turn.LEFT: (Gaps(7.1, 3.5), Gaps(7.5, 3.5), Gaps(6.4, 3.8)),
}
_BRAKING_MPS2, _NOTICING_S = 4.5, 0.3
_T_JUNCTION_S = 0.7  # by which a left from its stem takes shorter gaps, in Equation 20-17
_LEAST_MARGIN_S = -1.8  # with less, drivers start to collide
# A left waits inside a signal's junction. The opposing traffic meets it only well past the stop
# line, and this share of that traffic's path is room to brake in.
_BRAKING_SHARE_OF_PATH = 0.25
_LEAST_MARGIN_INSIDE_S = -2.4


def hcm_gaps(task: Task, turn: Turn, main_lanes: int, is_t_junction: bool) -> Gaps:
    if task is Task.ROUNDABOUT and main_lanes > 1:
        return _TWO_LANE_RING
    by_task = {
        Task.PERMITTED_LEFT: PERMITTED_LEFT,
        Task.TURN_ON_RED: TURN_ON_RED,
        Task.ROUNDABOUT: ROUNDABOUT_ENTRY,
    }
    if task in by_task:
        return by_task[task]
    table = _FROM_MAIN_STREET if task is Task.LEFT_FROM_MAIN_STREET else _FROM_SIDE_STREET
    gaps = table.get(turn, table[Turn.LEFT])[min(max(main_lanes, 1), 3) - 1]
    if is_t_junction and table is _FROM_SIDE_STREET and turn is Turn.LEFT:
        return gaps._replace(critical_s=gaps.critical_s - _T_JUNCTION_S)
    return gaps


def among_simulated_traffic(gaps: Gaps, priority_lanes: int) -> Gaps:
    """The HCM's are for random arrivals. Drivers who keep their distance leave fewer gaps."""
    return gaps._replace(critical_s=gaps.critical_s - (0.9 if priority_lanes == 1 else 0.25))


def margin_s(
    task: Task,
    gaps: Gaps,
    path: LanePair,
    crossings: Mapping[LanePair, Crossing],
    network: Network,
    length_m: float,
    accel_mps2: float,
) -> float:
    """`length_m` and `accel_mps2` are a car's."""
    own = crossings[path]
    ahead = [f for f in own.yields_to if network.movements[f.movement].turn is Turn.THROUGH]
    foes = [crossings[foe] for foe in ahead or own.yields_to]
    passing_s = sum((foe.length_m + length_m) / foe.speed_mps for foe in foes) / len(foes)
    crossing_m = own.length_m - own.waiting_length_m + length_m
    crossing_s = math.sqrt(2 * crossing_m / accel_mps2)
    lag_s = gaps.critical_s - passing_s + _ADDED_MARGIN_S[task]
    # One with priority must still be able to stop in comfort.
    least_lag_s = max(foe.speed_mps for foe in foes) / (2 * _BRAKING_MPS2) + _NOTICING_S
    least_margin_s = _LEAST_MARGIN_S
    if task is Task.PERMITTED_LEFT and own.waiting_length_m:
        least_lag_s -= _BRAKING_SHARE_OF_PATH * min(foe.length_m / foe.speed_mps for foe in foes)
        least_margin_s = _LEAST_MARGIN_INSIDE_S
    return max(max(lag_s, least_lag_s) - crossing_s, least_margin_s)
