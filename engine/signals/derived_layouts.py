"""A junction's approaches and lane groups, as far as a network of lanes shows them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from engine.network.approaches import Approaches
from engine.network.approaches import LaneGroup as SharedLanes
from engine.network.compass import approach_names
from engine.network.elements import FROM_THE_MIDDLE, Link, MovementId, Network, Turn
from engine.network.junction_layout import (
    Approach,
    JunctionControl,
    JunctionLayout,
    LaneGroup,
    Sign,
    TurningMovement,
)
from engine.signals.locks import arms
from engine.signals.safety.crosswalks import crosswalk_m


def derived_layouts(
    network: Network,
    signs: Mapping[str, Sign],
    rings: Sequence[Sequence[str]],
    counted: Collection[str] = (),
    counted_names: Mapping[str, str] = {},
) -> Iterator[JunctionLayout]:
    """Volumes and saturation flows are left open.

    `signs` is by link, `rings` has the links of each roundabout, and `counted` the junctions with
    counts. `counted_names` has what count sheets call the approaches, by link. A roundabout with no
    signal is one junction, under the first id of its nodes.
    """
    approaches, links_at = Approaches(network), arms(network)
    signalized = {each.junction for each in network.movements.values() if each.is_signalized}
    roundabout_of, on_rings = dict[str, str](), set[str]()
    for ring in rings:
        nodes = {network.links[link].to_junction for link in ring if link in network.links}
        if nodes and nodes.isdisjoint(signalized):
            roundabout_of |= dict.fromkeys(nodes, min(nodes))
            on_rings.update(ring)
    by_junction: dict[str, dict[str, list[MovementId]]] = defaultdict(lambda: defaultdict(list))
    for turn in (each for each in approaches.groups if each.from_link not in on_rings):
        junction = network.movements[turn].junction
        by_junction[roundabout_of.get(junction, junction)][turn.from_link].append(turn)
    for junction, by_link in by_junction.items():
        control = JunctionControl.SIGNAL if junction in signalized else JunctionControl.SIGNS
        bearings_deg = {link: network.links[link].final_bearing_deg for link in by_link}
        names, links = approach_names(bearings_deg, counted_names), links_at[junction]
        yield JunctionLayout(
            id=junction,
            control=JunctionControl.ROUNDABOUT if junction in roundabout_of else control,
            approaches=tuple(
                _approach(network, approaches, names[link], own, links, signs.get(link, Sign.NONE))
                for link, own in by_link.items()
            ),
            is_counted=junction in counted,
        )


def _approach(
    network: Network,
    approaches: Approaches,
    name: str,
    turns: Sequence[MovementId],
    links: Sequence[Link],
    sign: Sign,
) -> Approach:
    link = network.links[turns[0].from_link]
    codes = dict(
        zip(FROM_THE_MIDDLE, "ULTR" if network.driving_side == "right" else "URTL", strict=True)
    )
    sharing: dict[SharedLanes, list[TurningMovement]] = defaultdict(list)
    for movement in sorted(turns, key=lambda m: FROM_THE_MIDDLE.index(network.movements[m].turn)):
        turn = network.movements[movement].turn
        stated = TurningMovement(movement=movement, turn=turn, code=codes[turn])
        sharing[approaches.groups[movement]].append(stated)
    groups = []
    for lanes, movements in sharing.items():
        has_through = any(each.turn is Turn.THROUGH for each in movements)
        storage_m = None if has_through else round(approaches.storage_m(lanes, False), 1)
        groups.append(
            LaneGroup(movements=tuple(movements), lanes=len(lanes.lanes), storage_m=storage_m)
        )
    return Approach(
        name=name,
        link=link.id,
        street=link.street,
        speed_mps=link.speed_mps,
        sign=sign,
        lane_groups=tuple(groups),
        crosswalk_m=round(crosswalk_m(link, links), 1),
    )


def completed(
    layout: JunctionLayout,
    network: Network,
    pedestrians: Mapping[MovementId, float],
    ideal_flow_vph: float | None,
) -> JunctionLayout:
    """With the pedestrians of count sheets, and the scenario's ideal flow where it has none.

    What the network lacks is taken out, as at the edge of a study area.
    """

    def exists(movement: MovementId) -> bool:
        if layout.control is JunctionControl.ROUNDABOUT:
            return movement.from_link in network.links
        return movement in network.movements

    def completed_group(group: LaneGroup) -> LaneGroup:
        movements = (
            replace(each, pedestrians_per_hour=pedestrians[each.movement])
            if each.movement in pedestrians
            else each
            for each in group.movements
            if exists(each.movement)
        )
        flow_vph = group.ideal_flow_vph or ideal_flow_vph or None
        return replace(group, movements=tuple(movements), ideal_flow_vph=flow_vph)

    approaches = []
    for approach in layout.approaches:
        groups = (each for each in map(completed_group, approach.lane_groups) if each.movements)
        approaches.append(replace(approach, lane_groups=tuple(groups)))
    return replace(layout, approaches=tuple(each for each in approaches if each.lane_groups))
