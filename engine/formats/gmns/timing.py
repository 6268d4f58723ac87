"""Reads the timing plans of the signal tables."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from engine.formats.gmns.rings import Place, RingPhase, Span, TimingPlan, lay_out, nema_place
from engine.formats.gmns.tables import Tables
from engine.formats.gmns.values import id_in
from engine.formats.records import Record
from engine.formats.remarks import Remarks
from engine.formats.sheets import heading

_MAX_AMBER_S, _USUAL_CLEARANCE_S = 4, 4  # the rest of a clearance is all-red
_LETTERS = {
    **dict.fromkeys(("", "protected", "protect", "prot"), "G"),
    **dict.fromkeys(("permitted", "permissive", "permit", "perm"), "g"),
    "rtor": "s",
}
# By the field of a `Span` that each coord_ref_to means.
_MOMENTS = {
    "green_s": "|(begin(ning)?|start)?(of)?green",
    "amber_s": "(begin(ning)?|start)?(of)?(yellow|amber)|end(of)?green",
    "red_s": "(begin(ning)?|start)?(of)?(all)?red|end(of)?(yellow|amber)",
}


def timing_plans(tables: Tables, node_of: Mapping[str, str], remarks: Remarks) -> list[TimingPlan]:
    """`node_of` has the movements for cars. Plans with a fixed cycle come first."""
    rows = list(tables.rows("signal_timing_phase"))
    if rows and all(row.text("mvmt_id") and row.text("end_green_time") for row in rows):
        remarks.say("The green windows state no clearance, so each ends in amber.")
        return list(_window_plans(tables, rows, node_of, remarks))
    return list(_RingPlans(tables, node_of, remarks))


class _RingPlans:
    def __init__(self, tables: Tables, node_of: Mapping[str, str], remarks: Remarks) -> None:
        self._node_of, self._remarks = node_of, remarks
        self._plans = tables.by_id("signal_timing_plan", "timing_plan_id")
        self._phases = tables.grouped("signal_timing_phase", "timing_plan_id")
        self._served = tables.grouped("signal_phase_mvmt", "timing_phase_id")
        self._coordination = tables.grouped("signal_coordination", "timing_plan_id")
        movements = tables.grouped("movement", "mvmt_id")
        phases = tables.grouped("signal_timing_phase", "timing_phase_id")
        if self._served.keys() == {""}:
            raise self._served[""][0].error("timing_phase_id is missing.")
        for row in tables.rows("signal_phase_mvmt"):
            movement = id_in(row, "mvmt_id")
            if id_in(row, "timing_phase_id") not in phases or (
                movement and movement not in movements
            ):
                rest = "of signal_phase_mvmt with an unknown phase or movement"
                remarks.lose("row", rest, f"line {row.row.line}")

    def __iter__(self) -> Iterator[TimingPlan]:
        for name in sorted(self._phases, key=lambda name: not self._cycle_s(name)):
            phases = self._ring_phases(self._phases[name], bool(self._cycle_s(name)))
            if not any(phase.letters for phase in phases):
                continue
            if not all(phase.green_s > 0 for phase in phases):
                self._remarks.lose("timing plan", "with a phase that has no green time", name)
                continue
            spans = lay_out(phases, self._cycle_s(name))
            cycle_s = max(span.end_s for span in spans)
            shortfalls = tuple(self._shortfalls(name, phases, cycle_s))
            yield TimingPlan(
                name, spans, cycle_s, self._offset_s(name, spans) % cycle_s, shortfalls
            )

    def _cycle_s(self, plan: str) -> float | None:
        return self._plans[plan].number("cycle_length") if plan in self._plans else None

    def _ring_phases(self, rows: Sequence[Record], has_cycle: bool) -> list[RingPhase]:
        """One that serves nothing, such as a walk phase, still takes its time if it has a place."""
        numbers = [id_in(row, "signal_phase_num") for row in rows]
        is_nema = len(set(numbers) & set("12345678")) == len(rows) and any(
            {first, second} <= set(numbers) for first, second in ("26", "48")
        )
        serving: list[RingPhase] = []
        idle: list[RingPhase] = []
        for order, (row, number) in enumerate(zip(rows, numbers, strict=True)):
            usual = nema_place(int(number)) if is_nema else Place(1, 1, order)
            stated = (row.number(column) for column in Place._fields)
            place = Place(*(b if a is None else a for a, b in zip(stated, usual, strict=True)))
            clearance_s = row.number("clearance")
            clearance_s = _USUAL_CLEARANCE_S if clearance_s is None else clearance_s
            if clearance_s < 0:
                raise row.error("the clearance is negative.")
            amber_s = min(clearance_s, _MAX_AMBER_S)
            green_s = _green_s(row, has_cycle)
            served = self._served[id_in(row, "timing_phase_id")]
            letters = _letters(served, self._node_of)
            phase = RingPhase(number, place, green_s, amber_s, clearance_s - amber_s, letters)
            (serving if served else idle).append(phase)
        taken = {phase.place for phase in serving}
        return serving + [phase for phase in idle if phase.green_s and phase.place not in taken]

    def _shortfalls(self, plan: str, phases: Sequence[RingPhase], cycle_s: float) -> Iterator[str]:
        rows = self._phases[plan]
        has_cycle = bool(self._cycle_s(plan))
        if any(0 < (row.number("min_green") or 0) < _green_s(row, has_cycle) for row in rows):
            yield "with actuated greens, run as fixed-time"
        elif abs(max(span.end_s for span in lay_out(phases)) - cycle_s) > 1:
            yield "whose greens do not add up to the cycle, and are scaled to it"
        if any(row.number("offset") for row in self._coordination[plan] if not self._is_own(row)):
            yield "whose plan has an offset for another controller too"

    def _is_own(self, coordination: Record) -> bool:
        plan = self._plans.get(id_in(coordination, "timing_plan_id"))
        controllers = {id_in(row, "controller_id") for row in (plan, coordination) if row}
        return len(controllers - {""}) <= 1

    def _offset_s(self, plan: str, spans: Sequence[Span]) -> float:
        """GMNS gives a moment of the coordinated phase, and SUMO wants the start of the cycle."""
        row = next(filter(self._is_own, self._coordination[plan]), None)
        if row is None or (offset_s := row.number("offset")) is None:
            return 0
        word = heading(row.text("coord_ref_to"))
        moment = next((key for key, names in _MOMENTS.items() if re.fullmatch(names, word)), None)
        if moment is None:
            raise row.error(
                f"coord_ref_to is {row.text('coord_ref_to')!r}. Write begin_of_green, "
                "begin_of_yellow or begin_of_red."
            )
        if offset_s and not word:
            self._remarks.note("Offsets with no coord_ref_to, taken to the start of green", plan)
        number = id_in(row, "coord_phase")
        span = next((span for span in spans if number and span.number == number), None)
        if span is None and number not in ("", "0"):
            raise row.error(f"the coord_phase {number!r} is no phase of timing plan {plan!r}.")
        if span is None:
            self._remarks.note("Offsets with no coord_phase, taken from the first phase", plan)
            span = min(spans, key=lambda span: span.green_s)
        return offset_s - float(getattr(span, moment))


def _green_s(phase: Record, has_cycle: bool) -> float:
    """With no cycle to fill, the signal is actuated, and GMNS's maximum has one extension."""
    if longest_s := phase.number("max_green"):
        return longest_s
    if shortest_s := phase.number("min_green"):
        return shortest_s + (0 if has_cycle else phase.number("extension") or 0)
    return (phase.number("walk_time") or 0) + (phase.number("ped_clearance") or 0)


