"""The three steps of a run: search, select, test.

The best of many noisy results looks better than it is. So the search only proposes, fresh seeds
choose the winner, and seeds that chose nothing measure it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from engine.analysis.objectives import TOTAL_TIME
from engine.analysis.paired import paired_change
from engine.analysis.ranking import diverse_shortlist, rank_plans
from engine.demand.fit import Fit, expected_fit, fitted_demand, simulated_fit
from engine.errors import EvaluationError
from engine.models import JUDGE, create_model, versions_of
from engine.runs.evaluation.evaluator import evaluate_plans
from engine.runs.evaluation.executors.local import core_count
from engine.runs.records import Choice, Comparison, Result, Retiming, Screening, Step
from engine.runs.study import verdict, warnings
from engine.runs.study.retiming_verdict import bans_beyond_retiming, judge_with_retiming
from engine.runs.study.screening import check_screen, refine_in_sumo
from engine.runs.study.searching import create_search, run_search
from engine.runs.study.trials import Context, ModelTrials
from engine.scenario.plan import Plan
from engine.search.base import Report
from engine.search.timing.search import OPTIMIZED, RETIMED
from engine.slow_imports import pd

_AS_GOOD = 0.02  # plans this close in an objective that SUMO cannot measure count as equals


class Study:
    """Carries out one run. Doing so again replays it from the store, which is how a run resumes."""

    def __init__(self, context: Context) -> None:
        self._context, self._settings = context, context.run.settings
        self._scenario, self._space = context.scenario, context.space
        self._searcher = ModelTrials(context, self._settings.model)
        self._report = Report()
        self._screening: Screening | None = None
        self._is_capped = False  # the cap on added distance ruled out what did better

    def carry_out(self) -> Result:
        self._start_record()
        ranked, ranking = self._search()
        space, settings = self._space, self._settings
        trials, seeds, winners = self._searcher, settings.seeds, dict[str, Plan | None]()
        if settings.confirm:
            if settings.model != JUDGE:
                trials = ModelTrials(self._context, JUDGE)
            winners, seeds = self._winners(trials, ranked, ranking), settings.test_seeds
            tested = [*space.baselines.values(), *filter(None, winners.values())]
            trials.evaluate(Step.TEST, tested, seeds)
            # Leaving out the seeds on which a plan failed would flatter it.
            for label, plan in winners.items():
                winners[label] = plan if plan and math.isfinite(trials.cost(plan, seeds)) else None
        else:
            winners = {label: own[0] for label, own in self._finalists(trials, seeds).items()}
            winners.setdefault(OPTIMIZED, winners.get(RETIMED, ranked[0]))
            seeds = tuple(seed for seed in seeds if trials.has(winners[OPTIMIZED] or Plan(), seed))
        rows = {label: plan or space.fixed for label, plan in winners.items()}
        comparison = self._compare(trials, rows, seeds)
        judged = self._judge(trials, comparison) if any(winners.values()) else verdict.UNMEASURED
        retiming, unknown = self._retiming(trials, comparison[0])
        sentences = self._report.summary, judged.sentence, verdict.retiming_sentence(retiming)
        fit = self._fit(trials, seeds)
        return Result(
            best=self._choice(ranked[0]),
            recommended=self._choice(rows.get(judged.advice, space.fixed)),
            confirmed=settings.confirm,
            static_only=not self._scenario.can_be_simulated,
            verdict=" ".join(filter(None, sentences)),
            retiming=retiming,
            bans_beyond_retiming=bans_beyond_retiming(comparison),
            comparison=comparison,
            screening=self._screening,
            synthetic_demand=self._scenario.has_synthetic_demand,
            fit=fit,
            warnings=[
                *(fit.warnings() if fit and fit.model == JUDGE else ()),
                *(*self._scenario.caveats, *self._report.warnings, *unknown),
                *warnings.run_warnings(self._context, comparison, self._screening),
            ],
            **self._report.fields,
        )

    def _fit(self, trials: ModelTrials, seeds: Sequence[int]) -> Fit | None:
        if not (demand := fitted_demand(self._scenario)):
            return None
        if trials.model.name != JUDGE:
            return expected_fit(demand)
        return simulated_fit(demand, JUDGE, {seed: trials.details(Plan(), seed) for seed in seeds})

    def _finalists(self, trials: ModelTrials, seeds: Sequence[int]) -> dict[str, list[Plan]]:
        """Where the search has named them: by label, those that keep to the run's limits."""
        named = self._report.finalists.items()
        kept = {label: [p for p in own if trials.is_eligible(p, seeds)] for label, own in named}
        if named and not kept[RETIMED]:
            kept[RETIMED] = [self._space.fixed]
        return {label: own[: self._settings.shortlist] for label, own in kept.items() if own}

    def _winners(
        self, judge: ModelTrials, ranked: Sequence[Plan], ranking: pd.DataFrame
    ) -> dict[str, Plan | None]:
        """By label. The last is the optimized plan."""
        if not self._report.finalists:
            return {OPTIMIZED: self._select(judge, ranked, ranking)}
        finalists = self._finalists(self._searcher, self._settings.seeds)
        seeds = self._settings.selection_seeds
        contested = [plan for own in finalists.values() if own[1:] for plan in own]
        judge.evaluate(Step.SELECT, contested, seeds)
        winners: dict[str, Plan | None] = {
            label: min(own, key=lambda plan: judge.cost(plan, seeds) if plan in contested else 0)
            for label, own in finalists.items()
        }
        return winners | {OPTIMIZED: winners.get(OPTIMIZED, winners[RETIMED])}

    def _judge(self, trials: ModelTrials, comparison: list[Comparison]) -> verdict.Verdict:
        winner = comparison[-1]
        is_capped = self._is_capped
        if winner.plan != self._space.fixed:
            is_capped = not trials.is_eligible(winner.plan, winner.seeds)
        judge = judge_with_retiming if self._report.finalists else verdict.judge
        return judge(comparison, self._scenario, self._settings, is_capped)

    def _start_record(self) -> None:
        store, run, scenario = self._context.store, self._context.run, self._scenario
        names = (
            [self._settings.model, JUDGE] if scenario.can_be_simulated else [self._settings.model]
        )
        versions = versions_of(create_model(name, scenario) for name in names)
        self._context.table.start_attempt()
        if versions != run.versions:  # else a page would mix old results with new ones
            self._context.table.forget_abandoned(0)
            store.runs.set_evaluations(run.id, 0)
        store.runs.start(run.id, scenario.source.hash, versions)

    def _search(self) -> tuple[Sequence[Plan], pd.DataFrame]:
        """Return the plans that may win, best first, and the ranking of all."""
        context, trials, space, seeds = (
            self._context,
            self._searcher,
            self._space,
            self._settings.seeds,
        )
        trials.evaluate(Step.SEARCH, space.baselines.values(), seeds)
        for plan in (Plan(), space.fixed):  # with no baseline there can be no answer, so fail now
            trials.outcomes(plan, seeds)

        def count() -> int:
            return search.own_evaluations or trials.counts[Step.SEARCH]

        def check() -> None:
            context.report(Step.SEARCH, trials.model.name, count())

        present = trials.details(Plan(), seeds[0])
        search = create_search(
            space, self._settings, trials.model, present=present, check=check, threads=core_count()
        )
        budget = self._settings.budget if search.own_evaluations is None else None
        batch_count = run_search(context, trials, Step.SEARCH, search, seeds, budget or math.inf)
        context.table.forget_abandoned(batch_count)
        context.store.runs.set_evaluations(context.run.id, count())
        self._report, keys = search.report(), context.table.keys
        table = context.table.table(Step.SEARCH)
        ranking = rank_plans(table, seeds, search.rotates_seeds, space.objective)
        known = dict.fromkeys(ranking["key"])
        favourites = (keys.key(space.plan(point)) for point in search.favourites())
        order = dict.fromkeys([*filter(known.__contains__, favourites), *known])
        admitted = [key for key in order if space.admits(keys.plan(key))]
        eligible = admitted
        if self._settings.max_added_distance_pct is not None:
            eligible = [key for key in admitted if trials.is_eligible(keys.plan(key), seeds)]
        self._is_capped = eligible[:1] != admitted[:1]
        return keys.plans(eligible) or [space.fixed], ranking

    def _select(
        self, judge: ModelTrials, ranked: Sequence[Plan], ranking: pd.DataFrame
    ) -> Plan | None:
        """The plan that is quickest in SUMO. There is none if all of the shortlist fail."""
        settings, seeds, fixed = self._settings, self._settings.selection_seeds, self._space.fixed
        shortlist = self._shortlist(ranked)
        if self._space.objective is not TOTAL_TIME:
            shortlist = self._as_good_as_the_first(shortlist)
        elif self._searcher is not judge:
            screening = check_screen(self._context, self._searcher, judge, shortlist, ranking)
            if screening.is_poor and settings.sumo_budget:
                shortlist = self._shortlist(refine_in_sumo(self._context, judge)) or shortlist
                screening.sumo_search_evaluations = judge.counts[Step.REFINE]
                seeds = settings.reselection_seeds  # the first has now been searched on
            self._screening = screening
        has_cap = settings.max_added_distance_pct is not None
        judge.evaluate(Step.SELECT, [*shortlist, Plan()] if has_cap else shortlist, seeds)
        shortlist.sort(key=lambda plan: (judge.cost(plan, seeds), len(self._context.ban_ids(plan))))
        self._is_capped |= has_cap and not judge.is_eligible(shortlist[0], seeds)
        winner = next((plan for plan in shortlist if judge.is_eligible(plan, seeds)), None)
        if winner is None:
            return fixed
        return winner if math.isfinite(judge.cost(winner, seeds)) else None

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

    def _compare(
        self, trials: ModelTrials, winners: dict[str, Plan], seeds: Sequence[int]
    ) -> list[Comparison]:
        rows, baseline = [], trials.outcomes(Plan(), seeds)
        for label, plan in (self._space.baselines | winners).items():
            # The answer stands without another baseline, and a warning says that it failed.
            if plan in (*winners.values(), self._space.fixed) or math.isfinite(
                trials.cost(plan, seeds)
            ):
                outcomes = dict(zip(seeds, trials.outcomes(plan, seeds), strict=True))
                rows.append(
                    verdict.compare(
                        label, self._choice(plan), trials.model.name, outcomes, baseline
                    )
                )
        return rows

    def _choice(self, plan: Plan) -> Choice:
        return Choice(
            plan=plan,
            bans=self._context.ban_ids(plan),
            design=self._report.names.get(plan),
            retimed=bool(plan.timings) if self._settings.retime else None,
        )

    def _retiming(self, trials: ModelTrials, plt: Comparison) -> tuple[Retiming | None, list[str]]:
        """PLT against the scenario's own signals, where it has redesigned ones; or else why not."""
        if not self._scenario.redesigns_signals or trials.model.is_static:
            return None, []
        context, step = self._context, Step.TEST if self._settings.confirm else Step.SEARCH
        try:
            (present,) = evaluate_plans(
                *(
                    context.store,
                    self._scenario.with_effect("adapt"),
                    [Plan()],
                    plt.seeds,
                    plt.model,
                ),
                time_limit_s=self._settings.time_limit_s,
                on_tick=lambda done: context.report(step, plt.model, trials.counts[step] + done),
                executor=context.executor,
            )
        except EvaluationError as error:
            return None, [f"What retiming alone saves is not known. {error}"]
        present_s = [outcome.total_travel_time_s for outcome in present.values()]
        change = paired_change(present_s, plt.travel_time_by_seed_s)
        return Retiming(
            present_time_by_seed_s=present_s,
            change_pct=change.change_pct,
            change_pct_ci95=change.ci95_pct,
        ), []
