"""The `capacity` model: the largest multiple of the demand that a layout carries."""

from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.models.base import Model
from engine.models.capacity.layouts import marks_of, with_marks
from engine.models.capacity.markings import Marks
from engine.models.capacity.outline import Outline
from engine.models.capacity.problem import LaneProblem, Traffic
from engine.models.control import Check, Control
from engine.models.equilibrium.assignment import Stopping
from engine.models.outcome import Outcome
from engine.scenario.plan import Plan

_QUICK_ROUNDS, _CAREFUL_ROUNDS = 7, 60
_GAP = 1e-5
_SOFTNESS = 24  # the power of the mean that stands in for the highest saturation


class CapacityModel(Model):
    """A plan with markings and timings is taken as it is. Any other gets good ones, roughly."""

    name = "capacity"
    changes_lanes = True
    label = "the capacity model"
    version = "1"
    is_quick = True
    is_static = True
    ban_effects = ("adapt", "untouched")  # its designs are held against the present signals

    @property
    def problem(self) -> LaneProblem:
        return self.scenario.built(LaneProblem)

    def guess_duration_s(self) -> float:
        return 0.01 + 1e-4 * sum(1 for _ in self.scenario.demand.journeys())

    def prepare(self) -> None:
        _ = self.problem

    def _evaluate(self, plan: Plan, seed: int, control: Control) -> Outcome:
        """From the plan itself: an outline has no markings yet, so it cannot be built."""
        problem, check = self.problem, control.checker()
        outline = self._outline(plan)
        if plan.lanes.turns:
            marks, full = marks_of(problem, plan), self.at_capacity(plan, check)
        else:
            marks, full = self._best_marks(outline, _QUICK_ROUNDS, check)
        present = problem.assign(outline, marks, 1.0, Stopping(1e-3, 200, check), full)
        outcome = problem.outcome(
            plan, present.solved, saturation=present.saturation[: len(problem.lanes)]
        )
        assert outcome.equilibrium
        peaks = np.append(full.saturation, 0)[problem.steps].max(axis=1)
        peaks = np.append(peaks, np.delete(full.saturation, problem.steps[problem.steps >= 0]))
        mean_peak = ((peaks**_SOFTNESS).sum() / max(len(problem.steps), 1)) ** (1 / _SOFTNESS)
        static = replace(
            outcome.equilibrium,
            converged=present.solved.gap <= 1e-3,
            reserve_capacity=self._reserve(full),
            even_reserve=self._reserve(full) * float(peaks.max() / mean_peak),
        )
        return replace(outcome, equilibrium=static)

    def completed(self, plan: Plan, check: Check = lambda: None) -> Plan:
        """An outline with the best markings and timings that are found."""
        marks, _ = self._best_marks(self._outline(plan), _CAREFUL_ROUNDS, check)
        return with_marks(self.problem, plan, marks)

    def at_capacity(self, plan: Plan, check: Check = lambda: None) -> Traffic:
        """The user equilibrium at the largest multiplier that keeps within the limit."""
        problem, stopping = self.problem, Stopping(_GAP, 500, check)
        outline, marks = self._outline(plan), marks_of(problem, plan)
        traffic = problem.assign(outline, marks, 1.0, stopping, None)
        margin = 1e-5
        while not 0 <= self._reserve(traffic) / traffic.multiplier - 1 < 4 * margin:
            multiplier, margin = self._reserve(traffic) * (1 - margin), 1.2 * margin
            traffic = problem.assign(outline, marks, multiplier, stopping, traffic)
        return traffic

    def _outline(self, plan: Plan) -> Outline:
        if not self.problem.is_possible(plan):
            raise InputError("This plan cuts off trips, or leaves lanes with no turn to serve.")
        return self.problem.outline(plan)

    def _best_marks(self, outline: Outline, rounds: int, check: Check) -> tuple[Marks, Traffic]:
        found = self.problem.settle(outline, rounds, check)
        return max(found, key=lambda each: self._reserve(each[1]))

    def _reserve(self, traffic: Traffic) -> float:
        limit = self.problem.rules.max_saturation
        return float(traffic.multiplier * limit / traffic.saturation.max())
