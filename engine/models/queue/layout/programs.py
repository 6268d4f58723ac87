"""Signal timings as record arrays. Each is laid out once, so a plan only joins those it has."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.models.queue.kernel import state
from engine.models.queue.kernel.state import Records, table
from engine.models.queue.layout.controllers import controller_rows
from engine.models.queue.layout.nema_programs import ring_rows
from engine.models.queue.layout.roads import Roads, Row
from engine.network.fixed_time import SignalControl, as_fixed_time
from engine.network.timing import GREEN, Phase, Timing
from engine.signals.actuation.rules import runs_actuated
from engine.sumo.options import is_on

_CONTROLS = {"actuated": state.GAP_OUT, "delay_based": state.DELAY_BASED}
_ASPECTS = dict.fromkeys("GO", state.GO) | dict.fromkeys("go", state.GIVE_WAY)
_ASPECTS |= dict.fromkeys("yY", state.AMBER) | {"s": state.STOP_THEN_GO}
_ASPECT_TABLE = bytes(_ASPECTS.get(chr(code), state.RED) for code in range(256))
_TYPES = (
    *(state.SIGNAL, state.PHASE, np.dtype(np.uint8), state.SUCCESSOR, state.NEMA_RING),
    *(state.RING_PHASE, state.LAMP, state.RING_STATE),
)
_NUMBERED_FROM_THE_SIGNAL = ("phases", "aspects", "successors", "ring_phases", "lamps")
_UNBOUNDED_S = 1e6  # SUMO's maximum, where a phase states only a minimum


class _Program(NamedTuple):
    signals: bytes
    phases: bytes = b""
    aspects: bytes = b""
    successors: bytes = b""
    nema_rings: bytes = bytes(2 * state.NEMA_RING.itemsize)
    ring_phases: bytes = b""
    lamps: bytes = b""
    ring_states: bytes = bytes(state.RINGS_A_SIGNAL * state.RING_STATE.itemsize)


class _Approach(NamedTuple):
    """A lane that a signal controls."""

    indices: list[int]
    is_only_lane: bool


class Programs:
    def __init__(self, roads: Roads, begin_s: float) -> None:
        self._begin_s = begin_s
        self._approaches = {signal: _approaches(roads, signal) for signal in roads.controlled}
        self._ends = np.cumsum([0, *map(len, roads.controlled.values())])
        self._aspects = lru_cache(maxsize=None)(self._new_aspects)
        self._program = lru_cache(maxsize=20_000)(self._laid_out)
        self._own = {name: self._laid_out(each) for name, each in roads.network.signals.items()}
        self.arrays = self._joined(self._own.values())

    def under(self, timings: Mapping[str, SignalControl]) -> dict[str, Records]:
        changed = {signal: self._program(timing) for signal, timing in timings.items()}
        return self._joined((self._own | changed).values()) if changed else self.arrays

    def _joined(self, programs: Iterable[_Program]) -> dict[str, Records]:
        columns = list(zip(*programs, strict=True)) or [()] * len(_TYPES)
        arrays: dict[str, Records] = {}
        for name, dtype, parts in zip(_Program._fields, _TYPES, columns, strict=True):
            arrays[name] = np.frombuffer(bytearray().join(parts), dtype)
            if name in _NUMBERED_FROM_THE_SIGNAL:
                ends = np.cumsum([0, *map(len, parts)]) // dtype.itemsize
                arrays["signals"][f"first_{name.removesuffix('s')}"] = ends[:-1]
        arrays["signals"]["first_controlled"] = self._ends[:-1]
        arrays["signals"]["end_controlled"] = self._ends[1:]
        return arrays

    def _laid_out(self, control: SignalControl) -> _Program:
        if isinstance(control, Timing):
            return self._sumo_program(control)
        if not runs_actuated(control):
            return self._sumo_program(as_fixed_time(control))
        rows = controller_rows(control, self._begin_s)
        spare_rings: list[Row] = [{}] * (state.RINGS_A_SIGNAL - len(rows.rings))
        return _Program(
            signals=table(state.SIGNAL, [rows.signal]).tobytes(),
            ring_phases=table(state.RING_PHASE, rows.phases).tobytes(),
            lamps=rows.lamps,
            ring_states=table(state.RING_STATE, rows.rings + spare_rings).tobytes(),
        )

    def _sumo_program(self, timing: Timing) -> _Program:
        phases = timing.phases
        successors: list[Row] = []
        if timing.control == "NEMA":
            signal, phases, rows, rings = ring_rows(timing, self._begin_s)
        else:
            signal, rows, rings = _signal_row(timing, self._begin_s), [], [{}, {}]
            for index, phase in enumerate(phases):
                rows.append(_phase_row(timing, phase))
                rows[-1]["first_successor"] = len(successors)
                successors += _successors(timing, index)
                rows[-1]["end_successor"] = len(successors)
        return _Program(
            table(state.SIGNAL, [signal | {"width": len(phases[0].state)}]).tobytes(),
            table(state.PHASE, rows).tobytes(),
            b"".join(self._aspects(timing.signal, timing.control, phase.state) for phase in phases),
            table(state.SUCCESSOR, successors).tobytes(),
            table(state.NEMA_RING, rings).tobytes(),
        )

    def _new_aspects(self, signal: str, control: str, shown: str) -> bytes:
        aspects = bytearray(shown.encode("ascii", "replace").translate(_ASPECT_TABLE))
        for indices, is_only_lane in self._approaches[signal]:
            letters = {shown[index] for index in indices}
            # SUMO trusts a loop only if nobody on it can be waiting for another phase.
            is_all_green = letters <= set(GREEN) and ("G" in letters or is_only_lane)
            if "G" in letters if control == "NEMA" else is_all_green:
                for index in indices:
                    aspects[index] |= state.DETECTED
        return bytes(aspects)


def _approaches(roads: Roads, signal: str) -> list[_Approach]:
    by_lane = defaultdict(list)
    for path in map(roads.paths.__getitem__, roads.controlled[signal]):
        by_lane[path["lane"]].append(path["signal_index"])
    return [
        _Approach(indices, not roads.links[roads.lanes[lane]["link"]]["allows_passing"])
        for lane, indices in by_lane.items()
    ]


def _signal_row(timing: Timing, begin_s: float) -> Row:
    """As in SUMO, an actuated signal starts the phase afresh that a fixed one would be in."""
    settings, phase = dict(timing.parameters), 0
    in_phase_s = (begin_s - timing.offset_s) % timing.cycle_s
    while in_phase_s >= timing.phases[phase].duration_s and phase + 1 < len(timing.phases):
        in_phase_s, phase = in_phase_s - timing.phases[phase].duration_s, phase + 1
    return {
        "control": _CONTROLS.get(timing.control, state.FIXED_TIME),
        "phase": phase,
        "started_s": 0 if timing.control in _CONTROLS else -in_phase_s,
        "cycle_s": timing.number("cycleTime", timing.cycle_s) or timing.cycle_s,
        "cycle_start_s": timing.offset_s - begin_s,
        "is_coordinated": is_on(settings.get("coordinated", "")),
        "detector_lead_s": timing.number("detector-gap", 2.0),
        "detector_reach_m": timing.number("detectorRange", 100.0),
    }


def _phase_row(timing: Timing, phase: Phase) -> Row:
    row = {"min_s": phase.duration_s, "max_s": phase.duration_s}
    row |= {"earliest_end_s": -1, "latest_end_s": -1}
    if timing.control not in _CONTROLS:
        return row
    row["extension_s"] = timing.number("max-gap", 3.0)
    if phase.min_s is not None:
        row |= {"min_s": max(phase.min_s, 1), "max_s": _UNBOUNDED_S}
    stated = {name: getattr(phase, name) for name in ("max_s", "earliest_end_s", "latest_end_s")}
    return row | {name: time_s for name, time_s in stated.items() if time_s is not None}


def _successors(timing: Timing, index: int) -> list[Row]:
    def following(position: int) -> list[int]:
        listed = (int(each) for each in timing.phases[position].next_phases)
        return [n for n in listed if n < len(timing.phases)] or [
            (position + 1) % len(timing.phases)
        ]

    if len(choices := following(index)) == 1 or timing.control != "actuated":
        return [{"phase": choices[0]}]
    rows, stages = [], timing.stages
    for choice in choices:
        seen = [choice]
        while seen[-1] not in stages and len(seen) <= len(timing.phases):
            seen.append(following(seen[-1])[0])
        rows.append({"phase": choice, "stage": seen[-1]})
    return rows
