"""Writes trips for SUMO, which routes those that have no route. An id is a position in the list."""

from collections.abc import Container, Iterable, Sequence
from functools import cache
from xml.sax.saxutils import quoteattr

from engine.network.elements import Network, Zone
from engine.scenario.trips import Trip, VehicleType, Waypoint


def write_trips(
    trips: Sequence[Trip], network: Network, prefix: str = "", defined: Container[VehicleType] = ()
) -> tuple[bytes, bytes]:
    """Return an additional file with the zones that the trips use, and their route file.

    Beside the user's own files, new ids take a `prefix`, and the `defined` types are theirs.
    """
    zone_ids: dict[Zone, str] = {}
    attributes, quoted = cache(_attributes), cache(quoteattr)  # most trips repeat them

    def middle(position: str, zone: Zone, link: str) -> str:
        return f' {position}="{network.links[link].length_m / 2:.2f}"' if zone.is_mid_block else ""

    @cache
    def place(end: str, position: str, zone: Zone, links: tuple[str, ...]) -> str:
        if len(links) == 1:
            text = f" {end}={quoted(links[0])}"
        else:
            zone_id = zone_ids.setdefault(zone, f"{prefix}zone{len(zone_ids)}")
            text = f" {end}Taz={quoted(zone_id)}"
        return text + middle(position, zone, links[0]) if links else text

    types = {
        kind: quoted(kind.id if kind in defined else prefix + kind.id)
        for kind in dict.fromkeys(trip.vehicle_type for trip in trips)
    }
    lines = [
        f"<vType id={name} vClass={quoted(kind.vehicle_class)}{attributes(kind.attributes)}/>"
        for name, kind in {name: kind for kind, name in types.items()}.items()
        if kind not in defined
    ]
    for index, (depart_s, kind, (origin, destination, waypoints, own, route)) in enumerate(trips):
        head = f'id="{prefix}{index}" type={types[kind]} depart="{depart_s:.2f}"'
        if route:
            ends = middle("departPos", origin, route[0]) + middle(
                "arrivalPos", destination, route[-1]
            )
            edges = quoted(" ".join(route))
            lines.append(f"<vehicle {head}{ends}{attributes(own)}><route edges={edges}/></vehicle>")
            continue
        lines.append(
            f"<trip {head}"
            f"{place('from', 'departPos', origin, origin.entry_links)}"
            f"{place('to', 'arrivalPos', destination, destination.exit_links)}"
            f"{attributes(own)}{_via_and_stops(waypoints) if waypoints else '/>'}"
        )
    zones = [_taz(zone_id, zone, network) for zone, zone_id in zone_ids.items()]
    return _document("additional", zones), _document("routes", lines)


def _attributes(pairs: Iterable[tuple[str, str]]) -> str:
    # A key in braces is in an XML namespace, and none of SUMO's own is.
    return "".join(f" {key}={quoteattr(value)}" for key, value in pairs if key[0] != "{")


def _via_and_stops(waypoints: Sequence[Waypoint]) -> str:
    stops = [f"<stop{_attributes(waypoint.stop)}/>" for waypoint in waypoints if waypoint.stop]
    via = " ".join(waypoint.link for waypoint in waypoints)
    via_text = _attributes([("via", via)]) if len(stops) < len(waypoints) else ""
    return f"{via_text}>{''.join(stops)}</trip>"


def _taz(zone_id: str, zone: Zone, network: Network) -> str:
    members = (
        f'<{tag} id={quoteattr(link)} weight="1"/>'
        for tag, links in (("tazSource", zone.entry_links), ("tazSink", zone.exit_links))
        for link in links
        if link in network.links
    )
    return f'<taz id="{zone_id}">{"".join(members)}</taz>'


def _document(root: str, lines: list[str]) -> bytes:
    return "\n".join([f"<{root}>", *lines, f"</{root}>\n"]).encode()
