"""The lower level of Long et al. (2010): logit choice, with turning and opposing flows."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from engine.models.control import Check
from engine.models.equilibrium.assignment import Assignment, Stopping
from engine.models.equilibrium.costs import costs_and_slopes, free_flow_costs
from engine.models.equilibrium.graph import Floats
from engine.models.equilibrium.logit import solve_logit
from engine.models.equilibrium.path_choice import choice_set
from engine.models.equilibrium.paths import Paths, kept_or_quickest, legal_paths
from engine.models.equilibrium.problem import StaticProblem
from engine.models.equilibrium.turning_loads import TurningLoads
from engine.network.elements import MovementId
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario

_USUAL_PATHS_IN_ALL, _MIN_PATHS, _MAX_PATHS = 400_000, 4, 20


class LogitProblem(StaticProblem):
    def __init__(self, scenario: Scenario, check: Check = lambda: None) -> None:
        super().__init__(scenario)
        self.theta_per_s = self.settings.theta_per_hour / 3600
        self.free_s = free_flow_costs(self.costs)
        affordable = _USUAL_PATHS_IN_ALL // len(self.layout.graph.pairs.flow_vph)
        most = self.settings.max_paths or min(max(affordable, _MIN_PATHS), _MAX_PATHS)
        self.choice_set = choice_set(self.layout, self.free_s, most, check)

    @cached_property
    def loads(self) -> TurningLoads:
        candidates = Plan.banning(self.scenario.candidates()).bans
        return TurningLoads(self.layout, candidates, self.settings)

    def paths(self, bans: Iterable[MovementId]) -> Paths:
        """Those without a banned turn. A pair that loses all gets its quickest legal path."""
        graph, is_open = self.layout.graph, self.layout.open_steps(bans)
        is_legal = legal_paths(graph, self.choice_set, is_open)
        return kept_or_quickest(graph, self.choice_set, is_legal, self.free_s, is_open)[0]

    def closure(self, bans: Iterable[MovementId]) -> Floats:
        closure = np.zeros(self.layout.step_count)
        closure[self.layout.steps_of(bans)] = 1
        return closure

    def costs_at(self, flow_vph: Floats, closure: Floats) -> Floats:
        return costs_and_slopes(self.costs, self.loads.loads(flow_vph, closure))[0]

    def solve(
        self,
        paths: Paths,
        closure: Floats,
        start_vph: Floats,
        stopping: Stopping,
        penalty_s: Floats | float = 0.0,
    ) -> Assignment:
        return solve_logit(
            paths,
            self.layout.graph,
            lambda flow_vph: self.costs_at(flow_vph, closure) + penalty_s,
            self.theta_per_s,
            start_vph,
            stopping,
        )
