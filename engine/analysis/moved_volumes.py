"""The traffic that a plan's bans move, where the demand was fitted to counts."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

from engine.demand.fit import fitted_demand
from engine.models.edited_network import EditedNetwork
from engine.network.elements import CAR, MovementId, Network, Turn
from engine.network.link_pieces import is_median_opening, is_on_ring


def moved_volumes(edited: EditedNetwork) -> dict[MovementId, float]:
    """The vehicles an hour that each turn gains, or loses, on a mean day.

    A turn at a roundabout leads from its entry to its exit.
    """
    network, rules = edited.scenario.network, edited.scenario.detour_rules
    moved: dict[MovementId, float] = defaultdict(float)
    if demand := fitted_demand(edited.scenario):
        for route, vehicles in zip(demand.routes, demand.mean_flows.tolist(), strict=True):
            if (legs := rules.legs(route, CAR, edited.plan.bans)) != [route]:
                for sign, links in ((-1, route), *((1, leg) for leg in legs)):
                    streets = (link for link in links if not is_on_ring(network, link))
                    for turn in map(MovementId._make, pairwise(streets)):
                        moved[turn] += sign * vehicles / demand.survey.period.hours
    return {turn: round(vph, 6) for turn, vph in moved.items()}


def openings_used(network: Network, moved_vph: Mapping[MovementId, float]) -> list[str]:
    """The median openings that the import added, and at which detours turn round."""
    turns = (
        network.movements[turn]
        for turn, vph in moved_vph.items()
        if vph > 0 and turn in network.movements
    )
    return sorted(
        {t.junction for t in turns if t.turn is Turn.U_TURN and is_median_opening(t.junction)}
    )
