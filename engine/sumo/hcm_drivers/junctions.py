"""The changes to a built network without which no driver could have the HCM's capacities."""

from collections import defaultdict
from itertools import product
from xml.etree.ElementTree import Element

from engine.formats.sumo.crossings import inner_lanes, read_rings
from engine.network.elements import LanePair, Network, Turn

_MARGIN_M = 1.5  # by which the second is over the stop line
_SHORTEST_REST_M = 5
_LONG_TURN_LANE_M = 50
_MAY_STILL_CHANGE = "emergency authority army"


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


def forbid_queue_jumping(net: Element, network: Network) -> None:
    """SUMO's drivers would pass a queue in an empty turn lane, and push in at its head.

    That costs a tenth of the capacity. So a long turn lane cannot be left, unless some have no
    other way into their street.
    """
    turns, reached = defaultdict(set), defaultdict(set)
    for turn, movement in network.movements.items():
        for each in movement.connections:
            turns[turn.from_link, each.from_lane].add(movement.turn)
            reached[turn, each.from_lane].add((turn.to_link, each.to_lane))
    ahead = {lane for lane, own in turns.items() if Turn.THROUGH in own}
    only_ways_in = {lane for own in reached.values() if ahead.isdisjoint(own) for lane in own}
    lanes = {lane.attrib["id"]: lane for lane in net.iter("lane")}
    to_middle, to_kerb = ("changeLeft", "changeRight")[
        :: 1 if network.driving_side == "right" else -1
    ]
    for lane, key in product(lanes.values(), (to_middle, to_kerb)):
        if set(lane.get(key, "").split()) == set(_MAY_STILL_CHANGE.split()):
            del lane.attrib[key]  # from before a plan changed the lanes
    for link, position in turns.keys() - ahead - only_ways_in:
        if network.links[link].length_m >= _LONG_TURN_LANE_M:
            for beside, key in ((position + 1, to_middle), (position - 1, to_kerb)):
                if (link, beside) in ahead:
                    lanes[f"{link}_{position}"].set(key, _MAY_STILL_CHANGE)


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
