"""Builds the SUMO network of some streets and ways. It reads no table."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import NamedTuple, Protocol
from xml.etree.ElementTree import Element

from engine.formats.remarks import Remarks
from engine.formats.sumo.crossings import lane_pair, read_conflicts
from engine.formats.xml_file import parse_xml
from engine.network.elements import DrivingSide, LanePair, MovementId, Zone, bearing_deg
from engine.network.streets import U_TURN, Control, Node, Street, Way
from engine.scenario.candidates import approach_name
from engine.sumo.building.controls import Controls, rank
from engine.sumo.building.network_writer import build_from_plain_xml, rebuild_net
from engine.sumo.building.plain import PlainNetwork
from engine.sumo.building.signs import add_prohibitions, put_up_signs

_OPTIONS = ("--no-turnarounds.except-deadend", "--output.street-names")


Foes = Set[frozenset[LanePair]]


class SignalPath(NamedTuple):
    """A path under a signal."""

    pair: LanePair
    signal_index: int
    movement: str  # the id of its way
    direction: str
    control: Control | None
    heading: str  # of its approach, such as NB


class SignalWriter(Protocol):
    @property
    def timed_ways(self) -> Set[str]:
        """Their junctions have a signal, whatever else is stated."""

    def write(self, net: Element, paths: Mapping[str, Sequence[SignalPath]], foes: Foes) -> bool:
        """`paths` is by signal. Returns whether any program changed."""


class BuiltNetwork:
    def __init__(
        self,
        nodes: Mapping[str, Node],
        streets: Sequence[Street],
        ways: Sequence[Way],
        signals: SignalWriter,
        side: DrivingSide,
        remarks: Remarks,
    ) -> None:
        self._side, self._plain = side, PlainNetwork(nodes, streets, ways, side, remarks)
        self._approaches = {self._plain.edge_ids(street)[-1]: street for street in streets}
        timed = {way.start.end for way in ways if way.id in signals.timed_ways}
        self._controls = Controls(nodes, streets, ways, timed, remarks)
        built = build_from_plain_xml(self._plain.files(self._controls), side, _OPTIONS)
        self.net = parse_xml(built, "the built network")
        self._name_directions()
        conflicts, ranks = read_conflicts(self.net), self._ranks()
        has_new_programs = signals.write(self.net, self._signal_paths(), conflicts.foes)
        if add_prohibitions(self.net, conflicts, ranks) or has_new_programs:
            self.net = rebuild_net(self.net)  # who gives way to whom depends on both
            self._name_directions()
        put_up_signs(self.net, ranks)

    def movement(self, way: Way) -> MovementId:
        return MovementId(self._plain.edge_ids(way.start)[-1], self._plain.edge_ids(way.end)[0])

    def path(self, streets: Sequence[Street]) -> tuple[str, ...]:
        """The links from the first street's stop line into the last street."""
        first, *between, last = map(self._plain.edge_ids, streets)
        return first[-1], *(link for links in between for link in links), last[0]

    def zones(self, nodes_by_zone: Mapping[str, Sequence[str]]) -> dict[str, Zone]:
        at: dict[str, list[Zone]] = defaultdict(list)
        for street in self._approaches.values():
            edges = self._plain.edge_ids(street)
            at[street.start].append(Zone("", (edges[0],), ()))
            at[street.end].append(Zone("", (), (edges[-1],)))
        return {
            zone: Zone.joining(zone, [part for node in nodes for part in at[node]])
            for zone, nodes in nodes_by_zone.items()
        }

    def _connections(self) -> Iterator[tuple[Element, LanePair, Street, Way | None]]:
        """Those across the given nodes. One that netconvert added has no way."""
        for connection in self.net.findall("connection"):
            pair = lane_pair(connection)
            if street := self._approaches.get(pair.from_link):
                yield connection, pair, street, self._plain.paths.get(pair)

    def _name_directions(self) -> None:
        """The files' word counts for more than netconvert's angle."""
        for connection, _, _, way in self._connections():
            if way and way.direction not in ("", connection.attrib["dir"].lower()):
                is_left_hand_u_turn = (way.direction, self._side) == (U_TURN, "left")
                connection.set("dir", "T" if is_left_hand_u_turn else way.direction)

    def _ranks(self) -> dict[LanePair, int]:
        return {
            pair: rank(self._controls.at(street, way))
            for _, pair, street, way in self._connections()
            if street.end in self._controls.signed
        }

    def _signal_paths(self) -> dict[str, list[SignalPath]]:
        paths = defaultdict(list)
        for connection, pair, street, way in self._connections():
            if signal := connection.get("tl"):
                index, direction = int(connection.attrib["linkIndex"]), connection.attrib["dir"]
                control = self._controls.at(street, way)
                heading = approach_name(bearing_deg(*street.shape[-2:]))
                paths[signal].append(
                    SignalPath(
                        pair, index, way.id if way else "", direction.lower(), control, heading
                    )
                )
        return paths
