"""The second step of a run: SUMO chooses among the search's best plans, on fresh seeds."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from engine.analysis.objectives import TOTAL_TIME
from engine.analysis.ranking import diverse_shortlist
from engine.models import SCREEN
from engine.runs.records import Screening, Step, Worth
from engine.runs.study.pruning import Pruner
from engine.runs.study.screening import check_screen, refine_in_sumo
from engine.runs.study.trials import Context, ModelTrials
from engine.scenario.plan import Plan
from engine.search.timing.search import OPTIMIZED, RETIMED
from engine.slow_imports import pd

RACE_FIELDS = (3, 2)  # the most plans that go on to the second seed, and to the third
_CLEARLY_BEHIND = 0.05
_AS_GOOD = 0.02  # plans this close in an objective that SUMO cannot measure count as equals


class Selection:
    def __init__(self, context: Context, searcher: ModelTrials, judge: ModelTrials) -> None:
        self._context, self._settings, self._space = context, context.run.settings, context.space
        self._searcher, self._judge = searcher, judge
        self._pruner: Pruner | None = None
        self.screening: Screening | None = None
        self.is_capped = False  # the cap on added distance ruled out what did better

    def among_finalists(self, finalists: Mapping[str, list[Plan]]) -> dict[str, Plan | None]:
        """For a search that names them, by label. The last is the optimized plan."""
        seeds = self._settings.selection_seeds[: 2 if self._settings.race else None]
        winners: dict[str, Plan | None] = {
            RETIMED: (retimed := self._fastest(finalists[RETIMED], seeds))
        }
        pruned = self._pruned(finalists.get(OPTIMIZED, []), retimed)
        with_bans = [plan for plan in pruned if plan.bans != retimed.bans]
        return winners | {OPTIMIZED: self._fastest(with_bans, seeds) if with_bans else retimed}

    def among_ranked(self, ranked: Sequence[Plan], ranking: pd.DataFrame) -> Plan | None:
        """The plan that is quickest in SUMO. There is none if all of the shortlist fail."""
        settings, judge, seeds = self._settings, self._judge, self._settings.selection_seeds
        shortlist = self._pruned(self._shortlist(ranked), self._space.fixed)
        if self._space.objective is not TOTAL_TIME:
            shortlist = self._as_good_as_the_first(shortlist)
        elif self._searcher is not judge:
            screening = check_screen(self._context, self._searcher, judge, shortlist, ranking)
            if screening.is_poor and settings.sumo_budget:
                shortlist = self._shortlist(refine_in_sumo(self._context, judge)) or shortlist
                screening.sumo_search_evaluations = judge.counts[Step.REFINE]
                seeds = settings.reselection_seeds  # the first has now been searched on
            self.screening = screening
        shortlist, seen = self._raced(shortlist, seeds)
        self.is_capped = not judge.is_eligible(shortlist[0], seen)
        winner = next((plan for plan in shortlist if judge.is_eligible(plan, seen)), None)
        if winner is None:
            return self._space.fixed
        return winner if math.isfinite(judge.cost(winner, seen)) else None

    def worth(self, plan: Plan, baseline: Plan) -> Worth | None:
        return (
            self._pruner.worth(plan, baseline)
            if self._pruner and plan.bans != baseline.bans
            else None
        )

    def _pruned(self, plans: list[Plan], baseline: Plan) -> list[Plan]:
        """Only the model that proposed the bans may take them out again."""
        threshold_pct = self._settings.ban_threshold_pct
        if threshold_pct is None or self._settings.model != SCREEN:
            return plans
        self._pruner = pruner = Pruner(self._context, self._context.screen, baseline.timings)
        return list(dict.fromkeys(pruner.pruned(plan, threshold_pct) for plan in plans))

    def _fastest(self, plans: list[Plan], seeds: Sequence[int]) -> Plan:
        if len(plans) == 1:
            return plans[0]
        plans, seen = self._raced(plans, seeds)
        return next((plan for plan in plans if self._judge.is_eligible(plan, seen)), plans[0])

    def _raced(self, plans: list[Plan], seeds: Sequence[int]) -> tuple[list[Plan], Sequence[int]]:
        """Those that are left, the best first, and the seeds that they all saw."""
        judge, has_cap = self._judge, self._settings.max_added_distance_pct is not None
        for count in range(1, len(seeds) + 1) if self._settings.race else [len(seeds)]:
            seen = seeds[:count]
            judge.evaluate(Step.SELECT, [*plans, Plan()] if has_cap else plans, seen)
            costs = {plan: judge.cost(plan, seen) for plan in plans}
            plans = sorted(plans, key=lambda plan: (costs[plan], len(self._context.ban_ids(plan))))
            if count < len(seeds):
                eligible = [plan for plan in plans if judge.is_eligible(plan, seen)]
                close = [
                    p for p in eligible if costs[p] <= (1 + _CLEARLY_BEHIND) * costs[eligible[0]]
                ]
                if len(close) < 2:
                    break
                plans = close[: RACE_FIELDS[min(count, len(RACE_FIELDS)) - 1]]
        return plans, seen

    def _shortlist(self, ranked: Sequence[Plan]) -> list[Plan]:
        ban_ids = self._context.ban_ids
        typical_size = len(ban_ids(ranked[0])) - len(ban_ids(self._space.fixed)) if ranked else 0
        return diverse_shortlist(
            ranked, self._settings.shortlist, math.ceil(typical_size / 8), ban_ids
        )

    def _as_good_as_the_first(self, plans: list[Plan]) -> list[Plan]:
        costs = [
            self._searcher.cost(each, self._settings.seeds, self._space.objective) for each in plans
        ]
        limit = costs[0] + _AS_GOOD * abs(costs[0])
        return [plan for plan, cost in zip(plans, costs, strict=True) if cost <= limit]
