"""Checks a screen against SUMO, and searches on in SUMO where it cannot be trusted."""

import math
from collections.abc import Sequence

from engine.analysis.agreement import rank_correlation, spread_out
from engine.runs.bench import Bench, Context
from engine.runs.records import CheckedPlan, Screening, Step
from engine.runs.searching import run_search
from engine.scenario.candidates import PLT, Bans, pack, unpack
from engine.search.surrogate import Surrogate, SurrogateOptions

SPREAD_PLANS = 4
_LEAST_GOOD_RHO = 0.6


def check_screen(
    context: Context,
    screen: Bench,
    judge: Bench,
    shortlist: Sequence[Bans],
    times_s: dict[bytes, float],
) -> Screening:
    """Run both models on the same trips. `times_s` are the screen's, for all that it has seen.

    The shortlist's plans are nearly tied, so on their own they would say nothing about ranking.
    """
    space, seeds = context.space, context.run.settings.selection_seeds[:1]
    plans = list(dict.fromkeys([*shortlist, PLT, space.all_bans]))
    plans += map(unpack, spread_out(times_s, SPREAD_PLANS, taken=set(map(pack, plans))))
    for bench in (screen, judge):
        bench.evaluate(Step.SELECT, plans, seeds)
    checked = [
        CheckedPlan(bans=space.ids(bans), screen_time_s=screen_s, sumo_time_s=sumo_s)
        for bans in plans
        if math.isfinite(
            (screen_s := screen.time_s(bans, seeds)) + (sumo_s := judge.time_s(bans, seeds))
        )
    ]
    rho = rank_correlation(
        [each.screen_time_s for each in checked], [each.sumo_time_s for each in checked]
    )
    return Screening(
        model=screen.model,
        seed=seeds[0],
        plans=checked,
        rho=rho,
        is_poor=rho is not None and rho < _LEAST_GOOD_RHO,
    )


def refine_in_sumo(context: Context, judge: Bench) -> list[bytes]:
    """Search on from the plans that SUMO has seen, on their seed. Returns all, best first."""
    space, settings = context.space, context.run.settings
    seeds, budget = settings.selection_seeds[:1], settings.sumo_budget
    known = [space.bits(bans) for bans in judge.plans_on(seeds[0]) if space.admits(bans)]
    problem = space.problem(budget=budget + len(known), starts=known)
    search = Surrogate(problem, SurrogateOptions(batch_size=4), settings.search_seed)
    run_search(context, judge, Step.REFINE, search, seeds, budget)
    plans = sorted(
        judge.plans_on(seeds[0]), key=lambda bans: (judge.time_s(bans, seeds), len(bans))
    )
    return [pack(bans) for bans in plans if judge.is_eligible(bans, seeds)]
