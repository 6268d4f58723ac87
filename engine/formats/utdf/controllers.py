"""[Timeplans] and [Phases]: each controller, with the times of its phases in the cycle."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from engine.errors import InputError
from engine.formats.remarks import Remarks
from engine.formats.utdf.faults import Consequence
from engine.formats.utdf.records import LANES, PHASES, TIMEPLANS, Records, UtdfFile
from engine.network.controller import (
    ROUNDING_S,
    Controller,
    Mode,
    Recall,
    Reference,
    RingPhase,
    by_place,
    in_order,
)

# Each in the order of the file's codes.
MODES = (Mode.PRETIMED, Mode.ACTUATED, Mode.SEMI_ACTUATED, Mode.COORDINATED)
RECALLS = (Recall.NONE, Recall.MINIMUM, Recall.PEDESTRIAN, Recall.MAXIMUM, Recall.REST_IN_WALK)
_REFERENCES = (
    Reference.LAST_GREEN,
    Reference.FIRST_YELLOW,
    Reference.FIRST_END,  # Synchro calls it the start of red, and writes the phase's End
    Reference.FIRST_GREEN,
    Reference.DONT_WALK,
)
_LONGEST_S = 1000


class TimingPlan(NamedTuple):
    nodes: tuple[str, ...]  # that it runs. The first has its records.
    controller: Controller  # with no signal heads yet


def read_timing_plans(file: UtdfFile, remarks: Remarks) -> list[TimingPlan]:
    """Those that can be read. If there are some and none can, that is an error."""
    errors, plans = [], []
    for own in (each for each in file[PHASES] if each.node not in file[TIMEPLANS].rows):
        errors.append(own.error("The timing plan", "DATA", "is missing from [Timeplans]."))
        file.faults.add(own.node, errors[-1], Consequence.GUESSED_TIMING)
    for node, nodes in _nodes_by_controller(file, remarks).items():
        try:
            plans.append(TimingPlan(nodes, _controller(file, file[TIMEPLANS].of(node), remarks)))
        except InputError as error:
            errors.append(error)
            if any(_has_lanes(file[LANES].of(each)) for each in nodes):
                file.faults.add(node, error, Consequence.GUESSED_TIMING)
            else:
                remarks.note("Signals with no lanes and no usable timing plan, left out", node)
    if errors and not plans:
        raise errors[0]
    return plans


def _has_lanes(own: Records) -> bool:
    return any(own.text("Lanes", column) != "0" for column in own.filled("Lanes"))


def _nodes_by_controller(file: UtdfFile, remarks: Remarks) -> dict[str, tuple[str, ...]]:
    """A node that joins another's controller keeps its old plan in the file, unused."""
    listed: dict[str, list[str]] = {}
    for plan in file[TIMEPLANS]:
        with file.faults.tolerated(plan.node, Consequence.GUESSED_TIMING):
            others = (plan.whole(f"Node {n}") for n in range(8))
            listed[plan.node] = list(dict.fromkeys([plan.node, *(str(n) for n in others if n)]))
    owners: dict[str, str] = {}
    for node in sorted(listed, key=lambda each: -len(listed[each])):
        if node in owners:
            cycle = file[TIMEPLANS].of(node).text("Cycle Length")
            fate = "Timing plans of nodes that another node's controller runs, left out"
            remarks.note(fate, f"node {node}'s of {cycle} s for that of node {owners[node]}")
            continue
        for own in (each for each in listed[node] if owners.setdefault(each, node) != node):
            remarks.warn(
                f"The controllers of nodes {owners[own]} and {node} both claim node {own}. "
                "The first runs it."
            )
    return {
        node: tuple(each for each in nodes if owners.get(each) == node)
        for node, nodes in listed.items()
        if owners[node] == node
    }


def _controller(file: UtdfFile, plan: Records, remarks: Remarks) -> Controller:
    own = file[PHASES].of(plan.node)
    plan.require_whole_rows()
    own.require_whole_rows()
    cycle_s = plan.required("Cycle Length", least=1)
    phases = by_place(_phases(file, own, remarks))
    if not phases:
        raise plan.error("The timing plan", "DATA", "has no phase with a MaxGreen in [Phases].")
    for one, other in pairwise(phases):
        if (one.barrier, one.ring, one.position) == (other.barrier, other.ring, other.position):
            place = own.text("BRP", f"D{one.number}")
            raise own.error("BRP", f"D{other.number}", f"is {place}, as that of D{one.number} is.")
    reference = plan.whole("Reference Phase") or 0
    plan.required("Control Type")
    controller = Controller(
        signal=plan.node,
        id=plan.node,
        mode=MODES[plan.whole("Control Type", most=len(MODES) - 1) or 0],
        cycle_s=cycle_s,
        offset_s=plan.number("Offset", least=-_LONGEST_S, most=_LONGEST_S) or 0,
        reference=_REFERENCES[plan.whole("Referenced To", most=len(_REFERENCES) - 1) or 0],
        reference_phases=tuple(filter(None, divmod(reference, 100))),
        is_master=plan.is_on("Master"),
        phases=in_order(phases),
    )
    total_s = round(max(each.end_s for each in controller.phases), 3)
    mismatch = (
        f"The cycle is {cycle_s:g}, but the splits of node {plan.node} add up to {total_s:g}. "
        f"It is taken to be {total_s:g}."
    )
    if all(own.text(record, f"D{p.number}") for p in phases for record in ("Start", "End")):
        if abs(total_s - cycle_s) > 1 and _is_cycle_mistyped(controller, own, total_s):
            remarks.warn(mismatch)
            cycle_s = total_s
        else:
            plan.number("Cycle Length", least=1, most=_LONGEST_S)
        timed = tuple(_as_stated(each, own, cycle_s) for each in controller.phases)
        stated = replace(controller, cycle_s=cycle_s, phases=timed)
        if difference := _difference_from_its_times(stated, controller.phases, plan):
            fate = "Controllers whose Start and End overrule an Offset or MaxGreen that differs"
            remarks.note(fate, f"node {plan.node}: {difference}")
        return _with_its_offset(stated)
    if abs(total_s - cycle_s) > ROUNDING_S and controller.keeps_cycle:
        remarks.warn(mismatch)
    if abs(total_s - cycle_s) > 0.01:
        controller = replace(controller, cycle_s=total_s)
    return controller.at_offset(controller.offset_s)


