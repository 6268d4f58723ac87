"""An engineer's actuated controller, by the rules that `signals.actuation.rules` lists."""

import math

from engine.models.queue.kernel.aspects import show
from engine.models.queue.kernel.compiling import kernel, rare_kernel
from engine.models.queue.kernel.state import (
    AMBER,
    ASPECT_OF_RANK,
    GO,
    NO_PHASE,
    NONE,
    RED,
    RED_RANK,
    RINGS_A_SIGNAL,
    Records,
    Traffic,
)


@rare_kernel
def advance_controller(traffic: Traffic, signal_index: int, now_s: float) -> float:
    """Return when the controller next has something to decide."""
    signal = traffic.signals[signal_index]
    first_ring = RINGS_A_SIGNAL * signal_index
    rings = traffic.ring_states[first_ring : first_ring + signal.ring_count]
    has_changed, are_all_done = False, True
    for ring_index in range(len(rings)):
        ring = rings[ring_index]
        if now_s >= ring.green_at_s:
            _start_green(traffic, signal, ring, now_s)
            has_changed = True
        ring.is_done = _is_done(traffic, signal, ring, now_s)
        if ring.is_done:
            called = _first_call(traffic, signal, ring_index, signal.group, ring.phase + 1, now_s)
            if called != NO_PHASE:
                _end_green(traffic, signal, ring, called, now_s)
                has_changed = True
        are_all_done &= ring.is_done
    if are_all_done:
        has_changed |= _cross_barrier_or_rest(traffic, signal, rings, now_s)
    wake_s = math.inf
    for ring in rings:
        if now_s >= ring.red_at_s:
            ring.interval, ring.red_at_s = RED, math.inf
            has_changed = True
        wake_s = min(wake_s, ring.min_end_s, ring.red_at_s, ring.green_at_s)
    if has_changed:
        _show_rings(traffic, signal, rings, now_s)
    return max(wake_s, now_s + 1)


@kernel
def _phase(traffic: Traffic, signal: Records, index: int) -> Records:
    return traffic.ring_phases[signal.first_ring_phase + index]


@kernel
def _lamp(traffic: Traffic, signal: Records, phase_index: int, path: Records) -> Records:
    return traffic.lamps[signal.first_lamp + phase_index * signal.width + path.signal_index]


@kernel
def _start_green(traffic: Traffic, signal: Records, ring: Records, now_s: float) -> None:
    ring.phase, ring.interval = ring.next_phase, GO
    ring.green_at_s = ring.red_at_s = math.inf
    ring.min_end_s = ring.max_end_s = now_s
    if ring.phase != NO_PHASE:
        phase = _phase(traffic, signal, ring.phase)
        if now_s >= phase.walk_due_s:
            ring.min_end_s += phase.crossing_s
            phase.walk_due_s = max(phase.walk_due_s + phase.call_interval_s, now_s)
        else:
            ring.min_end_s += phase.min_s
        _time_maximum(traffic, signal, ring, now_s)


@kernel
def _time_maximum(traffic: Traffic, signal: Records, ring: Records, now_s: float) -> None:
    phase = _phase(traffic, signal, ring.phase)
    end_s = now_s + phase.max_s
    if signal.is_coordinated:
        end_s = min(end_s, math.floor(signal.cycle_start_s + phase.force_off_s + 1e-6))
    ring.max_end_s = max(end_s, ring.min_end_s)


@kernel
def _is_done(traffic: Traffic, signal: Records, ring: Records, now_s: float) -> bool:
    if now_s < ring.min_end_s or now_s >= ring.max_end_s:
        return now_s >= ring.max_end_s
    phase = _phase(traffic, signal, ring.phase)
    if phase.is_held:
        return False
    return now_s - _last_presence_s(traffic, signal, ring.phase, now_s) >= phase.passage_s


@kernel
def _last_presence_s(traffic: Traffic, signal: Records, phase_index: int, now_s: float) -> float:
    """When a vehicle was last on one of the phase's detectors."""
    last_s = -math.inf
    for path_index in traffic.controlled[signal.first_controlled : signal.end_controlled]:
        path = traffic.paths[path_index]
        detector_m = _lamp(traffic, signal, phase_index, path).detector_m
        if detector_m > 0 and path.classes != 0:
            lane = traffic.lanes[path.lane]
            zone_s = detector_m / traffic.links[lane.link].speed_mps
            if lane.head != NONE and traffic.vehicles[lane.head].ready_s <= now_s + zone_s:
                return now_s
            last_s = max(last_s, lane.last_left_s)
    return last_s


