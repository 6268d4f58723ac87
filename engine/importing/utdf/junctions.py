"""A node of a Synchro file as a junction: its approaches, lane groups and crosswalks."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from engine.errors import InputError
from engine.formats.utdf import lane_groups as stated
from engine.formats.utdf.faults import Consequence
from engine.formats.utdf.records import LANES, LINKS, NODES, Records, UtdfFile
from engine.formats.utdf.roads import NodeType, Roads, likely_unit_m, unit_mps
from engine.network.elements import DrivingSide, MovementId, Turn
from engine.network.junction_layout import (
    Approach,
    JunctionControl,
    JunctionLayout,
    LaneGroup,
    Sign,
    TurningMovement,
)
from engine.signals.safety.crosswalks import LANE_WIDTH_M, kerb_to_kerb_m

_CONTROLS = {
    NodeType.UNSIGNALISED: JunctionControl.SIGNS,
    NodeType.ROUNDABOUT: JunctionControl.ROUNDABOUT,
}
_SIGNS = {None: Sign.NONE, 0: Sign.NONE, 1: Sign.STOP}


def junction_layout(
    file: UtdfFile,
    junction: str,
    groups: Sequence[stated.LaneGroup],
    movements: Mapping[str, MovementId],
    side: DrivingSide,
    roads: Roads | None = None,
) -> JunctionLayout:
    """`movements` is by the group's id. A file that is laid over a network has no `roads`."""
    by_approach = defaultdict(list)
    for group in groups:
        by_approach[group.approach].append(group)
    node = groups[0].node if groups else junction
    reader = _Reader(file, node, side, roads, list(by_approach.values()))
    control = JunctionControl.SIGNAL
    if roads:
        control = _CONTROLS.get(roads.types[node], control)
    return JunctionLayout(
        id=junction,
        node=node,
        control=control,
        approaches=tuple(
            reader.approach(own, movements, control)
            for own in by_approach.values()
            if any(group.id in movements and stated.host_of(group, own) for group in own)
        ),
        is_counted=any(group.volume_vph for group in groups),
    )


