"""Puts a plan's timing into the terms of the file's own controller, and writes that."""

import math
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from itertools import accumulate, combinations

import numpy as np
from numpy.typing import NDArray

from engine.formats.utdf.controllers import TOLERANCE_S, Controller, ControlType, RingPhase
from engine.formats.utdf.editing import Editor
from engine.formats.utdf.records import LANES, PHASES, TIMEPLANS
from engine.formats.utdf.writing_lanes import PHASE_RECORDS
from engine.importing.utdf.indications import Indications
from engine.importing.utdf.programs import fixed_time
from engine.importing.utdf.ring_layout import sumo_numbers
from engine.network.rings import barrier_time_s, splits_s
from engine.network.timing import GREEN, NEMA, Timing

_SAMPLE_S, _MAX_ERROR_S = 0.25, 1.5  # in the green of a movement


def retimed(shown: Indications, timing: Timing, closed: Set[int]) -> Controller | None:
    """None if its rings cannot run the timing. `closed` has the indices of banned turns."""
    if timing.control == NEMA:
        return _from_rings(shown.controller, timing)
    for phases in (_stretched(shown, timing), _by_their_greens(shown, timing, closed)):
        controller = replace(
            shown.controller, cycle_s=round(timing.cycle_s, 2), phases=tuple(phases)
        )
        if controller.phases and _is_orderly(controller):
            own = fixed_time(shown.under(controller), timing.signal)
            if _error_s(own, timing, closed) <= _MAX_ERROR_S:
                return _in_new_positions(controller)
    return None


def _from_rings(controller: Controller, timing: Timing) -> Controller:
    spans_s = {phase.name: (start_s, end_s) for phase, start_s, end_s in splits_s(timing)}
    names, cycle_s = sumo_numbers(controller), max(end_s for _, end_s in spans_s.values())
    phases = tuple(
        replace(phase, start_s=(barrier_time_s(timing) + a) % cycle_s, split_s=b - a)
        for phase in controller.phases
        if names[phase.number] in spans_s
        for a, b in [spans_s[names[phase.number]]]
    )
    kind = ControlType.COORDINATED if timing.keeps_cycle else controller.kind
    return replace(controller, kind=kind, cycle_s=cycle_s, phases=phases)


def _times_s(timing: Timing) -> list[float]:
    return [0, *accumulate(phase.duration_s for phase in timing.phases)]


def _stretched(shown: Indications, timing: Timing) -> Iterator[RingPhase]:
    """Where only the lengths of the intervals differ, each moment moves with its interval."""
    old = fixed_time(shown, timing.signal)
    if len(old.phases) != len(timing.phases):
        return
    for phase in shown.controller.phases:
        start_s = round((phase.start_s - old.offset_s) % old.cycle_s, 2) % old.cycle_s
        laps, within_s = np.divmod(
            start_s + np.array([0, phase.green_s, phase.green_s + phase.amber_s, phase.split_s]),
            old.cycle_s,
        )
        new_s = np.interp(within_s, _times_s(old), _times_s(timing)) + laps * timing.cycle_s
        yield _timed(phase, timing, *new_s.tolist())


def _by_their_greens(shown: Indications, timing: Timing, closed: Set[int]) -> Iterator[RingPhase]:
    """Else a phase runs while all that it serves is green. It ends when a rival starts."""
    times_s, count = _times_s(timing), len(timing.phases)
    times_s += [timing.cycle_s + each for each in times_s[1:]]
    states, found = [phase.state for phase in timing.phases] * 2, {}
    for phase in shown.controller.phases:
        own = {n: letter for n, letter in shown.greens[phase.number].items() if n not in closed}
        arrows = [n for n in own if n in shown.protected_in(phase)] or list(own)
        is_on = [all(s[n] in ("G" if own[n] == "G" else GREEN) for n in arrows) for s in states]
        starts = [n for n in range(count) if own and is_on[n] and not is_on[n - 1]]
        runs = [(n, is_on.index(False, n)) for n in starts]
        if runs:
            first, amber = max(runs, key=lambda run: times_s[run[1]] - times_s[run[0]])
            red = amber
            while red < len(states) and any(states[red][n] == "y" for n in arrows):
                red += 1
            found[phase] = (
                times_s[first],
                times_s[amber],
                times_s[red] if red > amber else times_s[amber] + phase.amber_s,
            )
    for phase, (start_s, amber_s, red_s) in found.items():
        rivals = (p for p in found if p.ring == phase.ring or p.barrier != phase.barrier)
        waits_s = ((found[each][0] - red_s + 1e-6) % timing.cycle_s for each in rivals)
        yield _timed(phase, timing, start_s, amber_s, red_s, red_s + min(waits_s))


def _timed(
    phase: RingPhase, timing: Timing, start_s: float, amber_s: float, red_s: float, end_s: float
) -> RingPhase:
    return replace(
        phase,
        start_s=round(timing.offset_s + start_s, 1) % round(timing.cycle_s, 1),
        split_s=round(end_s - start_s, 1),
        amber_s=round(red_s - amber_s, 1),
        red_s=round(end_s - red_s, 1),
    )


def _is_orderly(controller: Controller) -> bool:
    """No two phases of one ring run at once, and none across a barrier."""
    return all(each.green_s > 0 for each in controller.phases) and not any(
        (b.start_s - a.start_s + TOLERANCE_S) % controller.cycle_s < a.split_s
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
        zero_s = (others or beside)[0].start_s - TOLERANCE_S
        order = sorted(beside, key=lambda each: (each.start_s - zero_s) % controller.cycle_s)
        phases.append(replace(phase, position=beside[order.index(phase)].position))
    return replace(controller, phases=tuple(phases))


def write_controller(editor: Editor, old: Controller, new: Controller) -> None:
    plan, own = editor.file[TIMEPLANS].of(new.id), editor.file[PHASES].of(new.id)
    for record, value in (
        ("Control Type", new.kind),
        ("Cycle Length", new.cycle_s),
        ("Offset", new.offset_s),
    ):
        if plan.number(record, least=-math.inf) != round(value, 1):
            editor.set(plan, record, "DATA", value)
    for phase in new.phases:
        column, yield_s = f"D{phase.number}", phase.start_s + phase.green_s
        clock_s = {
            "Start": phase.start_s,
            "Yield": yield_s,
            "Yield170": yield_s - phase.dont_walk_s,
        }
        clock_s |= {f"Local{record}": time_s - new.offset_s for record, time_s in clock_s.items()}
        values = {r: round(s, 1) % new.cycle_s for r, s in (clock_s | {"End": phase.end_s}).items()}
        values |= {"MaxGreen": phase.green_s, "Yellow": phase.amber_s, "AllRed": phase.red_s}
        values["BRP"] = 100 * phase.barrier + 10 * phase.ring + phase.position
        for record, number in values.items():
            if own.number(record, column, least=-math.inf) != round(number, 1):
                editor.set(own, record, column, number)
    dropped = {each.number for each in old.phases} - {each.number for each in new.phases}
    _remove_phases(editor, new.nodes, dropped)


def _remove_phases(editor: Editor, nodes: Sequence[str], numbers: Set[int]) -> None:
    phases = editor.file[PHASES].of(nodes[0])
    for record in (each for each in phases.rows if each != "brp"):
        for number in numbers:
            editor.set(phases, record, f"D{number}", "")
    for lanes in map(editor.file[LANES].of, nodes):
        for record in PHASE_RECORDS:
            for column in lanes.filled(record):
                if lanes.number(record, column, least=-1) in numbers:
                    editor.set(lanes, record, column, "")
