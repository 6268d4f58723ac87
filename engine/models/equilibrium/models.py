"""The `ue`, `sue` and `signal-sue` models.

Every plan starts from the equilibrium with no bans. Starting from whichever plan came last would
make stored results depend on the order of work.
"""

from collections.abc import Iterable, Sequence
from typing import ClassVar

import numpy as np

from engine.models.base import Model
from engine.models.control import Check, Control
from engine.models.edited_network import EditedNetwork
from engine.models.equilibrium.assignment import Assignment
from engine.models.equilibrium.costs import beckmann_s
from engine.models.equilibrium.logit_problem import LogitProblem
from engine.models.equilibrium.problem import StaticProblem
from engine.models.equilibrium.sensitivity import RelaxedBans
from engine.models.equilibrium.signal_problem import SignalProblem
from engine.models.equilibrium.user_equilibrium import solve_user_equilibrium
from engine.models.outcome import Outcome
from engine.models.relaxation import Relaxation
from engine.network.elements import MovementId
from engine.scenario.scenario import Scenario
from engine.signals.design.lane_flows import DEGREE


class StaticModel(Model):
    """It prepares nothing: that work can be long, and only an evaluation can be cancelled."""

    is_quick = True
    is_static = True
    version = "1"
    seconds_per_pair: ClassVar[float]

    def guess_duration_s(self) -> float:
        return 0.004 + self.seconds_per_pair * sum(1 for _ in self.scenario.demand.journeys())


class UserEquilibriumModel(StaticModel):
    name = "ue"
    label = "the user equilibrium"
    needs_lanes = False
    seconds_per_pair = 2e-5

    def score(self, edited: EditedNetwork, seed: int, control: Control) -> Outcome:
        scenario, check = edited.scenario, control.checker()
        problem, start = scenario.built(StaticProblem), scenario.built(_solve_ue, check=check)
        solved = _solve_ue(scenario, check, edited.plan.bans, start)
        return problem.outcome(edited.plan, solved, beckmann_s(problem.costs, solved.flow_vph))


class LogitModel(StaticModel):
    name = "sue"
    label = "the logit equilibrium"
    needs_lanes = False
    has_theta = True
    seconds_per_pair = 3e-5

    def score(self, edited: EditedNetwork, seed: int, control: Control) -> Outcome:
        scenario, check = edited.scenario, control.checker()
        start = scenario.built(_solve_sue, check=check)
        solved = _solve_sue(scenario, check, edited.plan.bans, start)
        return scenario.built(LogitProblem).outcome(edited.plan, solved)

    def relaxation(
        self, groups: Sequence[Sequence[MovementId]], fixed: frozenset[MovementId], check: Check
    ) -> Relaxation:
        """With one degree for each group of turns, and the `fixed` ones banned."""
        return RelaxedBans(self.scenario.built(LogitProblem, check=check), groups, fixed, check)


class SignalModel(StaticModel):
    name = "signal-sue"
    label = "the signal equilibrium"
    version = "2"
    has_theta = True
    ban_effects = ("redesign",)
    usual_unit = "movement"
    usual_options: ClassVar = {"ga": {"preset": "tang-2018"}}
    seconds_per_pair = 1e-4

    def score(self, edited: EditedNetwork, seed: int, control: Control) -> Outcome:
        check = control.checker()
        problem = edited.scenario.with_effect("redesign").built(SignalProblem, check=check)
        design, solved = problem.design_and_solve(edited.plan, check)
        saturation = (solved.flow_vph / problem.costs["capacity_vph"])[: problem.layout.link_count]
        approaches = problem.layout.graph.turn_from[design.streams["flow"]]
        np.maximum.at(saturation, approaches, design.figures(solved.flow_vph)[:, DEGREE])
        return problem.outcome(edited.plan, solved, saturation=saturation)


def _solve_ue(
    scenario: Scenario,
    check: Check,
    bans: Iterable[MovementId] = (),
    start: Assignment | None = None,
) -> Assignment:
    problem = scenario.built(StaticProblem)
    graph, is_open = problem.layout.graph, problem.layout.open_steps(bans)
    return solve_user_equilibrium(graph, problem.costs, is_open, problem.stopping(check), start)


def _solve_sue(
    scenario: Scenario,
    check: Check,
    bans: Iterable[MovementId] = (),
    start: Assignment | None = None,
) -> Assignment:
    problem = scenario.built(LogitProblem, check=check)
    start_vph = start.flow_vph if start else np.zeros(problem.layout.step_count)
    paths, closure = problem.paths(bans), problem.closure(bans)
    return problem.solve(paths, closure, start_vph, problem.stopping(check))
