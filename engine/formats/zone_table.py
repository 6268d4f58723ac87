"""A table that says where zones are: at links, at junctions, or at a longitude and latitude."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping

import numpy as np

from engine.formats.coordinates import from_lon_lat
from engine.formats.limits import MAX_ZONES, check_count
from engine.formats.records import TOTAL_WORDS, Record, Records, find_header
from engine.formats.sheets import Sheet, heading, is_table, label, read_sheets
from engine.formats.tables.cells import filled_down, whole
from engine.network.elements import CAR, Network, Turn, Zone
from engine.network.places import junction_zones


def _spellings(*words: str) -> set[str]:
    suffixes = ("", "s", "id", "ids", "no", "nr", "number")
    return {word + suffix for word in words for suffix in suffixes}


_ZONE = _spellings("zone", "taz", "bezirk")
_LINK = _spellings("link", "edge")
_JUNCTION = _spellings("junction", "node", "intersection", "knoten", "activitynode")
_LON, _LAT = {"lon", "long", "lng", "longitude"}, {"lat", "latitude"}
_FURTHEST_M = 5000


def zone_header(sheet: Sheet) -> int | None:
    """The position of its header row, or None if it is some other table."""
    first = {name + number for name in _LINK | _JUNCTION for number in ("", "1")}
    return find_header(sheet, _ZONE, first | _LON)


def read_zones(files: Mapping[str, bytes], network: Callable[[], Network]) -> dict[str, Zone]:
    """Those that any sheet of the files defines, by name. A zone may have several rows."""
    parts, spellings = defaultdict[str, list[Zone]](list), dict[str, str]()
    sheets = (s for name, data in files.items() if is_table(name) for s in read_sheets(data, name))
    for sheet in sheets:
        if (position := zone_header(sheet)) is None:
            continue
        for record, name, places in _ZoneTable(sheet, position, network()):
            # A matrix finds its zones whatever their case, spaces and leading zeros.
            other = spellings.setdefault(name.casefold().replace(" ", "_").lstrip("0"), name)
            if other != name:
                raise record.error(
                    f"zone {name!r} is also written {other!r}. Spell one zone in one way, and give "
                    "two zones names that differ more."
                )
            parts[name] += places
            check_count(sheet.where, len(parts), MAX_ZONES, "zone")
    return {name: Zone.joining(name, own) for name, own in parts.items()}


class _ZoneTable:
    """Every link and junction of a row counts. Coordinates count where it has neither."""

    def __init__(self, sheet: Sheet, position: int, network: Network) -> None:
        self._sheet, self._header = sheet, sheet.head[position]
        self._places = {
            "link": {link: Zone.of_link(link) for link in network.links},
            "junction": junction_zones(network),
        }
        self._nearest = _NearestJunction(network)
        self._kinds: dict[int, str] = {}
        for column, cell in enumerate(self._header.cells):
            name = heading(cell).rstrip("0123456789")
            if name in _LINK | _JUNCTION:
                self._kinds[column] = "link" if name in _LINK else "junction"

    def __iter__(self) -> Iterator[tuple[Record, str, list[Zone]]]:
        header, zone = self._header, self._heading(_ZONE)
        table, column = Records(self._sheet, zone), header.cells.index(zone)
        body = (r for r in self._sheet.rows if r.line > header.line and r.cells != header.cells)
        for row in filled_down(body, [column, *self._kinds]):
            record, name = Record(table, row), whole(row.at(column))
            if len(row.filled) == 1 and name:
                continue  # a footnote, or a zone with no place, which is then named as unknown
            if heading(name) in TOTAL_WORDS and row.line == self._sheet.rows[-1].line:
                continue
            if not any(map(heading, row.cells)):  # a line of dashes
                continue
            if not name:
                raise record.error(f"{zone} is missing.")
            places = list(self._named_places(record))
            yield record, name, places or [self._place_by_coordinates(record)]

    def _heading(self, spellings: Collection[str]) -> str:
        return next((label(cell) for cell in self._header.cells if heading(cell) in spellings), "")

    def _named_places(self, record: Record) -> Iterator[Zone]:
        kind = None
        for column, cell in enumerate(record.row.cells):
            # A list of links may run on, to the right of its heading.
            kind = kind if self._header.at(column) == "" else self._kinds.get(column)
            text = label(cell)
            if kind is None or not text:
                continue
            if self._find(kind, text) is None and heading(text) in ("na", "nan", "null"):
                continue
            for name in [text] if self._find(kind, text) else re.split(r"[\s;,|]+", text):
                if (place := self._find(kind, name)) is None:
                    raise record.error(f"the network has no {kind} {name!r}.")
                yield place

    def _find(self, kind: str, name: str) -> Zone | None:
        """GMNS's ids lose their spaces on the way to SUMO."""
        places = self._places[kind]
        spellings = (name, whole(name), re.sub(r"\s", "_", name))
        return next((places[each] for each in spellings if each in places), None)

    def _place_by_coordinates(self, record: Record) -> Zone:
        if not self._heading(_LON):
            raise record.error("needs a link or a junction.")
        junction = self._nearest.to(record, self._heading(_LON), self._heading(_LAT) or "lat")
        return self._places["junction"][junction]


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
