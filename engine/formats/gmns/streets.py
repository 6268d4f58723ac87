"""A GMNS network's links for cars, their lanes, and the movements between them.

GMNS numbers lanes from the left: 1 is the first through lane, and pockets further left are -1, -2.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest

from engine.errors import InputError
from engine.formats.gmns.measures import Measures
from engine.formats.gmns.tables import Tables
from engine.formats.limits import MAX_LINKS, check_count
from engine.formats.records import Record
from engine.formats.sheets import heading
from engine.network.elements import DrivingSide, Point

_USUAL_SPEED_MPS, _MAX_LANES = 50 / 3.6, 12
_NOT_FOR_CARS = re.compile("bike|cycle|walk|foot|rail|transit|pedestrian|steps")
_DIRECTIONS = {"left": "l", "right": "r", "thru": "s", "through": "s", "uturn": "t"}


@dataclass
class Street:
    """One direction of a link."""

    id: str
    start: str
    end: str
    name: str
    shape: list[Point]
    length_m: float | None  # only where the shape does not give it
    speed_mps: float
    through_lanes: list[int]
    pockets: set[int] = field(default_factory=set)

    @property
    def lanes(self) -> list[int]:
        return sorted({*self.through_lanes, *self.pockets})


@dataclass(frozen=True)
class Way:
    """A row of the movement table. `direction` is SUMO's letter, if the row states one."""

    id: str
    start: Street
    end: Street
    lanes: list[tuple[int, int]]
    direction: str
    control: str


