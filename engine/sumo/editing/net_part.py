"""A part of a built SUMO network, whose junctions stay exactly as they were."""

from collections.abc import Set
from xml.etree.ElementTree import Element


def part_of_net(net: Element, junctions: Set[str]) -> Element:
    """These junctions with all their links. The links' far ends become dead ends."""
    edges, outer = set[str](), set[str]()
    for edge in net.findall("edge"):
        name, ends = edge.attrib["id"], {edge.get("from", ""), edge.get("to", "")}
        if edge.get("function", "normal") != "normal":  # :JUNCTION_NUMBER
            edges |= {name} if name[1:].rpartition("_")[0] in junctions else set()
        elif ends & junctions:
            edges.add(name)
            outer |= ends - junctions
    kept_edges = [edge for edge in net.findall("edge") if edge.attrib["id"] in edges]
    lanes = {lane.attrib["id"] for edge in kept_edges for lane in edge.findall("lane")}
    leaving = {edge.attrib["id"] for edge in kept_edges if edge.get("to") in outer}
    connections = {
        each
        for each in net.findall("connection")
        if {each.get("from"), each.get("to")} <= edges and each.get("from") not in leaving
    }
    signals = {each.get("tl") for each in connections}

    def is_kept(element: Element) -> bool:
        name = element.get("id", "")
        listed = " ".join(element.get(key, "") for key in ("edges", "prohibitor", "prohibited"))
        return {
            "edge": name in edges,
            "junction": name in junctions or name in outer or name in lanes,
            "connection": element in connections,
            "tlLogic": name in signals,
        }.get(element.tag, edges.issuperset(listed.replace("->", " ").split()))

    part = Element(net.tag, net.attrib)
    for element in filter(is_kept, net):
        if element.tag == "junction" and element.attrib["id"] in outer:
            entering = " ".join(
                lane for lane in element.get("incLanes", "").split() if lane in lanes
            )
            place = {key: element.attrib[key] for key in ("id", "x", "y")}
            part.append(Element("junction", place, type="dead_end", incLanes=entering, intLanes=""))
        else:
            part.append(element)
    for lane in part.iter("lane"):
        lane[:] = [each for each in lane if each.tag != "neigh" or each.get("lane") in lanes]
    return part
