"""Lays a file's roads and lane groups out as streets with lanes, and the ways between them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from engine.formats.remarks import Remarks
from engine.formats.utdf.lane_groups import (
    FREE_PHASE,
    SHARED_LEFT,
    SHARED_RIGHT,
    Channel,
    LaneGroup,
    host_of,
)
from engine.formats.utdf.roads import NodeType, Road, Roads
from engine.network.sections import Section, Stretch, cut_into_sections
from engine.network.streets import (
    LEFT,
    RIGHT,
    STRAIGHT,
    U_TURN,
    Control,
    Node,
    Street,
    Way,
    drawn_direction,
    paired,
)

Ends = tuple[str, str]  # of a road

_DIRECTIONS = {"U": U_TURN, "L": LEFT, "T": STRAIGHT, "R": RIGHT}
_SIGNS = {0: Control.FREE, 1: Control.STOP, 2: Control.YIELD}
_CHANNELS = {Channel.YIELD: Control.YIELD, Channel.FREE: Control.FREE, Channel.STOP: Control.STOP}
_MERGING_M = 90  # for which a lane runs on beyond a junction, where the link has fewer
_CORNER_RADIUS_M = 7.5


class Layout:
    """Lanes are numbered from 1, from the left of the stop line."""

    def __init__(
        self,
        roads: Roads,
        groups: Mapping[str, Sequence[LaneGroup]],
        remarks: Remarks,
    ) -> None:
        self.roads, self._remarks = roads, remarks
        self.approaches: dict[Ends, list[LaneGroup]] = defaultdict(list)
        for group in (each for own in groups.values() for each in own):
            if roads.types[group.node] not in (NodeType.EDGE, NodeType.BEND):
                self.approaches[group.up_node, group.node].append(group)
            elif group.volume_vph:
                remarks.lose("volume", "at a bend or at the model's edge", group.id)
        self._lanes = {
            ends: sum(each.lanes for each in self.approaches.get(ends, ())) or road.lanes
            for ends, road in roads.by_ends.items()
        }
        self._entries = {
            g: lanes for own in self.approaches.values() for g, lanes in self._open(own)
        }
        self._received, self._reserved = self._lanes_received()
        self.streets = {e: self._street(e, r) for e, r in roads.by_ends.items() if self._lanes[e]}
        self.ways = [*map(self._way, self._entries), *self._ways_by_geometry()]
        onward = {way.start.id for way in self.ways}
        for street in self.streets.values():
            street.is_dead_end = street.id not in onward

    def nodes(self, signals: Mapping[str, str]) -> dict[str, Node]:
        """`signals` has the controller of each node that has one."""
        turning = {g.node for g in self._entries if g.turns_on_red}
        nodes = {}
        for name, kind in self.roads.types.items():
            nodes[name] = Node(self.roads.places[name], Control.FREE)
            if kind is NodeType.SIGNAL:
                control = Control.SIGNAL_WITH_TURN_ON_RED if name in turning else Control.SIGNAL
                nodes[name] = replace(nodes[name], control=control, signal=signals.get(name, ""))
            if kind not in (NodeType.EDGE, NodeType.BEND):
                nodes[name] = replace(nodes[name], radius_m=_CORNER_RADIUS_M)
        return nodes

    def _open(self, approach: Sequence[LaneGroup]) -> Iterator[tuple[LaneGroup, list[int]]]:
        """The movements that exist, each with the lanes that it may start from."""
        own, first = {}, 1
        for group in approach:
            own[group], first = list(range(first, first + group.lanes)), first + group.lanes
        marked, taken = [each for each in approach if each.lanes], set()
        for group in approach:
            host = host_of(group, approach)
            if (
                not host
                or not self._lanes.get((group.node, group.dest_node))
                or group.dest_node in taken
            ):
                if group.volume_vph:
                    self._remarks.lose("volume", "of a turn with no lane to use", group.id)
                continue
            taken.add(group.dest_node)
            lanes = own[group]
            if host is not group:
                lanes = (
                    own[host][:1]
                    if approach.index(group) < approach.index(host)
                    else own[host][-1:]
                )
            else:
                at = marked.index(group)
                if (
                    at
                    and marked[at - 1].shared & SHARED_RIGHT
                    and self._borders(approach, marked[at - 1], group)
                ):
                    lanes = [lanes[0] - 1, *lanes]
                if (
                    marked[at + 1 :]
                    and marked[at + 1].shared & SHARED_LEFT
                    and self._borders(approach, group, marked[at + 1])
                ):
                    lanes = [*lanes, lanes[-1] + 1]
            yield group, lanes

    @staticmethod
    def _borders(approach: Sequence[LaneGroup], left: LaneGroup, right: LaneGroup) -> bool:
        """Whether no movement lies between them, with which the lane would be shared instead."""
        between = approach[approach.index(left) + 1 : approach.index(right)]
        return not any(each.volume_vph or each.turn == "T" for each in between)

    def _lanes_received(self) -> tuple[dict[Ends, int], dict[Ends, int]]:
        """By road: the most lanes that enter it at once, and those that a free right adds."""
        received, reserved = defaultdict[Ends, int](int), defaultdict[Ends, int](int)
        for group, lanes in self._entries.items():
            tally = reserved if _is_free_right(group) else received
            tally[group.node, group.dest_node] = max(tally[group.node, group.dest_node], len(lanes))
        return received, reserved

    def _street(self, ends: Ends, road: Road) -> Street:
        pockets_m = self._pockets_m(ends)
        through = [n for n in range(1, self._lanes[ends] + 1) if n not in pockets_m]
        stretches = [Stretch(road.length_m - m, road.length_m, {n}) for n, m in pockets_m.items()]
        needed = self._received[ends] + self._reserved[ends]
        extra = set(range(through[-1] + 1, through[-1] + 1 + needed - len(through)))
        if extra and road.length_m > 1.5 * _MERGING_M + max(pockets_m.values(), default=0):
            stretches.append(Stretch(0, _MERGING_M, extra))
        whole = Section(road.length_m, tuple(through), road.speed_mps)
        signs = (each.sign for each in self.approaches.get(ends, ()) if each.sign is not None)
        is_signed = self.roads.types[road.end] is NodeType.UNSIGNALISED
        return Street(
            *(road.id, road.start, road.end, road.name),
            road.shape,
            road.is_to_scale,
            through,
            cut_into_sections(whole, stretches),
            _SIGNS.get(next(signs, 0), Control.YIELD) if is_signed else None,
        )

    def _pockets_m(self, ends: Ends) -> dict[int, float]:
        """By lane. The pockets of a group are its outer lanes, and one lane runs the whole link."""
        approach, pockets_m, first = self.approaches.get(ends, []), dict[int, float](), 1
        for group in self._with_storage_at_turns(approach):
            lanes = list(range(first, first + group.lanes))
            count = group.lanes if group.storage_lanes is None else group.storage_lanes
            outer_first = lanes[::-1] if group.turn[0] in "TR" else lanes
            if group.storage:
                pockets_m |= dict.fromkeys(outer_first[:count], group.storage * self.roads.unit_m)
            first += group.lanes
        if pockets_m and len(pockets_m) == first - 1:
            del pockets_m[max(pockets_m, key=lambda lane: (pockets_m[lane], lane))]
        full = [lane for lane in range(1, first) if lane not in pockets_m]
        for lane in [lane for lane in pockets_m if full[0] < lane < full[-1]]:
            del pockets_m[lane]  # it opens between two lanes, of which one then comes from nowhere
            self._remarks.note_once(
                "Pockets between two full lanes, built as full", f"{ends[1]} {approach[0].approach}"
            )
        return pockets_m

    def _with_storage_at_turns(self, approach: Sequence[LaneGroup]) -> list[LaneGroup]:
        """Vistro writes an approach's pocket under its through movement."""
        ahead = next((each for each in approach if each.turn == "T" and each.storage), None)
        turn = next((g for g in approach if g.turn != "T" and g.lanes and not g.storage), None)
        if not (ahead and ahead.storage_lanes and turn):
            return [
                replace(g, storage=0) if g is ahead and not g.storage_lanes else g for g in approach
            ]
        self._remarks.note("Storage under a through movement, given to the turn beside it", turn.id)
        moved = {
            ahead: replace(ahead, storage=0),
            turn: replace(turn, storage=ahead.storage, storage_lanes=ahead.storage_lanes),
        }
        return [moved.get(each, each) for each in approach]

    def _way(self, group: LaneGroup) -> Way:
        exit_ends, direction = (group.node, group.dest_node), _DIRECTIONS[group.turn[0]]
        start, end = self.streets[group.up_node, group.node], self.streets[exit_ends]
        entries, exits = self._entries[group], list(end.sections[0].lanes)
        if not _is_free_right(group) and len(exits) > self._reserved[exit_ends]:
            exits = exits[: len(exits) - self._reserved[exit_ends]]
        is_signed = self.roads.types[group.node] is NodeType.UNSIGNALISED
        control = _CHANNELS.get(group.channel) if is_signed else None
        return Way(
            group.id, start, end, lane_pairs(entries, exits, end, direction), direction, control
        )

    def _ways_by_geometry(self) -> Iterator[Way]:
        """Through bends, and from approaches for which the file marks no lanes."""
        leaving = defaultdict(list)
        for street in self.streets.values():
            leaving[street.start].append(street)
        for ends, start in self.streets.items():
            if any(each.lanes for each in self.approaches.get(ends, ())):
                continue
            onward = [each for each in leaving[start.end] if each.end != start.start]
            if len(onward) > 1:
                self._remarks.note("Approaches with no lanes marked, given all turns", start.id)
            for end in onward:
                direction = drawn_direction(start, end) if len(onward) > 1 else STRAIGHT
                lanes = list(start.sections[-1].lanes)
                entries = {STRAIGHT: lanes, RIGHT: lanes[-1:]}.get(direction, lanes[:1])
                pairs = lane_pairs(entries, end.sections[0].lanes, end, direction)
                yield Way("", start, end, pairs, direction)


def _is_free_right(group: LaneGroup) -> bool:
    is_free = group.channel is Channel.FREE or FREE_PHASE in group.protected + group.permitted
    return is_free and group.turn[0] == "R"


def lane_pairs(
    entries: Sequence[int], exits: Sequence[int], end: Street, direction: str
) -> list[tuple[int, int]]:
    """Traffic enters the full lanes of a street, and going ahead it can reach every lane."""
    full = [lane for lane in exits if lane >= end.through_lanes[0]]
    own = full if len(full) >= len(entries) else exits[-len(entries) :]
    if (
        direction == RIGHT
        and len([n for n in own if n <= end.through_lanes[-1]]) >= len(entries)
        and end.sections[0] is end.sections[-1]
    ):
        own = [n for n in own if n <= end.through_lanes[-1]]
    pairs = paired(entries, own, RIGHT if direction == U_TURN else direction)
    if direction == STRAIGHT:
        reached = [exit_lane for _, exit_lane in pairs]
        pairs += [
            (entries[0] if n < reached[0] else entries[-1], n) for n in exits if n not in reached
        ]
    return pairs
