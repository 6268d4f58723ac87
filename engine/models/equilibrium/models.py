"""The `ue`, `sue` and `signal-sue` models."""

import threading
from collections.abc import Sequence
from typing import ClassVar, Generic, TypeVar

import numpy as np

from engine.formats.sumo.supply import sumo_supply
from engine.models.base import Check, Control, Model, Outcome, Relaxation
from engine.models.equilibrium.assignment import Assignment
from engine.models.equilibrium.costs import beckmann_s
from engine.models.equilibrium.logit_problem import LogitProblem
from engine.models.equilibrium.problem import StaticProblem
from engine.models.equilibrium.sensitivity import RelaxedBans
from engine.models.equilibrium.signal_problem import SignalProblem
from engine.models.equilibrium.user_equilibrium import solve_user_equilibrium
from engine.network.elements import MovementId
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.signals.lane_flows import DEGREE

Problem = TypeVar("Problem", bound=StaticProblem)


class StaticModel(Model, Generic[Problem]):
    """Every plan starts from the equilibrium with no bans.

    Starting from whichever plan came last would make stored results depend on the order of work.
    """

    is_quick = True
    is_static = True
    version = "1"
    seconds_per_pair: ClassVar[float]

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._lock = threading.Lock()
        self._shared: tuple[Problem, Assignment] | None = None

    def guess_duration_s(self) -> float:
        pairs = sum(1 for _ in self._scenario.demand.journeys())
        return 0.004 + self.seconds_per_pair * pairs

    def prepare(self) -> None:
        """Nothing: that work can be long, and only an evaluation can be cancelled."""

    def evaluate(self, plan: Plan, seed: int, control: Control | None = None) -> Outcome:
        self._scenario.require_feasible(plan)
        check = (control or Control()).checker()
        return self._outcome(*self.prepared(check), plan, check)

    def prepared(self, check: Check = lambda: None) -> tuple[Problem, Assignment]:
        with self._lock:
            if self._shared is None:
                problem = self._problem(check)
                self._shared = problem, self._solve(problem, Plan(), None, check)
        return self._shared

    def _problem(self, check: Check) -> Problem:
        raise NotImplementedError

    def _solve(
        self, problem: Problem, plan: Plan, start: Assignment | None, check: Check
    ) -> Assignment:
        raise NotImplementedError

    def _outcome(self, problem: Problem, base: Assignment, plan: Plan, check: Check) -> Outcome:
        return problem.outcome(plan, self._solve(problem, plan, base, check))


class UserEquilibriumModel(StaticModel[StaticProblem]):
    name = "ue"
    needs_lanes = False
    label = "the user equilibrium"
    seconds_per_pair = 2e-5

    def _problem(self, check: Check) -> StaticProblem:
        return StaticProblem(self._scenario)

    def _solve(
        self, problem: StaticProblem, plan: Plan, start: Assignment | None, check: Check
    ) -> Assignment:
        graph, is_open = problem.layout.graph, problem.layout.open_steps(plan.bans)
        return solve_user_equilibrium(graph, problem.costs, is_open, problem.stopping(check), start)

    def _outcome(
        self, problem: StaticProblem, base: Assignment, plan: Plan, check: Check
    ) -> Outcome:
        solved = self._solve(problem, plan, base, check)
        return problem.outcome(plan, solved, beckmann_s(problem.costs, solved.flow_vph))


class LogitModel(StaticModel[LogitProblem]):
    name = "sue"
    needs_lanes = False
    label = "the logit equilibrium"
    has_theta = True
    has_relaxation = True
    seconds_per_pair = 3e-5

    def relaxation(
        self, groups: Sequence[Sequence[MovementId]], fixed: frozenset[MovementId], check: Check
    ) -> Relaxation:
        return RelaxedBans(self.prepared(check)[0], groups, fixed, check)

    def _problem(self, check: Check) -> LogitProblem:
        return LogitProblem(self._scenario, check)

    def _solve(
        self, problem: LogitProblem, plan: Plan, start: Assignment | None, check: Check
    ) -> Assignment:
        start_vph = start.flow_vph if start else np.zeros(problem.layout.step_count)
        paths, closure = problem.paths(plan.bans), problem.closure(plan.bans)
        return problem.solve(paths, closure, start_vph, problem.stopping(check))


class SignalModel(StaticModel[SignalProblem]):
    name = "signal-sue"
    label = "the signal equilibrium"
    seconds_per_pair = 1e-4
    has_theta = True
    redesigns_signals = True
    usual_unit = "movement"
    usual_options: ClassVar = {"ga": {"preset": "tang-2018"}}

    def _problem(self, check: Check) -> SignalProblem:
        scenario = self._scenario.with_effect("redesign")
        return SignalProblem(scenario, sumo_supply(scenario), check)

    def _solve(
        self, problem: SignalProblem, plan: Plan, start: Assignment | None, check: Check
    ) -> Assignment:
        return problem.design_and_solve(plan, check)[1]

    def _outcome(
        self, problem: SignalProblem, base: Assignment, plan: Plan, check: Check
    ) -> Outcome:
        design, solved = problem.design_and_solve(plan, check)
        saturation = (solved.flow_vph / problem.costs["capacity_vph"])[: problem.layout.link_count]
        approaches = problem.layout.graph.turn_from[design.streams["flow"]]
        np.maximum.at(saturation, approaches, design.figures(solved.flow_vph)[:, DEGREE])
        return problem.outcome(plan, solved, saturation=saturation)
