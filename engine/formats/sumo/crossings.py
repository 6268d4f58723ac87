"""The paths across junctions in a built SUMO network: their length, speed and right of way."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from engine.network.elements import LanePair
from engine.network.junction_layout import Sign
from engine.signals.sites import Conflicts, Crosswalk


@dataclass(frozen=True)
class Crossing:
    length_m: float = 0.0
    speed_mps: float = float("inf")
    waiting_length_m: float = 0.0  # how far a driver pulls into the junction to wait for a gap
    yields_to: tuple[LanePair, ...] = ()
    must_stop: bool = False
    is_minor: bool = False  # with no signal, drivers slow down to look, even if nobody can come
    keeps_clear: bool = False  # drivers do not stand in it, since other paths cross it
    is_jumped: bool = False  # SUMO runs without lanes inside junctions

    @property
    def driven_m(self) -> float:
        return 0.0 if self.is_jumped else self.length_m

    def jumped(self) -> "Crossing":
        unhindered = replace(self, speed_mps=float("inf"), waiting_length_m=0.0)
        return replace(unhindered, keeps_clear=False, is_jumped=True)


def lane_pair(connection: Element) -> LanePair:
    own = connection.attrib
    return LanePair(own["from"], own["to"], int(own["fromLane"]), int(own["toLane"]))


def read_crossings(net: Element) -> dict[LanePair, Crossing]:
    lanes = {lane.attrib["id"]: lane for lane in net.iter("lane")}
    pieces, yields_to, foes = inner_lanes(net), _relation(net, "response"), _relation(net, "foes")
    connections = {lane_pair(each): each for each in net.findall("connection")}
    crossings = {}
    for pair, own in pieces.items():
        lengths_m = [float(lanes[piece].attrib["length"]) for piece in own]
        rule = connections[pair].get("state", "M")
        is_crossed = any(foe.from_link != pair.from_link for foe in foes.get(pair, ()))
        # At a zipper drivers take turns, and at an all-way stop each waits for all the others.
        crossings[pair] = Crossing(
            length_m=sum(lengths_m),
            speed_mps=min(float(lanes[piece].attrib["speed"]) for piece in own),
            waiting_length_m=sum(lengths_m[:-1]),
            yields_to={"Z": {}, "w": foes}.get(rule, yields_to).get(pair, ()),
            must_stop=rule in ("s", "w"),
            is_minor=rule in "msw=o",
            keeps_clear=is_crossed and connections[pair].get("keepClear") not in ("0", "false"),
        )
    return crossings


def read_signs(net: Element) -> dict[str, Sign]:
    """By link, for those at whose end all traffic must stop or give way."""
    rules: dict[str, dict[str, str]] = defaultdict(dict)
    for connection in net.findall("connection"):
        rules[connection.attrib["from"]][connection.get("dir", "s")] = connection.get("state", "M")
    signs = {}
    for link, by_direction in rules.items():
        deciding = {by_direction["s"]} if "s" in by_direction else set(by_direction.values())
        if deciding <= set("sw"):
            signs[link] = Sign.STOP
        elif deciding <= set("swm="):
            signs[link] = Sign.YIELD
    return signs


def read_rings(net: Element) -> list[list[str]]:
    """The links of each roundabout."""
    return [each.get("edges", "").split() for each in net.findall("roundabout")]


def read_conflicts(net: Element) -> Conflicts:
    related = _relation(net, "foes")
    foes = {frozenset((path, foe)) for path, own in related.items() for foe in own}
    lanes_m = {lane.attrib["id"]: float(lane.attrib["length"]) for lane in net.iter("lane")}
    lengths_m = {pair: sum(map(lanes_m.__getitem__, own)) for pair, own in inner_lanes(net).items()}
    return Conflicts(foes, _relation(net, "response"), list(_crosswalks(net)), lengths_m)


def _crosswalks(net: Element) -> Iterator[Crosswalk]:
    crossed = {
        e.attrib["id"]: e.get("crossingEdges", "")
        for e in net.findall("edge[@function='crossing']")
    }
    if not crossed:
        return
    owner, foes = _owners(net), dict(_requests(net, "foes"))
    indices: dict[tuple[str, str], set[int]] = defaultdict(set)
    for each in net.findall("connection[@tl]"):
        for edge in crossed.keys() & (each.get("from"), each.get("to")):
            own = (int(each.get(key, "-1")) for key in ("linkIndex", "linkIndex2"))
            indices[edge, each.attrib["tl"]] |= {index for index in own if index >= 0}
    for (edge, signal), own_indices in indices.items():
        paths = frozenset(owner[lane] for lane in foes.get(f"{edge}_0", ()) if lane in owner)
        if own_indices:
            yield Crosswalk(
                signal, tuple(sorted(own_indices)), frozenset(crossed[edge].split()), paths
            )


def inner_lanes(net: Element) -> dict[LanePair, list[str]]:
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


def _owners(net: Element) -> dict[str, LanePair]:
    return {piece: pair for pair, own in inner_lanes(net).items() for piece in own}


def _relation(net: Element, key: str) -> dict[LanePair, tuple[LanePair, ...]]:
    """Among the paths of vehicles."""
    owner = _owners(net)
    return {
        owner[lane]: tuple(owner[each] for each in related if each in owner)
        for lane, related in _requests(net, key)
        if lane in owner
    }


def _requests(net: Element, key: str) -> Iterator[tuple[str, list[str]]]:
    """A junction numbers its lanes as in `intLanes`. A request lists them from the right."""
    for junction in net.findall("junction[request]"):
        lanes = junction.get("intLanes", "").split()
        for request in junction.findall("request"):
            digits = zip(lanes, reversed(request.attrib[key]), strict=False)
            if (index := int(request.attrib["index"])) < len(lanes):
                yield lanes[index], [lane for lane, digit in digits if digit == "1"]
