"""The candidates on which there is no evidence, so that no ban of them may be advised."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from enum import StrEnum
from itertools import pairwise

from engine.analysis.capacity import counted_capacities
from engine.demand.fit import fitted_demand
from engine.network.elements import MovementId, Turn
from engine.scenario.candidates import Candidate
from engine.scenario.scenario import Scenario


class Lack(StrEnum):
    NOT_COUNTED = "not-counted"
    NOBODY_MAKES_IT = "nobody-makes-it"
    NEVER_GREEN = "never-green"  # in the model, though it was counted. Any ban would seem to help.


def lacking_evidence(scenario: Scenario, candidates: Iterable[Candidate]) -> dict[str, Lack]:
    """By id, as far as counts or fixed routes tell. One such turn is enough for its candidate."""
    if not fitted_demand(scenario) and scenario.drivers_choose_routes:  # only a simulation can tell
        return {}
    volumes, lacks = scenario.built(_stated_volumes), {}
    for candidate in candidates:
        turns = banned_for_themselves(scenario, candidate.movements)
        if any(turn not in volumes for turn in turns):
            lacks[candidate.id] = Lack.NOT_COUNTED
        elif not all(volumes[turn] for turn in turns):
            lacks[candidate.id] = Lack.NOBODY_MAKES_IT
        elif not scenario.built(_never_green).isdisjoint(turns):
            lacks[candidate.id] = Lack.NEVER_GREEN
    return lacks


def banned_for_themselves(scenario: Scenario, bans: Iterable[MovementId]) -> list[MovementId]:
    """A U-turn only closes with the left turn beside it."""
    bans, movements = list(bans), scenario.network.movements
    return [turn for turn in bans if movements[turn].turn is not Turn.U_TURN] or bans


def _never_green(scenario: Scenario) -> set[MovementId]:
    if not fitted_demand(scenario):
        return set()
    groups = counted_capacities(scenario).lane_groups
    return {turn for g in groups if g.saturation_vph and not g.capacity_vph for turn in g.movements}


def _stated_volumes(scenario: Scenario) -> dict[MovementId, float]:
    """The counted vehicles, or else the routes, of each turn that is known."""
    volumes: dict[MovementId, float] = defaultdict(float)
    if demand := fitted_demand(scenario):
        survey = demand.survey
        for count in survey.counts:
            # A Synchro file has zeros at a junction that nobody counted.
            if survey.junction_of(count) in survey.counted_junctions:
                for turn in pairwise(count.path):
                    volumes[MovementId(*turn)] += count.vehicles
        return dict(volumes)
    routes = (itinerary.route for itinerary in scenario.demand.choices.itineraries)
    made = Counter(turn for route in routes for turn in pairwise(route))
    return {turn: made[turn] for turn in scenario.network.movements}
