"""Converts GMNS tables to a SUMO network, through netconvert's plain XML."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from xml.etree.ElementTree import Element, SubElement, tostring

from engine.errors import InputError
from engine.formats.converted import Converted, GivenNetwork
from engine.formats.gmns.signals import apply_timing
from engine.formats.gmns.streets import Street, Streets, Way
from engine.formats.gmns.tables import Tables, table_name
from engine.formats.gmns.timing import timing_plans
from engine.formats.sheets import heading
from engine.formats.sumo.crossings import lane_pair
from engine.formats.sumo.network_writer import build_from_plain_xml, rebuild_net
from engine.formats.xml_file import parse_xml
from engine.network.elements import DrivingSide, LanePair, Zone

_NODE_TYPES = {
    "signal": "traffic_light",
    "signalwithrtor": "traffic_light",
    "4stop": "allway_stop",
    "stop4way": "allway_stop",
}
_NODE_TYPES |= dict.fromkeys(("stop", "stop2way"), "priority_stop")


def convert(given: GivenNetwork) -> Converted:
    tables = {table_name(path.name) or "": (str(path), given.read(path)) for path in given.paths}
    return _Converter(Tables(tables), given.side).convert()


class _Converter:
    def __init__(self, tables: Tables, side: DrivingSide) -> None:
        self._side, self._streets = side, Streets(tables, side)
        if not any(self._streets):
            raise InputError("The link table has no link for cars.")
        self._counts = self._streets.counts
        self._node_ids = self._sumo_ids(self._streets.nodes)
        self._link_ids = self._sumo_ids(street.id for street in self._streets)
        self._zone_nodes, self._centroids = self._find_zones()
        self._ways = [way for way in self._streets.ways if way.start.end not in self._centroids]
        self._plans = list(timing_plans(tables, {way.id for way in self._ways}))

    def convert(self) -> Converted:
        paths = {self._pair(way, lanes): way for way in self._ways for lanes in way.lanes}
        plain = {
            "node": self._nodes(),
            "edge": self._edges(),
            "connection": self._connections(paths),
        }
        options = ["--no-turnarounds.except-deadend", "--output.street-names"]
        net = parse_xml(build_from_plain_xml(plain, self._side, options), "the built network")
        self._name_directions(net, paths)
        timed, timing_notes = apply_timing(
            net, self._plans, {pair: way.id for pair, way in paths.items()}
        )
        if timed:  # who gives way to whom depends on the program
            net = rebuild_net(net)
            self._name_directions(net, paths)
        if self._streets.measures.projection:
            net.findall("location")[0].set("projParameter", self._streets.measures.projection)
        self._counts["Links whose turn pockets are taken to run their whole length"] = sum(
            bool(s.pockets) for s in self._streets
        )
        guessed = {logic.attrib["id"] for logic in net.findall("tlLogic")} - timed
        self._counts["Signals with no usable timing plan, given a guessed one"] = len(guessed)
        counts = [f"{fate}: {count:,}." for fate, count in self._counts.items() if count]
        notes = [*self._streets.measures.notes, *counts, *timing_notes]
        return Converted(
            tostring(net, encoding="unicode").encode(), self._zones(), bool(guessed), notes
        )

    def _sumo_ids(self, names: Iterable[str]) -> dict[str, str]:
        ids = {name: re.sub(r"[\s|\\'\";,<>&*!?]|^:|[^\x20-\x7e]", "_", name) for name in names}
        taken = {name for name, new in ids.items() if name == new}
        for name in (name for name in ids if name not in taken):
            while ids[name] in taken:
                ids[name] += "_"
            taken.add(ids[name])
            self._counts["Ids with _ in place of a space or a sign that SUMO refuses"] += 1
        return ids

    def _find_zones(self) -> tuple[dict[str, list[str]], set[str]]:
        """A node's zone is the one that it lies in. Where a zone has a centroid, trips use that."""
        rows, members = self._streets.node_rows, defaultdict(list)
        for node, row in rows.items():
            if zone := row.text("zone_id"):
                members[zone].append(node)
        marked = {
            node for node, row in rows.items() if "centroid" in heading(row.text("node_type"))
        }
        for node in (node for node in marked if not rows[node].text("zone_id")):
            members[node].append(node)
        # Files often mark none. A centroid then has its zone's id, and nothing leads through it.
        crossed = {way.start.end for way in self._streets.ways if way.direction != "t"}
        ends = rows.keys() - crossed if self._streets.ways else set()
        ends &= members.keys()
        centroids = marked | ends if len(ends) > len(members) / 2 else marked
        own = {
            zone: [n for n in nodes if n in marked or n == zone] for zone, nodes in members.items()
        }
        self._counts["Zone centroids, closed to through traffic"] = len(centroids)
        return {zone: own[zone] or nodes for zone, nodes in members.items()}, centroids

    def _zones(self) -> dict[str, Zone]:
        at: dict[str, list[Zone]] = defaultdict(list)
        for street in self._streets:
            at[street.start].append(Zone("", (self._link_ids[street.id],), ()))
            at[street.end].append(Zone("", (), (self._link_ids[street.id],)))
        return {
            zone: Zone.joining(zone, [part for node in nodes for part in at[node]])
            for zone, nodes in self._zone_nodes.items()
        }

    def _pair(self, way: Way, lanes: tuple[int, int]) -> LanePair:
        def from_kerb(street: Street, lane: int) -> int:
            return (street.lanes[::-1] if self._side == "right" else street.lanes).index(lane)

        links = self._link_ids[way.start.id], self._link_ids[way.end.id]
        return LanePair(*links, from_kerb(way.start, lanes[0]), from_kerb(way.end, lanes[1]))

    def _nodes(self) -> Element:
        timed = set().union(*(plan.movements for plan in self._plans))
        signalled = {
            way.start.end
            for way in self._ways
            if way.id in timed or _NODE_TYPES.get(way.control) == "traffic_light"
        }
        neighbours = defaultdict(set)
        for street in self._streets:
            neighbours[street.start].add(street.end)
            neighbours[street.end].add(street.start)
        root = Element("nodes")
        for name in (name for name in self._streets.nodes if name in neighbours):
            x_m, y_m = self._streets.nodes[name]
            kind = _NODE_TYPES.get(
                heading(self._streets.node_rows[name].text("ctrl_type")), "priority"
            )
            kind = "traffic_light" if name in signalled else kind
            is_end = len(neighbours[name]) == 1 or name in self._centroids
            SubElement(
                root,
                "node",
                id=self._node_ids[name],
                x=f"{x_m:.2f}",
                y=f"{y_m:.2f}",
                type="priority" if is_end else kind,
            )
        return root

    def _edges(self) -> Element:
        root = Element("edges")
        for street in self._streets:
            edge = SubElement(
                root, "edge", id=self._link_ids[street.id], numLanes=str(len(street.lanes))
            )
            edge.attrib |= {"from": self._node_ids[street.start], "to": self._node_ids[street.end]}
            edge.set("speed", f"{street.speed_mps:.2f}")
            if street.name:
                edge.set("name", re.sub(r"[\x00-\x1f]", " ", street.name))
            edge.set("shape", " ".join(f"{x_m:.2f},{y_m:.2f}" for x_m, y_m in street.shape))
            if street.length_m:
                edge.set("length", f"{max(street.length_m, 0.1):.2f}")
            if {street.start, street.end} & self._centroids:
                edge.set("priority", "-2")  # below netconvert's default
        return root

    def _connections(self, paths: Mapping[LanePair, Way]) -> Element:
        root, listed = Element("connections"), {pair.from_link for pair in paths}
        for pair in paths:
            SubElement(
                root,
                "connection",
                dict(zip(("from", "to", "fromLane", "toLane"), map(str, pair), strict=True)),
            )
        for street in self._streets:
            if street.end in self._centroids:
                SubElement(root, "connection", {"from": self._link_ids[street.id]})  # leads nowhere
            elif self._link_ids[street.id] not in listed:
                self._counts[
                    "Links in no movement, given all turns (U-turns at dead ends only)"
                ] += 1
        return root

    def _name_directions(self, net: Element, paths: Mapping[LanePair, Way]) -> None:
        """The table's word counts for more than netconvert's angle."""
        for connection in net.findall("connection"):
            way = paths.get(lane_pair(connection))
            if way and way.direction not in ("", connection.attrib["dir"].lower()):
                connection.set(
                    "dir", "T" if (way.direction, self._side) == ("t", "left") else way.direction
                )
