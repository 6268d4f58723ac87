from itertools import permutations

import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

from engine.network.elements import (
    CAR,
    Connection,
    Junction,
    Lane,
    Link,
    Movement,
    MovementId,
    Network,
    Turn,
    Zone,
)
from engine.network.grid import build_grid
from engine.network.grid_settings import GridSettings
from engine.network.turn_graph import Journey, TurnGraph

GRID = build_grid(GridSettings(size=3))
JOURNEYS = [Journey(CAR, *pair) for pair in permutations(GRID.zones, 2)]


@given(st.sets(st.sampled_from(list(GRID.network.movements))))
def test_it_finds_the_same_cut_off_journeys_as_a_plain_graph_search(bans):
    graph = nx.DiGraph(movement for movement in GRID.network.movements if movement not in bans)
    graph.add_nodes_from(GRID.network.links)
    reached = {link: nx.descendants(graph, link) | {link} for link in graph}
    expected = {
        journey
        for journey in JOURNEYS
        if not any(
            reached[entry].intersection(journey.destination.exit_links)
            for entry in journey.origin.entry_links
        )
    }
    assert set(TurnGraph(GRID.network, JOURNEYS).cut_off(bans)) == expected


def test_a_bus_lane_is_no_route_for_a_car():
    buses = frozenset({"bus"})
    network = Network.of(
        [Junction(name, x_m, 0) for name, x_m in (("a", 0), ("b", 100), ("c", 200))],
        [
            Link("ab", "a", "b", 100, (Lane(10),), ((0, 0), (100, 0))),
            Link("bc", "b", "c", 100, (Lane(10, buses),), ((100, 0), (200, 0))),
        ],
        [Movement(MovementId("ab", "bc"), "b", Turn.THROUGH, (Connection(0, 0),))],
    )
    car, bus = (Journey(kind, Zone.of_link("ab"), Zone.of_link("bc")) for kind in (CAR, "bus"))
    assert list(TurnGraph(network, [car, bus]).cut_off()) == [car]
