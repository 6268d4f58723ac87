"""Puts a SUMO program into the terms of a Synchro file's controller, as far as that can be done.

Only two kinds of plan need this: a redesign, which makes new stages, and one on a scenario that
release 0.1.0 imported, which kept no controllers.
"""

from collections.abc import Iterator, Set
from dataclasses import replace
from itertools import accumulate, combinations

import numpy as np
from numpy.typing import NDArray

from engine.formats.remarks import Remarks
from engine.formats.utdf.controllers import read_timing_plans
from engine.formats.utdf.lane_groups import host_of, lane_groups
from engine.formats.utdf.records import UtdfFile
from engine.formats.utdf.roads import unit_m
from engine.formats.utdf.writing_lanes import Movements
from engine.importing.signal_heads import wired
from engine.importing.utdf.overlay import signal_paths
from engine.importing.utdf.services import service_of
from engine.network.controller import ROUNDING_S, Controller, Mode, RingPhase, by_place
from engine.network.elements import MovementId, Network
from engine.network.fixed_time import as_fixed_time
from engine.network.indications import indications
from engine.network.nema import barrier_time_s, splits_s
from engine.network.timing import GREEN, NEMA, Timing
from engine.sumo.building.network import Foes

_SAMPLE_S, _MAX_ERROR_S = 0.25, 1.5  # in the green of a movement
_NEMA_NUMBERS = range(1, 9)


def controllers_in(file: UtdfFile, network: Network, foes: Foes) -> dict[str, Controller]:
    """By signal, for a network that was built from the file."""
    movements, unused, services = Movements(network), Remarks(), {}
    for groups in lane_groups(file).values():
        for group in groups:
            approach = [each for each in groups if each.up_node == group.up_node]
            if host_of(group, approach) and (turn := movements.of(group)):
                services[turn] = service_of(group, approach, network.driving_side, unit_m(file))
    found = {}
    for _, stated in read_timing_plans(file, unused):
        if stated.id in network.signals:
            paths, own = signal_paths(network, stated.id, services)
            found[stated.id] = wired(stated, paths, own, foes, network.driving_side, unused)
    return found


def read_back(present: Controller, timing: Timing, bans: Set[MovementId]) -> Controller | None:
    """None if its rings cannot run the timing."""
    if timing.control == NEMA:
        return _finished(_from_nema(present, timing))
    closed = {n for head in present.heads if head.movement in bans for n in head.channels}
    for phases in (_stretched(present, timing), _by_their_greens(present, timing, closed)):
        controller = replace(present, cycle_s=round(timing.cycle_s, 2), phases=tuple(phases))
        if controller.phases and _is_orderly(controller):
            controller = _finished(_in_new_positions(controller))
            if _error_s(as_fixed_time(controller), timing, closed) <= _MAX_ERROR_S:
                return controller
    return None


def _finished(controller: Controller) -> Controller:
    """With the maximums, the signal heads and the offset that follow from its phases' times."""
    numbers = {phase.number for phase in controller.phases}
    heads = tuple(head.without(set(head.phases) - numbers) for head in controller.heads)
    phases = by_place(replace(phase, max_green_s=phase.green_s) for phase in controller.phases)
    controller = replace(controller, phases=phases, heads=heads)
    return replace(controller, offset_s=round(controller.reference_time_s, 1))


def _from_nema(controller: Controller, timing: Timing) -> Controller:
    """SUMO reads one digit, so a phase above 8 has the first free number there."""
    spans_s = {int(phase.name): (start_s, end_s) for phase, start_s, end_s in splits_s(timing)}
    cycle_s = round(max(end_s for _, end_s in spans_s.values()), 3)
    taken = {phase.number for phase in controller.phases}
    free, phases = (number for number in _NEMA_NUMBERS if number not in taken), []
    for phase in controller.phases:
        number = phase.number if phase.number in _NEMA_NUMBERS else next(free, 0)
        if number in spans_s:
            start_s, end_s = spans_s[number]
            on_the_clock_s = round((barrier_time_s(timing) + start_s) % cycle_s, 3)
            phases.append(replace(phase, start_s=on_the_clock_s, split_s=round(end_s - start_s, 3)))
    mode = Mode.COORDINATED if timing.keeps_cycle else controller.mode
    return replace(controller, mode=mode, cycle_s=cycle_s, phases=tuple(phases))


def _times_s(timing: Timing) -> list[float]:
    return [0, *accumulate(phase.duration_s for phase in timing.phases)]


