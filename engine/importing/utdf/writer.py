"""The user's UTDF file with a plan in it."""

from collections.abc import Mapping, Set
from typing import NamedTuple

from engine.formats.remarks import Remarks
from engine.formats.utdf.controllers import read_controllers
from engine.formats.utdf.editing import Editor
from engine.formats.utdf.lane_groups import host_of, lane_groups
from engine.formats.utdf.writing_lanes import Movements, write_lanes
from engine.importing.utdf.indications import Indications, service_of
from engine.importing.utdf.overlay import signal_paths
from engine.importing.utdf.writing_timings import retimed, write_controller
from engine.network.elements import MovementId, Network
from engine.network.streets import LEFT, RIGHT
from engine.network.timing import Timing
from engine.sumo.building.network import Foes


class Changes(NamedTuple):
    bans: Set[MovementId]
    moved_vph: Mapping[MovementId, float]
    freed_lanes: Mapping[MovementId, int]  # that a through movement gains
    timings: Mapping[str, Timing]  # by signal


def with_plan(
    data: bytes, file_name: str, network: Network, foes: Foes, changes: Changes
) -> tuple[bytes, list[str]]:
    """Also returns the signals whose new timing the file's rings cannot hold."""
    editor, movements, unused = Editor(data, file_name), Movements(network), Remarks()
    kerb_turn, services = RIGHT if network.driving_side == "right" else LEFT, {}
    for groups in filter(None, lane_groups(editor.file).values()):
        write_lanes(editor, groups, movements, changes.bans, changes.moved_vph, changes.freed_lanes)
        for group in groups:
            approach = [each for each in groups if each.up_node == group.up_node]
            if host_of(group, approach) and (turn := movements.of(group)):
                services[turn] = service_of(group, approach, kerb_turn)
    unwritten = set(changes.timings)
    for old in (each for each in read_controllers(editor.file, unused) if each.id in unwritten):
        paths, own = signal_paths(network, old.id, services)
        shown = Indications(old, paths, own, foes, network.driving_side, unused)
        closed = {path.signal_index for path in paths if path.pair.movement in changes.bans}
        if new := retimed(shown, changes.timings[old.id], closed):
            write_controller(editor, old, new)
            unwritten.remove(old.id)
    return editor.written(), sorted(unwritten)
