"""Takes from a map file its streets and their turn restrictions, and holds nothing else."""

import math
import sys
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from engine.errors import InputError
from engine.formats import limits
from engine.formats.bounding_box import BoundingBox, advice_to_cut
from engine.formats.osm.objects import MapFile, Node, Relation, Tags, Way
from engine.formats.osm.pbf_file import PbfFile, is_pbf
from engine.formats.osm.xml_stream import XmlFile, is_osm_xml
from engine.importing.converted import GivenNetwork

_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
_STREETS = {
    *_MAIN_ROADS,
    *(f"{kind}_link" for kind in _MAIN_ROADS),
    *("unclassified", "residential", "living_street", "unsurfaced", "road"),
    *("busway", "bus_guideway"),
}


@dataclass
class Extract:
    nodes: dict[int, Node] = field(default_factory=dict)
    streets: dict[int, Way] = field(default_factory=dict)
    restrictions: dict[int, Relation] = field(default_factory=dict)
    other_highways: set[int] = field(default_factory=set)  # paths, driveways and the like
    inside: set[int] | None = None  # the nodes in the box, if there is one
    deleted_nodes: set[int] = field(default_factory=set)

    def stretches(self, street: Way) -> Iterator[list[int]]:
        """Its runs of nodes that are in the file, each to the first node beyond the box."""
        run: list[int] = []
        for node in street.nodes:
            if node in self.deleted_nodes or run[-1:] == [node]:
                continue
            is_outside = self.inside is not None and self.inside.isdisjoint([node, *run[-1:]])
            if node not in self.nodes or is_outside:
                yield from [run] if len(run) > 1 else []
                run = []
            if node in self.nodes:
                run.append(node)
        yield from [run] if len(run) > 1 else []


def read_extract(given: GivenNetwork) -> Extract:
    path, box = given.paths[0], given.bbox
    with path.open("rb") as whole:
        start = whole.read(2**20)
    is_xml = not is_pbf(start) and is_osm_xml(start, str(path))
    file: MapFile = XmlFile(path, given.read, box is not None) if is_xml else PbfFile(path)
    if box is None:
        with advice_to_cut():
            limits.check_size(str(path), path.stat().st_size)
    extract, where = Extract(), f"{path}, inside the box" if box else str(path)
    _read_streets(file, extract, _ids_inside(file, box, str(path)) if box else None, where)
    if not extract.streets:
        raise InputError(f"{where}: has no streets: no way is tagged as a highway for cars.")
    with advice_to_cut():
        limits.check_count(where, _count_blocks(extract), limits.MAX_LINKS, "street block")
    _read_nodes(file, extract)
    if not extract.nodes:
        raise InputError(f"{path}: has ways but not their nodes. Export it with them.")
    for name, relation in file.restrictions():
        if relation is None:
            extract.restrictions.pop(name, None)
        elif box is None or not extract.streets.keys().isdisjoint(relation.refs("from", "w")):
            extract.restrictions[name] = relation
    return extract


def _ids_inside(file: MapFile, box: BoundingBox, file_name: str) -> NDArray[np.int64]:
    """Sorted, and packed: most are corners of buildings, and there can be millions."""
    ids = array("q")
    west, south, east, north = math.inf, math.inf, -math.inf, -math.inf
    for name, lon, lat in file.positions():
        if box.contains(lon, lat):
            ids.append(name)
            if len(ids) > limits.MAX_ELEMENTS:
                with advice_to_cut():
                    where = f"{file_name}, inside the box"
                    limits.check_count(where, len(ids), limits.MAX_ELEMENTS, "node")
        elif not (ids or (west <= lon <= east and south <= lat <= north)):
            west, east = min(west, lon), max(east, lon)
            south, north = min(south, lat), max(north, lat)
    if not ids and west > east:
        raise InputError(f"{file_name}: has no nodes. Export it with them.")
    if not ids:
        raise box.empty_error(file_name, BoundingBox(west, south, east, north))
    return np.sort(np.frombuffer(ids, np.int64))


def _read_streets(
    file: MapFile, extract: Extract, in_box: NDArray[np.int64] | None, where: str
) -> None:
    inside: set[int] = set()
    elements = 0
    for name, way in file.highways():
        if way is None:
            extract.streets.pop(name, None)
            continue
        own: list[int] = []
        if in_box is not None:
            nodes = np.array(way.nodes, np.int64)
            own = nodes[in_box.take(in_box.searchsorted(nodes), mode="clip") == nodes].tolist()
            if not own:
                continue
        if _is_street(way.tags):
            tags = {sys.intern(key): sys.intern(value) for key, value in way.tags.items()}
            extract.streets[name] = Way(way.nodes, tags)
            inside.update(own)
            elements += len(way.nodes) + len(way.tags)
        else:
            extract.other_highways.add(name)
            elements += 1
        with advice_to_cut():
            limits.check_count(where, len(extract.streets), limits.MAX_LINKS, "street")
            limits.check_count(where, elements, limits.MAX_ELEMENTS, "element")
    extract.inside = None if in_box is None else inside


def _is_street(tags: Tags) -> bool:
    return tags["highway"] in _STREETS and tags.get("area") != "yes"


def _count_blocks(extract: Extract) -> int:
    """From one junction to the next. Each takes a link or two, and no position is needed yet."""
    streets, inside = extract.streets.values(), extract.inside
    nodes = (n for way in streets for n in way.nodes if inside is None or n in inside)
    names, uses = np.unique(np.fromiter(nodes, np.int64), return_counts=True)
    inner = np.fromiter((node for way in streets for node in way.nodes[1:-1]), np.int64)
    return len(streets) + int(np.isin(inner, names[uses > 1]).sum())


def _read_nodes(file: MapFile, extract: Extract) -> None:
    wanted = {node for street in extract.streets.values() for node in street.nodes}
    for name, node in file.nodes(wanted):
        if node is None:
            extract.deleted_nodes.add(name)
            extract.nodes.pop(name, None)
        elif node.tags or name not in extract.nodes:  # Overpass repeats nodes, without their tags
            extract.nodes[name] = node
