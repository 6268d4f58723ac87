"""Drops the bans that do not earn their place, by many seeds of the queue model."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.analysis.objectives import Objective
from engine.analysis.paired import ALPHA, paired_change, student
from engine.errors import EvaluationError
from engine.models.edited_network import with_other_bans
from engine.network.elements import MovementId
from engine.network.fixed_time import SignalControl
from engine.runs.evaluation.executors.base import Job
from engine.runs.records import Step
from engine.runs.results import BanWorth, FewBans, Worth
from engine.runs.study.cases import StudyCase, screen_seeds
from engine.scenario.plan import Plan

_MOST_SEEDS = 64
_PARTS = 6  # a seed lifts each sixth of the bans in turn, so up to six are lifted one by one
_FEW_BANS = (1, 3, 5)  # so many of the best bans are also measured without the others

Ban = frozenset[MovementId]  # a candidate, or those that symmetry ties together
Fallbacks = Sequence[Collection[SignalControl]]


class _Saving(NamedTuple):
    """What one ban saves, in percent of its plan's cost. Savings sort by their mean."""

    mean_pct: float
    margin_pct: float  # half the width of its interval

    @property
    def least_pct(self) -> float:
        return self.mean_pct - self.margin_pct


@dataclass(frozen=True)
class Entrant:
    """A plan in the selection, with what the pruning has learned of it, if anything."""

    plan: Plan
    # Lifting a ban can leave its turn with no green. The signal then takes the first that serves.
    fallback_timings: Fallbacks = ()
    savings: dict[Ban, _Saving] = field(default_factory=dict)  # of its bans, if they were weighed
    dropped: Ban = frozenset()


