"""A table that says where zones are: at links, at junctions, or at a longitude and latitude."""

from collections import defaultdict
from collections.abc import Callable, Mapping

import numpy as np

from engine.formats.coordinates import from_lon_lat
from engine.formats.records import Record, Records, find_header
from engine.formats.sheets import Sheet, heading, label, read_sheets
from engine.network.elements import CAR, Network, Turn, Zone
from engine.network.places import junction_zones

_HEADINGS = {
    "zone": {"zone", "zoneid", "taz", "tazid"},
    "link": {"link", "linkid", "edge", "edgeid"},
    "junction": {"junction", "junctionid", "node", "nodeid"},
    "lon": {"lon", "long", "lng", "longitude"},
    "lat": {"lat", "latitude"},
}
_FURTHEST_M = 5000


def zone_header(sheet: Sheet) -> int | None:
    """The position of its header row, or None if it is some other table."""
    return find_header(
        sheet, _HEADINGS["zone"], _HEADINGS["link"] | _HEADINGS["junction"] | _HEADINGS["lon"]
    )


def read_zones(files: Mapping[str, bytes], network: Callable[[], Network]) -> dict[str, Zone]:
    """Those that the files define, by name. A file may be a matrix, which defines none."""
    zones: dict[str, Zone] = {}
    for name, data in files.items():
        if name.lower().endswith((".csv", ".tsv", ".txt", ".xlsx", ".xlsm")):
            sheet = read_sheets(data, name)[0]
            zones |= {} if zone_header(sheet) is None else read_zone_table(sheet, network())
    return zones


def read_zone_table(sheet: Sheet, network: Network) -> dict[str, Zone]:
    """A zone may have several rows."""
    header = sheet.rows[zone_header(sheet) or 0].cells
    column = {
        name: next((label(cell) for cell in header if heading(cell) in spellings), name)
        for name, spellings in _HEADINGS.items()
    }
    at_junction, parts = junction_zones(network), defaultdict(list)
    nearest = _NearestJunction(network)
    for record in Records(sheet, column["zone"]):
        link, junction = record.text(column["link"]), record.text(column["junction"])
        if link and link not in network.links:
            raise record.error(f"the network has no link {link!r}.")
        if not link:
            junction = junction or nearest.to(record, column["lon"], column["lat"])
            if junction not in at_junction:
                raise record.error(f"the network has no junction {junction!r}.")
        parts[record.required(column["zone"])].append(
            Zone.of_link(link) if link else at_junction[junction]
        )
    return {name: Zone.joining(name, own) for name, own in parts.items()}


class _NearestJunction:
    """Among those through which cars can drive, so that trips can both start and end there."""

    def __init__(self, network: Network) -> None:
        self._projection = network.projection
        moves = network.movements.values()
        self._names = sorted(
            {m.junction for m in moves if m.admits(CAR) and m.turn is not Turn.U_TURN}
        )
        junctions = (network.junctions[name] for name in self._names)
        self._places = np.array([complex(each.x_m, each.y_m) for each in junctions])

    def to(self, record: Record, lon: str, lat: str) -> str:
        if self._projection is None:
            raise record.error("needs a link or a junction: the network is not tied to the globe.")
        (place,) = from_lon_lat([record.point(lon, lat)], self._projection)
        distances_m = abs(self._places - complex(*place))
        if distances_m.min(initial=np.inf) > _FURTHEST_M:
            raise record.error(f"lies over {_FURTHEST_M / 1000:g} km from the network.")
        return self._names[int(distances_m.argmin())]
