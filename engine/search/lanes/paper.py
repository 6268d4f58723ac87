"""The method of Zhao, Liu and Li (2016): a genetic algorithm within a bisection on μ."""

import math
from collections.abc import Callable
from itertools import islice

import numpy as np

from engine.models.capacity.layouts import with_marks
from engine.models.capacity.markings import Marks
from engine.models.equilibrium.assignment import Stopping
from engine.scenario.plan import Plan
from engine.search.bans.genetic import Genetic, GeneticOptions
from engine.search.bans.problem import Bits, Problem
from engine.search.base import Reply
from engine.search.lanes.local import Asking
from engine.search.lanes.outlines import Outlines, Sketch

_FIRST_MULTIPLIER, _STEP, _THRESHOLD = 0.5, 0.2, 0.001
_GENE_BITS = 3


class PaperSearch:
    """Genes give each street's lanes, each turn's ban, each approach's left lanes and the greens.

    `report` gets the evaluations and the μ reached so far, and returns whether to go on.
    """

    def __init__(
        self,
        space: Outlines,
        start: Sketch,
        generations: int,
        seed: int,
        report: Callable[[int, float], bool],
    ) -> None:
        self._space, self._start, self._seed, self._report = space, start, seed, report
        self._options = GeneticOptions(preset="zhao-2016", generations=generations)
        self._problem, self._evaluations, self._reached = space.problem, 0, 0.0
        self._numbers = len(space.lane_choices) + len(self._problem.steps) * (4 + 16)

    def run(self) -> Asking[Plan | None]:
        """Eq. 69: up in steps while a plan is found, and then by halves. It yields each find."""
        multiplier, too_high, best = _FIRST_MULTIPLIER, math.inf, None
        while too_high - self._reached > _THRESHOLD and self._report(
            self._evaluations, self._reached
        ):
            if found := self._feasible_at(multiplier):
                self._reached, best = multiplier, found
                self._report(self._evaluations, self._reached)
                yield [found[0]]
            else:
                too_high = multiplier
            is_rising = math.isinf(too_high)
            multiplier = multiplier + _STEP if is_rising else (self._reached + too_high) / 2
        self._report(self._evaluations, self._reached)
        return best and with_marks(self._problem, *best)

    def _feasible_at(self, multiplier: float) -> tuple[Plan, Marks] | None:
        size = _GENE_BITS * self._numbers + len(self._space.flippable)
        search = Genetic(Problem((1,) * size), self._options, self._seed)
        while (questions := search.ask()) and self._report(self._evaluations, self._reached):
            replies = []
            for bits in (question.point for question in questions):
                plan, marks = self._decoded(bits)
                if not (excess := self._excess(plan, marks, multiplier)):
                    return plan, marks
                replies.append(Reply(bits, excess))
            search.tell(replies)
        return None

    def _decoded(self, bits: Bits) -> tuple[Plan, Marks]:
        """Lanes and bans that break a constraint are dropped, so that all chromosomes are valid."""
        space, problem = self._space, self._problem
        genes = np.reshape(bits[: _GENE_BITS * self._numbers], (-1, _GENE_BITS))
        numbers = iter((genes @ (1 << np.arange(_GENE_BITS))).tolist())
        lanes = tuple(own[next(numbers) % len(own)] for own in space.lane_choices)
        flips = zip(space.flippable, bits[_GENE_BITS * self._numbers :], strict=True)
        flipped = self._start.flipped ^ {turn for turn, is_set in flips if is_set}
        tries = Sketch(lanes, flipped), Sketch(lanes, self._start.flipped), self._start
        plan = space.plan(next(filter(space.is_possible, tries)))
        left_lanes = np.reshape(list(islice(numbers, 4 * len(problem.steps))), (-1, 4))
        weights = (1 + np.reshape(list(numbers), problem.steps.shape)) / 20
        outline = problem.outline(plan)
        return plan, problem.mark(outline, weights, left_lanes % np.maximum(outline.lanes_in, 1))

    def _excess(self, plan: Plan, marks: Marks, multiplier: float) -> float:
        """Eq. 67."""
        problem, self._evaluations = self._problem, self._evaluations + 1
        traffic = problem.assign(problem.outline(plan), marks, multiplier, Stopping(1e-3, 50), None)
        return float(np.maximum(traffic.saturation - problem.rules.max_saturation, 0).sum())
