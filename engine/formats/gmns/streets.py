"""Reads a GMNS network's nodes, and its links for cars."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from engine.errors import InputError
from engine.formats.gmns.lanes import Lanes
from engine.formats.gmns.measures import Measures
from engine.formats.gmns.tables import Tables
from engine.formats.gmns.values import boolean_in, control_in, id_in, points_in, required_id
from engine.formats.limits import MAX_LINKS, check_count
from engine.formats.records import Record
from engine.formats.remarks import Remarks
from engine.network.elements import Point
from engine.network.sections import AT_STOP_LINE_M, Section, Stretch, cut_into_sections
from engine.network.streets import Street

WHOLE_LENGTH = "Links with a pocket that no segment describes, which runs their whole length"
_USUAL_SPEED_MPS = 50 / 3.6
_NOT_FOR_CARS = re.compile("bike|cycle|walk|foot|rail|transit|pedestrian|steps")


class Streets:
    def __init__(self, tables: Tables, remarks: Remarks) -> None:
        self._tables, self._remarks = tables, remarks
        self.node_rows = tables.by_id("node", "node_id")
        self._links = tables.by_id("link", "link_id")
        if not (self.node_rows and self._links):
            raise InputError("The node table or the link table has no rows.")
        check_count("link table", len(self._links), MAX_LINKS, "link")
        given = {name: row.point("x_coord", "y_coord") for name, row in self.node_rows.items()}
        self._given = given
        self._ends = {name: self._read_ends(row) for name, row in self._links.items()}
        spans = [
            (length, given[start], given[end])
            for name, (start, end) in self._ends.items()
            if (length := self._links[name].number("length") or 0) > 0
            and given[start] != given[end]
        ]
        self.measures = Measures(tables, given, spans, remarks)
        self.places = dict(zip(given, self.measures.in_metres(list(given.values())), strict=True))
        self.lanes = Lanes(tables, self._links, self.measures, remarks)
        self._geometries = tables.by_id("geometry", "geometry_id")
        self.by_link = {name: self._directions(name, row) for name, row in self._links.items()}
        if not any(self):
            raise InputError("The link table has no link for cars.")

    def __iter__(self) -> Iterator[Street]:
        return (street for own in self.by_link.values() for street in own)

    def _read_ends(self, link: Record) -> tuple[str, str]:
        ends = required_id(link, "from_node_id"), required_id(link, "to_node_id")
        for node in (node for node in ends if node not in self.node_rows):
            raise link.error(f"the node {node!r} is not in the node table.")
        return ends

    def _directions(self, name: str, link: Record) -> list[Street]:
        (start, end), uses = self._ends[name], link.text("allowed_uses")
        is_path = not uses and _NOT_FOR_CARS.search(link.text("facility_type").lower())
        if is_path or not self._tables.is_for_cars(uses) or link.number("lanes") == 0:
            self._remarks.note("Links not for cars, left out")
            return []
        if start == end:
            self._remarks.note("Links that end where they start, left out", name)
            return []
        if link.text("toll").strip("0., "):
            self._remarks.lose("link", "with a toll")
        street = self._street(name, link)
        whole = street.sections[0]
        stretches = list(self.lanes.stretches(name, street.through_lanes, whole.length_m))
        if (is_directed := boolean_in(link, "directed")) is False:
            return self._both_ways(street, stretches)
        if is_directed is None and id_in(link, "dir_flag") == "0":
            self._remarks.note("Links with dir_flag 0 and no word on `directed`, taken as one-way")
        return [self._cut(street, name, stretches)]

    def _street(self, name: str, link: Record) -> Street:
        shape, through = self._shape(name, link), self.lanes.through(name)
        drawn_m = sum(math.dist(*pair) for pair in pairwise(shape))
        length_m = max(link.number("length") or 0, 0) * self.measures.length_unit_m or drawn_m
        if (link.number("length") or 0) <= 0:
            self._remarks.note("Links with no length, given that of their shape")
        speed_mps = max(link.number("free_speed") or 0, 0) * self.measures.speed_unit_mps
        if not speed_mps:
            self._remarks.note("Links with no speed, given 50 km/h")
        return Street(
            name,
            *self._ends[name],
            link.text("name"),
            shape,
            math.isclose(length_m, drawn_m, rel_tol=0.2),
            through,
            [Section(length_m, tuple(through), speed_mps or _USUAL_SPEED_MPS)],
            control_in(link, "link", self._remarks),
        )

    def _both_ways(self, street: Street, stretches: list[Stretch]) -> list[Street]:
        """A segment at just one end serves the traffic that arrives there. Others serve both."""
        self._remarks.note("Undirected links, given a twin with a minus before its id")
        name, length_m = f"-{street.id}", street.sections[0].length_m
        while name in self._links:
            name += "_"
        ends = street.end, street.start
        twin = replace(street, id=name, start=ends[0], end=ends[1], shape=street.shape[::-1])
        twin.control = None
        mirrored = [
            replace(each, start_m=length_m - each.end_m, end_m=length_m - each.start_m)
            for each in stretches
        ]
        return [
            self._cut(own, street.id, [s for s in seen if not _only_leaves(s, length_m)])
            for own, seen in ((street, stretches), (twin, mirrored))
        ]

    def _cut(self, street: Street, link: str, stretches: list[Stretch]) -> Street:
        """A pocket that is in the lane table and in no segment has no length but the link's."""
        placed = {lane for stretch in stretches for lane in stretch.added}
        listed = self.lanes.listed(link)
        unplaced = sorted(
            n for n, is_open in listed.items() if is_open and n < 0 and n not in placed
        )
        whole = replace(street.sections[0], lanes=(*unplaced, *street.through_lanes))
        if unplaced:
            self._remarks.note(WHOLE_LENGTH, street.id)
        return replace(street, sections=cut_into_sections(whole, stretches))

    def _shape(self, name: str, link: Record) -> list[Point]:
        """From the start node to the end node, whatever `dir_flag` says."""
        shared = self._geometries.get(id_in(link, "geometry_id"))
        text = link.text("geometry") or (shared.text("geometry") if shared else "")
        start, end = (self.places[node] for node in self._ends[name])
        points = points_in(text)
        if text and not points:
            self._remarks.note("Links whose geometry is neither WKT nor GeoJSON, drawn straight")
        elif points and not self._joins(name, points):
            self._remarks.note("Links whose geometry lies away from their nodes, drawn straight")
            points = []
        points = self.measures.in_metres(points)
        if points and math.dist(points[0], end) + math.dist(points[-1], start) < math.dist(
            points[0], start
        ) + math.dist(points[-1], end):
            points.reverse()
        return [start, *(point for point in points[1:-1] if point not in (start, end)), end]

    def _joins(self, name: str, points: list[Point]) -> bool:
        """In the files' own coordinates: a shape in another system may not convert at all."""
        ends = [self._given[node] for node in self._ends[name]]
        extent = math.dist(*ends) + sum(math.dist(*pair) for pair in pairwise(points))
        return all(math.dist(points[0], end) <= 3 * extent for end in ends)


def _only_leaves(stretch: Stretch, length_m: float) -> bool:
    return stretch.start_m <= AT_STOP_LINE_M < length_m - stretch.end_m
