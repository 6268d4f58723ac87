"""Where a period's bans send their drivers, with no simulation."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from engine.demand.fit import fitted_demand
from engine.hcm.figures import Flow, Flows
from engine.left_turns.year import Period
from engine.network.detours import RoadGraph, Route
from engine.network.elements import CAR, MovementId, Network, Turn
from engine.network.link_pieces import is_on_ring
from engine.network.places import junction_labels
from engine.scenario.scenario import Scenario


@dataclass
class Rerouting:
    """All figures are of one hour."""

    moved_vph: dict[MovementId, float] = field(default_factory=lambda: defaultdict(float))
    outside_vph: float = 0  # those who take a stated detour
    outside_m: float = 0  # what they add to the distance
    added_m: float = 0  # by all
    added_s: float = 0  # with no delay at junctions
    # By banned turn: its vehicles, by the turns that they make instead.
    ways: dict[MovementId, dict[tuple[MovementId, ...], float]] = field(default_factory=dict)
    added_m_of: dict[MovementId, float] = field(default_factory=lambda: defaultdict(float))

    def applied_to(self, flows: Flows) -> dict[MovementId, Flow]:
        moved = dict(flows)
        for turn, vph in self.moved_vph.items():
            flow = moved.get(turn, Flow())
            moved[turn] = flow._replace(volume_vph=max(round(flow.volume_vph + vph, 3), 0))
        return moved


def rerouting(period: Period, bans: frozenset[MovementId]) -> Rerouting:
    scenario, found = period.scenario, Rerouting()
    links, outside = scenario.network.links, scenario.detour_rules.outside_under(bans)
    for route, legs, vph in _diverted(period, bans):
        turns_before = _turns(route)
        turns_after = [turn for leg in legs for turn in _turns(leg)]
        for turns, change_vph in ((turns_before, -vph), (turns_after, vph)):
            for turn in turns:
                found.moved_vph[turn] += change_vph
        met = [turn for turn in turns_before if turn in bans]
        stated = [outside[turn] for turn in met if turn in outside]
        gained = Counter(link for leg in legs for link in leg)
        gained.subtract(route)
        for detour in stated:  # its own figures cover these links
            gained.subtract([detour.leaving, *detour.returning])
        outside_m = sum(detour.stated.added_m for detour in stated)
        added_m = outside_m + sum(count * links[n].length_m for n, count in gained.items())
        added_s = sum(detour.stated.added_s for detour in stated)
        added_s += sum(
            n * links[link].length_m / links[link].speed_mps for link, n in gained.items()
        )
        found.outside_vph += vph * len(stated)
        found.outside_m += vph * outside_m
        found.added_m += vph * added_m
        found.added_s += vph * added_s
        way = tuple(turn for turn in turns_after if turn not in turns_before)
        for ban in met:
            ways = found.ways.setdefault(ban, defaultdict(float))
            ways[way] += vph
            found.added_m_of[ban] += vph * added_m / len(met)
    return found


def has_allowed_way(period: Period, bans: frozenset[MovementId]) -> bool:
    """Drivers who choose their routes take the quickest way round, whether or not it is allowed."""
    scenario = period.scenario
    if not scenario.drivers_choose_routes:
        return True  # they are led round by an allowed one, if the plan is feasible at all
    ways = rerouting(period, bans).ways
    taken = (turn for of_ban in ways.values() for way in of_ban for turn in way)
    return scenario.detour_rules.avoided.isdisjoint(taken) and all(
        ban in ways for ban in bans if period.volume_vph(ban)
    )


def _turns(route: Route) -> list[MovementId]:
    return list(map(MovementId._make, pairwise(route)))


def _diverted(
    period: Period, bans: frozenset[MovementId]
) -> Iterator[tuple[Route, list[Route], float]]:
    """Each route that meets a ban, the legs that replace it, and its vehicles an hour.

    The period's own volume of each banned turn is shared among the fitted routes over it. With no
    such routes, it takes the quickest way from the turn's one link to its other.
    """
    scenario, demand = period.scenario, fitted_demand(period.scenario)
    fitted = zip(demand.routes, demand.mean_flows.tolist(), strict=True) if demand else ()
    meeting = [(route, count) for route, count in fitted if not bans.isdisjoint(pairwise(route))]
    totals: Counter[MovementId] = Counter()
    for route, count in meeting:
        totals.update(dict.fromkeys(bans.intersection(pairwise(route)), count))
    for route, count in meeting:
        first = next(turn for turn in _turns(route) if turn in bans)
        legs = scenario.detour_rules.legs(route, CAR, bans)
        yield route, legs, period.volume_vph(first) * count / totals[first]
    for ban in sorted(bans - totals.keys()):
        roads = scenario.built(_roads_under, bans)
        if period.volume_vph(ban) and math.isfinite(roads.time_s(*ban)):
            yield tuple(ban), [(ban.from_link, *roads.way(*ban))], period.volume_vph(ban)


def _roads_under(scenario: Scenario, bans: frozenset[MovementId]) -> RoadGraph:
    return RoadGraph(scenario.network, CAR, bans)


def way_in_words(network: Network, way: Sequence[MovementId]) -> str:
    """Such as "right onto Oak Ave, then right onto Park St"."""
    labels: Mapping[str, str] = junction_labels(network)
    steps = []
    for movement in map(network.movements.__getitem__, way):
        street = network.links[movement.id.to_link].street
        if movement.turn is Turn.U_TURN:
            steps.append(f"a U-turn at {labels[movement.junction]}")
        elif movement.turn is not Turn.THROUGH and not is_on_ring(network, movement.id.to_link):
            place = f"onto {street}" if street else f"at {labels[movement.junction]}"
            steps.append(f"{network.turn_name(movement.turn)} {place}")
    return ", then ".join(steps) or "straight on"
