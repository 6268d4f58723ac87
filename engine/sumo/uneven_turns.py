"""Turns with a place to wait inside the junction on some of their lanes only.

SUMO lists a route's pieces inside junctions by a turn's first lane. If a vehicle then passes one
piece more, SUMO 1.28 crashes as it writes the route's exit times.
"""

from collections import defaultdict
from xml.etree.ElementTree import Element

from engine.network.elements import CAR


def uneven_connections(net: Element) -> list[Element]:
    """All the connections for cars of such turns."""
    for_cars = {
        lane.attrib["id"]
        for lane in net.iter("lane")
        if CAR in lane.get("allow", CAR).split() and CAR not in lane.get("disallow", "").split()
    }
    by_turn: dict[tuple[str, str], list[Element]] = defaultdict(list)
    before_waiting = set()
    for each in net.findall("connection[@via]"):
        start = each.attrib["from"]
        if start.startswith(":"):
            before_waiting.add(f"{start}_{each.attrib['fromLane']}")
        elif each.attrib["via"] in for_cars:
            by_turn[start, each.attrib["to"]].append(each)
    return [
        each
        for own in by_turn.values()
        if len({path.attrib["via"] in before_waiting for path in own}) > 1
        for each in own
    ]
