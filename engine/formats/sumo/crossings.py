"""The paths across junctions in a built SUMO network: their length, speed and right of way."""

from dataclasses import dataclass
from typing import NamedTuple
from xml.etree.ElementTree import Element


class LanePair(NamedTuple):
    from_link: str
    to_link: str
    from_lane: int
    to_lane: int


@dataclass(frozen=True)
class Crossing:
    length_m: float = 0.0
    speed_mps: float = float("inf")
    waiting_length_m: float = 0.0  # how far a driver pulls into the junction to wait for a gap
    yields_to: tuple[LanePair, ...] = ()
    must_stop: bool = False


def read_crossings(net: Element) -> dict[LanePair, Crossing]:
    lanes = {lane.attrib["id"]: lane for lane in net.iter("lane")}
    onward: dict[str, str] = {}
    entries: dict[LanePair, Element] = {}
    for connection in net.findall("connection[@via]"):
        start, from_lane = connection.attrib["from"], connection.attrib["fromLane"]
        if start.startswith(":"):
            onward[f"{start}_{from_lane}"] = connection.attrib["via"]
        else:
            to_lane = int(connection.attrib["toLane"])
            entries[LanePair(start, connection.attrib["to"], int(from_lane), to_lane)] = connection

    pieces = {}
    for pair, connection in entries.items():
        first = connection.attrib["via"]
        pieces[pair] = [first, onward[first]] if first in onward else [first]
    owner = {piece: pair for pair, own in pieces.items() for piece in own}
    yields_to = _right_of_way(net, owner)

    crossings = {}
    for pair, own in pieces.items():
        lengths_m = [float(lanes[piece].attrib["length"]) for piece in own]
        crossings[pair] = Crossing(
            length_m=sum(lengths_m),
            speed_mps=min(float(lanes[piece].attrib["speed"]) for piece in own),
            waiting_length_m=sum(lengths_m[:-1]),
            yields_to=yields_to.get(pair, ()),
            must_stop=entries[pair].get("state") in ("s", "w"),
        )
    return crossings


def _right_of_way(net: Element, owner: dict[str, LanePair]) -> dict[LanePair, tuple[LanePair, ...]]:
    """A junction numbers its paths as in `intLanes`. A response lists them from the right."""
    yields_to = {}
    for junction in net.findall("junction[request]"):
        paths = dict(enumerate(map(owner.get, junction.get("intLanes", "").split())))
        for request in junction.findall("request"):
            digits = enumerate(reversed(request.attrib["response"]))
            foes = (paths.get(index) for index, digit in digits if digit == "1")
            if path := paths.get(int(request.attrib["index"])):
                yields_to[path] = tuple(filter(None, foes))  # pedestrians' crossings are None
    return yields_to
