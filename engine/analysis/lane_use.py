"""The arrows on a junction's lanes."""

from collections import defaultdict

from engine.models.edited_network import EditedNetwork
from engine.network.elements import CAR, Turn
from engine.network.places import heading_name, link_labels

_FROM_THE_KERB = (Turn.RIGHT, Turn.THROUGH, Turn.LEFT, Turn.U_TURN)


def lane_use(edited: EditedNetwork, junction: str) -> dict[str, str]:
    """By approach, such as "left | through | through + right", as the driver sees them."""
    network = edited.scenario.network
    turns: dict[str, dict[int, set[Turn]]] = defaultdict(lambda: defaultdict(set))
    for movement in network.movements.values():
        if movement.junction == junction and movement.admits(CAR):
            link, is_open = (
                network.links[movement.id.from_link],
                movement.id not in edited.plan.bans,
            )
            for path in (p for p in movement.connections if link.lanes[p.from_lane].admits(CAR)):
                turns[link.id][path.from_lane] |= {movement.turn} if is_open else set()
    for lane in (each for each in edited.through_lanes() if each.through.from_link in turns):
        turns[lane.through.from_link][lane.connection.from_lane].add(Turn.THROUGH)
    step, found = -1 if network.driving_side == "right" else 1, {}
    streets = link_labels(network)
    for name, lanes in turns.items():
        approach = f"{streets[name]}, {heading_name(network.links[name].final_bearing_deg)}"
        found[f"{approach} (another)" if approach in found else approach] = " | ".join(
            " + ".join(network.turn_name(t) for t in _FROM_THE_KERB[::step] if t in own) or "closed"
            for _, own in sorted(lanes.items())[::step]
        )
    return found
