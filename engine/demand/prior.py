"""The user's own trips or matrix as routes, for the fit to start from."""

import math
from collections import defaultdict
from itertools import pairwise, product

from engine.network.detours import RoadGraph, Route
from engine.network.elements import CAR, Network
from engine.scenario.demand import ListedDemand
from engine.scenario.trips import Itinerary


def prior_routes(network: Network, demand: ListedDemand, hours: float) -> dict[Route, float]:
    """The vehicles on each in so many hours. A trip with no route of its own takes the quickest."""
    trips: dict[Itinerary, float] = defaultdict(float)
    for stream in demand.streams:
        for _, itinerary, count in stream.mean_counts():
            trips[itinerary._replace(attributes=())] += count
    graph, routes = RoadGraph(network, CAR), defaultdict[Route, float](float)
    scale = hours * 3600 / (demand.end_s - demand.begin_s)
    for itinerary, count in trips.items():
        route = itinerary.route or _quickest(graph, itinerary)
        is_for_cars = all(network.links[link].admits(CAR) for link in route)
        if route and is_for_cars and all(turn in graph.turn_s for turn in pairwise(route)):
            routes[route] += scale * count
    return routes


def _quickest(graph: RoadGraph, itinerary: Itinerary) -> Route:
    """Empty if cars have none."""
    links: list[str] = []
    for leg in itinerary.legs(CAR):
        ends = product(links[-1:] or leg.origin.entry_links, leg.destination.exit_links)
        known = (pair for pair in ends if all(map(graph.has, pair)))
        time_s, start, end = min(
            ((graph.time_s(*pair), *pair) for pair in known), default=(math.inf, "", "")
        )
        if time_s == math.inf:
            return ()
        links = [*(links or [start]), *graph.way(start, end)]
    return tuple(links)
