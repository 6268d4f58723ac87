"""A scenario as a static problem: hourly flows on a turn graph with costs."""

import numpy as np

from engine.models.control import Check
from engine.models.equilibrium.assignment import Assignment, Stopping
from engine.models.equilibrium.costs import step_costs
from engine.models.equilibrium.graph import Floats, Layout
from engine.models.equilibrium.paths import legal_paths, pair_of_each, path_costs
from engine.models.outcome import Details, Equilibrium, Outcome
from engine.network.elements import Network
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario


class StaticProblem:
    def __init__(self, scenario: Scenario, network: Network | None = None) -> None:
        """`network` may have more turns than the scenario's own."""
        network = network or scenario.network
        self._is_own_turn = np.array(
            [t in scenario.network.movements for t in network.movements], bool
        )
        self.scenario, self.settings = scenario, scenario.settings.assignment
        self.period_h = (scenario.demand.end_s - scenario.demand.begin_s) / 3600
        flows_vph = {leg: n / self.period_h for leg, n in scenario.demand.mean_trips().items()}
        calls_vph = {link: n / self.period_h for link, n in scenario.demand.mean_calls().items()}
        self.layout = Layout(network, flows_vph, calls_vph, scenario.exempt_classes)
        lane_vph = scenario.settings.saturation_flow("assignment").through_vph
        self.costs = step_costs(network, self.settings, lane_vph)
        self._length_m = np.array([link.length_m for link in scenario.network.links.values()])

    def stopping(self, check: Check = lambda: None) -> Stopping:
        return Stopping(self.settings.gap, self.settings.max_iterations, check)

    def outcome(
        self,
        plan: Plan,
        solved: Assignment,
        beckmann_s: float | None = None,
        saturation: Floats | None = None,
    ) -> Outcome:
        """Tolls and the cost of distance steer drivers, and count in `total_cost` alone."""
        layout, vehicles = self.layout, solved.flow_vph * self.period_h
        time_s = solved.cost_s - self.costs["fixed_s"]
        is_legal = legal_paths(layout.graph, solved.paths, layout.open_steps(plan.bans))
        unit_s = self.scenario.cost_unit_s
        if saturation is None:
            saturation = (solved.flow_vph / self.costs["capacity_vph"])[: layout.link_count]
        return Outcome(
            total_travel_time_s=float((vehicles * time_s).sum()),
            total_distance_m=float((vehicles[: layout.link_count] * self._length_m).sum()),
            trips=round(self.scenario.demand.mean_trip_count),
            unfinished=0,
            teleports=0,
            banned_turn_uses=int(np.ceil(solved.path_flow_vph[~is_legal].sum())),
            details=self._details(solved, time_s, saturation),
            equilibrium=Equilibrium(
                total_cost=float((vehicles * solved.cost_s).sum()) / unit_s,
                gap=solved.gap,
                converged=solved.gap <= self.settings.gap,
                free_flow_time_s=float((vehicles * self.costs["free_s"]).sum()),
                beckmann=None if beckmann_s is None else self.period_h * beckmann_s / unit_s,
            ),
        )

    def _details(self, solved: Assignment, time_s: Floats, saturation: Floats) -> Details:
        graph, links = self.layout.graph, self.layout.link_count
        vehicles, delay_s = solved.flow_vph * self.period_h, time_s - self.costs["free_s"]
        turn_from, turning = graph.turn_from[links:], vehicles[links:]
        link_delay_s = vehicles[:links] * delay_s[:links]
        link_delay_s += np.bincount(turn_from, turning * delay_s[links:], links)
        spent_s = solved.path_flow_vph * path_costs(solved.paths, time_s)
        return Details(
            link_vehicles=vehicles[:links],
            link_delay_s=link_delay_s,
            movement_vehicles=turning[self._is_own_turn],
            movement_delay_s=(turning * (delay_s[turn_from] + delay_s[links:]))[self._is_own_turn],
            trip_time_s=np.bincount(pair_of_each(solved.paths), spent_s) / graph.pairs.flow_vph,
            trip_weights=graph.pairs.flow_vph * self.period_h,
            link_saturation=saturation,
        )