def _letters(served: Sequence[Record], node_of: Mapping[str, str]) -> dict[str, str]:
    letters: dict[str, str] = {}
    for row in (row for row in served if id_in(row, "mvmt_id") in node_of):
        if (letter := _LETTERS.get(heading(row.text("protection")))) is None:
            raise row.error(
                f"protection is {row.text('protection')!r}. Write protected, permitted or rtor."
            )
        movement = id_in(row, "mvmt_id")
        letters[movement] = min(letters.get(movement, letter), letter, key="Ggs".index)
    return letters


def _window_plans(
    tables: Tables, rows: Sequence[Record], node_of: Mapping[str, str], remarks: Remarks
) -> Iterator[TimingPlan]:
    """signal4gmns gives each movement a window of green, and uses the same ids at every node."""
    served = tables.grouped("signal_phase_mvmt", "mvmt_id")
    known = tables.grouped("movement", "mvmt_id")
    by_node = defaultdict(list)
    for row in rows:
        if (movement := id_in(row, "mvmt_id")) in node_of:
            by_node[id_in(row, "timing_plan_id"), node_of[movement]].append(row)
        elif movement not in known:
            remarks.lose("green window", "of an unknown movement", movement)
    for row in tables.rows("signal_coordination"):
        if row.number("offset"):
            remarks.lose("offset", "of a plan of green windows", f"line {row.row.line}")
    for (plan, _), own in by_node.items():
        spans = [_window(row, served[id_in(row, "mvmt_id")], node_of) for row in own]
        stated_s = own[0].number("cycle_length") or own[0].number("cycle_time") or 0
        if (cycle_s := max(round(stated_s), *(span.end_s for span in spans))) > 0:
            yield TimingPlan(plan, [_run_on(span, cycle_s) for span in spans], cycle_s)


def _window(row: Record, served: Sequence[Record], node_of: Mapping[str, str]) -> Span:
    start_s, end_s = map(round, row.point("start_green_time", "end_green_time"))
    if not 0 <= start_s <= end_s:
        raise row.error("the green ends before it starts.")
    amber_s = end_s - min(_MAX_AMBER_S, (end_s - start_s + 1) // 2)
    keys = ("timing_plan_id", "stage_no")
    own = [each for each in served if all(id_in(each, k) in ("", id_in(row, k)) for k in keys)]
    letters = _letters(own or served, node_of) or {id_in(row, "mvmt_id"): "G"}
    return Span("", start_s, amber_s, end_s, end_s, letters)


def _run_on(span: Span, cycle_s: float) -> Span:
    """A green that fills the cycle never ends, and so has no amber."""
    return span._replace(amber_s=span.end_s) if span.end_s - span.green_s == cycle_s else span
