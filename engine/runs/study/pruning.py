"""Drops the bans that do not earn their place, by many seeds of the queue model."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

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
_FEW = (1, 3, 5)

Ban = frozenset[MovementId]  # a candidate, or those that symmetry ties together
Fallbacks = Sequence[Collection[SignalControl]]


class _Saving(NamedTuple):
    mean_pct: float
    margin_pct: float

    @property
    def least_pct(self) -> float:
        return self.mean_pct - self.margin_pct


@dataclass(frozen=True)
class Entrant:
    """A plan in the selection, with what the pruning has learned of it, if anything."""

    plan: Plan
    # Timings for a signal whose own has no green for a turn that opens again, the best first.
    fallback_timings: Fallbacks = ()
    savings: dict[Ban, _Saving] = field(default_factory=dict)  # of its bans, if they were weighed
    dropped: Ban = frozenset()


class Pruner:
    """Each of its looks has seeds of its own. It raises `EvaluationError` if the screen fails."""

    def __init__(self, period: StudyCase, objective: Objective) -> None:
        self._period, self._objective = period, objective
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
        plan, savings = whole, self._first_look(whole, fallbacks)
        is_open = any(each.least_pct < threshold_pct for each in savings.values())
        while is_open:
            doubtful = [
                ban
                for rank, ban in enumerate(sorted(savings, key=savings.__getitem__))
                if rank < _PARTS or savings[ban].least_pct < threshold_pct
            ]
            savings |= self._savings(plan, fallbacks, doubtful, self._closer_seeds)
            weak = [ban for ban in doubtful if savings[ban].mean_pct < threshold_pct]
            lifted = sorted(weak, key=savings.__getitem__)[: max(len(savings) // 4, 1)]
            plan = self._without(plan, fallbacks, lifted)
            savings = {ban: saving for ban, saving in savings.items() if ban not in lifted}
            is_open = bool(lifted)
        return Entrant(plan, fallbacks, savings, whole.bans - plan.bans)

    def worth(self, pruned: Entrant, baseline: Plan) -> Worth:
        """`baseline` is what the bans must add to."""
        plan, fallbacks, ids = pruned.plan, pruned.fallback_timings, self._period.ban_ids
        savings = pruned.savings or self._first_look(plan, fallbacks)
        order = sorted(savings, key=savings.__getitem__, reverse=True)
        each = []
        for ban in order:
            mean, margin = savings[ban]
            interval = (mean - margin, mean + margin) if margin else None
            each.append(BanWorth(bans=ids(Plan(ban)), saving_pct=mean, saving_pct_ci95=interval))
        seeds, few = self._unused_seeds, []
        before = self._costs([Job(baseline, seed) for seed in seeds])
        for count in sorted({*(n for n in _FEW if n < len(order)), len(order)} - {0}):
            part = self._without(plan, fallbacks, order[count:])
            change = paired_change(before, self._costs([Job(part, seed) for seed in seeds]))
            bans = [name for ban in each[:count] for name in ban.bans]
            few.append(
                FewBans(bans=bans, change_pct=change.change_pct, change_pct_ci95=change.ci95_pct)
            )
        return Worth(seed_count=len(seeds), each=each, few=few, dropped=ids(Plan(pruned.dropped)))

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
        random, parts = np.random.RandomState(1), min(len(bans), _PARTS)
        # By seed, evaluation and ban: 1 if it is lifted. A seed's first evaluation lifts none.
        lifts = np.zeros((len(seeds), parts + 1, len(bans)))
        for of_seed in lifts:
            of_seed[1 + random.permutation(len(bans)) % parts, np.arange(len(bans))] = 1
        lifting = cache(lambda numbers: self._without(plan, fallbacks, [bans[n] for n in numbers]))
        jobs = [
            Job(lifting(tuple(np.flatnonzero(lifted).tolist())), seed)
            for seed, of_seed in zip(seeds, lifts, strict=True)
            for lifted in of_seed
        ]
        costs = np.reshape(self._costs(jobs), lifts.shape[:2])
        # Taking out each seed's mean leaves what the lifts do.
        costs_pct = 100 * (costs - costs.mean(axis=1, keepdims=True)) / (costs[:, 0].mean() or 1)
        design = (lifts - lifts.mean(axis=1, keepdims=True)).reshape(len(jobs), -1)
        inverse = np.linalg.pinv(design.T @ design)
        means_pct = inverse @ design.T @ costs_pct.ravel()
        freedom = max(len(jobs) - len(seeds) - len(bans), 2)
        spread_pct = math.sqrt(((costs_pct.ravel() - design @ means_pct) ** 2).sum() / freedom)
        margins_pct = student(freedom, ALPHA) * spread_pct * np.sqrt(np.diag(inverse))
        found = zip(bans, means_pct.round(4).tolist(), margins_pct.round(4).tolist(), strict=True)
        return {ban: _Saving(mean, margin) for ban, mean, margin in found}
