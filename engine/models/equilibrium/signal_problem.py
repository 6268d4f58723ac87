"""The model of Tang and Friedrich (2018): an equilibrium, signals for it, and a second one."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.models.control import Check
from engine.models.equilibrium.assignment import Assignment, Stopping
from engine.models.equilibrium.costs import costs_and_slopes, step_costs
from engine.models.equilibrium.graph import Floats
from engine.models.equilibrium.logit import solve_logit
from engine.models.equilibrium.logit_problem import LogitProblem
from engine.models.equilibrium.paths import Paths
from engine.network.elements import MovementId
from engine.network.grid_settings import GridSettings
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.signals.bans.adaptation import Adaptation
from engine.signals.design.designer import Design, Designer
from engine.signals.design.lane_flows import DELAY_S
from engine.signals.locks import locked_signals
from engine.signals.retiming.safe_design import SafeDesigner
from engine.sumo.scenario_net import retimable_signals, signal_sites

_DESIGN_GAP = 1e-4  # greens are whole seconds, so their flows need be no more exact


class SignalProblem(LogitProblem):
    def __init__(self, scenario: Scenario, check: Check = lambda: None) -> None:
        super().__init__(scenario, check)
        network, settings = scenario.network, scenario.settings
        self._designer = _designer(scenario, self.layout.turn_step)
        self.sites, self._adaptation = self._designer.sites, scenario.built(Adaptation)
        kept = {name: each for name, each in network.signals.items() if name not in self.sites}
        lane_vph = settings.saturation_flow("signals").through_vph
        self.costs = step_costs(replace(network, signals=kept), self.settings, lane_vph)
        # Once there is a timing, its delay takes the place of the approaches' BPR terms.
        self._timed_costs = self.costs.copy()
        approaches = {path.from_link for site in self.sites.values() for path in site.paths}
        self._timed_costs["b"][[self.layout.link_index[link] for link in approaches]] = 0

    def design(self, plan: Plan, check: Check = lambda: None) -> Design:
        return self._design(plan, self.paths(plan.bans), self.stopping(check))[0]

    def design_and_solve(
        self, plan: Plan, check: Check = lambda: None
    ) -> tuple[Design, Assignment]:
        paths, stopping = self.paths(plan.bans), self.stopping(check)
        design, start_vph = self._design(plan, paths, stopping)
        steps = design.streams["flow"]

        def costs_at(flow_vph: Floats) -> Floats:
            cost_s = costs_and_slopes(self._timed_costs, flow_vph)[0]
            cost_s[steps] += design.figures(flow_vph)[:, DELAY_S]
            return cost_s

        return design, solve_logit(
            paths, self.layout.graph, costs_at, self.theta_per_s, start_vph, stopping
        )

    def _design(self, plan: Plan, paths: Paths, stopping: Stopping) -> tuple[Design, Floats]:
        flow_vph = solve_logit(
            paths,
            self.layout.graph,
            lambda flow_vph: costs_and_slopes(self.costs, flow_vph)[0],
            self.theta_per_s,
            np.zeros(self.layout.step_count),
            stopping._replace(gap=_DESIGN_GAP),
        ).flow_vph
        bans = plan.bans & self._adaptation.closable
        closed = {path for site in self.sites.values() for path in site.paths if path[:2] in bans}
        closed |= self._adaptation.unused_paths(plan)
        return self._designer.design(flow_vph, closed), flow_vph


def _designer(scenario: Scenario, positions: Mapping[MovementId, int]) -> Designer:
    """A grid is made up, so the paper's values hold there."""
    settings = scenario.settings
    if not isinstance(settings.network, GridSettings):
        return SafeDesigner(scenario.built(retimable_signals), positions, settings)
    locked = locked_signals(scenario.network, settings.signals)
    sites = {n: site for n, site in scenario.built(signal_sites).items() if n not in locked}
    return Designer(sites, positions, settings)
