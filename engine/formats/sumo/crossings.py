"""The paths across junctions in a built SUMO network: their length, speed and right of way."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple
from xml.etree.ElementTree import Element

from engine.signals.spare_lanes import SpareLane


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


def lane_pair(connection: Element) -> LanePair:
    own = connection.attrib
    return LanePair(own["from"], own["to"], int(own["fromLane"]), int(own["toLane"]))


def spare_pairs(lanes: Iterable[SpareLane]) -> set[LanePair]:
    return {LanePair(*through, new.from_lane, new.to_lane) for _, through, new in lanes}


def read_crossings(net: Element) -> dict[LanePair, Crossing]:
    lanes = {lane.attrib["id"]: lane for lane in net.iter("lane")}
    pieces, yields_to = _pieces(net), _relation(net, "response")
    stops = {
        lane_pair(each) for each in net.findall("connection") if each.get("state") in ("s", "w")
    }
    crossings = {}
    for pair, own in pieces.items():
        lengths_m = [float(lanes[piece].attrib["length"]) for piece in own]
        crossings[pair] = Crossing(
            length_m=sum(lengths_m),
            speed_mps=min(float(lanes[piece].attrib["speed"]) for piece in own),
            waiting_length_m=sum(lengths_m[:-1]),
            yields_to=yields_to.get(pair, ()),
            must_stop=pair in stops,
        )
    return crossings


def conflicting_paths(net: Element) -> set[frozenset[LanePair]]:
    """The pairs of paths that cross or merge."""
    return {frozenset((path, foe)) for path, foes in _relation(net, "foes").items() for foe in foes}


def _pieces(net: Element) -> dict[LanePair, list[str]]:
    """Each path's internal lanes. There are two where drivers wait inside the junction."""
    first, onward = {}, {}
    for connection in net.findall("connection[@via]"):
        pair = lane_pair(connection)
        if pair.from_link.startswith(":"):
            onward[f"{pair.from_link}_{pair.from_lane}"] = connection.attrib["via"]
        else:
            first[pair] = connection.attrib["via"]
    return {
        pair: [lane, onward[lane]] if lane in onward else [lane] for pair, lane in first.items()
    }


def _relation(net: Element, key: str) -> dict[LanePair, tuple[LanePair, ...]]:
    """A junction numbers its paths as in `intLanes`. A request lists them from the right."""
    owner = {piece: pair for pair, own in _pieces(net).items() for piece in own}
    related = {}
    for junction in net.findall("junction[request]"):
        paths = dict(enumerate(map(owner.get, junction.get("intLanes", "").split())))
        for request in junction.findall("request"):
            digits = enumerate(reversed(request.attrib[key]))
            foes = (paths.get(index) for index, digit in digits if digit == "1")
            if path := paths.get(int(request.attrib["index"])):
                related[path] = tuple(filter(None, foes))  # pedestrians' crossings are None
    return related