def _stretched(present: Controller, timing: Timing) -> Iterator[RingPhase]:
    """Where only the lengths of the intervals differ, each moment moves with its interval."""
    old = as_fixed_time(present)
    if len(old.phases) != len(timing.phases):
        return
    for phase in present.phases:
        start_s = round((phase.start_s - old.offset_s) % old.cycle_s, 2) % old.cycle_s
        passed_s = np.array([0, phase.green_s, phase.green_s + phase.yellow_s, phase.split_s])
        laps, within_s = np.divmod(start_s + passed_s, old.cycle_s)
        new_s = np.interp(within_s, _times_s(old), _times_s(timing)) + laps * timing.cycle_s
        yield _timed(phase, timing, *new_s.tolist())


def _by_their_greens(present: Controller, timing: Timing, closed: Set[int]) -> Iterator[RingPhase]:
    """Else a phase runs while all that it serves is green. It ends when a rival starts."""
    times_s, count = _times_s(timing), len(timing.phases)
    times_s += [timing.cycle_s + each for each in times_s[1:]]
    states, found = [phase.state for phase in timing.phases] * 2, {}
    for phase in present.phases:
        lamps = indications(present).lamps[phase.number]
        own = {n: lamp.green for n, lamp in lamps.items() if n not in closed}
        protected = {n for h in present.heads if phase.number in h.protected for n in h.channels}
        arrows = [n for n in own if n in protected] or list(own)
        is_on = [all(s[n] in ("G" if own[n] == "G" else GREEN) for n in arrows) for s in states]
        starts = [n for n in range(count) if own and is_on[n] and not is_on[n - 1]]
        runs = [(n, is_on.index(False, n)) for n in starts]
        if runs:
            first, yellow = max(runs, key=lambda run: times_s[run[1]] - times_s[run[0]])
            red = yellow
            while red < len(states) and any(states[red][n] == "y" for n in arrows):
                red += 1
            red_s = times_s[red] if red > yellow else times_s[yellow] + phase.yellow_s
            found[phase] = times_s[first], times_s[yellow], red_s
    for phase, (start_s, yellow_s, red_s) in found.items():
        rivals = (p for p in found if p.ring == phase.ring or p.barrier != phase.barrier)
        waits_s = ((found[each][0] - red_s + 1e-6) % timing.cycle_s for each in rivals)
        yield _timed(phase, timing, start_s, yellow_s, red_s, red_s + min(waits_s))


def _timed(
    phase: RingPhase, timing: Timing, start_s: float, yellow_s: float, red_s: float, end_s: float
) -> RingPhase:
    return replace(
        phase,
        start_s=round(timing.offset_s + start_s, 1) % round(timing.cycle_s, 1),
        split_s=round(end_s - start_s, 1),
        yellow_s=round(red_s - yellow_s, 1),
        red_s=round(end_s - red_s, 1),
    )


def _is_orderly(controller: Controller) -> bool:
    """No two phases of one ring run at once, and none across a barrier."""
    return all(each.green_s > 0 for each in controller.phases) and not any(
        (b.start_s - a.start_s + ROUNDING_S) % controller.cycle_s < a.split_s
        for one, other in combinations(controller.phases, 2)
        if one.ring == other.ring or one.barrier != other.barrier
        for a, b in ((one, other), (other, one))
    )


def _error_s(one: Timing, other: Timing, closed: Set[int]) -> float:
    samples_s = np.arange(_SAMPLE_S / 3, one.cycle_s, _SAMPLE_S)

    def greens(timing: Timing) -> NDArray[np.bool_]:
        at = np.searchsorted(
            _times_s(timing), (samples_s - timing.offset_s) % timing.cycle_s, "right"
        )
        table = [
            [x in GREEN for n, x in enumerate(p.state) if n not in closed] for p in timing.phases
        ]
        return np.asarray(np.take(table, at.clip(1, len(table)) - 1, axis=0), bool)

    return float((greens(one) != greens(other)).sum(axis=0).max(initial=0) * _SAMPLE_S)


def _in_new_positions(controller: Controller) -> Controller:
    """Lefts may now lag where they led."""
    phases = []
    for phase in controller.phases:
        beside = [
            p for p in controller.phases if (p.barrier, p.ring) == (phase.barrier, phase.ring)
        ]
        others = [p for p in controller.phases if p.barrier != phase.barrier]
        zero_s = (others or beside)[0].start_s - ROUNDING_S
        order = sorted(beside, key=lambda each: (each.start_s - zero_s) % controller.cycle_s)
        phases.append(replace(phase, position=beside[order.index(phase)].position))
    return replace(controller, phases=tuple(phases))
