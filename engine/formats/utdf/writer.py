"""The user's UTDF file with a plan in it."""

from collections.abc import Iterable, Mapping, Set
from typing import NamedTuple

from engine.formats.remarks import Remarks
from engine.formats.utdf.controllers import read_timing_plans
from engine.formats.utdf.editing import ChangedCell, Editor
from engine.formats.utdf.lane_groups import lane_groups
from engine.formats.utdf.writing_lanes import Movements, keep_unserved_phases, write_lanes
from engine.formats.utdf.writing_timings import write_controller
from engine.network.controller import Controller
from engine.network.elements import MovementId


class Changes(NamedTuple):
    bans: Set[MovementId] = frozenset()
    moved_vph: Mapping[MovementId, float] = {}
    freed_lanes: Mapping[MovementId, int] = {}  # that a through movement gains
    controllers: Iterable[Controller] = ()


def with_plan(
    data: bytes, file_name: str, movements: Movements, changes: Changes
) -> tuple[bytes, list[ChangedCell]]:
    editor = Editor(data, file_name)
    plans = {plan.nodes[0]: plan for plan in read_timing_plans(editor.file, Remarks())}
    for groups in filter(None, lane_groups(editor.file).values()):
        write_lanes(editor, groups, movements, changes.bans, changes.moved_vph, changes.freed_lanes)
    for controller in changes.controllers:
        write_controller(editor, plans[controller.id].nodes, controller)
        plans[controller.id] = plans[controller.id]._replace(controller=controller)
    for nodes, controller in plans.values() if changes.bans else ():
        keep_unserved_phases(editor, nodes, {phase.number for phase in controller.phases})
    return editor.written(), editor.changed_cells()
