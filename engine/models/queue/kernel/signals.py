"""Controllers that run one phase at a time: for a fixed time, or for as long as traffic asks."""

import math

from engine.models.queue.kernel.aspects import aspect_in, show
from engine.models.queue.kernel.calendar import schedule
from engine.models.queue.kernel.compiling import kernel, rare_kernel
from engine.models.queue.kernel.controllers import advance_controller
from engine.models.queue.kernel.detectors import (
    last_passage_s,
    last_presence_s,
    longest_red,
    wants_more_green,
)
from engine.models.queue.kernel.nema import advance_rings, start_rings
from engine.models.queue.kernel.state import (
    AMBER,
    CONTROLLER,
    DELAY_BASED,
    DETECTED,
    NEMA,
    NONE,
    Records,
    Traffic,
)

_LONGEST_RED_S = 180.0  # SUMO's `inactive-threshold`


@kernel
def start_signal(traffic: Traffic, signal_index: int) -> None:
    signal = traffic.signals[signal_index]
    if signal.control == NEMA:
        start_rings(traffic, signal_index)
    elif signal.control != CONTROLLER:  # which starts its first greens as it does any others
        _start_phase(traffic, signal, signal.phase, signal.started_s, 0.0)
    schedule(traffic, traffic.signal_calendar, signal_index, 0.0)


@kernel
def advance_signal(traffic: Traffic, signal_index: int, now_s: float) -> None:
    signal = traffic.signals[signal_index]
    if signal.control == NEMA:
        signal.earliest_end_s = advance_rings(traffic, signal_index, now_s)
    elif signal.control == CONTROLLER:
        signal.earliest_end_s = advance_controller(traffic, signal_index, now_s)
    while signal.earliest_end_s <= now_s:
        phase = traffic.phases[signal.first_phase + signal.phase]
        following = traffic.successors[signal.first_successor + phase.first_successor].phase
        if now_s < signal.latest_end_s:
            signal.earliest_end_s = min(_extended_s(traffic, signal, now_s), signal.latest_end_s)
            if signal.earliest_end_s > now_s:
                break
        if phase.end_successor - phase.first_successor > 1:
            following = _called_phase(traffic, signal_index, now_s)
            if following == signal.phase and now_s < signal.latest_end_s:
                signal.earliest_end_s = now_s + 1
                break
        _start_phase(traffic, signal, following, min(signal.latest_end_s, now_s), now_s)
    wake_s = float(math.ceil(signal.earliest_end_s))
    schedule(traffic, traffic.signal_calendar, signal_index, wake_s)


@kernel
def _start_phase(
    traffic: Traffic, signal: Records, phase_index: int, start_s: float, now_s: float
) -> None:
    phase = traffic.phases[signal.first_phase + phase_index]
    if phase_index == 0 and not signal.is_coordinated:
        signal.cycle_start_s = start_s
    in_cycle_s = (start_s - signal.cycle_start_s) % signal.cycle_s
    least_s, most_s = phase.min_s, phase.max_s
    if phase.latest_end_s >= 0:
        to_latest_s = (phase.latest_end_s - in_cycle_s) % signal.cycle_s
        most_s = min(most_s, to_latest_s)
        if phase.earliest_end_s >= 0:
            window_s = (phase.latest_end_s - phase.earliest_end_s) % signal.cycle_s
            least_s = max(least_s, to_latest_s - window_s)
    else:
        least_s = max(least_s, phase.earliest_end_s - in_cycle_s)
    signal.phase, signal.earliest_end_s = phase_index, start_s + least_s
    signal.latest_end_s = start_s + max(least_s, most_s)
    for path_index in traffic.controlled[signal.first_controlled : signal.end_controlled]:
        path = traffic.paths[path_index]
        show(traffic, path, aspect_in(traffic, signal, phase_index, path) & ~DETECTED, now_s)


@kernel
def _extended_s(traffic: Traffic, signal: Records, now_s: float) -> float:
    """Until when the running phase goes on at least."""
    if signal.control == DELAY_BASED:
        return now_s + wants_more_green(traffic, signal, now_s)
    extension_s: float = traffic.phases[signal.first_phase + signal.phase].extension_s
    return last_passage_s(traffic, signal, signal.phase, now_s) + extension_s


@rare_kernel
def _called_phase(traffic: Traffic, signal_index: int, now_s: float) -> int:
    """The first successor that leads to a green with a vehicle waiting. The rest are skipped.

    A vehicle whose red has lasted too long comes first. With no call, the first successor follows.
    """
    signal = traffic.signals[signal_index]
    phase = traffic.phases[signal.first_phase + signal.phase]
    own = traffic.successors[signal.first_successor :][phase.first_successor : phase.end_successor]
    waiting, red_s = longest_red(traffic, signal, now_s)
    for successor in own:
        if successor.stage == signal.phase:
            continue
        if red_s > _LONGEST_RED_S:
            aspect = aspect_in(traffic, signal, successor.stage, traffic.paths[waiting])
            if aspect & ~DETECTED < AMBER:
                return successor.phase
        elif last_presence_s(traffic, signal, successor.stage, now_s) == now_s:
            return successor.phase
    # A phase that lists itself first rests only while nobody waits, even for a later green.
    for successor in own:
        if successor.phase != signal.phase or waiting == NONE:
            return successor.phase
    return signal.phase