class Pruner:
    """Each of its looks has seeds of its own. It raises `EvaluationError` if the screen fails."""

    def __init__(self, period: StudyCase, objective: Objective) -> None:
        self._period = period
        self._objective = objective
        count = period.affordable_seeds(_MOST_SEEDS)
        seeds = screen_seeds(3 * count)
        self._first_seeds = seeds[:count]
        self._closer_seeds = seeds[count : 2 * count]
        self._unused_seeds = seeds[2 * count :]

    def pruned(self, whole: Plan, fallbacks: Fallbacks, threshold_pct: float) -> Entrant:
        """The weakest go first, and a few at a time, since two bans can stand in for each other.

        Lifting strong bans adds noise, in which a useless one can pass. So the weak ones get a
        closer look, with all others in place. That is repeated after each drop, since a ban may
        have paid only beside one that is gone.
        """
        plan = whole
        savings = self._first_look(whole, fallbacks)
        if not any(saving.least_pct < threshold_pct for saving in savings.values()):
            return Entrant(whole, fallbacks, savings)
        while True:
            doubtful = _doubtful(savings, threshold_pct)
            savings |= self._savings(plan, fallbacks, doubtful, self._closer_seeds)
            weak = [ban for ban in doubtful if savings[ban].mean_pct < threshold_pct]
            most_to_lift = max(len(savings) // 4, 1)
            lifted = sorted(weak, key=savings.__getitem__)[:most_to_lift]
            plan = self._without(plan, fallbacks, lifted)
            if not lifted:
                return Entrant(plan, fallbacks, savings, dropped=whole.bans - plan.bans)
            savings = {ban: saving for ban, saving in savings.items() if ban not in lifted}

    def worth(self, pruned: Entrant, baseline: Plan) -> Worth:
        """What each ban saves within the plan, and what the best few save against `baseline`."""
        plan = pruned.plan
        fallbacks = pruned.fallback_timings
        savings = pruned.savings or self._first_look(plan, fallbacks)
        best_first = sorted(savings, key=savings.__getitem__, reverse=True)
        worths = [self._ban_worth(ban, savings[ban]) for ban in best_first]

        counts = [count for count in _FEW_BANS if count < len(best_first)]
        if best_first:
            counts.append(len(best_first))
        seeds = self._unused_seeds
        baseline_costs = self._costs([Job(baseline, seed) for seed in seeds])
        few = []
        for count in counts:
            smaller_plan = self._without(plan, fallbacks, best_first[count:])
            costs = self._costs([Job(smaller_plan, seed) for seed in seeds])
            change = paired_change(baseline_costs, costs)
            ids = [ban_id for worth in worths[:count] for ban_id in worth.bans]
            few.append(
                FewBans(bans=ids, change_pct=change.change_pct, change_pct_ci95=change.ci95_pct)
            )
        dropped_ids = self._period.ban_ids(Plan(pruned.dropped))
        return Worth(seed_count=len(seeds), each=worths, few=few, dropped=dropped_ids)

    def _ban_worth(self, ban: Ban, saving: _Saving) -> BanWorth:
        interval_pct = None
        if saving.margin_pct:
            interval_pct = (saving.least_pct, saving.mean_pct + saving.margin_pct)
        ids = self._period.ban_ids(Plan(ban))
        return BanWorth(bans=ids, saving_pct=saving.mean_pct, saving_pct_ci95=interval_pct)

    def _without(self, plan: Plan, fallbacks: Fallbacks, lifted: Sequence[Ban]) -> Plan:
        return with_other_bans(
            self._period.scenario, plan, plan.bans.difference(*lifted), *fallbacks
        )

    def _costs(self, jobs: Sequence[Job]) -> list[float]:
        outcomes = []
        for answer in self._period.screen.evaluate(Step.SELECT, jobs):
            if isinstance(answer, EvaluationError):
                raise answer
            outcomes.append(answer)
        return self._objective.costs(outcomes)

    def _first_look(self, plan: Plan, fallbacks: Fallbacks) -> dict[Ban, _Saving]:
        return self._savings(plan, fallbacks, self._period.space.liftable(plan), self._first_seeds)

    def _savings(
        self, plan: Plan, fallbacks: Fallbacks, bans: Sequence[Ban], seeds: Sequence[int]
    ) -> dict[Ban, _Saving]:
        """One ban's effect is smaller than a seed's noise, so a regression pools all lifts."""
        if not bans:
            return {}

        @cache
        def plan_without(positions: tuple[int, ...]) -> Plan:
            return self._without(plan, fallbacks, [bans[position] for position in positions])

        lifts = _random_lifts(len(seeds), len(bans))
        jobs = []
        for seed, evaluations in zip(seeds, lifts, strict=True):
            for is_lifted in evaluations:
                positions = tuple(np.flatnonzero(is_lifted).tolist())
                jobs.append(Job(plan_without(positions), seed))
        costs = np.reshape(self._costs(jobs), lifts.shape[:2])
        return dict(zip(bans, _regressed_savings(lifts, costs), strict=True))


def _doubtful(savings: dict[Ban, _Saving], threshold_pct: float) -> list[Ban]:
    """The weakest bans, and any other whose interval reaches below the threshold."""
    weakest_first = sorted(savings, key=savings.__getitem__)
    unsure = [ban for ban in weakest_first[_PARTS:] if savings[ban].least_pct < threshold_pct]
    return weakest_first[:_PARTS] + unsure


def _random_lifts(seed_count: int, ban_count: int) -> NDArray[np.float64]:
    """An array by seed, evaluation and ban, which has 1 where the ban is lifted.

    A seed's first evaluation lifts none. Each ban is lifted in one of its others.
    """
    random = np.random.RandomState(1)
    part_count = min(ban_count, _PARTS)
    lifts = np.zeros((seed_count, 1 + part_count, ban_count))
    for evaluations in lifts:
        part_by_ban = random.permutation(ban_count) % part_count
        evaluations[1 + part_by_ban, np.arange(ban_count)] = 1
    return lifts


def _regressed_savings(lifts: NDArray[np.float64], costs: NDArray[np.float64]) -> list[_Saving]:
    """What lifting each ban costs, by least squares. `costs` are by seed and evaluation."""
    seed_count, _, ban_count = lifts.shape
    plan_cost = costs[:, 0].mean() or 1
    # Taking out each seed's mean leaves what the lifts do.
    costs_pct = (100 * (costs - costs.mean(axis=1, keepdims=True)) / plan_cost).ravel()
    design = (lifts - lifts.mean(axis=1, keepdims=True)).reshape(costs.size, ban_count)
    inverse = np.linalg.pinv(design.T @ design)
    means_pct = inverse @ design.T @ costs_pct

    residuals_pct = costs_pct - design @ means_pct
    degrees_of_freedom = max(costs.size - seed_count - ban_count, 2)
    spread_pct = math.sqrt((residuals_pct**2).sum() / degrees_of_freedom)
    margins_pct = student(degrees_of_freedom, ALPHA) * spread_pct * np.sqrt(np.diag(inverse))
    rounded_pct = zip(means_pct.round(4).tolist(), margins_pct.round(4).tolist(), strict=True)
    return [_Saving(mean_pct, margin_pct) for mean_pct, margin_pct in rounded_pct]
