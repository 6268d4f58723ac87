"""A junction's approaches and lane groups, as far as a network of lanes shows them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from engine.network.approaches import Approaches
from engine.network.approaches import LaneGroup as SharedLanes
from engine.network.elements import FROM_THE_MIDDLE, Link, MovementId, Network, Turn
from engine.network.junction_layout import (
    Approach,
    JunctionControl,
    JunctionLayout,
    LaneGroup,
    TurningMovement,
)
from engine.scenario.candidates import approach_name
from engine.signals.locks import arms
from engine.signals.safety.crosswalks import crosswalk_m


def derived_layouts(network: Network, counted: Collection[str] = ()) -> Iterator[JunctionLayout]:
    """Volumes and saturation flows are left open. `counted` has the junctions with counts."""
    approaches, links_at = Approaches(network), arms(network)
    by_junction: dict[str, dict[str, list[MovementId]]] = defaultdict(lambda: defaultdict(list))
    for turn in approaches.groups:
        by_junction[network.movements[turn].junction][turn.from_link].append(turn)
    for junction, by_link in by_junction.items():
        turns = (network.movements[turn] for own in by_link.values() for turn in own)
        is_signalized = any(each.is_signalized for each in turns)
        yield JunctionLayout(
            id=junction,
            control=JunctionControl.SIGNAL if is_signalized else JunctionControl.SIGNS,
            approaches=tuple(
                _approach(network, approaches, own, links_at[junction]) for own in by_link.values()
            ),
            is_counted=junction in counted,
        )


def _approach(
    network: Network, approaches: Approaches, turns: Sequence[MovementId], links: Sequence[Link]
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
        name=approach_name(link.final_bearing_deg),
        link=link.id,
        street=link.street,
        speed_mps=link.speed_mps,
        lane_groups=tuple(groups),
        crosswalk_m=round(crosswalk_m(link, links), 1),
    )
