"""The lane groups of a signal, with their traffic and their signal heads."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from engine.hcm.figures import Flow, Flows, total_flow
from engine.hcm.saturation import leading_movement, mean_through_cars, through_flow_vph
from engine.network.controller import Controller, Otherwise, SignalHead
from engine.network.elements import MovementId, Network, Turn
from engine.network.junction_layout import Approach, JunctionLayout, LaneGroup, TurningMovement


class Stream(NamedTuple):
    """A movement's traffic in one lane group."""

    stated: TurningMovement
    head: SignalHead
    flow: Flow
    has_spare_lane: bool  # in the street that it enters

    @property
    def turn(self) -> Turn:
        return self.stated.turn


@dataclass(frozen=True, eq=False)
class SignalLanes:
    junction: str
    approach: Approach
    group: LaneGroup
    streams: tuple[Stream, ...]  # from the middle of the street

    @cached_property
    def leading(self) -> Stream:
        movement = leading_movement(self.group)
        return next(each for each in self.streams if each.stated is movement)

    @cached_property
    def flow(self) -> Flow:
        return total_flow([each.flow for each in self.streams])

    @property
    def heavy_share(self) -> float:
        return (self.flow if self.flow.volume_vph else self.leading.flow).heavy_share

    @cached_property
    def through_flow_vph(self) -> float:
        """What one lane would carry in an hour of green, if nobody turned."""
        return through_flow_vph(self.approach, self.group, self.heavy_share)

    @cached_property
    def saturation_vph(self) -> float:
        """Of all its lanes, while nobody has to give way."""
        turns = [each.turn for each in self.streams]
        turning = mean_through_cars(turns, [each.flow.rate_vph for each in self.streams])
        return self.group.lanes * self.through_flow_vph / turning

    @cached_property
    def crossing_streams(self) -> list[Stream]:
        """Its lefts and U-turns that have traffic."""
        return [each for each in self.streams if each.head.crosses_traffic and each.flow.volume_vph]


def signal_lanes(
    network: Network, layouts: Sequence[JunctionLayout], controller: Controller, flows: Flows
) -> list[SignalLanes]:
    heads = {head.movement: head for head in controller.heads}
    found: list[SignalLanes] = []
    for layout in layouts:
        for approach in layout.approaches:
            found += _of_approach(network, layout.id, approach, heads, flows)
    return found


def _of_approach(
    network: Network,
    junction: str,
    approach: Approach,
    heads: Mapping[MovementId, SignalHead],
    flows: Flows,
) -> Iterator[SignalLanes]:
    streams = [
        [_stream(network, each, heads, flows) for each in group.movements]
        for group in approach.lane_groups
    ]
    for position, group in enumerate(approach.lane_groups):
        _spill_into_shared_lane(network, group, position, approach.lane_groups, streams)
    for group, own in zip(approach.lane_groups, streams, strict=True):
        yield SignalLanes(junction, approach, group, tuple(own))


def _stream(
    network: Network, stated: TurningMovement, heads: Mapping[MovementId, SignalHead], flows: Flows
) -> Stream:
    """A movement that the signal does not control, such as a slip lane, flows freely."""
    head = heads.get(stated.movement) or SignalHead(
        movement=stated.movement, name="", turn=stated.turn, otherwise=Otherwise.FLOWS
    )
    exit_lanes = len(network.links[stated.movement.to_link].lanes)
    has_spare_lane = exit_lanes > _entry_lanes(network, stated.movement)
    return Stream(stated, head, flows.get(stated.movement, Flow()), has_spare_lane)


def _entry_lanes(network: Network, movement: MovementId) -> int:
    return len({each.from_lane for each in network.movements[movement].connections})


def _spill_into_shared_lane(
    network: Network,
    group: LaneGroup,
    position: int,
    groups: Sequence[LaneGroup],
    streams: list[list[Stream]],
) -> None:
    """A turn with lanes of its own may share the next one too. Its drivers even the two out."""
    turn = leading_movement(group)
    if turn.turn is Turn.THROUGH or _entry_lanes(network, turn.movement) <= group.lanes:
        return
    beside = position - 1 if turn.code[0] == "R" else position + 1
    if not 0 <= beside < len(groups):
        return
    own_vph, beside_vph = (sum(s.flow.volume_vph for s in streams[n]) for n in (position, beside))
    even_vph = (own_vph + beside_vph) * group.lanes / (group.lanes + groups[beside].lanes)
    index = group.movements.index(turn)
    stream = streams[position][index]
    moved_vph = min(own_vph - even_vph, stream.flow.volume_vph / (group.lanes + 1))
    if moved_vph <= 0:
        return
    staying = stream.flow._replace(volume_vph=stream.flow.volume_vph - moved_vph)
    streams[position][index] = stream._replace(flow=staying)
    moved = stream._replace(flow=stream.flow._replace(volume_vph=moved_vph))
    streams[beside].insert(0 if beside > position else len(streams[beside]), moved)


def opposing(stream: Stream, everyone: Sequence[SignalLanes]) -> list[tuple[SignalLanes, Stream]]:
    """Those to whom a turn gives way, whenever they have green while it has no arrow."""
    conflicts = stream.head.conflicts
    if not stream.head.crosses_traffic:
        return [
            (lanes, other)
            for lanes in everyone
            for other in lanes.streams
            if other.head.movement in conflicts
            and other.head.movement.to_link == stream.head.movement.to_link
        ]
    found = []
    for lanes in everyone:
        for other in lanes.streams:
            movement = other.head.movement
            is_crossed = other.turn is Turn.THROUGH and movement in conflicts
            is_joined = (
                other.turn is Turn.RIGHT and movement.to_link == stream.head.movement.to_link
            )
            is_channelized = other.head.otherwise in (Otherwise.YIELDS, Otherwise.FLOWS)
            if is_crossed or (is_joined and not is_channelized):
                found.append((lanes, other))
    return found
