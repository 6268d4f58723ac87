"""The record arrays that the kernels work on. A `first_x` and an `end_x` are a slice of `xs`."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np

# Indices are unsigned, which spares every array access numba's test for a negative one.
NONE = 2**32 - 1
Records = Any  # numba reads fields as attributes, which numpy's types do not describe
_Function = TypeVar("_Function", bound=Callable[..., Any])


# With numba's `_nrt` off there is no allocation, and no reference counting either, which would
# cost more than the simulation.
njit: Any = partial(cast(Any, numba.njit), _nrt=False, error_model="numpy", no_cfunc_wrapper=True)


def kernel(function: _Function) -> _Function:
    """Compile a small function into its callers. Python cannot call it."""
    return njit(forceinline=True, no_cpython_wrapper=True)(function)


def _record(**fields: type) -> np.dtype[Any]:
    by_size = sorted(fields.items(), key=lambda field: -np.dtype(field[1]).itemsize)
    return np.dtype(by_size, align=True)


_Count, _Index, _Real, _Bits = np.int32, np.uint32, np.float64, np.uint32

RULES = _record(
    teleport_after_s=_Real,
    rerouting_period_s=_Real,
    route_noise=_Real,
    spacing_m=_Real,  # of the mean vehicle, in a standing queue
    time_gap_s=_Real,  # of the mean vehicle
    choice_bits=np.int64,  # that a route needs for each turn
    random_state=np.int64,
    teleports=np.int64,
    finished=np.int64,
    called=np.int64,  # trips whose time to depart has come
    waiting_count=np.int64,
    sweep_period_s=np.int64,
    repair_width=np.int64,  # destinations that are mended together
    is_table_stale=np.bool_,
    distance_m=_Real,
)
LINK = _record(
    length_m=_Real,
    speed_mps=_Real,
    classes=_Bits,
    first_lane=_Count,
    end_lane=_Count,
    first_movement=_Count,
    end_movement=_Count,
    first_exit=_Count,  # the destinations that lie on it
    end_exit=_Count,
    speed_sum=_Real,
    vehicles=_Count,
    delay_s=_Real,
)
MOVEMENT = _record(
    to_link=_Index,
    first_path=_Count,
    end_path=_Count,
    vehicles=_Count,
    exempt_vehicles=_Count,
    delay_s=_Real,
)
# A lane of a link, or a pocket: the place inside a junction where turning vehicles wait for a gap.
LANE = _record(
    link=_Index,
    classes=_Bits,
    storage=_Count,  # in vehicles
    first_space=_Count,
    wave_s=_Real,  # for a free space to travel from the stop line back to the entry
    pocket=_Index,  # the one that this lane feeds
    clear_storage=_Count,  # vehicles that a pocket holds without blocking the lane behind
    head=_Index,
    tail=_Index,
    count=_Count,
    load=_Count,  # the sum of their paths' loads
    next_space=_Count,
    last_left_s=_Real,
    last_speed_mps=_Real,
    moving_since_s=_Real,
    held_until_s=_Real,
    is_blocked=np.bool_,
    is_pocket=np.bool_,
)
# A way from a lane across the junction. One with a pocket ends there, and `onward` goes on.
PATH = _record(
    lane=_Index,
    movement=_Index,
    classes=_Bits,
    pocket=_Index,
    onward=_Index,
    first_foe=_Count,
    end_foe=_Count,
    length_m=_Real,
    speed_mps=_Real,
    load=np.uint8,  # the headways that a vehicle takes: more than one if it needs a gap
    signal_index=_Count,
    must_stop=np.bool_,
    gives_way=np.bool_,
    opened_s=_Real,
    closes_s=_Real,
    amber_use_s=_Real,  # how long into amber drivers are too close to stop
    cleared_s=_Real,  # when its last vehicle was out of others' way
)
SIGNAL = _record(
    first_phase=_Count,
    end_phase=_Count,
    first_controlled=_Count,
    end_controlled=_Count,
    phase=_Count,
    changes_s=_Real,
)
PHASE = _record(duration_s=_Real, first_aspect=_Count)
DRIVER = _record(
    length_m=_Real,
    spacing_m=_Real,
    time_gap_s=_Real,
    accel_mps2=_Real,
    decel_mps2=_Real,
    speed_factor=_Real,
    max_speed_mps=_Real,
    dawdle_mps=_Real,
    safety_gap_s=_Real,
    following_m=_Real,
    group=_Count,  # vehicle classes with the same rights share one
    is_exempt=np.bool_,  # from bans
)
ORIGIN = _record(
    first_entry=_Count, end_entry=_Count, is_mid_block=np.bool_, head=_Index, tail=_Index
)
LEG = _record(destination=_Index, is_mid_block=np.bool_, dwell_s=_Real, until_s=_Real)
FIXED_ROUTE = _record(first_turn=_Count, end_turn=_Count)
VEHICLE = _record(
    depart_s=_Real,
    driver=_Index,
    origin=_Index,
    leg=_Count,
    last_leg=_Count,
    reroutes=np.bool_,
    load=np.uint8,  # that it adds to its lane
    behind=_Index,  # the next vehicle in its lane, or waiting at its origin
    path=_Index,  # by which it will leave its lane; NONE where its trip ends
    route=np.int64,
    fixed_route=_Index,  # NONE if the driver chooses
    turns_planned=_Count,  # of that route, which `route` has or had
    reroute_s=_Real,
    ready_s=_Real,  # when it would reach the stop line with nothing ahead
    ready_mps=_Real,  # and how fast it would be there
    undelayed_s=_Real,  # when it would, at its desired speed throughout
    ended_s=_Real,
)


class Traffic(NamedTuple):
    """All state of one simulation."""

    rules: Records  # a single one
    links: Records
    movements: Records
    lanes: Records
    wake_s: Records  # by lane: when it next needs attention
    spaces: Records  # a ring for each lane: when each of its free spaces reaches the entry
    paths: Records
    foes: Records  # paths
    signals: Records
    phases: Records
    aspects: Records  # the letters of all phases' states
    controlled: Records  # paths
    drivers: Records
    origins: Records
    entries: Records  # links
    legs: Records
    vehicles: Records
    fixed_routes: Records
    turns: Records  # the choice at each junction, among the link's movements
    exits: Records  # destinations
    known_time_s: Records  # by link: how long drivers believe that it takes
    turn_time_s: Records  # by group and movement; infinite where it is closed
    time_to_go_s: Records  # by group, link and destination, from the link's end
    is_stale: Records  # by part of the table, of `repair_width` destinations
    sweep_orders: Records  # of links
    speed_samples: Records  # by link, as shares of the limit
    due: Records  # room for a list of lanes
    waiting: Records  # room for a list of origins


def table(dtype: np.dtype[Any], rows: Sequence[Mapping[str, Any]]) -> Records:
    """A record array from rows. Fields that a row leaves out are zero."""
    records = np.zeros(len(rows), dtype)
    for name in {name for row in rows for name in row}:
        records[name] = [row.get(name, 0) for row in rows]
    return records
