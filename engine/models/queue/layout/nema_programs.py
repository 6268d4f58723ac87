"""Reads SUMO's NEMA programs as rows for the kernel."""

from engine.models.queue.kernel import state
from engine.models.queue.layout.roads import Row
from engine.network.nema import (
    coordinated_phase,
    max_green_s,
    offset_counts_from_end,
    phase_numbers,
    sides,
)
from engine.network.timing import Phase, Timing
from engine.sumo.options import is_on

_ALL_PHASES = "1,2,3,4,5,6,7,8"


def ring_rows(
    timing: Timing, begin_s: float
) -> tuple[Row, tuple[Phase, ...], list[Row], list[Row]]:
    """The signal's row, its phases ring by ring, their rows, and the two rings' rows."""
    settings = dict(timing.parameters)
    phases: list[Phase] = []
    rows: list[Row] = []
    rings: list[Row] = []
    for number in (0, 1):
        main_side, other_side = sides(timing, number)
        main_phase = len(phases) + main_side.index(coordinated_phase(timing, main_side))
        rings.append({"first_phase": len(phases), "main_phase": main_phase})
        start_s = 0.0
        for side, phase in [
            *((0, each) for each in main_side),
            *((1, each) for each in other_side),
        ]:
            rows.append(_phase_row(phase, side, start_s, settings))
            start_s = rows[-1]["latest_end_s"] + rows[-1]["amber_s"] + rows[-1]["red_s"]
            phases.append(phase)
        rings[-1]["end_phase"] = len(phases)
    coordinated_rows = [rows[ring["main_phase"]] for ring in rings]
    counts_from_end = offset_counts_from_end(timing)
    reference_s = min(
        row["latest_end_s"] + (row["amber_s"] + row["red_s"] if counts_from_end else -row["max_s"])
        for row in coordinated_rows
    )
    cycle_s = timing.number("cycle-length", timing.number("cycleTime", 60.0))
    signal = {
        "control": state.NEMA,
        "is_coordinated": is_on(settings.get("coordinate-mode", "")),
        "has_fixed_force_off": is_on(settings.get("fixForceOff", "")),
        "cycle_s": timing.number("total-cycle-length", cycle_s) or 60,
        "cycle_start_s": timing.offset_s - reference_s - begin_s,
    }
    return signal, tuple(phases), rows, rings


def _phase_row(phase: Phase, side: int, start_s: float, settings: dict[str, str]) -> Row:
    min_s = phase.duration_s if phase.min_s is None else max(phase.min_s, 1)
    max_s = max_green_s(phase)
    return {
        "min_s": min_s,
        "max_s": max_s,
        "extension_s": phase.extension_s or 0,
        "amber_s": phase.amber_s or 0,
        "red_s": phase.red_s or 0,
        "latest_end_s": start_s + max_s,
        "side": side,
        "is_recalled": phase.name in phase_numbers(settings.get("minRecall", _ALL_PHASES))
        or phase.name in phase_numbers(settings.get("maxRecall", "")),
        "has_max_recall": phase.name in phase_numbers(settings.get("maxRecall", "")),
    }
