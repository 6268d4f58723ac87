"""Moves single junctions from one build of a SUMO network into another."""

import re
from collections.abc import Collection, Mapping
from xml.etree.ElementTree import Element

_ORDER = ("location", "type", "edge", "tlLogic", "junction", "connection")  # as SUMO needs them


def with_junctions_of(net: Element, other: Element, junctions: Collection[str]) -> Element:
    """A new root over the elements of both. Links and signal programs are those of `net`."""
    ends = {edge.attrib["id"]: edge.attrib["to"] for edge in net.findall("edge[@to]")}

    def is_part(element: Element) -> bool:
        name = element.get("from" if element.tag == "connection" else "id", "")
        if element.tag == "junction" and element.get("type") == "internal":
            return name[1:].rsplit("_", 2)[0] in junctions
        if name.startswith(":"):  # as in :B2_4
            return name[1:].rpartition("_")[0] in junctions
        if element.tag == "connection":
            return ends.get(name) in junctions
        return element.tag == "junction" and name in junctions

    def place(element: Element) -> tuple[int, bool]:
        rank = _ORDER.index(element.tag) if element.tag in _ORDER else len(_ORDER)
        is_inside = element.get("from" if element.tag == "connection" else "id", "")[:1] == ":"
        return rank, is_inside != (element.tag == "edge")

    joined = Element(net.tag, net.attrib)
    joined.extend(sorted([*(e for e in net if not is_part(e)), *filter(is_part, other)], key=place))
    return joined


def new_inner_names(old: Element, new: Element) -> dict[str, str]:
    """Lanes and edges inside a junction are numbered in order, so a new path renames others."""
    names, paths = {}, _inner_lanes(new)
    for path, before in _inner_lanes(old).items():
        for position, lane in enumerate(before if paths.get(path) else ()):
            names[lane] = paths[path][: position + 1][-1]
            names[lane.rpartition("_")[0]] = names[lane].rpartition("_")[0]
    return {name: other for name, other in names.items() if name != other}


def with_names(xml: bytes, names: Mapping[str, str]) -> bytes:
    """Replaces the ids of such lanes and edges, in whatever attribute they stand."""
    return re.sub(r'(?<=[" ]):[^" ]+', lambda old: names.get(old[0], old[0]), xml.decode()).encode()


def _inner_lanes(net: Element) -> dict[tuple[str, ...], list[str]]:
    """Those of each path from link to link, in the order of driving."""
    via = {
        tuple(each.attrib[key] for key in ("from", "fromLane", "to", "toLane")): each.attrib["via"]
        for each in net.findall("connection[@via]")
    }
    paths = {path: [lane] for path, lane in via.items() if not path[0].startswith(":")}
    for path, lanes in paths.items():
        if second := via.get((*lanes[0].rsplit("_", 1), *path[2:])):
            lanes.append(second)
    return paths
