"""Zones as SUMO's `taz` elements."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from engine.formats.xml_file import number, required
from engine.network.elements import Zone


def read_zone(taz: Element) -> Zone:
    both_ways = taz.get("edges", "").split()
    entries, entry_weights = _members(both_ways, taz.findall("tazSource"))
    exits, exit_weights = _members(both_ways, taz.findall("tazSink"))
    return Zone(f"zone {taz.get('id')}", entries, exits, False, entry_weights, exit_weights)


def _members(
    both_ways: list[str], children: list[Element]
) -> tuple[tuple[str, ...], tuple[float, ...]]:
    links = (*both_ways, *(required(child, "id") for child in children))
    if not any("weight" in child.attrib for child in children):
        return links, ()
    stated = (number(child.get("weight", "1"), "weight") for child in children)
    return links, (*(1.0 for _ in both_ways), *stated)


def write_zones(zones: Mapping[str, Zone]) -> bytes:
    """As a SUMO additional file. It states no weights, so trips take the quickest link."""
    root = Element("additional")
    for name, zone in zones.items():
        taz = SubElement(root, "taz", id=name)
        for tag, links in (("tazSource", zone.entry_links), ("tazSink", zone.exit_links)):
            for link in links:
                SubElement(taz, tag, id=link)
    indent(root)
    return tostring(root, encoding="unicode").encode()
