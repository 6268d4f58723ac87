"""Writes a controller into [Timeplans] and [Phases], by the rules that Synchro's own files keep."""

import math
from collections.abc import Sequence, Set
from itertools import zip_longest

from engine.formats.utdf.controllers import MODES, RECALLS
from engine.formats.utdf.editing import Editor
from engine.formats.utdf.records import LANES, PHASES, TIMEPLANS, Records
from engine.network.controller import Controller, Mode, Recall, RingPhase, SignalHead
from engine.network.elements import Turn

_TENTH_S = 0.051  # files give tenths
_WALKS_EVERY_CYCLE = (Recall.PEDESTRIAN, Recall.MAXIMUM, Recall.REST_IN_WALK)


def write_controller(editor: Editor, nodes: Sequence[str], controller: Controller) -> None:
    """Only cells whose value differs change, and a blank one stays blank."""
    plan, own = editor.file[TIMEPLANS].of(nodes[0]), editor.file[PHASES].of(nodes[0])
    _set(editor, plan, "Control Type", "DATA", MODES.index(controller.mode))
    _set(editor, plan, "Cycle Length", "DATA", controller.cycle_s)
    _set_time(editor, plan, "Offset", "DATA", controller.offset_s, controller)
    listed = {
        int(column[1:]) for column in own.filled("MaxGreen") if own.number("MaxGreen", column)
    }
    for phase in controller.phases:
        column = f"D{phase.number}"
        if phase.number not in listed:
            _add_phase(editor, own, controller, phase)
            continue
        values = {
            "BRP": _place(phase),
            "MaxGreen": phase.max_green_s,
            "Yellow": phase.yellow_s,
            "AllRed": phase.red_s,
            "Recall": RECALLS.index(phase.recall),
        }
        if not math.isclose(
            own.number("MaxGreen", column) or 0, phase.max_green_s, abs_tol=_TENTH_S
        ):
            # Synchro works this out anew. Until then it must not exceed the green.
            values["ActGreen"] = min(own.number("ActGreen", column) or 0, phase.max_green_s)
        for record, value in values.items():
            _set(editor, own, record, column, value)
        for record, time_s in _clock_times_s(controller, phase).items():
            _set_time(editor, own, record, column, time_s, controller)
    numbers = {phase.number for phase in controller.phases}
    _remove_phases(editor, nodes, listed - numbers)
    if numbers - listed:
        _move_unused_phases_aside(editor, own, controller)
    for head in controller.heads:
        _write_head(editor, nodes[0], head, numbers - listed)


def _place(phase: RingPhase) -> int:
    return 100 * phase.barrier + 10 * phase.ring + phase.position


def _add_phase(editor: Editor, own: Records, controller: Controller, phase: RingPhase) -> None:
    values: dict[str, str | float] = {
        "BRP": _place(phase),
        "MinGreen": phase.min_green_s,
        "MaxGreen": phase.max_green_s,
        "VehExt": phase.passage_s,
        "TimeBeforeReduce": 0,
        "TimeToReduce": 0,
        "MinGap": phase.passage_s,
        "Yellow": phase.yellow_s,
        "AllRed": phase.red_s,
        "Recall": RECALLS.index(phase.recall),
        "Walk": "",
        "DontWalk": "",
        "PedCalls": "",
        "MinSplit": phase.min_split_s,
        "DualEntry": int(phase.has_dual_entry),
        "InhibitMax": int(phase.inhibits_max),
        "ActGreen": phase.max_green_s,
    }
    for record, time_s in _clock_times_s(controller, phase).items():
        values[record] = controller.on_the_clock(round(time_s, 1))
    for record, value in values.items():
        editor.set(own, record, f"D{phase.number}", value)


def _move_unused_phases_aside(editor: Editor, own: Records, controller: Controller) -> None:
    """Synchro lists a place for every phase, used or not, and no two may have the same."""
    used = {f"D{phase.number}": str(_place(phase)) for phase in controller.phases}
    unused = [column for column in own.filled("BRP") if column not in used]
    for column in unused:
        if (place := own.text("BRP", column)) in used.values():
            taken = {*used.values(), *(editor.text(own, "BRP", other) for other in unused)}
            free = (f"{place[:2]}{position}" for position in range(1, 10))
            editor.set(own, "BRP", column, next(each for each in free if each not in taken))


