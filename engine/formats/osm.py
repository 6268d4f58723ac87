"""Converts an OpenStreetMap extract to a SUMO network, through netconvert."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

from engine.errors import InputError
from engine.formats.converted import Converted, GivenNetwork
from engine.formats.coordinates import from_lon_lat
from engine.formats.sumo.network_reader import read_network
from engine.formats.sumo.programs import run_netconvert
from engine.formats.sumo.safe_elements import keep_safe_elements
from engine.formats.xml_file import parse_xml, root_tag
from engine.home import sumo_home
from engine.network.elements import CAR, Movement, MovementId, Point, Turn
from engine.scratch import scratch_folder

# The urban one lowers the speeds assumed for streets that state none.
_TYPE_MAPS = ("osmNetconvert.typ.xml", "osmNetconvertUrbanDe.typ.xml")
_OPTIONS = (
    *("--geometry.remove", "--junctions.join", "--osm.turn-lanes"),
    *("--keep-edges.by-vclass", "passenger", "--remove-edges.by-type", "highway.track"),
    *("--keep-edges.components", "1", "--no-turnarounds.except-deadend"),
    *("--tls.guess-signals", "--tls.discard-simple", "--tls.join"),
    *("--tls.default-type", "static", "--output.street-names", "--output.original-names"),
)
_NEAR_VIA_M = 60  # a joined junction's centre lies some way from each of its nodes


def recognizes(data: bytes, file_name: str) -> bool:
    return root_tag(data, file_name) == "osm"


def convert(given: GivenNetwork) -> Converted:
    file_name, data, side = str(given.paths[0]), given.read(given.paths[0]), given.side
    osm = parse_xml(data, file_name)
    keep_safe_elements(osm)
    streets = [way for way in osm.findall("way") if "highway" in _tags(way)]
    if not streets:
        raise InputError(f"{file_name}: has no streets: no <way> is tagged as a highway.")
    if osm.find("node[@lat]") is None:
        raise InputError(f"{file_name}: has ways but not their nodes. Export it with them.")
    with scratch_folder() as folder:
        ElementTree(osm).write(folder / "given.osm.xml", encoding="utf-8")
        for name in _TYPE_MAPS:  # by a short name: a comma in the path would split it
            (folder / name).write_bytes((sumo_home() / "data" / "typemap" / name).read_bytes())
        options = ["--osm-files", "given.osm.xml", "--type-files", ",".join(_TYPE_MAPS), *_OPTIONS]
        try:
            net = run_netconvert(options + (["--lefthand"] if side == "left" else []), folder)
        except InputError as error:
            raise InputError(f"{file_name}: {error}") from None
        restrictions = _Restrictions(osm, parse_xml(net, file_name), file_name)
        if missed := sorted(set(restrictions.missed())):
            net = _without(missed, net, folder)
    notes = [*restrictions.notes(), _assumptions(streets, restrictions.kept_ways)]
    return Converted(net, zones={}, has_guessed_signals=True, notes=notes)


def _tags(element: Element) -> dict[str, str]:
    return {tag.get("k", ""): tag.get("v", "") for tag in element.findall("tag")}


def _assumptions(streets: list[Element], kept_ways: set[str]) -> str:
    kept = [_tags(way) for way in streets if way.get("id") in kept_ways]
    speeds, lanes = (sum(key not in tags for tags in kept) for key in ("maxspeed", "lanes"))
    return (
        f"Of {len(streets):,} streets and paths, {len(streets) - len(kept):,} are left out: "
        "closed to cars, apart from the rest, or inside a joined junction. The kind of street "
        f"gives the speed of {speeds:,} and the lanes of {lanes:,}. U-turns are only at dead ends."
    )


def _without(turns: list[MovementId], net: bytes, folder: Path) -> bytes:
    changes = Element("connections")
    for start, end in turns:
        SubElement(changes, "delete", {"from": start, "to": end})
    ElementTree(changes).write(folder / "changes.con.xml", encoding="utf-8")
    (folder / "first.net.xml").write_bytes(net)
    files = ["--sumo-net-file", "first.net.xml", "--connection-files", "changes.con.xml"]
    return run_netconvert([*files, "--output.street-names", "--tls.rebuild"], folder)


class _Restrictions:
    """netconvert applies turn restrictions, but can lose one when it joins junctions."""

    def __init__(self, osm: Element, net: Element, file_name: str) -> None:
        self._network = read_network(net, file_name)
        self._relations = [
            r for r in osm.findall("relation") if _tags(r).get("type", "").startswith("restriction")
        ]
        self._nodes = {node.get("id"): node for node in osm.findall("node[@lat][@lon]")}
        self._ways = {way.get("id"): way for way in osm.findall("way")}
        self._ways_of = {
            edge.attrib["id"]: {edge.attrib["id"].lstrip("-").partition("#")[0]}.union(
                *(
                    each.get("value", "").split()
                    for each in edge.findall("lane/param[@key='origId']")
                )
            )
            for edge in net.findall("edge[@from]")
        }
        self.kept_ways: set[str] = set().union(*self._ways_of.values())
        self._leaving: dict[str, list[Movement]] = defaultdict(list)
        for movement in (each for each in self._network.movements.values() if each.admits(CAR)):
            for way in self._ways_of[movement.id.from_link]:
                self._leaving[way].append(movement)
        self._fates: Counter[str] = Counter()

    def missed(self) -> Iterator[MovementId]:
        for relation in self._relations:
            tags, ways = _tags(relation), defaultdict(list)
            for member in relation.findall("member"):
                ways[member.get("role")].append(member.get("ref", ""))
            kind = tags.get("restriction:motorcar") or tags.get("restriction", "")
            via = self._via(relation)
            if not kind or "motorcar" in tags.get("except", ""):
                self._fates["not applied, being part-time or not for cars"] += 1
            elif via is None or not all(way in self._ways for way in ways["from"] + ways["to"]):
                self._fates["partly outside the extract"] += 1
            else:
                self._fates["kept"] += 1
                yield from self._barred(kind, ways["from"], set(ways["to"]), via)

    def notes(self) -> list[str]:
        fates = "; ".join(f"{count:,} {fate}" for fate, count in self._fates.items())
        return [f"Turn restrictions in the file: {fates}."] if fates else []

    def _via(self, relation: Element) -> Point | None:
        member = relation.find("member[@role='via']")
        if member is not None and member.get("type") == "way":
            way = self._ways.get(member.get("ref"))
            member = None if way is None else way.find("nd")
        node = None if member is None else self._nodes.get(member.get("ref"))
        if node is None or self._network.projection is None:
            return None
        lon_lat = float(node.attrib["lon"]), float(node.attrib["lat"])
        return from_lon_lat([lon_lat], self._network.projection)[0]

    def _barred(self, kind: str, starts: list[str], ends: set[str], via: Point) -> list[MovementId]:
        def distance_m(movement: Movement) -> float:
            junction = self._network.junctions[movement.junction]
            return math.dist(via, (junction.x_m, junction.y_m))

        near = [m for way in starts for m in self._leaving[way] if distance_m(m) < _NEAR_VIA_M]
        near = [movement for movement in near if distance_m(movement) == min(map(distance_m, near))]
        # A link can be made of several ways, so a way's id alone does not tell the direction.
        named = [m for m in near if self._ways_of[m.id.to_link] & ends and self._fits(kind, m)]
        if kind.startswith("no_"):
            return [movement.id for movement in named]
        approaches = {movement.id.from_link for movement in named}
        return [m.id for m in near if m.id.from_link in approaches and m not in named]

    def _fits(self, kind: str, movement: Movement) -> bool:
        if "u_turn" in kind:
            return movement.turn is Turn.U_TURN
        across = self._network.banned_turn_name in kind
        return movement.turn is not Turn.U_TURN and (
            across or movement.turn is not Turn.LEFT or "straight" in kind
        )