class _Reader:
    def __init__(
        self,
        file: UtdfFile,
        node: str,
        side: DrivingSide,
        roads: Roads | None,
        approaches: Sequence[Sequence[stated.LaneGroup]],
    ) -> None:
        self._file, self._node, self._roads, self._approaches = file, node, roads, approaches
        self._lanes, self._links = file[LANES].of(node), file[LINKS].of(node)
        self._unit_m = likely_unit_m(file)
        across, along = "LR" if side == "right" else "RL"
        self._turns = {across: Turn.LEFT, along: Turn.RIGHT, "T": Turn.THROUGH, "U": Turn.U_TURN}

    def approach(
        self,
        groups: Sequence[stated.LaneGroup],
        movements: Mapping[str, MovementId],
        control: JunctionControl,
    ) -> Approach:
        name, users = groups[0].approach, defaultdict(list)
        for group in groups:
            if group.id in movements and (host := stated.host_of(group, groups)):
                users[host].append(self._movement(group, movements[group.id]))
        road = self._roads.by_ends.get((groups[0].up_node, self._node)) if self._roads else None
        speeds = (self._number(self._lanes, "Speed", group.column, 0, 200) or 0 for group in groups)
        sign = next((group.sign for group in groups if group.sign is not None), None)
        beside = (self._street_m(group.dest_node) for group in groups if group.turn[0] in "LR")
        return Approach(
            name=name,
            link=next(iter(users.values()))[0].movement.from_link,
            street=self._links.text("Name", name),
            speed_mps=round(road.speed_mps if road else max(speeds) * unit_mps(self._unit_m), 3),
            grade_pct=self._number(self._links, "Grade", name, -30, 30) or 0,
            is_downtown=self._is_downtown(),
            sign=_SIGNS.get(sign, Sign.YIELD) if control is JunctionControl.SIGNS else Sign.NONE,
            lane_groups=tuple(self._lane_group(host, own) for host, own in users.items()),
            crosswalk_m=round(max([*beside, *self._one_way_streets_m(groups)], default=0), 1),
        )

    def _is_downtown(self) -> bool:
        """Synchro writes it once for the node, under any movement."""
        cells = [self._lanes.text("CBD", column) for column in self._lanes.filled("CBD")]
        cells.append(self._file[NODES].of(self._node).text("", "CBD"))
        return any(cell.lower() in ("1", "1.0", "true", "yes") for cell in cells)

    def _lane_group(self, host: stated.LaneGroup, users: list[TurningMovement]) -> LaneGroup:
        def flow_vph(record: str) -> float | None:
            return self._number(self._lanes, record, host.column, 0, 30_000) or None

        return LaneGroup(
            movements=tuple(users),
            lanes=host.lanes,
            lane_width_m=self._width_m(host),
            storage_m=round(host.storage * self._unit_m, 2) or None,
            ideal_flow_vph=flow_vph("IdealFlow"),
            saturation_flow_vph=flow_vph("SatFlow"),
            permitted_saturation_flow_vph=flow_vph("SatFlowPerm"),
            added_lost_time_s=self._number(self._lanes, "Lost Time Adjust", host.column, -10, 10)
            or 0,
            bus_stops_per_hour=self._number(self._lanes, "BusStops", host.column, 0, 1000) or 0,
        )

    def _movement(self, group: stated.LaneGroup, movement: MovementId) -> TurningMovement:
        return TurningMovement(
            movement=movement,
            turn=self._turns[group.turn[0]],
            code=group.turn,
            volume_vph=group.volume_vph,
            peak_hour_factor=self._number(self._lanes, "PHF", group.column, 0.25, 1),
            heavy_share=group.heavy_share,
            pedestrians_per_hour=self._number(self._lanes, "Peds", group.column, 0, 10_000),
            bicycles_per_hour=self._number(self._lanes, "Bicycles", group.column, 0, 10_000),
        )

    def _width_m(self, group: stated.LaneGroup) -> float | None:
        width = self._number(self._lanes, "Width", group.column, 0, 10 / self._unit_m)
        return round(width * self._unit_m, 3) if width else None

    def _one_way_streets_m(self, groups: Sequence[stated.LaneGroup]) -> list[float]:
        """Those at its sides into which it cannot turn. Their traffic turns into its exit."""
        exits = {group.dest_node for group in groups if group.turn == "T"}
        return [
            self._street_m(other.up_node)
            for approach in self._approaches
            for other in approach
            if other.turn[0] in "LR" and other.dest_node in exits
        ]

    def _street_m(self, neighbour: str) -> float:
        """The crosswalk over the street that leads to that node."""
        entering = [g for own in self._approaches for g in own if g.up_node == neighbour]
        widths_m = {
            group: group.lanes * (self._width_m(group) or LANE_WIDTH_M) for group in entering
        }
        lefts_m = sum(
            m for g, m in widths_m.items() if self._turns[g.turn[0]] is Turn.LEFT and g.storage
        )
        leaving = [g.lanes for own in self._approaches for g in own if g.dest_node == neighbour]
        leaving_m = max(*leaving, 1) * LANE_WIDTH_M if leaving else 0
        road = self._roads.by_ends.get((neighbour, self._node)) if self._roads else None
        # Synchro's median includes the left-turn pockets that are cut out of it.
        median_m = max(road.median_m - lefts_m, 0) if road and entering and leaving else 0
        return kerb_to_kerb_m(sum(widths_m.values()) + median_m + leaving_m)

    def _number(
        self, own: Records, record: str, column: str, least: float, most: float
    ) -> float | None:
        try:
            return own.number(record, column, least, most)
        except InputError as error:
            self._file.faults.add(self._node, error, Consequence.USUAL_VALUE)
            return None
