"""A Network from TNTP files. A link's id is its row's number, and a junction's its node's."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from statistics import median

from engine.errors import InputError
from engine.formats.tntp.links import LinkRow, LinkTable, read_links
from engine.formats.tntp.positions import read_positions, schematic_positions
from engine.network.elements import (
    Bpr,
    Connection,
    Junction,
    Lane,
    Link,
    Movement,
    MovementId,
    Network,
    Point,
    Turn,
    Zone,
)
from engine.network.places import junction_zones
from engine.scenario.settings import TntpNetworkSettings
from engine.wording import abridged, natural_order

_STRAIGHT_DEG = 35


def read_tntp(
    settings: TntpNetworkSettings, files: Mapping[str, bytes]
) -> tuple[Network, dict[str, Zone]]:
    table = read_links(files[settings.file], settings.file)
    ends, projection = [(row.start, row.end) for row in table.rows], None
    nodes = {node for pair in ends for node in pair}
    if settings.nodes:
        places, projection = read_positions(files[settings.nodes], settings.nodes)
        if missing := sorted(nodes - places.keys(), key=natural_order):
            raise InputError(f"{settings.nodes}: has no coordinates for nodes {abridged(missing)}.")
        places = places if projection else _in_metres(places, table, settings)
    else:
        places = schematic_positions(ends)
    centroids = _centroids(table)
    links = [_link(str(n), row, places, centroids, settings) for n, row in enumerate(table.rows, 1)]
    network = Network.of(
        (Junction(node, *places[node]) for node in nodes),
        links,
        _movements(links, table.first_through_node, settings),
        driving_side=settings.driving_side,
        projection=projection,
        has_coordinates=bool(settings.nodes),
    )
    zones = junction_zones(network).items()
    return network, {node: zone for node, zone in zones if int(node) <= (table.zone_count or 1e99)}


def _in_metres(
    places: dict[str, Point], table: LinkTable, settings: TntpNetworkSettings
) -> dict[str, Point]:
    spans = [(row.length, math.dist(places[row.start], places[row.end])) for row in table.rows]
    ratios = [length * settings.length_unit_m / span for length, span in spans if length and span]
    scale = median(ratios or [1.0])
    return {node: (scale * x, scale * y) for node, (x, y) in places.items()}


def _centroids(table: LinkTable) -> set[str]:
    """Zones that are no place on a street: closed to through traffic, or reached in no time."""
    timed = {node for row in table.rows if row.free_flow_time for node in row[:2]}
    return {
        node
        for row in table.rows
        for node in (row.start, row.end)
        if int(node) < table.first_through_node
        or (int(node) <= table.zone_count and node not in timed)
    }


def _link(
    name: str,
    row: LinkRow,
    places: Mapping[str, Point],
    centroids: set[str],
    settings: TntpNetworkSettings,
) -> Link:
    length_m, free_s = (
        row.length * settings.length_unit_m,
        row.free_flow_time * settings.time_unit_s,
    )
    fixed = settings.distance_weight * row.length + settings.toll_weight * row.toll
    return Link(
        *(name, row.start, row.end, length_m),
        lanes=(Lane(length_m / free_s if free_s else math.inf),),
        shape=(places[row.start], places[row.end]),
        cost=Bpr(free_s, row.capacity or math.inf, row.b, row.power, fixed * settings.time_unit_s),
        is_connector=not centroids.isdisjoint((row.start, row.end)),
    )


def _movements(
    links: list[Link], first_through_node: int, settings: TntpNetworkSettings
) -> Iterator[Movement]:
    leaving = defaultdict(list)
    for link in links:
        if int(link.from_junction) >= first_through_node:
            leaving[link.from_junction].append(link)
    for start in links:
        for end in leaving[start.to_junction]:
            turn = _turn(start, end, settings)
            if turn is not Turn.U_TURN or (settings.u_turns and not start.is_connector):
                ids = MovementId(start.id, end.id)
                yield Movement(ids, start.to_junction, turn, (Connection(0, 0),))


def _turn(start: Link, end: Link, settings: TntpNetworkSettings) -> Turn:
    if end.to_junction == start.from_junction:
        return Turn.U_TURN
    clockwise_deg = (end.first_bearing_deg - start.final_bearing_deg + 180) % 360 - 180
    is_unknown = not settings.nodes or start.is_connector or end.is_connector
    if is_unknown or abs(clockwise_deg) < _STRAIGHT_DEG:
        return Turn.THROUGH
    return Turn.LEFT if (clockwise_deg < 0) == (settings.driving_side == "right") else Turn.RIGHT
