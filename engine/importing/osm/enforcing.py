"""Makes the built network obey what netconvert let through.

SUMO can close a turn, but not a route of several turns. Such a route is first shortened as far as
it affects nobody else. What is left gets its junctions joined, or a link of its own.
"""

import copy
from collections import defaultdict
from collections.abc import Mapping
from xml.etree.ElementTree import Element

from engine.formats.osm.access import NOBODY, Classes
from engine.importing.osm.segments import StreetGraph
from engine.importing.osm.tracing import BuiltNetwork, Route

_MAX_JUNCTION_M = 45  # across a wide median, corner to corner
_ORDER = ("location", "type", "edge", "tlLogic", "junction", "connection", "roundabout")


def shortened(offences: Mapping[Route, Classes], built: BuiltNetwork) -> dict[Route, Classes]:
    """Drop a route's last link if all ways on are barred, and its first if it is the one way in."""
    barred = defaultdict(frozenset, {r: classes for r, classes in offences.items() if len(r) > 1})

    def free(route: Route, able: Classes) -> Classes:
        parts = (route[i:j] for i in range(len(route)) for j in range(i + 2, len(route) + 1))
        return able.difference(*(barred.get(part, NOBODY) for part in parts))

    for length in range(max(map(len, barred), default=0), 2, -1):
        routes = sorted(route for route in barred if len(route) == length)
        for route in routes:
            exits, entries = built.exits[route[-2]].items(), built.entries[route[1]].items()
            going_on = (free((*route[:-1], link), able) for link, able in exits)
            coming_in = (free((link, *route[1:]), able) for link, able in entries)
            if stuck := barred[route].difference(*going_on):
                barred[route[:-1]] |= stuck
            if alone := (barred[route] - stuck).difference(*coming_in):
                barred[route[1:]] |= alone
    needed = {
        route: free(route[1:], free(route[:-1], classes)) for route, classes in barred.items()
    }
    return {route: classes for route, classes in needed.items() if classes}


def junctions_to_join(
    barred: Mapping[Route, Classes], built: BuiltNetwork, graph: StreetGraph
) -> list[set[int]]:
    """Across a short via, such as a gap in a median, a route becomes one turn."""
    joins: list[set[int]] = []
    for route in sorted(route for route in barred if len(route) > 2):
        nodes = built.nodes_of(route)
        nodes = nodes.union(*(other for other in joins if other & nodes))
        if all(abs(graph.step_m(a, b)) <= _MAX_JUNCTION_M for a in nodes for b in nodes):
            joins = [*(other for other in joins if not other & nodes), nodes]
    return joins


def close_routes(net: Element, barred: Mapping[Route, Classes], built: BuiltNetwork) -> int:
    """Edit the network, and return how many links were doubled.

    Who has driven the start of a barred route is on a twin of the link, which lacks the last turn.
    """
    starts = sorted({route[:length] for route in barred for length in range(2, len(route))})
    twins = {start: f"{start[-1]}~{number}" for number, start in enumerate(starts, 1)}
    histories: dict[str, list[Route]] = {link: [(link,)] for link in built.edges}
    for start in starts:
        histories[start[-1]].append(start)
    kept = []
    for connection in net.iterfind("connection"):
        users = built.users(connection)
        for history in histories[connection.attrib["from"]]:
            route = (*history, connection.attrib["to"])
            tails = [route[at:] for at in range(len(history))]
            allowed = users.difference(*(barred.get(tail, NOBODY) for tail in tails))
            if not allowed:
                continue
            own = copy.deepcopy(connection)
            own.attrib.pop("via", None)
            own.set("from", twins.get(history, history[-1]))
            own.set("to", next((twins[tail] for tail in tails if tail in twins), route[-1]))
            if allowed != users:
                own.attrib.pop("disallow", None)
                own.set("allow", " ".join(sorted(allowed)))
            kept.append(own)
    added = [_twin(built.edges[start[-1]], name) for start, name in twins.items()]
    unchanged = [each for each in net if each.tag != "connection"]
    net[:] = sorted([*unchanged, *added, *kept], key=lambda each: _ORDER.index(each.tag))
    return len(twins)


def _twin(edge: Element, name: str) -> Element:
    twin = copy.deepcopy(edge)
    twin.set("id", name)
    for lane in twin.iterfind("lane"):
        lane.set("id", f"{name}_{lane.get('index')}")
    return twin
