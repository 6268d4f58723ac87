"""Checks a screen against SUMO, and searches on in SUMO where it cannot be trusted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from engine.analysis.agreement import rank_correlation, spread_out
from engine.models import JUDGE
from engine.runs.records import CheckedPlan, Screening, Step
from engine.runs.study.searching import run_search
from engine.runs.study.trials import Context, ModelTrials
from engine.scenario.plan import Plan
from engine.search.bans.surrogate import Surrogate, SurrogateOptions
from engine.search.base import Task
from engine.slow_imports import pd

SPREAD_PLANS = 4
_MIN_GOOD_RHO = 0.6


def check_screen(
    context: Context,
    screen: ModelTrials,
    judge: ModelTrials,
    shortlist: Sequence[Plan],
    ranking: pd.DataFrame,
) -> Screening:
    """Run both models on the same trips. `ranking` has all that the screen has seen.

    The shortlist's plans are nearly tied, so on their own they would say nothing about ranking.
    """
    keys, seeds = context.table.keys, context.run.settings.selection_seeds[:1]
    baselines = (plan for label, plan in context.space.baselines.items() if label != "fixed")
    plans = list(dict.fromkeys([*shortlist, *baselines]))
    times_s = dict(zip(ranking["key"], ranking["total_travel_time_s"], strict=True))
    plans += keys.plans(spread_out(times_s, SPREAD_PLANS, taken=set(map(keys.key, plans))))
    plans = [plan for plan in plans if plan in shortlist or not context.is_spared(plan)]
    for trials in (screen, judge):
        trials.evaluate(Step.SELECT, plans, seeds)
    checked = [
        CheckedPlan(bans=context.ban_ids(plan), screen_time_s=screen_s, sumo_time_s=sumo_s)
        for plan in plans
        if math.isfinite(
            (screen_s := screen.cost(plan, seeds)) + (sumo_s := judge.cost(plan, seeds))
        )
    ]
    rho = rank_correlation(
        [each.screen_time_s for each in checked], [each.sumo_time_s for each in checked]
    )
    is_poor = rho is not None and rho < _MIN_GOOD_RHO
    return Screening(
        model=screen.model.name, seed=seeds[0], plans=checked, rho=rho, is_poor=is_poor
    )


def refine_in_sumo(context: Context, judge: ModelTrials) -> list[Plan]:
    """Search on from the plans that SUMO has seen, on their seed. Returns all, best first."""
    space, settings = context.space, context.run.settings
    seeds, budget = settings.selection_seeds[:1], settings.sumo_budget
    places = {each.id: place for place, each in enumerate(context.table.keys.candidates)}

    def seen() -> list[Plan]:
        plans = context.table.plans_on(JUDGE, seeds[0])
        return sorted(plans, key=lambda plan: [places[name] for name in context.ban_ids(plan)])

    known = tuple(space.point(plan) for plan in seen() if space.admits(plan))
    problem = replace(space.problem(Task(judge.model, 1, budget + len(known))), starts=known)
    search = Surrogate(problem, SurrogateOptions(batch_size=4), settings.search_seed)
    run_search(context, judge, Step.REFINE, search, seeds, budget)
    ranked = sorted(seen(), key=lambda plan: (judge.cost(plan, seeds), len(context.ban_ids(plan))))
    return [plan for plan in ranked if judge.is_eligible(plan, seeds)]
