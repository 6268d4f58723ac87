"""Synthetic demand, for a network that comes without any."""

from collections.abc import Sequence

import numpy as np

from engine.errors import InputError
from engine.network.elements import CAR, Link, Network, Turn, Zone
from engine.network.turn_graph import Journey, TurnGraph
from engine.scenario.demand import ListedDemand
from engine.scenario.settings import RandomDemandSettings
from engine.scenario.trips import FLYING_START, Itinerary, Stream, VehicleType

_MAX_PLACES = 80  # origins, and destinations: routing and checking a plan cost in proportion
_MIN_LENGTH_M = 20
_GATEWAY_WEIGHT = 4
_TOP_SPEED_MPS = 60  # a link table may have links that take no time


def random_demand(
    network: Network, settings: RandomDemandSettings, car: VehicleType
) -> ListedDemand:
    """Poisson flows between links drawn by their lanes and speed, the network's edge preferred."""
    roads = [link for link in network.links.values() if link.admits(CAR)]
    onward = [
        m.id for m in network.movements.values() if m.admits(CAR) and m.turn is not Turn.U_TURN
    ]
    has_next, has_previous = {m.from_link for m in onward}, {m.to_link for m in onward}
    random = np.random.RandomState(settings.layout_seed)
    origins = _draw([link for link in roads if link.id in has_next], has_previous, random)
    destinations = _draw([link for link in roads if link.id in has_previous], has_next, random)
    weights = {
        Journey(CAR, Zone.of_link(start.id), Zone.of_link(end.id)): own * other
        for start, own in origins
        for end, other in destinations
        if {start.from_junction, start.to_junction} != {end.from_junction, end.to_junction}
    }
    for journey in list(TurnGraph(network, weights).cut_off()):
        del weights[journey]
    if not weights:
        raise InputError(
            "No demand can be made up: no two links have a route for cars between them."
        )
    end_s = 60 * settings.duration_minutes
    trips = settings.trips_per_hour * settings.scale * end_s / 3600
    trips_per_weight = trips / sum(weights.values())
    streams = [
        Stream(
            Itinerary(*journey[1:], (), FLYING_START),
            ((car, 1.0),),
            0,
            end_s / count,
            count,
            "poisson",
        )
        for journey, weight in weights.items()
        for count in [weight * trips_per_weight]
    ]
    return ListedDemand(streams, 0, end_s)


def usual_trips_per_hour(network: Network) -> int:
    """A moderate load, for when the user has named none."""
    lanes = sum(lane.admits(CAR) for link in network.links.values() for lane in link.lanes)
    return int(min(max(round(100 * lanes**0.5, -2), 100), 10_000))


def _draw(
    links: Sequence[Link], inner: set[str], random: np.random.RandomState
) -> list[tuple[Link, float]]:
    links = [link for link in links if link.length_m >= _MIN_LENGTH_M]
    weights = np.array(
        [
            sum(min(lane.speed_mps, _TOP_SPEED_MPS) for lane in link.lanes if lane.admits(CAR))
            * (1 if link.id in inner else _GATEWAY_WEIGHT)
            for link in links
        ]
    )
    # The smallest of these keys are a weighted sample without replacement.
    chosen = np.argsort(-np.log(random.rand(len(links))) / weights)[:_MAX_PLACES]
    return [(links[index], float(weights[index])) for index in sorted(chosen)]