@rare_kernel
def _first_call(
    traffic: Traffic, signal: Records, ring_index: int, group: int, first: int, now_s: float
) -> int:
    """The ring's first phase in the group, from that index on, with a call that can be served."""
    for index in range(first, signal.phase_count):
        phase = _phase(traffic, signal, index)
        is_meant = phase.ring == ring_index and phase.group == group
        if is_meant and _is_called(traffic, signal, index, signal.cycle_start_s, now_s):
            return index
    return NO_PHASE


@kernel
def _is_called(
    traffic: Traffic, signal: Records, index: int, cycle_start_s: float, now_s: float
) -> bool:
    phase = _phase(traffic, signal, index)
    if phase.is_recalled:
        return True
    is_in_time = now_s <= cycle_start_s + phase.last_call_s
    if now_s >= phase.walk_due_s:
        return is_in_time
    return is_in_time and _last_presence_s(traffic, signal, index, now_s) >= now_s


@kernel
def _end_green(
    traffic: Traffic, signal: Records, ring: Records, next_phase: int, now_s: float
) -> None:
    ring.next_phase, ring.interval, ring.is_done = next_phase, AMBER, False
    ring.followed_by = 0 if next_phase == NO_PHASE else 1 << next_phase
    ring.min_end_s = ring.max_end_s = math.inf
    ring.red_at_s = ring.green_at_s = now_s
    if ring.phase != NO_PHASE:
        ring.red_at_s += _phase(traffic, signal, ring.phase).yellow_s
        ring.green_at_s += _phase(traffic, signal, ring.phase).clearance_s


@rare_kernel
def _cross_barrier_or_rest(traffic: Traffic, signal: Records, rings: Records, now_s: float) -> bool:
    """Return whether it crosses."""
    for step in range(1, signal.group_count + 1):
        group = (signal.group + step) % signal.group_count
        cycle_start_s = signal.cycle_start_s
        if signal.is_coordinated and group <= signal.group:
            cycle_start_s += signal.cycle_s
        for index in range(signal.phase_count):
            phase = _phase(traffic, signal, index)
            may_call = phase.group == group and rings[phase.ring].phase != index
            if may_call and _is_called(traffic, signal, index, cycle_start_s, now_s):
                signal.group, signal.cycle_start_s = group, cycle_start_s
                _enter_group(traffic, signal, rings, now_s)
                return True
    _rest(traffic, signal, rings, now_s)
    return False


@kernel
def _enter_group(traffic: Traffic, signal: Records, rings: Records, now_s: float) -> None:
    green_at_s, followed_by = now_s, 0
    for ring_index in range(len(rings)):
        entry = _first_call(traffic, signal, ring_index, signal.group, 0, now_s)
        if entry == NO_PHASE:
            entry = _dual_entry(traffic, signal, ring_index, now_s)
        ring = rings[ring_index]
        _end_green(traffic, signal, ring, entry, now_s)
        green_at_s = max(green_at_s, ring.green_at_s)
        followed_by |= ring.followed_by
    for ring in rings:
        ring.green_at_s, ring.followed_by = green_at_s, followed_by


@kernel
def _dual_entry(traffic: Traffic, signal: Records, ring_index: int, now_s: float) -> int:
    found = NO_PHASE
    for index in range(signal.phase_count):
        phase = _phase(traffic, signal, index)
        is_meant = phase.ring == ring_index and phase.group == signal.group
        if is_meant and phase.has_dual_entry and now_s <= signal.cycle_start_s + phase.last_call_s:
            found = index
    return found


@kernel
def _rest(traffic: Traffic, signal: Records, rings: Records, now_s: float) -> None:
    """A coordinated controller goes into its next cycle. A free one times its maximums anew."""
    if signal.is_coordinated:
        if now_s < signal.cycle_start_s + signal.cycle_s:
            return
        signal.cycle_start_s += signal.cycle_s
    for ring in rings:
        if ring.phase == NO_PHASE:
            continue
        if signal.is_coordinated or not _phase(traffic, signal, ring.phase).is_held:
            _time_maximum(traffic, signal, ring, now_s)


@kernel
def _show_rings(traffic: Traffic, signal: Records, rings: Records, now_s: float) -> None:
    for path_index in traffic.controlled[signal.first_controlled : signal.end_controlled]:
        path = traffic.paths[path_index]
        rank = _lamp(traffic, signal, signal.phase_count, path).green  # with no phase on
        for ring in rings:
            if ring.phase == NO_PHASE:
                continue
            lamp = _lamp(traffic, signal, ring.phase, path)
            if ring.interval == GO or lamp.carried_into & ring.followed_by != 0:
                rank = min(rank, lamp.green)
            else:
                rank = min(rank, lamp.yellow if ring.interval == AMBER else RED_RANK)
        show(traffic, path, ASPECT_OF_RANK[rank], now_s)
