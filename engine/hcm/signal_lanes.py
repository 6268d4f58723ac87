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
        # A file's flow has allowed for the turns that come over from the next lane too.
        volumes_vph = [
            each.flow.volume_vph if self.has_turns_from_beside else each.stated.volume_vph or 0
            for each in self.streams
        ]
        turning = mean_through_cars([each.turn for each in self.streams], volumes_vph)
        return through_flow_vph(self.approach, self.group, self.heavy_share, turning)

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

    @property
    def has_turns_from_beside(self) -> bool:
        return len(self.streams) > len(self.group.movements)


def signal_lanes(
    network: Network,
    layouts: Sequence[JunctionLayout],
    controller: Controller,
    flows: Flows,
    capacities_vph: Mapping[LaneGroup, float] | None = None,
) -> list[SignalLanes]:
    """Drivers who have a choice of lane groups go by their capacities, or else by their lanes."""
    heads = {head.movement: head for head in controller.heads}
    found: list[SignalLanes] = []
    for layout in layouts:
        for approach in layout.approaches:
            found += _of_approach(network, layout.id, approach, heads, flows, capacities_vph)
    return found


def _of_approach(
    network: Network,
    junction: str,
    approach: Approach,
    heads: Mapping[MovementId, SignalHead],
    flows: Flows,
    capacities_vph: Mapping[LaneGroup, float] | None,
) -> Iterator[SignalLanes]:
    streams = [
        [_stream(network, each, heads, flows) for each in group.movements]
        for group in approach.lane_groups
    ]
    groups = approach.lane_groups
    sizes = [max(capacities_vph[each], 1) if capacities_vph else each.lanes for each in groups]
    for shared in range(len(groups)):
        _even_out(shared, list(_turn_lanes_beside(network, groups, shared)), groups, sizes, streams)
    for group, own in zip(groups, streams, strict=True):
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


def _turn_lanes_beside(network: Network, groups: Sequence[LaneGroup], shared: int) -> Iterator[int]:
    """The positions of the groups whose turn may also use a lane of the one at `shared`."""
    for position, group in enumerate(groups):
        turn = leading_movement(group)
        is_beside = shared == (position - 1 if turn.code[0] == "R" else position + 1)
        has_more_lanes = _entry_lanes(network, turn.movement) > group.lanes
        if is_beside and has_more_lanes and turn.turn is not Turn.THROUGH:
            yield position


def _even_out(
    shared: int,
    beside: list[int],
    groups: Sequence[LaneGroup],
    sizes: Sequence[float],
    streams: list[list[Stream]],
) -> None:
    """Drivers leave the fuller turn lanes for the shared one, until all are as full."""
    volumes_vph = [sum(each.flow.volume_vph for each in own) for own in streams]
    evened, load = [shared], volumes_vph[shared] / sizes[shared]
    for position in sorted(beside, key=lambda n: -volumes_vph[n] / sizes[n]):
        if volumes_vph[position] / sizes[position] > load:
            evened.append(position)
            load = sum(volumes_vph[n] for n in evened) / sum(sizes[n] for n in evened)
    for position in evened[1:]:
        index = groups[position].movements.index(leading_movement(groups[position]))
        stream = streams[position][index]
        moved_vph = min(volumes_vph[position] - load * sizes[position], stream.flow.volume_vph)
        staying = stream.flow._replace(volume_vph=stream.flow.volume_vph - moved_vph)
        streams[position][index] = stream._replace(flow=staying)
        moved = stream._replace(flow=stream.flow._replace(volume_vph=moved_vph))
        streams[shared].insert(0 if shared > position else len(streams[shared]), moved)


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
