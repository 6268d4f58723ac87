"""A SUMO program of the type NEMA, free or coordinated.

Each of two rings runs its phases in order, and skips those with no call. A green ends when traffic
leaves a gap, at its maximum, or at its force-off. Both rings cross the barrier together.
"""

from engine.models.queue.kernel.aspects import aspect_in, show
from engine.models.queue.kernel.compiling import kernel, rare_kernel
from engine.models.queue.kernel.detectors import last_presence_s
from engine.models.queue.kernel.state import (
    AMBER,
    DETECTED,
    GO,
    NO_PHASE,
    RED,
    STOP_THEN_GO,
    Records,
    Traffic,
)


@kernel
def start_rings(traffic: Traffic, signal_index: int) -> None:
    signal = traffic.signals[signal_index]
    for ring in traffic.nema_rings[2 * signal_index : 2 * signal_index + 2]:
        _start_green(traffic, signal, ring, ring.main_phase, 0.0)
    _show_rings(traffic, signal_index, 0.0)


@rare_kernel
def advance_rings(traffic: Traffic, signal_index: int, now_s: float) -> float:
    """Return when the controller next has something to decide."""
    signal = traffic.signals[signal_index]
    one, two = traffic.nema_rings[2 * signal_index], traffic.nema_rings[2 * signal_index + 1]
    shown = one.phase, one.interval, two.phase, two.interval
    for ring in (one, two):
        _time_green(traffic, signal, ring, now_s)
        if ring.is_done:
            side = _phase(traffic, signal, ring.phase).side
            _end_green(
                traffic, signal, ring, _called(traffic, signal, ring, side, True, now_s), now_s
            )
    if one.is_done and two.is_done:
        _leave_barrier(traffic, signal, one, two, now_s)
    for ring, other in ((one, two), (two, one)):
        _time_clearance(traffic, signal, ring, other, now_s)
    if shown != (one.phase, one.interval, two.phase, two.interval):
        _show_rings(traffic, signal_index, now_s)
    return max(min(one.earliest_end_s, two.earliest_end_s), now_s + 1)


@kernel
def _phase(traffic: Traffic, signal: Records, phase_index: int) -> Records:
    return traffic.phases[signal.first_phase + phase_index]


@kernel
def _start_green(
    traffic: Traffic, signal: Records, ring: Records, phase_index: int, now_s: float
) -> None:
    phase = _phase(traffic, signal, phase_index)
    least_s, most_s = phase.max_s if phase.has_max_recall else phase.min_s, phase.max_s
    if signal.is_coordinated:
        to_force_off_s = (signal.cycle_start_s + phase.latest_end_s - now_s) % signal.cycle_s
        if phase_index == ring.main_phase:  # it takes all the time that the others leave
            least_s = most_s = to_force_off_s
        else:
            most_s = to_force_off_s if signal.has_fixed_force_off else min(most_s, to_force_off_s)
    ring.phase, ring.interval, ring.is_done = phase_index, GO, False
    ring.latest_end_s = now_s + max(most_s, phase.min_s)
    ring.earliest_end_s = min(now_s + max(least_s, phase.min_s), ring.latest_end_s)


@kernel
def _time_green(traffic: Traffic, signal: Records, ring: Records, now_s: float) -> None:
    if ring.interval == GO and not ring.is_done and now_s >= ring.earliest_end_s:
        last_s = last_presence_s(traffic, signal, ring.phase, now_s)
        extension_s = max(_phase(traffic, signal, ring.phase).extension_s, 0.1)
        ring.earliest_end_s = min(last_s + extension_s, ring.latest_end_s)
        ring.is_done = ring.earliest_end_s <= now_s


@rare_kernel
def _called(
    traffic: Traffic, signal: Records, ring: Records, side: int, only_later: bool, now_s: float
) -> int:
    """The ring's first phase on that side of the barrier that has a call and time to run."""
    for index in range(ring.phase + 1 if only_later else ring.first_phase, ring.end_phase):
        phase = _phase(traffic, signal, index)
        if phase.side != side or index == ring.phase:
            continue
        if signal.is_coordinated and index == ring.main_phase:
            return index
        is_called = phase.is_recalled or last_presence_s(traffic, signal, index, now_s) == now_s
        if is_called and (not signal.is_coordinated or _fits(traffic, signal, ring, phase, now_s)):
            return index
    return NO_PHASE


@kernel
def _fits(traffic: Traffic, signal: Records, ring: Records, phase: Records, now_s: float) -> bool:
    """Whether its minimum green would end by its force-off. Both count from the yield point."""
    running = _phase(traffic, signal, ring.phase)
    yield_s = _phase(traffic, signal, ring.main_phase).latest_end_s
    elapsed_s = (now_s - signal.cycle_start_s - yield_s) % signal.cycle_s
    needed_s = running.amber_s + running.red_s + phase.min_s
    return elapsed_s + needed_s < (phase.latest_end_s - yield_s) % signal.cycle_s + 1


@kernel
def _leave_barrier(
    traffic: Traffic, signal: Records, one: Records, two: Records, now_s: float
) -> None:
    """Cross if the other side has a call. Else go back for a call on this side, or rest."""
    side = _phase(traffic, signal, one.phase).side
    first = _called(traffic, signal, one, 1 - side, False, now_s)
    second = _called(traffic, signal, two, 1 - side, False, now_s)
    crosses = first != NO_PHASE or second != NO_PHASE
    for ring, called in ((one, first), (two, second)):
        if not crosses:
            called = _called(traffic, signal, ring, side, False, now_s)
        elif called == NO_PHASE:  # dual entry
            called = _last_on_side(traffic, signal, ring, 1 - side)
        _end_green(traffic, signal, ring, called, now_s)


@kernel
def _last_on_side(traffic: Traffic, signal: Records, ring: Records, side: int) -> int:
    found = NO_PHASE
    for index in range(ring.first_phase, ring.end_phase):
        if _phase(traffic, signal, index).side == side:
            found = index
    return found


@kernel
def _end_green(
    traffic: Traffic, signal: Records, ring: Records, next_phase: int, now_s: float
) -> None:
    if next_phase != NO_PHASE:
        ring.next_phase, ring.interval, ring.is_done = next_phase, AMBER, False
        ring.earliest_end_s = now_s + _phase(traffic, signal, ring.phase).amber_s


@kernel
def _time_clearance(
    traffic: Traffic, signal: Records, ring: Records, other: Records, now_s: float
) -> None:
    if ring.interval == AMBER and now_s >= ring.earliest_end_s:
        ring.interval = RED
        ring.earliest_end_s += _phase(traffic, signal, ring.phase).red_s
    if ring.interval == RED and now_s >= ring.earliest_end_s:
        beside = _phase(traffic, signal, other.phase)
        clear_s = other.earliest_end_s + (beside.red_s if other.interval == AMBER else 0)
        crosses = _phase(traffic, signal, ring.next_phase).side != beside.side
        if not crosses or now_s >= clear_s:
            _start_green(traffic, signal, ring, ring.next_phase, now_s)


@rare_kernel
def _show_rings(traffic: Traffic, signal_index: int, now_s: float) -> None:
    signal = traffic.signals[signal_index]
    for path_index in traffic.controlled[signal.first_controlled : signal.end_controlled]:
        path, freest = traffic.paths[path_index], RED
        for ring in traffic.nema_rings[2 * signal_index : 2 * signal_index + 2]:
            aspect = aspect_in(traffic, signal, ring.phase, path) & ~DETECTED
            freest = min(freest, aspect if aspect == STOP_THEN_GO else max(aspect, ring.interval))
        show(traffic, path, freest, now_s)
