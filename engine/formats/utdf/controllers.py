"""[Timeplans] and [Phases]: each controller, with the times of its phases in the cycle."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import pairwise

from engine.errors import InputError
from engine.formats.remarks import Remarks
from engine.formats.utdf.faults import Consequence
from engine.formats.utdf.records import LANES, PHASES, TIMEPLANS, Records, UtdfFile

TOLERANCE_S = 0.55  # files round their times, some to whole seconds
_LONGEST_S = 1000


class ControlType(IntEnum):
    PRETIMED, ACTUATED, SEMI_ACTUATED, COORDINATED = range(4)


class Recall(IntEnum):
    NONE, MINIMUM, PEDESTRIAN, MAXIMUM, REST_IN_WALK = range(5)


class Reference(IntEnum):
    """The moment of the reference phases that the offset gives."""

    LAST_GREEN, FIRST_AMBER, FIRST_RED, FIRST_GREEN, DONT_WALK = range(5)


@dataclass(frozen=True)
class RingPhase:
    number: int
    barrier: int
    ring: int
    position: int
    start_s: float  # on the system's clock
    split_s: float  # with its amber and its all-red
    amber_s: float
    red_s: float
    min_green_s: float
    extension_s: float
    recall: Recall
    walk_s: float
    dont_walk_s: float
    pedestrian_calls: float  # an hour

    @property
    def green_s(self) -> float:
        return round(self.split_s - self.amber_s - self.red_s, 3)

    @property
    def end_s(self) -> float:
        return self.start_s + self.split_s


@dataclass(frozen=True)
class Controller:
    nodes: tuple[str, ...]  # the first has its records
    kind: ControlType
    cycle_s: float
    phases: tuple[RingPhase, ...]  # by barrier, ring and position
    reference_phases: tuple[int, ...]
    reference: Reference

    @property
    def id(self) -> str:
        return self.nodes[0]

    @property
    def keeps_its_cycle(self) -> bool:
        return self.kind in (ControlType.PRETIMED, ControlType.COORDINATED)

    def apart_s(self, one_s: float, other_s: float) -> float:
        """From the first time to the second, the short way round the cycle."""
        return (other_s - one_s + self.cycle_s / 2) % self.cycle_s - self.cycle_s / 2

    @property
    def references(self) -> list[RingPhase]:
        return [p for p in self.phases if p.number in self.reference_phases] or [self.phases[0]]

    @property
    def offset_s(self) -> float:
        times_s = [
            {
                Reference.FIRST_AMBER: each.start_s + each.green_s,
                Reference.FIRST_RED: each.end_s - each.red_s,
                Reference.DONT_WALK: each.start_s + each.green_s - each.dont_walk_s,
            }.get(self.reference, each.start_s)
            for each in self.references
        ]
        pick = max if self.reference is Reference.LAST_GREEN else min
        return pick(times_s, key=lambda time_s: self.apart_s(times_s[0], time_s)) % self.cycle_s


def read_controllers(file: UtdfFile, remarks: Remarks) -> list[Controller]:
    """Those that can be read. If there are some and none can, that is an error."""
    errors, controllers = [], []
    for own in (each for each in file[PHASES] if each.node not in file[TIMEPLANS].rows):
        errors.append(own.error("The timing plan", "DATA", "is missing from [Timeplans]."))
        file.faults.add(own.node, errors[-1], Consequence.GUESSED_TIMING)
    for node, nodes in _nodes_by_controller(file, remarks).items():
        try:
            controllers.append(_controller(file, file[TIMEPLANS].of(node), nodes, remarks))
        except InputError as error:
            errors.append(error)
            if any(_has_lanes(file[LANES].of(each)) for each in nodes):
                file.faults.add(node, error, Consequence.GUESSED_TIMING)
            else:
                remarks.note("Signals with no lanes and no usable timing plan, left out", node)
    if errors and not controllers:
        raise errors[0]
    return controllers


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


def _controller(
    file: UtdfFile, plan: Records, nodes: tuple[str, ...], remarks: Remarks
) -> Controller:
    own = file[PHASES].of(plan.node)
    plan.require_whole_rows()
    own.require_whole_rows()
    cycle_s = plan.required("Cycle Length", least=1)
    phases = sorted(_phases(file, own, remarks), key=lambda p: (p.barrier, p.ring, p.position))
    if not phases:
        raise plan.error("The timing plan", "DATA", "has no phase with a MaxGreen in [Phases].")
    for one, other in pairwise(phases):
        if (one.barrier, one.ring, one.position) == (other.barrier, other.ring, other.position):
            place = own.text("BRP", f"D{one.number}")
            raise own.error("BRP", f"D{other.number}", f"is {place}, as that of D{one.number} is.")
    reference = plan.whole("Reference Phase") or 0
    plan.required("Control Type")
    controller = Controller(
        nodes,
        ControlType(plan.whole("Control Type", most=max(ControlType)) or 0),
        cycle_s,
        tuple(_in_order(phases)),
        tuple(filter(None, divmod(reference, 100))),
        Reference(plan.whole("Referenced To", most=max(Reference)) or 0),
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
        timed = tuple(_as_stated(each, own, cycle_s) for each in phases)
        stated = replace(controller, cycle_s=cycle_s, phases=timed)
        if difference := _difference_from_its_times(stated, plan, phases):
            fate = "Controllers whose Start and End overrule an Offset or MaxGreen that differs"
            remarks.note(fate, f"node {plan.node}: {difference}")
        return stated
    if abs(total_s - cycle_s) > TOLERANCE_S and controller.keeps_its_cycle:
        remarks.warn(mismatch)
    if abs(total_s - cycle_s) > 0.01:
        controller = replace(controller, cycle_s=total_s)
    later_s = (plan.number("Offset", least=-_LONGEST_S, most=_LONGEST_S) or 0) - controller.offset_s
    moved = (replace(p, start_s=(p.start_s + later_s) % total_s) for p in controller.phases)
    return replace(controller, phases=tuple(moved))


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
    stated: Controller, plan: Records, phases: Sequence[RingPhase]
) -> str:
    """As when someone edits the offset or a green of an exported file, and nothing else."""
    if not stated.keeps_its_cycle:
        return ""
    for timed, phase in zip(stated.phases, phases, strict=True):
        if abs(timed.split_s - phase.split_s) > 1:
            return f"phase {phase.number} gets {timed.green_s:g} s of green for {phase.green_s:g}"
    offset_s = plan.number("Offset", least=-_LONGEST_S, most=_LONGEST_S)
    if offset_s is not None and abs(stated.apart_s(offset_s, stated.offset_s)) > 1:
        return f"its offset is {stated.offset_s:g} s for {offset_s:g}"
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
        amber_s, red_s = time_s("Yellow", "yellowTime"), time_s("AllRed", "allRedTime")
        yield RingPhase(
            *(int(column[1:]), barrier, ring, position),
            start_s=0,
            split_s=max_green_s + amber_s + red_s,
            amber_s=amber_s,
            red_s=red_s,
            min_green_s=time_s("MinGreen"),
            extension_s=time_s("VehExt"),
            recall=Recall(own.whole("Recall", column, most=max(Recall)) or 0),
            walk_s=time_s("Walk"),
            dont_walk_s=time_s("DontWalk"),
            pedestrian_calls=own.number("PedCalls", column) or 0,
        )


def _as_stated(phase: RingPhase, own: Records, cycle_s: float) -> RingPhase:
    """Start and End overrule the offset and the maximum green."""
    column = f"D{phase.number}"
    start_s, end_s = (own.required(record, column, most=_LONGEST_S) for record in ("Start", "End"))
    split_s = round((end_s - start_s) % cycle_s, 3) or cycle_s
    if split_s <= phase.amber_s + phase.red_s:
        raise own.error("End", column, "leaves no green after its Start, Yellow and AllRed.")
    return replace(phase, start_s=start_s % cycle_s, split_s=split_s)


def by_barrier(phases: Sequence[RingPhase]) -> list[list[list[RingPhase]]]:
    """Between each two barriers: the phases of each ring that has some, in order."""
    found: dict[int, dict[int, list[RingPhase]]] = defaultdict(lambda: defaultdict(list))
    for phase in phases:
        found[phase.barrier][phase.ring].append(phase)
    return [list(rings.values()) for rings in found.values()]


def _in_order(phases: Sequence[RingPhase]) -> Iterator[RingPhase]:
    """From time 0. A ring's last phase waits at the barrier for the other ring."""
    barrier_s = 0.0
    for rings in by_barrier(phases):
        end_s = barrier_s + max(sum(each.split_s for each in ring) for ring in rings)
        for ring in rings:
            start_s = barrier_s
            for phase in ring:
                split_s = end_s - start_s if phase is ring[-1] else phase.split_s
                yield replace(phase, start_s=round(start_s, 3), split_s=round(split_s, 3))
                start_s += split_s
        barrier_s = end_s
