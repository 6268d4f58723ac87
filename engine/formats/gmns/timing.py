"""Reads the timing plans of the signal tables."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from engine.formats.gmns.rings import Place, TimingPlan, lay_out, length_s, nema_place
from engine.formats.gmns.tables import Tables
from engine.formats.gmns.values import id_in, protection_letters
from engine.formats.gmns.windows import window_plans
from engine.formats.records import Record
from engine.formats.remarks import Remarks
from engine.formats.sheets import heading
from engine.network.controller import Controller, Mode, Recall, Reference, RingPhase
from engine.network.controller_checks import MAX_PHASE_NUMBER, malformation

_MAX_YELLOW_S, _USUAL_CLEARANCE_S = 4, 4  # the rest of a clearance is red
_USUAL_PASSAGE_S = 3
# The words of coord_ref_to.
_REFERENCES = {
    Reference.FIRST_GREEN: "|(begin(ning)?|start)?(of)?green",
    Reference.FIRST_YELLOW: "(begin(ning)?|start)?(of)?(yellow|amber)|end(of)?green",
    Reference.FIRST_RED: "(begin(ning)?|start)?(of)?(all)?red|end(of)?(yellow|amber)",
}


class _Stated(NamedTuple):
    """A row of signal_timing_phase."""

    row: Record
    place: Place
    letters: dict[str, str]  # by movement for cars
    serves_anything: bool

    @property
    def number(self) -> str:
        return id_in(self.row, "signal_phase_num")


def timing_plans(tables: Tables, node_of: Mapping[str, str], remarks: Remarks) -> list[TimingPlan]:
    """`node_of` has the movements for cars. Plans with a fixed cycle come first."""
    rows = list(tables.rows("signal_timing_phase"))
    if rows and all(row.text("mvmt_id") and row.text("end_green_time") for row in rows):
        remarks.say("The green windows state no clearance, so each ends in amber.")
        return list(window_plans(tables, rows, node_of, remarks))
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
            for stated in self._by_controller(self._stated(name)):
                if plan := self._plan(name, stated):
                    yield plan

    def _cycle_s(self, plan: str) -> float | None:
        return self._plans[plan].number("cycle_length") if plan in self._plans else None

    def _stated(self, plan: str) -> list[_Stated]:
        """One that serves nothing, such as a walk phase, still takes its time if it has a place."""
        rows, found = self._phases[plan], []
        numbers = [id_in(row, "signal_phase_num") for row in rows]
        is_nema = len(set(numbers) & set("12345678")) == len(rows) and any(
            {first, second} <= set(numbers) for first, second in ("26", "48")
        )
        for order, (row, number) in enumerate(zip(rows, numbers, strict=True)):
            usual = nema_place(int(number)) if is_nema else Place(1, 1, order + 1)
            given = (row.number(column) for column in Place._fields)
            place = Place(
                *(b if a is None else round(a) for a, b in zip(given, usual, strict=True))
            )
            served = self._served[id_in(row, "timing_phase_id")]
            found.append(
                _Stated(row, place, protection_letters(served, self._node_of), bool(served))
            )
        taken = {each.place for each in found if each.serves_anything}
        return [
            each
            for each in found
            if each.serves_anything or (each.place not in taken and _green_s(each.row, True))
        ]

    def _by_controller(self, stated: list[_Stated]) -> list[list[_Stated]]:
        """A plan that gives one number to phases of different nodes has several controllers."""
        nodes = [{self._node_of[movement] for movement in each.letters} for each in stated]
        by_number = defaultdict(list)
        for each, own in zip(stated, nodes, strict=True):
            if own and each.number:
                by_number[each.number].append(own)
        if all(own == listed[0] for listed in by_number.values() for own in listed):
            return [stated] if any(nodes) else []
        return [
            [
                each._replace(
                    letters={m: x for m, x in each.letters.items() if self._node_of[m] == node}
                )
                for each, own in zip(stated, nodes, strict=True)
                if node in own or not own
            ]
            for node in sorted(set().union(*nodes))
        ]

    def _plan(self, name: str, stated: Sequence[_Stated]) -> TimingPlan | None:
        cycle_s = self._cycle_s(name)
        if not all(_green_s(each.row, bool(cycle_s)) > 0 for each in stated):
            self._remarks.lose_once("timing plan", "with a phase that has no green time", name)
            return None
        is_actuated = any(
            0 < (each.row.number("min_green") or 0) < _green_s(each.row, bool(cycle_s))
            for each in stated
        )
        phases, letters = _phases(stated, bool(cycle_s), is_actuated)
        laid = lay_out(phases, cycle_s)
        mode = Mode.PRETIMED
        if is_actuated:
            mode = Mode.COORDINATED if cycle_s else Mode.ACTUATED
        node = min(self._node_of[movement] for each in stated for movement in each.letters)
        controller = Controller(
            signal=node, id=node, mode=mode, cycle_s=length_s(laid), phases=laid
        )
        if cause := malformation(controller):
            self._remarks.lose_once("timing plan", f"that {cause}", name)
            return None
        controller = self._coordinated(name, controller)
        if is_actuated:
            fate = "Actuated plans, given recalls on the main street and dual entry"
            self._remarks.note_once(fate, name)
            controller = _with_usual_recalls(controller)
        shortfalls = []
        if len(phases) < len(stated):
            shortfalls.append(
                "with phases that share a place in the rings, which run as one, with the longer of "
                "each interval"
            )
        if abs(length_s(lay_out(phases)) - controller.cycle_s) > 1:
            shortfalls.append("whose greens do not add up to the cycle, and are scaled to it")
        if any(row.number("offset") for row in self._coordination[name] if not self._is_own(row)):
            shortfalls.append("whose plan has an offset for another controller too")
        return TimingPlan(name, controller, letters, tuple(shortfalls))

    def _is_own(self, coordination: Record) -> bool:
        plan = self._plans.get(id_in(coordination, "timing_plan_id"))
        controllers = {id_in(row, "controller_id") for row in (plan, coordination) if row}
        return len(controllers - {""}) <= 1

    def _coordinated(self, plan: str, controller: Controller) -> Controller:
        """With its offset, and the moment of the phase that this gives."""
        row = next(filter(self._is_own, self._coordination[plan]), None)
        numbers = {str(phase.number) for phase in controller.phases}
        in_the_plan = {id_in(each, "signal_phase_num") for each in self._phases[plan]}
        if row is None or (offset_s := row.number("offset")) is None:
            main = (2,) if "2" in numbers & in_the_plan else ()
            unmoved = replace(controller, reference_phases=main)
            return replace(unmoved, offset_s=unmoved.reference_time_s)
        word = heading(row.text("coord_ref_to"))
        found = (key for key, names in _REFERENCES.items() if re.fullmatch(names, word))
        if (reference := next(found, None)) is None:
            raise row.error(
                f"coord_ref_to is {row.text('coord_ref_to')!r}. Write begin_of_green, "
                "begin_of_yellow or begin_of_red."
            )
        if offset_s and not word:
            fate = "Offsets with no coord_ref_to, taken to the start of green"
            self._remarks.note_once(fate, plan)
        number = id_in(row, "coord_phase")
        if number not in {*in_the_plan, "", "0"}:
            raise row.error(f"the coord_phase {number!r} is no phase of timing plan {plan!r}.")
        if number not in numbers:
            fate = "Offsets with no coord_phase, taken from the first phase"
            self._remarks.note_once(fate, plan)
        named = (int(number),) if number in numbers else ()
        return replace(controller, reference=reference, reference_phases=named).at_offset(offset_s)


def _phases(
    stated: Sequence[_Stated], has_cycle: bool, is_actuated: bool
) -> tuple[list[RingPhase], dict[int, dict[str, str]]]:
    """With their letters. Rows that share a place run together, as one phase."""
    by_place: dict[Place, list[_Stated]] = defaultdict(list)
    for each in stated:
        by_place[each.place].append(each)
    usable = set(map(str, range(1, MAX_PHASE_NUMBER + 1)))
    free = (n for n in count(1) if str(n) not in {each.number for each in stated})
    phases, letters = [], dict[int, dict[str, str]]()
    for place, together in by_place.items():
        name = together[0].number
        number = int(name) if name in usable and int(name) not in letters else next(free)
        rows = [each.row for each in together]
        phases.append(_phase(number, place, rows, has_cycle, is_actuated))
        letters[number] = {m: x for each in together for m, x in each.letters.items()}
        if not letters[number]:  # no detector could call it
            phases[-1] = replace(phases[-1], recall=Recall.MAXIMUM)
    return phases, letters


def _phase(
    number: int, place: Place, rows: Sequence[Record], has_cycle: bool, is_actuated: bool
) -> RingPhase:
    def longest_s(column: str) -> float:
        return max(0, *(row.number(column) or 0 for row in rows))

    green_s = max(_green_s(row, has_cycle) for row in rows)
    clearance_s = max(map(_clearance_s, rows))
    yellow_s = min(clearance_s, _MAX_YELLOW_S)
    return RingPhase(
        number=number,
        barrier=place.barrier,
        ring=place.ring,
        position=place.position,
        split_s=green_s + clearance_s,
        # At fixed time, min_green is the green itself.
        min_green_s=(longest_s("min_green") or green_s) if is_actuated else 0,
        max_green_s=green_s,
        passage_s=(longest_s("extension") or _USUAL_PASSAGE_S) if is_actuated else 0,
        yellow_s=yellow_s,
        red_s=round(clearance_s - yellow_s, 3),
        walk_s=longest_s("walk_time"),
        pedestrian_clearance_s=longest_s("ped_clearance"),
    )


def _with_usual_recalls(controller: Controller) -> Controller:
    """GMNS states none. Each ring's longest phase between two barriers is its through phase."""
    main = controller.references[0]
    recall = Recall.MAXIMUM if controller.keeps_cycle else Recall.MINIMUM
    phases = []
    for ring in (ring for group in controller.barrier_groups for ring in group if ring):
        through = main if main in ring else max(ring, key=lambda phase: phase.split_s)
        for phase in ring:
            is_main = phase is through and phase.barrier == main.barrier
            own_recall = recall if is_main and phase.recall is Recall.NONE else phase.recall
            phases.append(replace(phase, has_dual_entry=phase is through, recall=own_recall))
    return replace(controller, phases=tuple(phases))


def _clearance_s(row: Record) -> float:
    if (clearance_s := row.number("clearance")) is None:
        return _USUAL_CLEARANCE_S
    if clearance_s < 0:
        raise row.error("the clearance is negative.")
    return clearance_s


def _green_s(phase: Record, has_cycle: bool) -> float:
    """With no cycle to fill, the signal is actuated, and GMNS's maximum has one extension."""
    if longest_s := phase.number("max_green"):
        return longest_s
    if shortest_s := phase.number("min_green"):
        return shortest_s + (0 if has_cycle else phase.number("extension") or 0)
    return (phase.number("walk_time") or 0) + (phase.number("ped_clearance") or 0)
