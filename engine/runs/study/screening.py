"""Checks the search's model against SUMO, and searches on in SUMO where it cannot be trusted."""

from collections.abc import Sequence

from engine.analysis.agreement import rank_correlation, spread_out
from engine.runs.evaluation.executors.base import Job
from engine.runs.records import Step
from engine.runs.results import FIXED, CheckedPlan, Screening
from engine.runs.settings import RunSettings
from engine.runs.study.cases import StudyCase, Total
from engine.runs.study.racing import placed
from engine.runs.study.searching import Answering, Proposed
from engine.scenario.plan import Plan
from engine.search.bans.surrogate import Surrogate, SurrogateOptions
from engine.search.base import Task

SPREAD_PLANS, _FEWEST_SPREAD_PLANS = 4, 2
_ENOUGH_PLANS = 11
_MIN_GOOD_RHO = 0.6


def may_be_spared(period: StudyCase, settings: RunSettings, step: Step, plan: Plan) -> bool:
    """Whether SUMO can skip a plan that is only shown, since the screen locks up under it."""
    is_screened = settings.model == period.screen.model.name
    return bool(settings.max_test_seeds) and is_screened and period.locks_up(step, plan)


def plans_to_check(
    period: StudyCase, settings: RunSettings, shortlist: Sequence[Plan], proposed: Proposed
) -> list[Plan]:
    """The shortlist's plans are nearly tied, so alone they would say nothing about ranking."""
    baselines = (plan for label, plan in period.space.baselines.items() if label != FIXED)
    plans = list(dict.fromkeys([*shortlist, *baselines]))
    if proposed.ranking is not None and proposed.keys:
        ranking, keys = proposed.ranking, proposed.keys
        times_s = dict(zip(ranking["key"], ranking["total_travel_time_s"], strict=True))
        count = max(min(SPREAD_PLANS, _ENOUGH_PLANS - len(plans)), _FEWEST_SPREAD_PLANS)
        plans += keys.plans(spread_out(times_s, count, taken=set(map(keys.key, plans))))
    return [
        plan
        for plan in plans
        if plan in shortlist or not may_be_spared(period, settings, Step.SELECT, plan)
    ]


def check_screen(period: StudyCase, plans: Sequence[Plan], seed: int) -> Screening:
    """Runs both models on the same trips."""
    screened = period.searcher.by_seed(Step.SELECT, plans, [seed])
    judged = period.judge.by_seed(Step.SELECT, plans, [seed])
    checked = []
    for plan in plans:
        in_screen, in_sumo = screened[plan], judged[plan]
        if isinstance(in_screen, list) and isinstance(in_sumo, list):
            screen_s, sumo_s = in_screen[0].total_travel_time_s, in_sumo[0].total_travel_time_s
            bans = period.ban_ids(plan)
            checked.append(CheckedPlan(bans=bans, screen_time_s=screen_s, sumo_time_s=sumo_s))
    rho = rank_correlation(
        [each.screen_time_s for each in checked], [each.sumo_time_s for each in checked]
    )
    is_poor = rho is not None and rho < _MIN_GOOD_RHO
    model = period.searcher.model.name
    return Screening(model=model, seed=seed, plans=checked, rho=rho, is_poor=is_poor)


def refine_in_sumo(
    period: StudyCase, settings: RunSettings, seen: Sequence[Plan]
) -> tuple[list[Plan], int]:
    """Searches on from the plans that SUMO has `seen`, on their seed.

    Returns all that may win, best first, and the number of new evaluations.
    """
    space, seeds = period.space, settings.selection_seeds[:1]
    places = {each.id: n for n, each in enumerate(period.scenario.candidates(settings.unit))}

    def in_order(plans: Sequence[Plan]) -> list[Plan]:
        admitted = filter(space.admits, dict.fromkeys(plans))
        return sorted(admitted, key=lambda plan: [places[name] for name in period.ban_ids(plan)])

    known = in_order(seen)
    task = Task(period.judge.model, 1, settings.sumo_budget + len(known))
    options = SurrogateOptions(batch_size=4)
    search = Surrogate(space.problem_after(task, known), options, settings.search_seed)
    answering = Answering(space, period.judge, Step.REFINE, seeds, settings.max_added_distance_pct)
    new: list[Job] = []
    answering.run(search, settings.sumo_budget, on_new=new.extend)
    every = in_order([*known, *(job.plan for job in new)])
    ranked = placed(Total([period]), list(map(period.only, every)), seeds, settings)
    return [each.plans[period.period] for each in ranked.eligible], len(new)