def _write_head(editor: Editor, first_node: str, head: SignalHead, added: Set[int]) -> None:
    """For a left with another treatment, and for what goes along with a new arrow."""
    node, _, column = head.name.rpartition(" ")
    own = editor.file[LANES].of(node or first_node)
    stated = {
        kind: [editor.text(own, f"{kind}{n}", column) for n in range(1, 5)]
        for kind in ("Phase", "PermPhase", "DetectPhase")
    }
    stated_phases = set(stated["Phase"] + stated["PermPhase"]) - {"", "0"}
    is_left = head.turn is Turn.LEFT
    if added.isdisjoint(head.phases):
        has_other_phases = stated_phases != set(map(str, head.phases))
        if not (head.crosses_traffic and head.phases and stated_phases and has_other_phases):
            return
    elif not (stated_phases or is_left):  # it has no phase of its own, and follows its lane
        return
    for kind, numbers in (("Phase", head.protected), ("PermPhase", head.permitted)):
        for position, number in zip_longest(range(1, 5), numbers[:4], fillvalue=""):
            editor.put(own, f"{kind}{position}", column, str(number))
    if head.crosses_traffic:
        for position, number in zip_longest(range(1, 5), head.calls[:4], fillvalue="0"):
            if number != "0" or stated["DetectPhase"][int(position) - 1]:
                editor.set(own, f"DetectPhase{position}", column, str(number))


def _clock_times_s(controller: Controller, phase: RingPhase) -> dict[str, float]:
    yield_s = phase.start_s + phase.green_s
    is_coordinated = controller.mode is Mode.COORDINATED and phase in controller.references
    # A type 170 controller yields at the start of the flashing don't walk.
    walks = phase.recall in _WALKS_EVERY_CYCLE or (
        is_coordinated and phase.recall is not Recall.NONE
    )
    times_s = {
        "Start": phase.start_s,
        "Yield": yield_s,
        "Yield170": yield_s - (phase.pedestrian_clearance_s if walks else 0),
    }
    local_s = {f"Local{record}": each - controller.offset_s for record, each in times_s.items()}
    return times_s | local_s | {"End": phase.end_s}


def _set(editor: Editor, own: Records, record: str, column: str, value: float) -> None:
    stated = own.number(record, column, least=-math.inf)
    if stated is not None and abs(stated - value) > _TENTH_S:
        editor.set(own, record, column, value)


def _set_time(
    editor: Editor, own: Records, record: str, column: str, time_s: float, controller: Controller
) -> None:
    stated_s = own.number(record, column, least=-math.inf)
    if stated_s is None:
        if record == "Offset" and time_s:
            editor.set(own, record, column, time_s)
    elif abs(controller.apart_s(stated_s, time_s)) > _TENTH_S or stated_s > controller.cycle_s:
        editor.set(own, record, column, controller.on_the_clock(round(time_s, 1)))


def _remove_phases(editor: Editor, nodes: Sequence[str], numbers: Set[int]) -> None:
    """Synchro lists a place in the rings for every phase, used or not."""
    phases = editor.file[PHASES].of(nodes[0])
    for record in (each for each in phases.rows if each != "brp"):
        for number in numbers:
            editor.set(phases, record, f"D{number}", "")
    for lanes in map(editor.file[LANES].of, nodes) if numbers else ():
        for column in lanes.section.columns.keys() - {"RECORDNAME", "INTID"}:
            _remove_from_lane_group(editor, lanes, column, numbers)


def _remove_from_lane_group(editor: Editor, own: Records, column: str, numbers: Set[int]) -> None:
    """The phases that are left move up in their lists."""
    gone, kept = set(map(str, numbers)), {}
    for kind, blank in (("Phase", ""), ("PermPhase", ""), ("DetectPhase", "0")):
        records = [f"{kind}{n}" for n in range(1, 5)]
        texts = [editor.text(own, record, column) for record in records]
        kept[kind] = [text for text in texts if text not in ("", "0", *gone)]
        if gone.isdisjoint(texts):
            continue
        if kind == "DetectPhase":
            kept[kind] = kept[kind] or (kept["Phase"] + kept["PermPhase"])[:1]
        for record, text in zip(records, kept[kind] + [blank] * 4, strict=False):
            editor.set(own, record, column, text)
    for record in ("SwitchPhase", "ExtendPhase"):
        if editor.text(own, record, column) in gone:
            editor.set(own, record, column, "0")
