"""Traces the built network's links back to the map, to find what it allows and the map forbids."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import pairwise, product
from xml.etree.ElementTree import Element

from engine.formats.osm.access import EVERYONE, NOBODY, Classes
from engine.importing.osm.restrictions import Path, Prohibition
from engine.importing.osm.segments import Segment, StreetGraph

Route = tuple[str, ...]  # links, one after another
_MAX_PASSAGES = 2_000  # tried through one joined junction


class BuiltNetwork:
    def __init__(self, net: Element, graph: StreetGraph, prohibitions: Sequence[Prohibition]):
        self._graph = graph
        self._at_signals = {e.attrib["from"] for e in net.iterfind("connection[@tl]")}
        self.edges = {edge.attrib["id"]: edge for edge in net.iterfind("edge")}
        self.paths = {name: _path(edge, graph) for name, edge in self.edges.items()}
        self._links_of: dict[Segment, list[str]] = defaultdict(list)
        for link, path in self.paths.items():
            for segment in path:
                self._links_of[segment].append(link)
        self._starting: dict[Segment, list[Prohibition]] = defaultdict(list)
        for each in prohibitions:
            self._starting[each.path[0]].append(each)
        # Who can make each turn, by its first link and by its second.
        self.exits: dict[str, dict[str, Classes]] = defaultdict(dict)
        self.entries: dict[str, dict[str, Classes]] = defaultdict(dict)
        for connection in net.iterfind("connection"):
            start, end = connection.attrib["from"], connection.attrib["to"]
            users = self.exits[start].get(end, NOBODY) | self.users(connection)
            self.exits[start][end] = self.entries[end][start] = _shared(users)
        self._passages = {
            (start, end): self._find_passages(start, end)
            for start, ends in self.exits.items()
            for end in ends
        }
        self._turns_through: dict[Segment, set[Route]] = defaultdict(set)
        for turn, passages in self._passages.items():
            for segment in (each for passage in passages for each in passage):
                self._turns_through[segment].add(turn)

    def users(self, connection: Element) -> Classes:
        lanes = (
            self.edges[connection.attrib[end]].findall("lane")[int(connection.attrib[f"{end}Lane"])]
            for end in ("from", "to")
        )
        return EVERYONE.intersection(
            *(_permitted(e.get("allow"), e.get("disallow", "")) for e in (connection, *lanes))
        )

    def has(self, segment: Segment) -> bool:
        return segment in self._links_of or segment in self._turns_through

    def signalled_nodes(self) -> set[int]:
        return {self.paths[link][-1].nodes[-1] for link in self._at_signals}

    def offences(self, prohibitions: Iterable[Prohibition]) -> dict[Route, Classes]:
        """The routes along these paths that can be driven, and who may not drive them."""
        return self._offences({route for each in prohibitions for route in self._along(each.path)})

    def offending_turns(self) -> dict[Route, Classes]:
        """Joining junctions can open a turn against a one-way street, or through a bus gate."""
        return self._offences(turn for turn, own in self._passages.items() if own != [()])

    def nodes_of(self, route: Route) -> set[int]:
        """Those of the junctions that a route passes, and of the links between them."""
        nodes = {n for link in route[1:-1] for e in self.paths[link] for n in _ends(e)}
        return self._with_joined(nodes)

    def _with_joined(self, nodes: set[int]) -> set[int]:
        inner = [set(_ends(each)) for each in self._turns_through]
        while more := [ends for ends in inner if len(ends & nodes) == 1]:
            nodes = nodes.union(*more)
        return nodes

    def _offences(self, routes: Iterable[Route]) -> dict[Route, Classes]:
        found = {route: self._able(route) - self._entitled(route) for route in routes}
        return {route: classes for route, classes in sorted(found.items()) if classes}

    def _able(self, route: Route) -> Classes:
        turns = (self.exits[start][end] for start, end in pairwise(route))
        return EVERYONE.intersection(*turns, *(e.users for e in self.paths[route[0]]))

    def _entitled(self, route: Route) -> Classes:
        """Those who have a lawful path on the map, among all that this route stands for."""
        entitled = NOBODY
        for passages in product(*(self._passages[turn] for turn in pairwise(route))):
            path = self.paths[route[0]]
            for passage, link in zip(passages, route[1:], strict=True):
                path += passage + self.paths[link]
            users = EVERYONE.intersection(*(each.users for own in passages for each in own))
            for at, segment in enumerate(path):
                for forbidden, classes in self._starting.get(segment, ()):
                    if path[at : at + len(forbidden)] == forbidden:
                        users -= classes
            entitled |= users
        return entitled

    def _along(self, path: Path) -> list[Route]:
        """A segment lies in a link, or else inside a joined junction."""
        routes: list[Route] = [(link,) for link in self._links_of.get(path[0], ())]
        routes += self._turns_through.get(path[0], ())
        for before, segment in pairwise(path):
            longer = []
            for route in routes:
                last = self.paths[route[-1]]
                if before is last[-1]:
                    onward = ((*route, link) for link in self.exits[route[-1]])
                    longer += [each for each in onward if self._ends_through(each, segment)]
                elif segment in last or self._ends_through(route, segment):
                    longer.append(route)
            routes = longer
        return routes

    def _ends_through(self, route: Route, segment: Segment) -> bool:
        """Whether the segment lies in the route's last turn, or starts its last link."""
        is_inside = route[-2:] in self._turns_through.get(segment, ())
        return is_inside or segment is self.paths[route[-1]][0]

    def _find_passages(self, start: str, end: str) -> list[Path]:
        """The paths on the map from one link to the next, inside their junction."""
        origin, goal = self.paths[start][-1].nodes[-1], self.paths[end][0].nodes[0]
        if origin == goal:
            return [()]
        found: list[Path] = []
        paths: list[Path] = [()]
        for path in paths:  # which grows, shortest first
            seen = [origin, *(each.nodes[-1] for each in path)]
            if seen[-1] == goal:
                found.append(path)
            elif len(paths) < _MAX_PASSAGES:
                paths += [
                    (*path, each)
                    for each in self._graph.leaving[seen[-1]]
                    if each not in self._links_of and each.nodes[-1] not in seen
                ]
        return found


def _ends(segment: Segment) -> tuple[int, int]:
    return segment.nodes[0], segment.nodes[-1]


def _path(edge: Element, graph: StreetGraph) -> Path:
    origin = next(edge.iterfind("lane/param[@key='origId']"))
    return tuple(graph.segments[name] for name in origin.attrib["value"].split())


@cache
def _permitted(allow: str | None, disallow: str) -> Classes:
    if allow is not None:
        return EVERYONE if allow == "all" else EVERYONE.intersection(allow.split())
    return NOBODY if disallow == "all" else EVERYONE.difference(disallow.split())


@cache
def _shared(classes: Classes) -> Classes:
    """One copy of each set, since there are few kinds and many turns."""
    return classes
