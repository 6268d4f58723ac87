"""Cuts streets into segments: one direction, from a junction, signal or barrier to the next."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count, pairwise

from engine.formats.osm.access import EVERYONE, NOBODY, Classes, passing, plain_tags
from engine.formats.osm.lanes import FORWARD, Carriageway, carriageways
from engine.formats.osm.objects import Node, Tags
from engine.importing.osm.extract import Extract
from engine.network.elements import BUS, CAR, DrivingSide

_BARRIER_REACH_M = 3  # a barrier closes this much of the street on each side
_NEVER_CYCLING = ("blinker", "emergency", "continuous_green")


@dataclass(frozen=True, eq=False)
class Segment:
    name: str  # as netconvert names links: the way's id, #piece, and a minus if backward
    way: int
    direction: str
    nodes: tuple[int, ...]  # in the direction of travel
    lanes: tuple[Classes, ...]  # from the kerb
    markings: Tags

    @cached_property
    def users(self) -> Classes:
        return NOBODY.union(*self.lanes)

    def reverses(self, other: "Segment") -> bool:
        return self.nodes == other.nodes[::-1]


def is_signal(tags: Tags) -> bool:
    if tags.get("traffic_signals") in _NEVER_CYCLING:
        return False
    return any("traffic_signals" in tags.get(key, "") for key in ("highway", "crossing"))


class StreetGraph:
    """The streets that cars or buses may use."""

    def __init__(self, extract: Extract, side: DrivingSide) -> None:
        self.nodes = dict(extract.nodes)
        self.tags = {name: plain_tags(way.tags) for name, way in extract.streets.items()}
        self.carriageways = _carriageways(self.tags, side)
        passers = {
            name: passing(plain_tags(node.tags))
            for name, node in self.nodes.items()
            if "barrier" in node.tags
        }
        self.barriers = {name: users for name, users in passers.items() if users != EVERYONE}
        self._new_ids = count(max(0, *self.nodes) + 1)
        # The one or two directions of each piece of street.
        self.pieces = list(self._pieces(extract))
        self.segments = {each.name: each for piece in self.pieces for each in piece}
        self.leaving: dict[int, list[Segment]] = defaultdict(list)
        self.of_way: dict[int, list[Segment]] = defaultdict(list)
        for segment in self.segments.values():
            self.leaving[segment.nodes[0]].append(segment)
            self.of_way[segment.way].append(segment)

    def step_m(self, start: int, end: int) -> complex:
        return self.nodes[start].offset_m(self.nodes[end])

    def _pieces(self, extract: Extract) -> Iterator[list[Segment]]:
        runs = {
            way: list(extract.stretches(extract.streets[way]))
            for way, own in sorted(self.carriageways.items())
            if own
        }
        uses = Counter(node for own in runs.values() for run in own for node in run)
        stops = {node for node, n in uses.items() if n > 1 or is_signal(self.nodes[node].tags)}
        drawn: set[tuple[int, ...]] = set()
        for way, own in runs.items():
            shapes = [each for run in own for each in self._cut(run, stops)]
            # An editor gives new ways negative ids, which may clash with a backward direction.
            stem = f"new{-way}" if way < 0 and -way in runs else str(way)
            for index, shape in enumerate(shapes):
                name = f"{stem}#{index}" if len(shapes) > 1 else stem
                both = self._directions(way, name, shape, extract.streets[way].nodes)
                if piece := [each for each in both if each.nodes not in drawn]:
                    drawn.update(each.nodes for each in piece)  # a way may be mapped twice
                    yield piece

    def _directions(
        self, way: int, name: str, shape: list[int], whole: tuple[int, ...]
    ) -> Iterator[Segment]:
        passers = EVERYONE.intersection(*(self.barriers.get(node, EVERYONE) for node in shape))
        for direction, carriageway in self.carriageways[way].items():
            sign, step = ("", 1) if direction == FORWARD else ("-", -1)
            nodes, markings = tuple(shape[::step]), dict(carriageway.markings)
            if nodes[-1] != whole[::step][-1]:  # arrows speak of the junction at the way's end
                markings.pop("turn:lanes", None)
            lanes = carriageway.lanes
            if passers != EVERYONE:
                lanes = tuple(lane & passers for lane in lanes)
            segment = Segment(sign + name, way, direction, nodes, lanes, markings)
            if segment.users & {CAR, BUS}:
                yield segment

    def _cut(self, run: list[int], stops: set[int]) -> Iterator[list[int]]:
        nodes = run[:1]
        for start, end in pairwise(run):
            ends = [(start, end), (end, start)]
            added = [self._node_beside(*pair) for pair in ends if pair[0] in self.barriers]
            stops.update(added)
            nodes += [*added, end]
        cuts = [at for at in range(1, len(nodes) - 1) if nodes[at] in stops]
        for first, last in pairwise([0, *cuts, len(nodes) - 1]):
            if nodes[first] == nodes[last]:  # SUMO has no link from a junction to itself
                middle = (first + last + 1) // 2
                yield from (nodes[first : middle + 1], nodes[middle : last + 1])
            else:
                yield nodes[first : last + 1]

    def _node_beside(self, barrier: int, toward: int) -> int:
        distance_m = abs(self.step_m(barrier, toward))
        share = _BARRIER_REACH_M / max(distance_m, 3 * _BARRIER_REACH_M)
        start, end, name = self.nodes[barrier], self.nodes[toward], next(self._new_ids)
        lon, lat = (a + share * (b - a) for a, b in ((start.lon, end.lon), (start.lat, end.lat)))
        self.nodes[name] = Node(lon, lat, {})
        return name


def _carriageways(tags: dict[int, Tags], side: DrivingSide) -> dict[int, dict[str, Carriageway]]:
    """Most streets differ only in name, and can share the work and the memory."""
    known: dict[frozenset[tuple[str, str]], dict[str, Carriageway]] = {}
    found = {}
    for way, own in tags.items():
        key = frozenset(each for each in own.items() if not each[0].startswith(("name", "tiger")))
        if key not in known:
            known[key] = carriageways(own, side)
        found[way] = known[key]
    return found
