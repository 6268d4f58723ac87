"""Writes trips for SUMO to route. A trip's id is its position in the list."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

from engine.network.elements import Network, Zone
from engine.scenario.demand import Trip


def write_trips(trips: Sequence[Trip], network: Network) -> tuple[bytes, bytes]:
    """Return an additional file with the zones that the trips use, and their route file."""
    routes = Element("routes")
    for kind in dict.fromkeys(trip.vehicle_type for trip in trips):
        SubElement(routes, "vType", dict(kind.attributes), id=kind.id, vClass=kind.vehicle_class)
    zone_ids: dict[Zone, str] = {}

    def place(end: str, zone: Zone, links: tuple[str, ...]) -> dict[str, str]:
        position = {}
        if zone.is_mid_block:
            key = "departPos" if end == "from" else "arrivalPos"
            position[key] = f"{network.links[links[0]].length_m / 2:.2f}"
        if len(links) == 1:
            return {end: links[0], **position}
        return {f"{end}Taz": zone_ids.setdefault(zone, f"zone{len(zone_ids)}"), **position}

    for index, (depart_s, kind, itinerary) in enumerate(trips):
        origin, destination, waypoints, attributes = itinerary
        trip = SubElement(routes, "trip", id=str(index), type=kind.id, depart=f"{depart_s:.2f}")
        trip.attrib |= place("from", origin, origin.entry_links)
        trip.attrib |= place("to", destination, destination.exit_links) | dict(attributes)
        if any(not waypoint.stop for waypoint in waypoints):
            trip.set("via", " ".join(waypoint.link for waypoint in waypoints))
        trip.extend(Element("stop", dict(each.stop)) for each in waypoints if each.stop)
        trip.tail = "\n"

    zones = Element("additional")
    for zone, zone_id in zone_ids.items():
        taz = SubElement(zones, "taz", id=zone_id)
        for tag, links in (("tazSource", zone.entry_links), ("tazSink", zone.exit_links)):
            taz.extend(Element(tag, id=link, weight="1") for link in links if link in network.links)
    return tostring(zones, encoding="utf-8"), tostring(routes, encoding="utf-8")