class Streets:
    def __init__(self, tables: Tables, side: DrivingSide) -> None:
        self._tables, self._side = tables, side
        self.counts: Counter[str] = Counter()  # of what was dropped or assumed
        self.node_rows = tables.by_id("node", "node_id")
        self._links = tables.by_id("link", "link_id")
        if not (self.node_rows and self._links):
            raise InputError("The node table or the link table has no rows.")
        check_count("link table", len(self._links), MAX_LINKS, "link")
        self._places = {
            name: row.point("x_coord", "y_coord") for name, row in self.node_rows.items()
        }
        spans = [
            (length, self._places[start], self._places[end])
            for row in self._links.values()
            for start, end in [self._ends(row)]
            if (length := row.number("length") or 0) > 0
            and self._places[start] != self._places[end]
        ]
        self.measures = Measures(tables, self._places, spans)
        self.nodes = dict(
            zip(self._places, self.measures.in_metres(list(self._places.values())), strict=True)
        )
        self._geometries = tables.by_id("geometry", "geometry_id")
        self._is_for_cars = self._lane_uses()
        self.by_link = {
            name: list(self._directions(name, row)) for name, row in self._links.items()
        }
        self.ways = [way for row in tables.rows("movement") if (way := self._way(row))]

    def __iter__(self) -> Iterator[Street]:
        return (street for own in self.by_link.values() for street in own)

    def _ends(self, link: Record) -> tuple[str, str]:
        ends = link.required("from_node_id"), link.required("to_node_id")
        for node in (node for node in ends if node not in self.node_rows):
            raise link.error(f"the node {node!r} is not in the node table.")
        return ends

    def _lane_uses(self) -> dict[str, dict[str, dict[int, bool]]]:
        """By end of the link, link and lane. A segment's lanes are taken to reach the stop line."""
        uses: dict[str, dict[str, dict[int, bool]]] = {
            end: defaultdict(dict) for end in ("start", "end")
        }
        link_of = {
            row.text("segment_id"): row.text("link_id") for row in self._tables.rows("segment")
        }
        for table, ends in (("lane", ("start", "end")), ("segment_lane", ("end",))):
            for row in self._tables.rows(table):
                link = row.text("link_id") or link_of.get(row.text("segment_id"), "")
                for end in ends:
                    uses[end][link][int(row.number("lane_num") or 0)] = self._tables.is_for_cars(
                        row.text("allowed_uses")
                    )
        return uses

    def _directions(self, name: str, link: Record) -> Iterator[Street]:
        (start, end), uses = self._ends(link), link.text("allowed_uses")
        is_path = not uses and _NOT_FOR_CARS.search(link.text("facility_type").lower())
        if is_path or not self._tables.is_for_cars(uses) or link.number("lanes") == 0:
            self.counts["Links not for cars, left out"] += 1
            return
        if start == end:
            self.counts["Links that end where they start, left out"] += 1
            return
        shape, stated_m = (
            self._shape(link),
            (link.number("length") or 0) * self.measures.length_unit_m,
        )
        drawn_m = sum(math.dist(*pair) for pair in pairwise(shape))
        length_m = (
            stated_m if stated_m > 0 and not math.isclose(stated_m, drawn_m, rel_tol=0.2) else None
        )
        speed_mps = max(link.number("free_speed") or 0, 0) * self.measures.speed_unit_mps
        self.counts["Links with no speed, given 50 km/h"] += not speed_mps
        shared = length_m, speed_mps or _USUAL_SPEED_MPS, self._through_lanes(name, link)
        yield Street(name, start, end, link.text("name"), shape, *shared)
        if heading(link.text("directed")) in ("0", "false", "no", "f", "n"):
            self.counts["Undirected links, given a twin with a minus before its id"] += 1
            yield Street(f"-{name}", end, start, link.text("name"), shape[::-1], *shared)

    def _through_lanes(self, name: str, link: Record) -> list[int]:
        listed = sorted(
            n for n, is_open in self._is_for_cars["start"][name].items() if is_open and n > 0
        )
        count = math.ceil(link.number("lanes") or 0)
        if not 0 <= count <= _MAX_LANES:
            self.counts[f"Links whose lanes were brought within 1 to {_MAX_LANES}"] += 1
        self.counts["Links with no number of lanes, given what their movements use, or 1"] += not (
            count or listed
        )
        if listed and len(listed) >= count:
            return listed[:_MAX_LANES]
        numbers = range(1, min(max(count, 1), _MAX_LANES) + 1)
        return [n for n in numbers if self._is_for_cars["start"][name].get(n, True)] or [1]

    def _shape(self, link: Record) -> list[Point]:
        """From the start node to the end node, whatever `dir_flag` says."""
        shared = self._geometries.get(link.text("geometry_id"))
        text = link.text("geometry") or (shared.text("geometry") if shared else "")
        pairs = re.findall(r"[(,]\s*(-?\d+\.?\d*)\s+(-?\d+\.?\d*)", text)
        points = self.measures.in_metres([(float(x), float(y)) for x, y in pairs])
        start, end = map(self.nodes.__getitem__, self._ends(link))
        if points and math.dist(points[0], end) + math.dist(points[-1], start) < math.dist(
            points[0], start
        ) + math.dist(points[-1], end):
            points.reverse()
        return [start, *points[1:-1], end]

    def _way(self, row: Record) -> Way | None:
        links = [row.required(column) for column in ("ib_link_id", "ob_link_id")]
        if any(link not in self.by_link for link in links):
            self.counts["Movements that name an unknown link, left out"] += 1
            return None
        pairs = [
            (a, b)
            for a in self.by_link[links[0]]
            for b in self.by_link[links[1]]
            if a.end == b.start
        ]
        start, end = next(
            (pair for pair in pairs if row.text("node_id") in ("", pair[0].end)), (None, None)
        )
        if not (start and end) and all(self.by_link[link] for link in links):
            self.counts["Movements whose links do not meet at their node, left out"] += 1
            return None
        direction = _DIRECTIONS.get(heading(row.text("type")), "")
        lanes = self._lane_pairs(row, links, start, end, direction) if start and end else []
        if not (start and end and lanes and self._tables.is_for_cars(row.text("allowed_uses"))):
            self.counts["Movements not for cars, left out"] += 1
            return None
        start.pockets |= {lane for lane, _ in lanes} - set(start.through_lanes)
        return Way(
            row.text("mvmt_id"), start, end, lanes, direction, heading(row.text("ctrl_type"))
        )

    def _lane_pairs(
        self, row: Record, links: list[str], start: Street, end: Street, direction: str
    ) -> list[tuple[int, int]]:
        is_leftward = direction == "l" or (direction == "t" and self._side == "right")
        sides = []
        for prefix, link, street, at in (
            ("ib", links[0], start, "end"),
            ("ob", links[1], end, "start"),
        ):
            first = int(row.number(f"start_{prefix}_lane") or 0)
            last = int(row.number(f"end_{prefix}_lane") or first)
            span = range(max(min(first, last), -_MAX_LANES), min(max(first, last), _MAX_LANES) + 1)
            if first:
                sides.append([n for n in span if n and self._is_for_cars[at][link].get(n, True)])
            elif direction in ("", "s"):
                sides.append(street.through_lanes)
            else:
                sides.append(street.through_lanes[:1] if is_leftward else street.through_lanes[-1:])
        if not all(sides):
            return []
        exits = [min(end.through_lanes, key=lambda own: abs(own - lane)) for lane in sides[1]]
        if direction == "r":
            exits = exits[-len(sides[0]) :]
        return list(zip_longest(sides[0], exits[: len(sides[0])], fillvalue=exits[-1]))
