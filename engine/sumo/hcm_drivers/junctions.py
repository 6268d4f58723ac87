"""Two changes inside junctions, without which no driver could have the HCM's capacities."""

from collections import defaultdict
from xml.etree.ElementTree import Element

from engine.formats.sumo.crossings import inner_lanes, read_rings
from engine.network.elements import LanePair, Network, Turn

_MARGIN_M = 1.5  # by which the second is over the stop line
_SHORTEST_REST_M = 5


def lengthen_waiting_places(net: Element, network: Network, spacing_m: float) -> None:
    """So that two left-turners can wait in a signal's junction, and leave as the green ends.

    It is for those with lanes of their own. Each path keeps its drawing.
    """
    turns = defaultdict(set)
    for movement in (each for each in network.movements.values() if each.is_signalized):
        for connection in movement.connections:
            turns[movement.id.from_link, connection.from_lane].add(movement.turn)
    lanes = {lane.attrib["id"]: lane for lane in net.iter("lane")}
    for path, names in inner_lanes(net).items():
        own = turns.get((path.from_link, path.from_lane))
        is_left = own and own <= {Turn.LEFT, Turn.U_TURN} and path.movement in network.movements
        if not is_left or len(names) != 2:
            continue
        waiting_m, rest_m = (float(lanes[name].attrib["length"]) for name in names)
        if (added_m := spacing_m + _MARGIN_M - waiting_m) > 0:
            lanes[names[0]].set("length", f"{waiting_m + added_m:.2f}")
            lanes[names[1]].set(
                "length", f"{max(rest_m - added_m, min(rest_m, _SHORTEST_REST_M)):.2f}"
            )


def give_way_by_lane(net: Element, network: Network) -> None:
    """A turn waits only for those in its own exit lane, but a roundabout's entry for all lanes."""
    path_of = {name: path for path, names in inner_lanes(net).items() for name in names}
    on_rings = {link for ring in read_rings(net) for link in ring}
    for junction in net.findall("junction[request]"):
        paths = [path_of.get(name) for name in junction.get("intLanes", "").split()]
        for request in junction.findall("request"):
            digits = list(reversed(request.attrib["response"]))  # they are listed from the right
            if len(digits) != len(paths) or not (path := paths[int(request.attrib["index"])]):
                continue
            for position, foe in enumerate(paths):
                if not foe or foe.to_link != path.to_link or foe.from_link == path.from_link:
                    continue
                if foe.from_link in on_rings and foe.to_link in on_rings and "1" in digits:
                    digits[position] = "1"
                elif _pass_side_by_side(path, foe, network):
                    digits[position] = "0"
            request.set("response", "".join(reversed(digits)))


def _pass_side_by_side(path: LanePair, foe: LanePair, network: Network) -> bool:
    own, other = (network.movements.get(each.movement) for each in (path, foe))
    if not (own and other and other.turn is Turn.THROUGH):
        return False
    if own.turn is Turn.RIGHT:
        return foe.to_lane > path.to_lane
    return own.turn is Turn.LEFT and foe.to_lane < path.to_lane
