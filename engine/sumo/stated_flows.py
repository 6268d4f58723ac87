"""The traffic of each movement, as far as a scenario's counts give it."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from engine.demand.counts import Count
from engine.demand.fit import fitted_demand
from engine.hcm.figures import Flow, Flows, total_flow
from engine.network.elements import MovementId
from engine.network.junction_layout import peak_hour_factors
from engine.scenario.added_demand import WithAddedTrips
from engine.scenario.scenario import Scenario
from engine.sumo.model_files import stored_junctions

HEAVY_CLASSES = frozenset({"truck", "trailer", "bus", "coach"})
_QUARTERS_AN_HOUR = 4


def usual_heavy_share(scenario: Scenario) -> float:
    shares = scenario.demand.type_shares().items()
    return sum(share for kind, share in shares if kind.vehicle_class in HEAVY_CLASSES)


def counted_flows(scenario: Scenario) -> Flows:
    """A movement that no count covers gets the volume of the fitted trips, marked as assumed."""
    if not (demand := fitted_demand(scenario)):
        return {}
    survey, per_hour = demand.survey, demand.scale / demand.survey.period.hours
    fitted: dict[tuple[str, str], float] = defaultdict(float)
    for route, vehicles in zip(demand.routes, demand.mean_flows.tolist(), strict=True):
        for turn in pairwise(route):
            fitted[turn] += vehicles
    heavy_share = usual_heavy_share(scenario)
    flows = {
        turn: Flow(per_hour * fitted[turn], 1, heavy_share, is_assumed=True)
        for turn in scenario.network.movements
    }
    factors = peak_hour_factors(stored_junctions(scenario.source).layouts)
    sheet_factors = _sheet_factors(survey.counts)
    by_path: dict[tuple[str, ...], list[Flow]] = defaultdict(list)
    for count in survey.counts:
        factor = factors.get(MovementId(count.path[0], count.path[-1]), 1)
        by_path[count.path].append(
            Flow(
                per_hour * count.vehicles,
                sheet_factors[count.site.name] if count.has_profile else factor,
                count.heavy / count.vehicles if count.vehicles else 0,
            )
        )
    by_turn: dict[MovementId, list[Flow]] = defaultdict(list)
    for path, own in by_path.items():
        # Counts of the same path are of the same vehicles. Different paths add up on a turn.
        mean = own[0]._replace(volume_vph=sum(each.volume_vph for each in own) / len(own))
        for turn in pairwise(path):
            by_turn[MovementId(*turn)].append(mean)
    flows |= {turn: total_flow(own) for turn, own in by_turn.items()}
    for turn, added_vph in _added_vph(scenario).items():
        flows[turn] = flows[turn]._replace(volume_vph=flows[turn].volume_vph + added_vph)
    return flows


def _added_vph(scenario: Scenario) -> dict[MovementId, float]:
    """The trips of a development, by turn."""
    demand, added_vph = scenario.uncut_demand, defaultdict[MovementId, float](float)
    if isinstance(demand, WithAddedTrips):
        hours = (demand.end_s - demand.begin_s) / 3600
        for stream in demand.added.streams:
            for _, itinerary, trips in stream.mean_counts():
                for turn in pairwise(itinerary.route):
                    added_vph[MovementId(*turn)] += trips / hours
    return added_vph


def _sheet_factors(counts: list[Count]) -> dict[str, float]:
    """By site: the peak hour factor of the whole junction, as the HCM advises."""
    quarters = defaultdict(list)
    for count in counts:
        quarters[count.site.name].append(count.by_quarter)
    factors = {}
    for site, own in quarters.items():
        totals = np.sum(own, axis=0)
        is_usable = len(totals) >= _QUARTERS_AN_HOUR and totals.max() > 0
        factors[site] = float(totals.mean() / totals.max()) if is_usable else 1
    return factors
