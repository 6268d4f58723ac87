"""A plan's bans for those who put up the signs: as a table, and as GeoJSON."""

import json
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from engine.formats.coordinates import to_lon_lat
from engine.formats.csv_writer import write_csv
from engine.network.elements import MovementId, Network, Point, Projection
from engine.network.places import heading_name, street_names
from engine.scenario.candidates import Candidate
from engine.scenario.scenario import Scenario

COLUMNS = (
    *("candidate", "junction", "place", "turn", "from_street", "from_direction", "to_street"),
    *("to_direction", "from_link", "to_link", "except", "note"),
)
_ARM_M = 30  # of each street, in the line that draws a turn


def ban_rows(scenario: Scenario, bans: Sequence[Candidate], note: str) -> Iterator[dict[str, str]]:
    network, places = scenario.network, street_names(scenario.network)
    is_mapped = network.has_coordinates
    for candidate in bans:
        for movement in candidate.movements:
            start, end = (network.links[link] for link in movement)
            turn = network.turn_name(network.movements[movement].turn)
            values = (
                *(candidate.id, candidate.junction, places.get(candidate.junction, "")),
                turn if is_mapped else "",
                *(start.street, heading_name(start.final_bearing_deg) if is_mapped else ""),
                *(end.street, heading_name(end.first_bearing_deg) if is_mapped else ""),
                *(*movement, "buses" if scenario.settings.bans.exempt_buses else "", note),
            )
            yield dict(zip(COLUMNS, values, strict=True))


def bans_csv(rows: Sequence[dict[str, str]]) -> bytes:
    return write_csv([COLUMNS, *(list(row.values()) for row in rows)])


def bans_geojson(rows: Sequence[dict[str, str]], network: Network, projection: Projection) -> bytes:
    features = []
    for row in rows:
        line = to_lon_lat(
            _turn_line(network, MovementId(row["from_link"], row["to_link"])), projection
        )
        geometry = {
            "type": "LineString",
            "coordinates": [[round(x, 7), round(y, 7)] for x, y in line],
        }
        features.append({"type": "Feature", "geometry": geometry, "properties": row})
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, indent=1, ensure_ascii=False).encode()


def _turn_line(network: Network, movement: MovementId) -> list[Point]:
    start, end = (network.links[link] for link in movement)
    centre = network.junctions[start.to_junction]
    return [
        *_first_stretch(start.shape[::-1])[::-1],
        (centre.x_m, centre.y_m),
        *_first_stretch(end.shape),
    ]


def _first_stretch(shape: Sequence[Point]) -> list[Point]:
    points, left_m = [shape[0]], float(_ARM_M)
    for (x0, y0), (x1, y1) in pairwise(shape):
        length_m = math.dist((x0, y0), (x1, y1))
        if length_m >= left_m:
            return [
                *points,
                (x0 + (x1 - x0) * left_m / length_m, y0 + (y1 - y0) * left_m / length_m),
            ]
        points.append((x1, y1))
        left_m -= length_m
    return points