def _has_other_offset(stated: Controller) -> bool:
    return abs(stated.apart_s(stated.offset_s, stated.reference_time_s)) > 1


def _with_its_offset(stated: Controller) -> Controller:
    if stated.keeps_cycle and _has_other_offset(stated):
        return replace(stated, offset_s=stated.reference_time_s)
    return stated


def _is_cycle_mistyped(controller: Controller, own: Records, total_s: float) -> bool:
    """Whether Start and End give the splits in a cycle of `total_s`, and not in the stated one."""

    def misfits(cycle_s: float) -> int:
        count = 0
        for phase in controller.phases:
            start_s, end_s = (own.required(key, f"D{phase.number}") for key in ("Start", "End"))
            count += abs(((end_s - start_s) % cycle_s or cycle_s) - phase.split_s) > 1
        return count

    return misfits(total_s) < max(misfits(controller.cycle_s), 1)


def _difference_from_its_times(
    stated: Controller, phases: Sequence[RingPhase], plan: Records
) -> str:
    """As when someone edits the offset or a green of an exported file, and nothing else."""
    if not stated.keeps_cycle:
        return ""
    for timed, phase in zip(stated.phases, phases, strict=True):
        if abs(timed.split_s - phase.split_s) > 1:
            return (
                f"phase {phase.number} gets {timed.green_s:g} s of green for {phase.max_green_s:g}"
            )
    if plan.text("Offset") and _has_other_offset(stated):
        return f"its offset is {stated.reference_time_s:g} s for {stated.offset_s:g}"
    return ""


def _phases(file: UtdfFile, own: Records, remarks: Remarks) -> Iterator[RingPhase]:
    for column in own.filled("MaxGreen"):
        if not re.fullmatch(r"D[1-9]\d?", column):
            raise own.section.error(
                own.section.head, f"the column {column} is no phase, such as D2."
            )

        def time_s(record: str, usual: str = "", column: str = column) -> float:
            value = own.number(record, column, most=_LONGEST_S)
            if value is None and usual:
                remarks.note_once(
                    f"Controllers with no {record}, given that of [Network]", own.node
                )
                if (value := file.settings.number(usual, most=_LONGEST_S)) is None:
                    raise own.error(record, column, "is missing.")
            return value or 0

        if not (max_green_s := time_s("MaxGreen")):
            continue
        own.required("BRP", column)
        barrier, ring, position = map(int, str(own.whole("BRP", column, 111, 999)))
        yellow_s, red_s = time_s("Yellow", "yellowTime"), time_s("AllRed", "allRedTime")
        number = int(column[1:])
        yield RingPhase(
            number=number,
            barrier=barrier,
            ring=ring,
            position=position,
            split_s=round(max_green_s + yellow_s + red_s, 3),
            min_green_s=time_s("MinGreen"),
            max_green_s=max_green_s,
            passage_s=time_s("VehExt"),
            yellow_s=yellow_s,
            red_s=red_s,
            walk_s=time_s("Walk"),
            pedestrian_clearance_s=time_s("DontWalk"),
            min_split_s=time_s("MinSplit"),
            recall=RECALLS[own.whole("Recall", column, most=len(RECALLS) - 1) or 0],
            # Synchro's defaults, for a file that states none.
            has_dual_entry=own.is_on("DualEntry", column, usually=number % 2 == 0),
            inhibits_max=own.is_on("InhibitMax", column, usually=True),
            pedestrian_calls_per_hour=own.number("PedCalls", column) or 0,
        )


def _as_stated(phase: RingPhase, own: Records, cycle_s: float) -> RingPhase:
    """Start and End overrule the offset and the maximum green."""
    column = f"D{phase.number}"
    start_s, end_s = (own.required(record, column, most=_LONGEST_S) for record in ("Start", "End"))
    split_s = round((end_s - start_s) % cycle_s, 3) or cycle_s
    if split_s <= phase.clearance_s:
        raise own.error("End", column, "leaves no green after its Start, Yellow and AllRed.")
    stated = replace(phase, start_s=round(start_s % cycle_s, 3), split_s=split_s)
    if abs(split_s - phase.split_s) > 1:
        return replace(stated, max_green_s=stated.green_s)
    return stated
