"""Moves single junctions from one build of a SUMO network into another."""

from collections.abc import Collection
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
