"""The junctions of a study area, and of the margin that its detours need."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Set

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from engine.formats.coordinates import to_lon_lat
from engine.formats.utdf.records import UtdfFile
from engine.formats.utdf.roads import Roads
from engine.network.choosing import Places, chosen_junctions
from engine.network.detours import RoadGraph
from engine.network.elements import CAR, Network, Point, Turn
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario

USUAL_MARGIN_M = 200
_LONGEST_DETOUR_S = 120


def area_junctions(scenario: Scenario, text: str) -> set[str]:
    network = scenario.network
    streets = [(link.street, link.to_junction) for link in network.links.values()]
    return chosen_junctions(text, Places(_positions(scenario), streets), "area")


def _positions(scenario: Scenario) -> dict[str, Point]:
    """As the user knows them: in degrees, as in their Synchro file, or else in metres."""
    network = scenario.network
    positions = {name: (each.x_m, each.y_m) for name, each in network.junctions.items()}
    if network.projection:
        return dict(
            zip(positions, to_lon_lat(list(positions.values()), network.projection), strict=True)
        )
    if name := getattr(scenario.settings.network, "synchro", ""):
        roads = Roads(UtdfFile(scenario.source.files[name], name))
        own = ((node, place) for node, place in roads.places.items() if node in positions)
        return {
            node: (round(x / roads.unit_m, 3), round(y / roads.unit_m, 3)) for node, (x, y) in own
        }
    return positions


def with_margin(scenario: Scenario, area: Set[str], margin_m: float) -> set[str]:
    """All within that distance by road, and on the way round each turn that could be banned."""
    network = scenario.network
    kept = {*area, *_near(network, area, margin_m)}
    for candidate in (each for each in scenario.candidates() if each.junction in area):
        roads = RoadGraph(network, CAR, Plan.banning([candidate]).bans)
        for turn in (t for t in candidate.movements if roads.time_s(*t) <= _LONGEST_DETOUR_S):
            kept.update(network.links[link].from_junction for link in roads.way(*turn))
    junctions_of: dict[str | None, set[str]] = defaultdict(set)
    for movement in network.movements.values():
        for connection in movement.connections:
            junctions_of[connection.signal].add(movement.junction)
    junctions_of.pop(None, None)
    kept = kept.union(*(own for own in junctions_of.values() if own & kept))
    return _to_next_junctions(network, kept, set().union(*junctions_of.values()))


def _near(network: Network, area: Set[str], margin_m: float) -> Iterable[str]:
    index = {name: number for number, name in enumerate(network.junctions)}
    lengths_m = {
        (index[link.from_junction], index[link.to_junction]): max(link.length_m, 0.1)
        for link in network.links.values()
        if link.admits(CAR)
    }
    ends = np.array(list(lengths_m), np.int32).T
    graph = csr_array((list(lengths_m.values()), tuple(ends)), (len(index),) * 2)
    sources = [index[name] for name in area]
    distances_m = dijkstra(graph, directed=False, indices=sources, min_only=True)
    return (name for name, own_m in zip(index, distances_m, strict=True) if own_m <= margin_m)


def _to_next_junctions(network: Network, kept: set[str], signals: Set[str]) -> set[str]:
    """Through bends and the starts of pockets, so that approaches keep room for their queues."""
    neighbours: dict[str, set[str]] = defaultdict(set)
    for link in network.links.values():
        neighbours[link.from_junction].add(link.to_junction)
        neighbours[link.to_junction].add(link.from_junction)
    ways_on = Counter(
        m.id.from_link for m in network.movements.values() if m.turn is not Turn.U_TURN
    )
    ways_in = Counter(m.id.to_link for m in network.movements.values() if m.turn is not Turn.U_TURN)
    real = {
        m.junction
        for m in network.movements.values()
        if max(ways_on[m.id[0]], ways_in[m.id[1]]) > 1
    }
    waiting = list(kept)
    while waiting:
        for other in neighbours[waiting.pop()] - kept - real - signals:
            kept.add(other)
            waiting.append(other)
    return kept
