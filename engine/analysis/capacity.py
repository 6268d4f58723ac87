"""A scenario by the Highway Capacity Manual, as it is or under a plan."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Set
from dataclasses import replace

import numpy as np

from engine.demand.fit import fitted_demand
from engine.errors import InputError
from engine.hcm.figures import Flow, Flows
from engine.hcm.network import NetworkFigures, analyse
from engine.models import SCREEN, create_model
from engine.models.control import Control
from engine.models.edited_network import EditedNetwork, apply_plan
from engine.network.elements import MovementId
from engine.network.junction_layout import JunctionLayout, LaneGroup
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.sumo.scenario_net import as_controllers, junction_layouts
from engine.sumo.stated_flows import counted_flows, usual_heavy_share

_SEEDS = (1, 2, 3, 4)


def present_flows(scenario: Scenario) -> Flows:
    """The counts. Where there are none, the queue model routes the scenario's trips."""
    if fitted_demand(scenario):
        return scenario.built(counted_flows)
    model, edited = create_model(SCREEN, scenario), apply_plan(scenario, Plan())
    days = (model.score(edited, seed, Control()).details for seed in _SEEDS)
    vehicles = np.sum([each.movement_vehicles for each in days if each], axis=0)
    hours = len(_SEEDS) * max(scenario.demand.end_s - scenario.demand.begin_s, 1) / 3600
    heavy_share = usual_heavy_share(scenario)
    return {
        movement: Flow(float(count) / hours, 1, heavy_share, is_assumed=True)
        for movement, count in zip(scenario.network.movements, vehicles, strict=True)
    }


def present_capacities(scenario: Scenario) -> NetworkFigures:
    """It needs no run. Ask through `scenario.built`, which keeps the result."""
    if not scenario.can_be_simulated:
        raise InputError(f"{scenario.name} has no lanes or signals, which the HCM needs.")
    return _as_it_is(scenario, scenario.built(present_flows))


def counted_capacities(scenario: Scenario) -> NetworkFigures:
    """At the counts themselves, whatever the demand's scale: actuated greens follow the volumes."""
    scale = scenario.settings.demand.scale
    if scale == 1:
        return scenario.built(present_capacities)
    flows = scenario.built(present_flows)
    unscaled = {m: flow._replace(volume_vph=flow.volume_vph / scale) for m, flow in flows.items()}
    return _as_it_is(scenario, unscaled)


def _as_it_is(scenario: Scenario, flows: Flows) -> NetworkFigures:
    network, layouts = scenario.network, list(scenario.built(junction_layouts).values())
    return analyse(network, layouts, as_controllers(scenario, network.signals), flows)


def capacities_under(
    edited: EditedNetwork, volumes_vph: Mapping[MovementId, float]
) -> NetworkFigures:
    """With the volumes that a simulation of the plan gave, and today's peaks and heavy vehicles."""
    scenario = edited.scenario
    today = scenario.built(counted_flows) if fitted_demand(scenario) else {}
    usual = Flow(heavy_share=usual_heavy_share(scenario), is_assumed=True)
    flows = {m: today.get(m, usual)._replace(volume_vph=vph) for m, vph in volumes_vph.items()}
    return figures_at(edited, flows, scenario.built(junction_layouts).keys())


def figures_at(edited: EditedNetwork, flows: Flows, junctions: Collection[str]) -> NetworkFigures:
    """Of some junctions under a plan. Those that share a controller must be asked for together."""
    scenario, network = edited.scenario, edited.scenario.network
    gained = Counter(lane.through for lane in edited.through_lanes())
    closed = {
        movement for movement in edited.plan.bans if not flows.get(movement, Flow()).volume_vph
    }
    every = scenario.built(junction_layouts)
    layouts = [_under(every[name], closed, gained) for name in junctions if name in every]
    signals = {
        n for n, run in scenario.built(junctions_by_signal).items() if not run.isdisjoint(junctions)
    }
    controls = {n: c for n, c in {**network.signals, **edited.timings()}.items() if n in signals}
    return analyse(network, layouts, as_controllers(scenario, controls), flows)


def junctions_by_signal(scenario: Scenario) -> dict[str, set[str]]:
    found = defaultdict(set)
    for movement in scenario.network.movements.values():
        for connection in movement.connections:
            if connection.signal:
                found[connection.signal].add(movement.junction)
    return dict(found)


def _under(
    layout: JunctionLayout, closed: Set[MovementId], gained: Mapping[MovementId, int]
) -> JunctionLayout:
    approaches = (
        replace(each, lane_groups=tuple(_groups_under(each.lane_groups, closed, gained)))
        for each in layout.approaches
    )
    return replace(layout, approaches=tuple(each for each in approaches if each.lane_groups))


def _groups_under(
    groups: tuple[LaneGroup, ...], closed: Set[MovementId], gained: Mapping[MovementId, int]
) -> Iterator[LaneGroup]:
    for group in groups:
        if movements := tuple(each for each in group.movements if each.movement not in closed):
            lanes = group.lanes + sum(gained.get(each.movement, 0) for each in movements)
            stated_vph = group.saturation_flow_vph
            yield replace(
                group,
                movements=movements,
                lanes=lanes,
                saturation_flow_vph=stated_vph and stated_vph * lanes / group.lanes,
            )
