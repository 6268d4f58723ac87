"""Branch and bound over a relaxation, after Long, Gao, Zhang and Szeto (2010)."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from engine.models.equilibrium.models import LogitModel
from engine.models.relaxation import Relaxation
from engine.scenario.notes import Note
from engine.search.bans.problem import Bits, Problem
from engine.search.bans.relaxed import Box, Degrees, Point, descend_with_flips, saa1, saa2
from engine.search.bans.space import BanSearch
from engine.search.base import Question, Reply, Report
from engine.validation import Settings
from engine.wording import counted

_CLOSED = 1e-5  # bounds this close have met
_LOOSE = 0.05  # the first ones, this far apart, show that the relaxation misleads


class BranchAndBoundOptions(Settings):
    relaxation: Literal["saa2", "saa1"] = "saa2"
    """How the relaxed problem is solved: by Frank-Wolfe, or on linearized flows."""
    flips: bool = True
    """Also try each ban at its other extreme, to leave local minima. The paper does not."""
    rounding: float = Field(0.1, gt=0, lt=1)
    """A relaxed ban of this degree or more is rounded up."""
    max_nodes: int = Field(1000, ge=1, le=10**6)
    """Stop after this many relaxed problems. With 1, the first is rounded, and no more."""
    max_time_s: float = Field(600, gt=0)
    """Stop after about this much work, with the best plan so far. It is counted, not timed."""


class _Node(NamedTuple):
    box: Box
    relaxed: Point


class _OutOfTimeError(Exception):
    pass


class BranchAndBound(BanSearch):
    """Rounded solutions give the upper bound, and relaxed ones the lower.

    The relaxation is not convex. So a lower bound is only a local minimum, and proves nothing.
    """

    name = "branch-and-bound"
    label = "Branch and bound"
    Options = BranchAndBoundOptions
    batch_name = "Node"
    models = (LogitModel.name,)  # the one with derivatives

    def __init__(self, problem: Problem, options: BranchAndBoundOptions, seed: int) -> None:
        self._problem, self._options = problem, options
        self._open: list[_Node] = []
        self._upper, self._best = math.inf, (False,) * problem.bit_count
        self._waiting_bound = math.inf  # of a node whose children are not all solved
        self._solved = self._evaluated = 0
        self._relaxation: Relaxation | None = None
        self._stopped_by = ""
        self._plans = self._explore()

    @property
    def max_evaluations(self) -> int:
        most = 1 + self._options.max_nodes + self._options.flips * self._problem.bit_count**2
        return min(most, self._problem.plan_count) * self._problem.seed_count

    @property
    def max_own_time_s(self) -> float:
        return self._options.max_time_s

    def ask(self) -> list[Question[Bits]]:
        try:
            return [Question(bits) for bits in dict.fromkeys(next(self._plans, []))]
        except _OutOfTimeError:
            self._stopped_by = f"its time limit of {self._options.max_time_s:g} s"
            return []

    def tell(self, replies: Sequence[Reply[Bits]]) -> None:
        self._evaluated += len(replies)
        if (best := min(replies, key=lambda each: each.cost)).cost < self._upper:
            self._upper, self._best = best.cost, best.point

    def state(self) -> dict[str, Any]:
        state = {"lower_s": self._lower, "upper_s": self._upper, "nodes": self._solved}
        finite: dict[str, Any] = {key: value for key, value in state.items() if value < math.inf}
        if self._solved == 1 and self._open:
            finite["relaxed_s"] = self._open[0].relaxed.cost
            finite["relaxed"] = self._open[0].relaxed.degrees.round(4).tolist()
        return finite

    def report(self) -> Report:
        if not self._stopped_by:
            return Report()
        apart = f", with its bounds {100 * (1 - self._lower / self._upper):.2f}% apart"
        where = f"after {counted(self._solved, 'node')}{apart if self._upper < math.inf else ''}"
        return Report([Note(text=f"Branch and bound stopped at {self._stopped_by}, {where}.")])

    @property
    def _lower(self) -> float:
        return min(self._upper, self._waiting_bound, *(node.relaxed.cost for node in self._open))

    def _explore(self) -> Iterator[list[Bits]]:
        """Yields the plans to evaluate: mostly a node's rounded one, once it is solved."""
        assert self._problem.relaxation is not None
        relaxation = self._relaxation = self._problem.relaxation(self._check_time)
        nothing = np.zeros(self._problem.bit_count)
        root = self._solve(relaxation, Box(nothing, nothing + 1), nothing)
        yield [self._rounded(nothing), self._rounded(root.relaxed.degrees)]
        if self._options.flips and self._lower < self._upper * (1 - _LOOSE):
            yield from self._climb()
        while self._open and self._lower < self._upper * (1 - _CLOSED):
            self._open.sort(key=lambda node: node.relaxed.cost)
            parent = self._open.pop(0)
            boxes = self._children(parent)
            for box in boxes:
                self._waiting_bound = parent.relaxed.cost
                if self._solved >= self._options.max_nodes:
                    self._stopped_by = "its limit on nodes"
                    return
                node = self._solve(relaxation, box, np.clip(parent.relaxed.degrees, *box))
                self._waiting_bound = math.inf if box is boxes[-1] else parent.relaxed.cost
                yield [self._rounded(node.relaxed.degrees)]

    def _climb(self) -> Iterator[list[Bits]]:
        """Improve the best plan one ban at a time, by its true cost.

        In the relaxation, trips that lose all their paths turn anyway. Where many do, it favours
        plans that are far worse than no bans.
        """
        for _ in range(self._problem.bit_count):
            self._check_time()
            best = self._best
            yield [(*best[:n], not bit, *best[n + 1 :]) for n, bit in enumerate(best)]
            if self._best == best:
                return

    def _rounded(self, degrees: Degrees) -> Bits:
        return _bits(degrees >= self._options.rounding)

    def _solve(self, relaxation: Relaxation, box: Box, start: Degrees) -> _Node:
        descent = saa1 if self._options.relaxation == "saa1" else saa2
        solve = partial(descend_with_flips, descent) if self._options.flips else descent
        relaxation.fix(box.lower > 0)
        self._open.append(_Node(box, solve(relaxation, box, start)))
        self._solved += 1
        return self._open[-1]

    def _children(self, node: _Node) -> list[Box]:
        """Branch on the smallest degree above zero (Eq. 37).

        That can be a whole ban, where the plan breaks a limit or leaves trips no path of their set.
        """
        (lower, upper), degrees = node.box, node.relaxed.degrees
        choices = np.flatnonzero((lower < upper) & (degrees > 1e-6))
        if not len(choices):
            return []
        chosen = np.arange(len(lower)) == choices[degrees[choices].argmin()]
        banned = _bits(lower + chosen > 0)
        is_possible = self._problem.repair(banned) == banned
        return [Box(lower, upper - chosen), *([Box(lower + chosen, upper)] if is_possible else [])]

    def _check_time(self) -> None:
        """By a count of the work done: the clock would send a replay another way."""
        relaxed_s = self._relaxation.work_s if self._relaxation else 0
        if relaxed_s + self._evaluated * self._problem.evaluation_s > self._options.max_time_s:
            raise _OutOfTimeError


def _bits(flags: Any) -> Bits:
    return tuple(flags.tolist())
