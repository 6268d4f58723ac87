"""Drops the bans that do not earn their place, by many seeds of the queue model."""

import math
from collections.abc import Collection, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from engine.analysis.paired import ALPHA, paired_change, student
from engine.models.edited_network import plan_with_timings
from engine.network.elements import MovementId
from engine.network.fixed_time import SignalControl
from engine.runs.records import BanWorth, FewBans, Worth
from engine.runs.study.screen_runs import ScreenRuns, screen_seeds
from engine.runs.study.trials import Context
from engine.scenario.plan import Plan

_PARTS = 6  # a seed lifts each sixth of the bans in turn, so up to six are lifted one by one
_FEW = (1, 3, 5)

Ban = frozenset[MovementId]  # a candidate, or those that symmetry ties together


class _Saving(NamedTuple):
    mean_pct: float
    margin_pct: float

    @property
    def least_pct(self) -> float:
        return self.mean_pct - self.margin_pct


class Pruner:
    """`other_timings` serve a signal whose own timing has no green for a turn that opens again."""

    def __init__(
        self, context: Context, screen: ScreenRuns, other_timings: Collection[SignalControl] = ()
    ) -> None:
        self._context, self._screen, self._other_timings = context, screen, other_timings
        count = len(screen.many_seeds())
        self._first_seeds, self._closer_seeds, self._unused_seeds = (
            screen_seeds(3 * count)[n * count : (n + 1) * count] for n in range(3)
        )
        self._dropped: dict[Plan, Ban] = {}
        self._weighed: dict[Plan, dict[Ban, _Saving]] = {}

    def pruned(self, plan: Plan, threshold_pct: float) -> Plan:
        """The weakest go first, and a few at a time, since two bans can stand in for each other.

        Lifting strong bans adds noise, in which a useless one can pass. So the weak ones get a
        closer look, with all others in place. That is repeated after each drop, since a ban may
        have paid only beside one that is gone.
        """
        whole, savings = plan, self._first_look(plan)
        is_open = any(each.least_pct < threshold_pct for each in savings.values())
        while is_open:
            doubtful = [
                ban
                for rank, ban in enumerate(sorted(savings, key=savings.__getitem__))
                if rank < _PARTS or savings[ban].least_pct < threshold_pct
            ]
            savings |= self._savings(plan, doubtful, self._closer_seeds)
            weak = [ban for ban in doubtful if savings[ban].mean_pct < threshold_pct]
            lifted = sorted(weak, key=savings.__getitem__)[: max(len(savings) // 4, 1)]
            plan, is_open = self._without(plan, lifted), bool(lifted)
            savings = {ban: saving for ban, saving in savings.items() if ban not in lifted}
        self._dropped.setdefault(plan, whole.bans - plan.bans)
        self._weighed.setdefault(plan, savings)
        return plan

    def worth(self, plan: Plan, baseline: Plan) -> Worth:
        """`baseline` is what the bans must add to."""
        savings, ids = self._weighed.get(plan) or self._first_look(plan), self._context.ban_ids
        order = sorted(savings, key=savings.__getitem__, reverse=True)
        each = [
            BanWorth(
                bans=ids(Plan(ban)),
                saving_pct=mean,
                saving_pct_ci95=(mean - margin, mean + margin) if margin else None,
            )
            for ban in order
            for mean, margin in [savings[ban]]
        ]
        seeds, few = self._unused_seeds, []
        for count in sorted({*(n for n in _FEW if n < len(order)), len(order)} - {0}):
            part = self._without(plan, order[count:])
            change = paired_change(
                *(self._screen.by_seed_s(own, seeds) for own in (baseline, part))
            )
            bans = [name for own in each[:count] for name in own.bans]
            few.append(
                FewBans(bans=bans, change_pct=change.change_pct, change_pct_ci95=change.ci95_pct)
            )
        dropped = ids(Plan(self._dropped.get(plan, frozenset())))
        return Worth(seed_count=len(seeds), each=each, few=few, dropped=dropped)

    def _without(self, plan: Plan, lifted: Sequence[Ban]) -> Plan:
        if not lifted:
            return plan
        others = self._other_timings if plan.timings else ()
        return plan_with_timings(
            self._context.scenario, plan.bans.difference(*lifted), plan.timings, others
        )

    def _first_look(self, plan: Plan) -> dict[Ban, _Saving]:
        return self._savings(plan, self._context.space.liftable(plan), self._first_seeds)

    def _savings(self, plan: Plan, bans: Sequence[Ban], seeds: Sequence[int]) -> dict[Ban, _Saving]:
        """One ban's effect is smaller than a seed's noise, so a regression pools all lifts."""
        if not bans:
            return {}
        random, parts = np.random.RandomState(1), min(len(bans), _PARTS)
        lifts = np.zeros((len(seeds), parts + 1, len(bans)))
        for own in lifts:
            own[1 + random.permutation(len(bans)) % parts, np.arange(len(bans))] = 1
        plans = cache(lambda numbers: self._without(plan, [bans[n] for n in numbers]))
        jobs = [
            (plans(tuple(np.flatnonzero(lifted).tolist())), seed)
            for seed, own in zip(seeds, lifts, strict=True)
            for lifted in own
        ]
        times_s = np.reshape(self._screen.times_s(jobs), lifts.shape[:2])
        costs_pct = (
            100 * (times_s - times_s.mean(axis=1, keepdims=True)) / (times_s[:, 0].mean() or 1)
        ).ravel()
        design = (lifts - lifts.mean(axis=1, keepdims=True)).reshape(len(jobs), -1)
        inverse = np.linalg.pinv(design.T @ design)
        means_pct = inverse @ design.T @ costs_pct
        freedom = max(len(jobs) - len(seeds) - len(bans), 2)
        spread_pct = math.sqrt(((costs_pct - design @ means_pct) ** 2).sum() / freedom)
        margins_pct = student(freedom, ALPHA) * spread_pct * np.sqrt(np.diag(inverse))
        found = zip(bans, means_pct.round(4).tolist(), margins_pct.round(4).tolist(), strict=True)
        return {ban: _Saving(mean, margin) for ban, mean, margin in found}
