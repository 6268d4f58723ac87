"""The logit equilibrium with partial bans, and its derivatives (Long et al., Eq. 14-22).

A turn banned to the degree y costs y times a penalty, and crosses 1 − y of the opposing flow.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array, diags_array

from engine.models.control import Check
from engine.models.equilibrium.assignment import Assignment
from engine.models.equilibrium.costs import costs_and_slopes
from engine.models.equilibrium.graph import Flags, Floats
from engine.models.equilibrium.logit_problem import LogitProblem
from engine.models.equilibrium.paths import pair_of_each
from engine.models.relaxation import Linearization
from engine.network.elements import MovementId

_PENALTY = 50  # times 1 / θ: the paper's 50 hours at its θ of 1
# What the work takes on one core of a recent server, fitted on networks of 68 to 2,791 steps.
_ITERATION_S, _ITERATION_S_PER_PATH_STEP = 2e-5, 3.6e-9
_DERIVATIVES_S, _DERIVATIVES_S_PER_PATH_STEP, _DERIVATIVES_S_PER_CUBE = 2e-3, 2e-7, 3e-10
_TANGENT_S, _TANGENT_S_PER_CELL = 1e-4, 2e-9


class RelaxedBans:
    """One variable for each group of turns. Each solution starts from the one before."""

    def __init__(
        self,
        problem: LogitProblem,
        groups: Sequence[Sequence[MovementId]],
        fixed: frozenset[MovementId],
        check: Check,
    ) -> None:
        self._problem, self._groups, self._fixed = problem, groups, fixed
        self._check, self.work_s = check, 0.0
        self._stopping = problem.stopping(self._count_iteration)._replace(
            gap=problem.settings.gap / 10
        )
        layout = problem.layout
        self._member = np.zeros((layout.step_count, len(groups)))
        for column, turns in enumerate(groups):
            self._member[layout.steps_of(turns), column] = 1
        self._penalty_s = _PENALTY / problem.theta_per_s
        self._flow_vph = np.zeros(layout.step_count)
        self.fix(np.zeros(len(groups), bool))

    def fix(self, is_banned: Flags) -> None:
        """Close these for good, so that trips which lose all their paths get a legal one."""
        chosen = (turns for turns, is_on in zip(self._groups, is_banned, strict=True) if is_on)
        self._paths = self._problem.paths(self._fixed.union(*chosen))

    def cost(self, degrees: Floats) -> float:
        closure = self._closure(degrees)
        return self._total_s(self._solve(closure).flow_vph, closure)

    def linearize(self, degrees: Floats) -> Linearization:
        closure, problem = self._closure(degrees), self._problem
        solved = self._solve(closure)
        flow_vph, size = solved.flow_vph, (len(closure),) * 2
        by_flow, by_closure = (
            csr_array((values, (rows, columns)), size)
            for values, rows, columns in (
                problem.loads.by_flow(closure),
                problem.loads.by_closure(flow_vph),
            )
        )
        load_by_degree = by_closure @ self._member
        flow_by_degree = self._flow_derivatives(solved, closure, by_flow, load_by_degree)

        def on_tangent(other: Floats, direct: Floats | float = 0.0) -> tuple[float, Floats]:
            self.work_s += _TANGENT_S + _TANGENT_S_PER_CELL * flow_by_degree.size
            moved_vph = flow_vph + flow_by_degree @ (other - degrees)
            cost_s, slope = costs_and_slopes(problem.costs, by_flow @ moved_vph)
            time_s, marginal_s = cost_s - problem.costs["fixed_s"], moved_vph * slope
            gradient = (time_s + marginal_s @ by_flow) @ flow_by_degree
            gradient += marginal_s @ (direct * load_by_degree)
            return problem.period_h * float(moved_vph @ time_s), problem.period_h * gradient

        return Linearization(*on_tangent(degrees, direct=1.0), on_tangent, flow_vph, flow_by_degree)

    def _flow_derivatives(
        self, solved: Assignment, closure: Floats, by_flow: csr_array, load_by_degree: Floats
    ) -> Floats:
        """Eq. 22. Solving first for the costs that can change makes the system far smaller."""
        problem = self._problem
        slope = costs_and_slopes(problem.costs, problem.loads.loads(solved.flow_vph, closure))[1]
        varying = np.flatnonzero(slope)
        self.work_s += _DERIVATIVES_S + _DERIVATIVES_S_PER_CUBE * len(varying) ** 3
        self.work_s += _DERIVATIVES_S_PER_PATH_STEP * len(self._paths.steps)
        flow_by_cost = -problem.theta_per_s * self._covariance(solved)
        by_penalty = flow_by_cost @ (self._penalty_s * self._member)
        by_varying, cost_by_flow = flow_by_cost[:, varying], (diags_array(slope) @ by_flow)[varying]
        cost_by_degree = np.linalg.solve(
            np.eye(len(varying)) - (cost_by_flow @ by_varying).toarray(),
            cost_by_flow @ by_penalty + (slope[:, None] * load_by_degree)[varying],
        )
        return by_penalty + by_varying @ cost_by_degree

    def _covariance(self, solved: Assignment) -> csr_array:
        """Of the uses of any two steps, summed over all trips (Eq. 19)."""
        paths, demand_vph = solved.paths, self._problem.layout.graph.pairs.flow_vph
        count, pair = len(solved.path_flow_vph), pair_of_each(paths)
        shape = count, len(solved.flow_vph)
        uses = csr_array((np.ones(len(paths.steps)), paths.steps, paths.first_step), shape)
        weights = solved.path_flow_vph / np.sqrt(demand_vph[pair])
        by_pair = csr_array((weights, np.arange(count), paths.first_path)) @ uses
        return uses.T @ (diags_array(solved.path_flow_vph) @ uses) - by_pair.T @ by_pair

    def _count_iteration(self) -> None:
        self.work_s += _ITERATION_S + _ITERATION_S_PER_PATH_STEP * len(self._paths.steps)
        self._check()

    def _closure(self, degrees: Floats) -> Floats:
        return self._problem.closure(self._fixed) + self._member @ degrees

    def _solve(self, closure: Floats) -> Assignment:
        solved = self._problem.solve(
            self._paths, closure, self._flow_vph, self._stopping, self._penalty_s * closure
        )
        self._flow_vph = solved.flow_vph
        return solved

    def _total_s(self, flow_vph: Floats, closure: Floats) -> float:
        problem = self._problem
        time_s = problem.costs_at(flow_vph, closure) - problem.costs["fixed_s"]
        return problem.period_h * float(flow_vph @ time_s)
