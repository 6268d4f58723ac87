"""The HCM's figures for an alternative, with no simulation, so that they can follow each edit."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import lru_cache

from engine.analysis.capacity import figures_at, junctions_by_signal, present_flows
from engine.hcm.figures import Flow, Flows
from engine.hcm.network import NetworkFigures
from engine.hcm.progression import FARTHEST_M
from engine.left_turns.rerouting import rerouting
from engine.left_turns.year import Period
from engine.models.edited_network import EditedNetwork
from engine.network.elements import MovementId
from engine.network.link_pieces import whole_junction
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.sumo.scenario_net import junction_layouts


def flows_under(
    scenario: Scenario, plan: Plan, volumes_vph: Mapping[MovementId, float] = {}
) -> Flows:
    """Today's, with the drivers of each banned turn on their detours, and any other volumes."""
    return _flows(scenario, plan.bans, frozenset(volumes_vph.items()))


@lru_cache(maxsize=16)
def _flows(
    scenario: Scenario, bans: frozenset[MovementId], volumes: frozenset[tuple[MovementId, float]]
) -> Flows:
    flows = dict(scenario.built(present_flows))
    for turn, volume_vph in volumes:
        flows[turn] = flows.get(turn, Flow())._replace(volume_vph=volume_vph, is_assumed=False)
    if not bans:
        return flows
    moved = rerouting(Period("", scenario, 1, flows), bans).applied_to(flows)
    return moved | {ban: moved.get(ban, Flow())._replace(volume_vph=0) for ban in bans}


def network_figures(
    scenario: Scenario, plan: Plan, volumes_vph: Mapping[MovementId, float] = {}
) -> NetworkFigures:
    flows = flows_under(scenario, plan, volumes_vph)
    return figures_at(EditedNetwork(scenario, plan), flows, scenario.built(junction_layouts).keys())


def junction_figures(
    scenario: Scenario, plan: Plan, junction: str, volumes_vph: Mapping[MovementId, float] = {}
) -> NetworkFigures:
    """The same as its part of the network's, since the signals that feed it are analysed too."""
    flows = flows_under(scenario, plan, volumes_vph)
    found = figures_at(EditedNetwork(scenario, plan), flows, scenario.built(_feeding, junction))
    return NetworkFigures(
        [group for group in found.lane_groups if group.junction == junction],
        [wait for wait in found.pedestrians if wait.junction == junction],
        {why: [junction] for why, names in found.not_covered.items() if junction in names},
    )


def _feeding(scenario: Scenario, junction: str) -> Collection[str]:
    """The junction, the next signals before it, and all that share a controller with those."""
    network, into = scenario.network, defaultdict(list)
    for movement in network.movements.values():
        into[movement.id.to_link].append(movement)
    layouts, by_signal = scenario.built(junction_layouts), scenario.built(junctions_by_signal)
    found = {junction}
    ahead = [(approach.link, 0.0) for approach in layouts[junction].approaches]
    nearest_m: dict[str, float] = {}
    while ahead:
        link, distance_m = ahead.pop()
        distance_m += max(network.links[link].length_m, 1)
        if distance_m >= nearest_m.get(link, FARTHEST_M):
            continue
        nearest_m[link] = distance_m
        for movement in into[link]:
            if movement.is_signalized:
                found.add(whole_junction(network, movement.junction))
            else:
                ahead.append((movement.id.from_link, distance_m))
    sharing_a_controller = [junctions for junctions in by_signal.values() if junctions & found]
    return sorted(found.union(*sharing_a_controller))
