"""The parts of a scenario's trips that lie in an area, from one simulated day."""

from collections.abc import Iterator, Set
from itertools import groupby

import numpy as np

from engine.models.queue.kernel.state import Records
from engine.models.queue.model import QueueModel
from engine.network.elements import Zone
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.scenario.trips import FLYING_START, Itinerary, Trip

SEED = 1


def trips_within(scenario: Scenario, junctions: Set[str]) -> tuple[list[Trip], int]:
    """Each enters when it did in the whole network. Also returns how many were unfinished there."""
    seen = QueueModel(scenario).observe(Plan(), SEED)
    return sorted(
        _parts(scenario, seen.passages, junctions), key=lambda trip: trip.depart_s
    ), seen.outcome.unfinished


def _parts(scenario: Scenario, passages: Records, junctions: Set[str]) -> Iterator[Trip]:
    movements, trips = list(scenario.network.movements.values()), scenario.demand.trips(SEED)
    in_order = np.sort(passages[["trip", "time_s", "movement"]], order=["trip", "time_s"]).tolist()
    for number, own in groupby(in_order, key=lambda passage: passage[0]):
        whole = trips[number]
        entered_s = whole.depart_s
        runs = [
            (inside, list(run))
            for inside, run in groupby(own, key=lambda p: movements[p[2]].junction in junctions)
        ]
        for position, (is_inside, run) in enumerate(runs):
            turns = [movements[movement].id for _, _, movement in run]
            if is_inside:
                route = turns[0].from_link, *(turn.to_link for turn in turns)
                starts = position == 0 and whole.itinerary.origin.is_mid_block
                ends = position == len(runs) - 1 and whole.itinerary.destination.is_mid_block
                origin, destination = (
                    Zone("", (link,), (link,), is_mid)
                    for link, is_mid in ((route[0], starts), (route[-1], ends))
                )
                yield Trip(
                    entered_s,
                    whole.vehicle_type,
                    Itinerary(origin, destination, (), FLYING_START, route),
                )
            entered_s = run[-1][1]
