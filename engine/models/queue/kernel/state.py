"""The record arrays that the kernel works on. A `first_x` and an `end_x` are a slice of `xs`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

# Indices are unsigned, which spares every array access numba's test for a negative one.
NONE = 2**32 - 1
Records = Any  # numba reads fields as attributes, which numpy's types do not describe

GO, GIVE_WAY, STOP_THEN_GO, AMBER, RED = range(5)  # aspects
DETECTED = 8  # added to an aspect, where the lane's detector extends the phase
FIXED_TIME, GAP_OUT, DELAY_BASED, NEMA, CONTROLLER = range(5)  # controls
# A controller's lamps hold ranks: positions in the order of precedence of `network.indications`.
ASPECT_OF_RANK = (GO, AMBER, GIVE_WAY, AMBER, STOP_THEN_GO, RED)
RED_RANK = len(ASPECT_OF_RANK) - 1
NO_PHASE = -1
RINGS_A_SIGNAL = 3


def _record(**fields: type) -> np.dtype[Any]:
    by_size = sorted(fields.items(), key=lambda field: -np.dtype(field[1]).itemsize)
    return np.dtype(by_size, align=True)


_Count, _Index, _Real, _Bits = np.int32, np.uint32, np.float64, np.uint32

RULES = _record(
    step=np.int64,  # the second that is being simulated
    step_s=_Real,  # of SUMO, whose roundings are copied
    teleport_after_s=_Real,
    rerouting_period_s=_Real,
    route_noise=_Real,
    spacing_m=_Real,  # of the mean vehicle, in a standing queue
    time_gap_s=_Real,  # of the mean vehicle
    accel_mps2=_Real,  # of the mean vehicle
    choice_bits=np.int64,  # that a route needs for each turn
    random_state=np.int64,
    teleports=np.int64,
    finished=np.int64,
    passage_count=np.int64,
    free_vehicle=_Index,  # the first of the records that arrived vehicles have given back
    unused_vehicle=_Index,  # the first of those that no vehicle has had yet
    sweep_period_s=np.int64,
    incident_link=_Index,  # or NONE
    incident_start_s=_Real,
    incident_end_s=_Real,
    incident_headway_s=_Real,  # through the lanes that stay open. Infinite if none does.
    incident_clear_s=_Real,  # when the next vehicle can pass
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
    free_flow_s=_Real,
    change_load=_Real,  # by how much shorter a queue must be, to change lanes for it
    allows_passing=np.bool_,
    is_sampled=np.bool_,
    idle_samples=_Count,  # in a row, with nobody on it
    speed_sum=_Real,
    vehicles=_Count,
    delay_s=_Real,
    entry_wait_s=_Real,  # of the trips that start on it
)
MOVEMENT = _record(
    to_link=_Index,
    first_path=_Count,
    end_path=_Count,
    vehicles=_Count,
    exempt_vehicles=_Count,
    delay_s=_Real,
)
# A lane of a link, or a waiting place: where turning vehicles wait for a gap inside a junction.
LANE = _record(
    link=_Index,
    classes=_Bits,
    feeder=_Index,  # of a waiting place: the lane before it. NONE for a link's lane
    first_driver=_Index,  # of the drivers with its habits. With 0, they stay as they are.
    storage=_Count,  # in vehicles, those in the junction before it included
    clear_storage=_Count,  # of those, how many can stand without being in others' way
    first_space=_Count,
    wave_s=_Real,  # for a free space to travel back to the stop line before
    overhang_m=_Real,  # by which a full lane's vehicles need more room than it has
    head=_Index,
    tail=_Index,
    parked=_Index,  # of those that stand beside it for long, the first to drive on
    count=_Count,
    load=_Count,  # the sum of their paths' loads
    next_space=_Count,
    next_freed_s=_Real,  # a copy from that space, which spares a look into slower memory
    obstacles=_Count,  # its waiting places that are so full that they block it
    last_entered_s=_Real,
    entered_mps=_Real,
    last_left_s=_Real,
    last_speed_mps=_Real,
    pace_mps=_Real,  # of the platoon that is leaving it
    cruised_m=_Real,  # by the next in that platoon since it stood, at its full speed
    moving_since_s=_Real,
    jammed_until_s=_Real,  # when the tail of a queue that filled it starts to move
    held_until_s=_Real,
    held_mps=_Real,  # the speed of the vehicle that its head is held behind
    is_blocked=np.bool_,  # its head waits for a gap or for room
    waits_for_gap=np.bool_,
)
SPACE = _record(freed_s=_Real, speed_mps=_Real)
# A way from a lane across the junction. One with a waiting place ends there, and `onward` goes on.
PATH = _record(
    lane=_Index,
    lane_bit=_Bits,  # among its link's lanes
    to_lanes=_Bits,  # that its movement reaches from its lane
    movement=_Index,
    classes=_Bits,
    onward=_Index,
    first_foe=_Count,
    end_foe=_Count,
    length_m=_Real,
    conflict_m=_Real,  # its length in the way of others, even where vehicles jump the junction
    approach_m=_Real,  # before it meets them
    speed_mps=_Real,
    limit_mps=_Real,  # against which delay counts. Pedestrians make the speed lower.
    load=np.uint8,  # the headways that a vehicle takes: `gap_load` if it gives way, or else one
    gap_load=np.uint8,
    aspect=np.uint8,
    signal_index=_Count,
    must_stop=np.bool_,
    gives_way=np.bool_,
    keeps_clear=np.bool_,
    opened_s=_Real,
    closes_s=_Real,
    green_ended_s=_Real,
    amber_use_s=_Real,  # how long into amber drivers are too close to stop
    crossed_s=_Real,  # when its last vehicle crossed the line
    cleared_s=_Real,  # when its last vehicle was out of others' way
)
# Vehicles with priority on the path `conflict`. Behind a short link, they are watched on a `path`
# upstream, `lead_s` away, if their route starts with `turns`.
FOE = _record(
    path=_Index,
    conflict=_Index,
    lead_s=_Real,
    turns=_Bits,
    turn_mask=_Bits,
    merge_s=_Real,  # added to the gap, if both end in one lane
)
SIGNAL = _record(
    control=np.uint8,
    first_phase=_Count,  # a signal numbers its phases, aspects and successors from these three
    first_aspect=_Count,
    first_successor=_Count,
    width=_Count,  # aspects in a phase
    first_controlled=_Count,
    end_controlled=_Count,
    detector_lead_s=_Real,  # of driving from a loop to the stop line
    detector_reach_m=_Real,  # of delay-based control
    cycle_s=_Real,
    cycle_start_s=_Real,
    is_coordinated=np.bool_,
    has_fixed_force_off=np.bool_,
    phase=_Count,
    started_s=_Real,
    earliest_end_s=_Real,
    latest_end_s=_Real,
    # Only for a controller:
    first_ring_phase=_Count,
    first_lamp=_Count,
    phase_count=_Count,
    ring_count=_Count,
    group_count=_Count,
    group=_Count,  # the barrier group that is on
)
PHASE = _record(
    min_s=_Real,
    max_s=_Real,
    extension_s=_Real,  # the gap between vehicles that ends it
    earliest_end_s=_Real,  # in the cycle; negative if any time will do
    latest_end_s=_Real,  # likewise. In a ring, this is the force-off
    first_successor=_Count,
    end_successor=_Count,
    # Only for a NEMA program:
    amber_s=_Real,
    red_s=_Real,
    side=np.uint8,  # of the barrier. The main street's is 0
    is_recalled=np.bool_,
    has_max_recall=np.bool_,
)
SUCCESSOR = _record(phase=_Count, stage=_Count)  # and the green to which that phase leads
NEMA_RING = _record(
    first_phase=_Count,
    end_phase=_Count,
    main_phase=_Count,  # the coordinated one
    phase=_Count,
    next_phase=_Count,
    interval=np.uint8,  # GO, AMBER or RED
    earliest_end_s=_Real,
    latest_end_s=_Real,
    is_done=np.bool_,  # with its green, in which it rests until another phase can start
)
# A controller's phase, with the fields of `signals.actuation.rules.PhaseRules`.
RING_PHASE = _record(
    ring=_Count,
    group=_Count,
    min_s=_Real,
    max_s=_Real,
    passage_s=_Real,
    yellow_s=_Real,
    clearance_s=_Real,
    force_off_s=_Real,
    last_call_s=_Real,
    crossing_s=_Real,
    call_interval_s=_Real,
    walk_due_s=_Real,  # when a pedestrian next calls. It alone changes in a simulation.
    is_recalled=np.bool_,
    is_held=np.bool_,
    has_dual_entry=np.bool_,
)
# What one phase shows one signal index.
LAMP = _record(
    green=np.uint8,
    yellow=np.uint8,
    carried_into=np.int64,  # a bit for each phase into which it stays green
    detector_m=np.float32,  # 0 unless it calls the phase
)
RING_STATE = _record(
    phase=_Count,
    next_phase=_Count,
    followed_by=np.int64,  # a bit for each phase that starts once this one has cleared
    interval=np.uint8,  # GO, AMBER or RED
    min_end_s=_Real,
    max_end_s=_Real,
    red_at_s=_Real,
    green_at_s=_Real,
    is_done=np.bool_,
)
DRIVER = _record(
    length_m=_Real,
    spacing_m=_Real,
    time_gap_s=_Real,
    accel_mps2=_Real,
    decel_mps2=_Real,
    max_speed_mps=_Real,
    dawdle_mps=_Real,
    safety_gap_s=_Real,
    following_m=_Real,
    start_spread_s=_Real,  # by which a start from rest can be early or late
    # Only with a lane's habits:
    yellow_use_s=_Real,
    critical_gap_s=_Real,
    follow_up_s=_Real,
    group=_Index,  # vehicle classes with the same rights share one
    is_exempt=np.bool_,  # from bans
)
ORIGIN = _record(
    first_entry=_Count,
    end_entry=_Count,
    next_trip=_Index,
    vehicle=_Index,  # that waits to enter
    link=_Index,  # by which it will
    chooses_again_s=_Real,
)
ITINERARY = _record(
    first_leg=_Count,
    last_leg=_Count,
    route=_Index,  # NONE if it comes with none
    skipped_share=_Real,  # of its first link
    short_share=_Real,  # of its last link, by which it ends before the stop line
    depart_mps=_Real,
)
LEG = _record(destination=_Index, link=_Index, dwell_s=_Real, until_s=_Real, parks=np.bool_)
FIXED_ROUTE = _record(first_turn=_Index, end_turn=_Index)
TRIP = _record(
    depart_s=_Real,
    late_s=np.float32,
    speed_factor=np.float32,
    driver=_Index,
    itinerary=_Index,
    next_trip=_Index,  # from the same origin
    keeps_route=np.bool_,
    reroutes=np.bool_,
)
VEHICLE = _record(
    trip=_Index,
    driver=_Index,
    speed_factor=_Real,
    leg=_Count,
    last_leg=_Count,
    short_share=np.float32,
    load=np.uint8,  # that it adds to its lane
    is_parked=np.bool_,  # beside its present link, for a while
    behind=_Index,  # the next vehicle in its lane
    path=_Index,  # by which it will leave its lane; NONE where its trip ends
    route=np.int64,
    next_turn=_Index,  # of its fixed route, beyond those in `route`. NONE if the driver chooses
    end_turn=_Index,
    reroute_s=_Real,
    ready_s=_Real,  # when it would reach the stop line with nothing ahead
    cruise_mps=_Real,  # on its present link
    ready_mps=_Real,  # and how fast it would be there
    undelayed_s=_Real,  # when it would, at its desired speed throughout
)
PASSAGE = _record(trip=_Index, movement=_Index, time_s=_Real, delay_s=_Real)  # over a stop line


class Traffic(NamedTuple):
    """All state of one simulation."""

    rules: Records  # a single one
    links: Records
    movements: Records
    lanes: Records
    spaces: Records  # a ring for each lane, of the spaces that vehicles have left
    paths: Records
    foes: Records
    signals: Records
    phases: Records
    aspects: Records  # the letters of all phases' states
    successors: Records
    nema_rings: Records  # two for each signal
    ring_phases: Records
    lamps: Records
    ring_states: Records  # RINGS_A_SIGNAL for each signal
    controlled: Records  # paths
    drivers: Records
    origins: Records
    entries: Records  # links
    itineraries: Records
    legs: Records
    trips: Records
    ended_s: Records  # by trip
    passages: Records  # room for as many as are to be recorded
    vehicles: Records  # room for as many as the streets hold
    fixed_routes: Records  # by group and route
    turns: Records  # the choice at each junction, among the link's movements
    known_time_s: Records  # by link: how long drivers believe that it takes
    turn_time_s: Records  # by group and movement; infinite where it is closed
    time_to_go_s: Records  # by group, block of destinations, link and destination in the block
    swept_step: Records  # by group and block; negative until it is first needed
    sweep_orders: Records  # by block: the links, from the nearest
    exits: Records  # by block and link: a bit for each destination that lies on it
    speed_samples: Records  # by link, as shares of the limit
    signal_calendar: Records
    origin_calendar: Records
    lane_calendar: Records
    link_calendar: Records
    due: Records  # room for a list of what a calendar has for one second


def table(dtype: np.dtype[Any], rows: Sequence[Mapping[str, Any]]) -> Records:
    """A record array from rows. Fields that a row leaves out are zero."""
    zeros = dict.fromkeys(dtype.names or (), 0)
    return np.array([tuple((zeros | dict(row)).values()) for row in rows], dtype)
