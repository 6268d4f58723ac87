"""Writes a plan's bans, and the volumes that they move, into [Lanes]."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set

from engine.formats.utdf.editing import Editor
from engine.formats.utdf.lane_groups import SHARED_LEFT, SHARED_RIGHT, LaneGroup, host_of
from engine.formats.utdf.records import LANES, LINKS, Records
from engine.formats.utdf.roads import road_id
from engine.network.elements import MovementId, Network
from engine.network.junction_layout import JunctionLayout
from engine.network.link_pieces import OPENING

PHASE_RECORDS = [f"{kind}{n}" for kind in ("Phase", "PermPhase") for n in range(1, 5)]
_DETECTOR_RECORDS = [*(f"DetectPhase{n}" for n in range(1, 5)), "SwitchPhase"]
_OF_ITS_LANES = ["Storage", "Taper", "StLanes", *PHASE_RECORDS]
_LIKE_THE_LEFT = ("Up Node", "Growth", "PHF", "HeavyVehicles", "Width", "IdealFlow", "Allow RTOR")


class Movements:
    """Those of a network that was built from the file, or that the file was laid over."""

    def __init__(self, network: Network, layouts: Iterable[JunctionLayout] = ()) -> None:
        self._by_column = {
            (layout.node, approach.name + each.code): each.movement
            for layout in layouts
            for approach in layout.approaches
            for group in approach.lane_groups
            for each in group.movements
        }
        self._by_roads = {
            (movement.junction, *(re.split(f"[~{OPENING}]", link)[0] for link in turn)): turn
            for turn, movement in network.movements.items()
        }

    def of(self, group: LaneGroup, dest_node: str = "") -> MovementId | None:
        if not dest_node and (group.node, group.column) in self._by_column:
            return self._by_column[group.node, group.column]
        roads = (
            road_id(group.up_node, group.node),
            road_id(group.node, dest_node or group.dest_node),
        )
        return self._by_roads.get((group.node, *roads))


def write_lanes(
    editor: Editor,
    groups: Sequence[LaneGroup],
    movements: Movements,
    bans: Set[MovementId],
    moved_vph: Mapping[MovementId, float],
    freed: Mapping[MovementId, int],
) -> None:
    """For one node. `freed` has the lanes that each through movement gains."""
    own, approaches = editor.file[LANES].of(groups[0].node), defaultdict(list)
    for group in groups:
        approaches[group.approach].append(group)
    is_counted = any(each.volume_vph for each in groups)
    for approach in approaches.values():
        turns = {g: turn for g in approach if host_of(g, approach) and (turn := movements.of(g))}
        lanes = {group: group.lanes + freed.get(turn, 0) for group, turn in turns.items()}
        banned = [group for group, turn in turns.items() if turn in bans]
        for group in banned:
            _close(editor, own, group, approach, banned, lanes)
        for group, turn in turns.items():
            if lanes[group] != group.lanes:
                editor.set(own, "Lanes", group.column, lanes[group])
            if group in banned or (is_counted and abs(moved_vph.get(turn, 0)) >= 0.5):
                volume_vph = 0 if group in banned else max(group.volume_vph + moved_vph[turn], 0)
                editor.set(own, "Volume", group.column, round(volume_vph / _growth(own, group)))
        if any(lanes[group] != group.lanes for group in turns):
            total = sum(lanes.get(group, group.lanes) for group in approach)
            editor.set(editor.file[LINKS].of(own.node), "Lanes", approach[0].approach, total)
        left = next((g for g in turns if g.turn[0] == "L" and g not in banned), None)
        u_turn = left and movements.of(left, left.up_node)
        if left and u_turn and u_turn not in turns.values() and moved_vph.get(u_turn, 0) >= 0.5:
            _add_u_turn(editor, own, left, moved_vph[u_turn] if is_counted else 0)


def _growth(own: Records, group: LaneGroup) -> float:
    return (own.number("Growth", group.column) or 100) / 100


def _close(
    editor: Editor,
    own: Records,
    group: LaneGroup,
    approach: Sequence[LaneGroup],
    banned: Sequence[LaneGroup],
    lanes: dict[LaneGroup, int],
) -> None:
    """A movement that shared the banned turn's lanes takes them over."""
    riders = [
        g for g in lanes if g not in banned and g is not group and host_of(g, approach) is group
    ]
    if riders:
        heir = riders[0]
        lanes[heir] += group.lanes
        for record in _OF_ITS_LANES:
            if not (record in PHASE_RECORDS and (heir.protected or heir.permitted)):
                editor.set(own, record, heir.column, own.text(record, group.column))
        for record in _DETECTOR_RECORDS:
            editor.set(own, record, heir.column, own.text(record, group.column))
        editor.set(own, "Shared", heir.column, SHARED_RIGHT if riders[1:] else 0)
    lanes[group] = 0
    for record in _OF_ITS_LANES:
        editor.set(own, record, group.column, "")
    for record in (each for each in _DETECTOR_RECORDS if own.text(each, group.column)):
        editor.set(own, record, group.column, 0)
    editor.set(own, "Shared", group.column, 0 if own.text("Shared", group.column) else "")
    at = approach.index(group)
    for others, bit in ((approach[at + 1 :], SHARED_LEFT), (approach[:at][::-1], SHARED_RIGHT)):
        if (host := next((each for each in others if each.lanes), None)) and host.shared & bit:
            side = (
                approach[: approach.index(host)]
                if bit == SHARED_LEFT
                else approach[approach.index(host) + 1 :]
            )
            if not any(
                g in lanes and g not in banned and host_of(g, approach) is host for g in side
            ):
                editor.set(own, "Shared", host.column, host.shared & ~bit)


def keep_unserved_phases(editor: Editor, nodes: Sequence[str], numbers: Set[int]) -> None:
    """A phase that stays, as at a locked signal, stays with its banned turn if it has no other."""
    cells = [
        (own, record, column)
        for own in map(editor.file[LANES].of, nodes)
        for record in PHASE_RECORDS
        for column in own.section.columns
        if column != "INTID"
    ]
    unserved = set(map(str, numbers)) - {editor.text(*cell) for cell in cells}
    for own, record, column in cells:
        if own.text(record, column) in unserved:
            editor.set(own, record, column, own.text(record, column))


def _add_u_turn(editor: Editor, own: Records, left: LaneGroup, volume_vph: float) -> None:
    column = f"{left.approach}U"
    for record in (*_LIKE_THE_LEFT, *PHASE_RECORDS):
        editor.set(own, record, column, own.text(record, left.column))
    editor.set(own, "Dest Node", column, left.up_node)
    editor.set(own, "Lanes", column, 0)
    editor.set(own, "Volume", column, round(volume_vph / _growth(own, left)))
    if left.lanes:
        editor.set(own, "Shared", left.column, left.shared | SHARED_LEFT)
