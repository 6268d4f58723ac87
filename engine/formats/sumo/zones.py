"""Zones as SUMO's `taz` elements."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from engine.network.elements import Zone


def write_zones(zones: Mapping[str, Zone]) -> bytes:
    """As a SUMO additional file."""
    root = Element("additional")
    for name, zone in zones.items():
        taz = SubElement(root, "taz", id=name)
        for tag, links in (("tazSource", zone.entry_links), ("tazSink", zone.exit_links)):
            for link in links:
                SubElement(taz, tag, id=link, weight="1")
    indent(root)
    return tostring(root, encoding="unicode").encode()
