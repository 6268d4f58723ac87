"""Reads SUMO's NEMA programs as rows for the ring-and-barrier controller."""

from engine.errors import InputError
from engine.formats.sumo.options import is_on
from engine.models.queue.kernel import state
from engine.models.queue.layout.roads import Row
from engine.network.timing import Phase, Timing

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
        main_side, other_side = _sides(timing, number)
        names = [phase.name for phase in main_side]
        coordinated = [n for n in _numbers(settings.get("coordinatePhases", "")) if n in names]
        main_phase = len(phases) + names.index((coordinated or names)[-1])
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
    # The offset is that of the first coordinated phase: of its start, or of the end of its red.
    coordinated_rows = [rows[ring["main_phase"]] for ring in rings]
    kind = "".join(filter(str.isalnum, settings.get("controllerType", "TS2")))
    counts_from_end = kind.lower() == "type170"
    reference_s = min(
        row["latest_end_s"] + (row["amber_s"] + row["red_s"] if counts_from_end else -row["max_s"])
        for row in coordinated_rows
    )
    cycle_s = timing.number("cycle-length", timing.number("cycleTime", 60.0))
    signal = {
        "control": state.RING_AND_BARRIER,
        "is_coordinated": is_on(settings.get("coordinate-mode", "")),
        "has_fixed_force_off": is_on(settings.get("fixForceOff", "")),
        "cycle_s": timing.number("total-cycle-length", cycle_s) or 60,
        "cycle_start_s": timing.offset_s - reference_s - begin_s,
    }
    return signal, tuple(phases), rows, rings


def _sides(timing: Timing, ring: int) -> tuple[list[Phase], list[Phase]]:
    """A ring's phases on the main street's side of the barrier, and on the other, in order."""
    settings = dict(timing.parameters)
    by_name = {phase.name: phase for phase in timing.phases}
    order = _numbers(settings.get(f"ring{ring + 1}", ""))
    barriers = (
        _numbers(settings.get("barrier2Phases") or settings.get("coordinatePhases", "")),
        _numbers(settings.get("barrierPhases", "")),
    )
    last_main, last_other = (each[min(ring, len(each) - 1)] if each else "" for each in barriers)
    order = list(dict.fromkeys([*order, last_main, last_other]))
    if last_main == last_other or not by_name.keys() >= set(order):
        raise InputError(
            f"The NEMA program of signal {timing.signal} needs a phase for each number in its "
            "rings, and one on each side of the barrier."
        )
    start = order.index(last_other) + 1
    order = order[start:] + order[:start]
    middle = order.index(last_main) + 1
    return [by_name[n] for n in order[:middle]], [by_name[n] for n in order[middle:]]


def _phase_row(phase: Phase, side: int, start_s: float, settings: dict[str, str]) -> Row:
    min_s = phase.duration_s if phase.min_s is None else max(phase.min_s, 1)
    max_s = phase.duration_s if phase.max_s is None else phase.max_s
    return {
        "min_s": min_s,
        "max_s": max_s,
        "extension_s": phase.extension_s or 0,
        "amber_s": phase.amber_s or 0,
        "red_s": phase.red_s or 0,
        "latest_end_s": start_s + max_s,
        "side": side,
        "is_recalled": phase.name in _numbers(settings.get("minRecall", _ALL_PHASES))
        or phase.name in _numbers(settings.get("maxRecall", "")),
        "has_max_recall": phase.name in _numbers(settings.get("maxRecall", "")),
    }


def _numbers(text: str) -> list[str]:
    """0 stands for a phase that the junction lacks."""
    return [each for each in text.replace(",", " ").split() if each != "0"]
