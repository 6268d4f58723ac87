"""Writes streets and ways as netconvert's plain XML. Each section of a street becomes an edge."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement

from engine.formats.remarks import Remarks
from engine.network.elements import DrivingSide, LanePair, Point
from engine.network.link_pieces import piece_id
from engine.network.sections import Section, section_shapes
from engine.network.streets import Node, Street, Way
from engine.sumo.building.controls import FREE_RANK, Controls

ALL_TURNS = "Links in no movement, given all turns (U-turns at dead ends only)"
_CONNECTOR_RANK = -2
_UNFIT_FOR_AN_ID = re.compile(r"[\s|\\'\";,<>&*!?]|^:|[^\x20-\x7e]|~(?=\d+$)")


def sumo_id(name: str) -> str:
    return _UNFIT_FOR_AN_ID.sub("_", name)


class PlainNetwork:
    def __init__(
        self,
        nodes: Mapping[str, Node],
        streets: Sequence[Street],
        ways: Sequence[Way],
        side: DrivingSide,
        remarks: Remarks,
    ) -> None:
        self._nodes, self._streets, self._side, self._remarks = nodes, streets, side, remarks
        self.node_ids = self._sumo_ids(nodes)
        self._link_ids = self._sumo_ids(street.id for street in streets)
        self.paths = {self._path(way, *lanes): way for way in ways for lanes in way.lanes}

    def edge_ids(self, street: Street) -> list[str]:
        """In the order of travel."""
        link = self._link_ids[street.id]
        return [piece_id(link, after) for after in reversed(range(len(street.sections)))]

    def files(self, controls: Controls) -> dict[str, Element]:
        nodes, edges = Element("nodes"), Element("edges")
        for name, kind in controls.node_types.items():
            node = _node(nodes, self.node_ids[name], self._nodes[name].place, type=kind)
            if name in controls.signed:
                node.set("rightOfWay", "edgePriority")
            if signal := self._nodes[name].signal:
                node.set("tl", signal)
            if (radius_m := self._nodes[name].radius_m) is not None:
                node.set("radius", f"{radius_m:g}")
        for street in self._streets:
            is_connector = any(self._nodes[n].is_centroid for n in (street.start, street.end))
            usual_rank = _CONNECTOR_RANK if is_connector else FREE_RANK
            self._add_street(nodes, edges, street, usual_rank)
            edges[-1].set("priority", str(controls.ranks.get(street.id, usual_rank)))
        rings: dict[str, list[str]] = defaultdict(list)
        for street in (each for each in self._streets if each.ring):
            rings[street.ring] += self.edge_ids(street)
        for links in rings.values():
            SubElement(edges, "roundabout", edges=" ".join(links))
        return {"node": nodes, "edge": edges, "connection": self._connections()}

    def _add_street(self, nodes: Element, edges: Element, street: Street, rank: int) -> None:
        ids, shapes = self.edge_ids(street), section_shapes(street.shape, street.sections)
        for name, shape in zip(ids[:-1], shapes, strict=False):
            _node(nodes, name, shape[-1], type="priority", radius="0", keepClear="false")
        ends = pairwise([self.node_ids[street.start], *ids[:-1], self.node_ids[street.end]])
        for name, section, shape, (start, end) in zip(
            ids, street.sections, shapes, ends, strict=True
        ):
            edge = SubElement(edges, "edge", {"id": name, "from": start, "to": end})
            edge.set("numLanes", str(len(section.lanes)))
            edge.set("speed", f"{section.speed_mps:.2f}")
            edge.set("priority", str(rank))
            edge.set("shape", " ".join(f"{x_m:.2f},{y_m:.2f}" for x_m, y_m in shape))
            if street.name:
                edge.set("name", re.sub(r"[\x00-\x1f]", " ", street.name))
            # Junctions take their room from the first section, so that a pocket holds its queue.
            if name != ids[0] or not street.is_to_scale:
                edge.set("length", f"{max(section.length_m, 0.1):.2f}")

    def _connections(self) -> Element:
        root, listed = Element("connections"), {way.start.id for way in self.paths.values()}
        within = (pair for street in self._streets for pair in self._paths_within(street))
        for pair in (*self.paths, *within):
            keys = ("from", "to", "fromLane", "toLane")
            connection = SubElement(
                root, "connection", dict(zip(keys, map(str, pair), strict=True))
            )
            if pair in self.paths and self.paths[pair].start.ring:
                connection.set("pass", "true")  # else nobody would leave from the inner lane
        for street in self._streets:
            if street.is_dead_end or self._nodes[street.end].is_centroid:
                SubElement(root, "connection", {"from": self._link_ids[street.id]})  # leads nowhere
            elif street.id not in listed:
                self._remarks.note(ALL_TURNS)
        return root

    def _paths_within(self, street: Street) -> Iterator[LanePair]:
        """A new lane is entered from the one beside it. Drivers leave a lane before it ends."""
        pieces = zip(self.edge_ids(street), street.sections, strict=True)
        for (start, before), (end, after) in pairwise(pieces):
            for lane in after.lanes:
                entry = self._from_kerb(before, before.nearest_lane(lane))
                yield LanePair(start, end, entry, self._from_kerb(after, lane))

    def _path(self, way: Way, entry: int, exit_lane: int) -> LanePair:
        return LanePair(
            self.edge_ids(way.start)[-1],
            self.edge_ids(way.end)[0],
            self._from_kerb(way.start.sections[-1], entry),
            self._from_kerb(way.end.sections[0], exit_lane),
        )

    def _from_kerb(self, section: Section, lane: int) -> int:
        return (section.lanes[::-1] if self._side == "right" else section.lanes).index(lane)

    def _sumo_ids(self, names: Iterable[str]) -> dict[str, str]:
        ids = {name: sumo_id(name) for name in names}
        taken = {name for name, new in ids.items() if name == new}
        for name in (name for name in ids if name not in taken):
            while ids[name] in taken:
                ids[name] += "_"
            taken.add(ids[name])
            self._remarks.note("Ids with _ in place of a space or a sign that SUMO refuses")
        return ids


def _node(root: Element, name: str, place: Point, **attributes: str) -> Element:
    return SubElement(root, "node", attributes, id=name, x=f"{place[0]:.2f}", y=f"{place[1]:.2f}")
