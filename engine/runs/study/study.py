"""The three steps of a run: search, select, test.

The best of many noisy results looks better than it is. So the search only proposes, fresh seeds
choose the winner, and seeds that chose nothing measure it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from engine.analysis.ranking import rank_plans
from engine.models import JUDGE, MODELS, create_model, versions_of
from engine.runs.evaluation.executors.local import core_count
from engine.runs.records import Choice, Result, SearchNotes, Step
from engine.runs.study.searching import create_search, run_search
from engine.runs.study.selecting import Selection
from engine.runs.study.testing import Testing
from engine.runs.study.trials import Context, ModelTrials
from engine.scenario.plan import Plan
from engine.search.base import Report
from engine.search.timing.search import OPTIMIZED, RETIMED, SAME_CYCLE
from engine.slow_imports import pd


class Study:
    """Carries out one run. Doing so again replays it from the store, which is how a run resumes."""

    def __init__(self, context: Context) -> None:
        self._context, self._settings = context, context.run.settings
        self._scenario, self._space = context.scenario, context.space
        self._searcher = ModelTrials(context, self._settings.model)
        self._report = Report()
        self._is_capped = False  # the cap on added distance ruled out what did better

    def carry_out(self) -> Result:
        context, settings, before = self._context, self._settings, self._context.run.result
        if before and settings.added_seeds and self._has_same_models():
            return self._with_added_seeds(before)
        self._start_record()
        ranked, ranking = self._search()
        trials, screening, worth = self._searcher, None, None
        finalists = self._finalists(trials, settings.seeds)
        if settings.confirm:
            trials = trials if settings.model == JUDGE else ModelTrials(context, JUDGE)
            selection = Selection(context, self._searcher, trials)
            if finalists:
                winners = selection.among_finalists(finalists)
            else:
                winners = {OPTIMIZED: selection.among_ranked(ranked, ranking)}
            screening, fixed = selection.screening, self._space.fixed
            worth = selection.worth(winners[OPTIMIZED] or fixed, winners.get(RETIMED) or fixed)
            self._is_capped |= selection.is_capped
        else:
            winners = {label: own[0] for label, own in finalists.items()}
            winners.setdefault(OPTIMIZED, winners.get(RETIMED, ranked[0]))
        report = self._report
        notes = SearchNotes(
            summary=report.summary, warnings=list(report.warnings), is_capped=self._is_capped
        )
        test = Testing(context, trials, winners, self._choice, report.also_measured)
        return Result(
            best=self._choice(ranked[0]),
            confirmed=settings.confirm,
            static_only=not self._scenario.can_be_simulated,
            screening=screening,
            worth=worth,
            synthetic_demand=self._scenario.has_synthetic_demand,
            **test.fields(notes, screening),
            **report.fields,
        )

    def _with_added_seeds(self, before: Result) -> Result:
        """The search and the selection stand, and only the test goes on."""
        assert before.search_notes
        self._report = Report(names={c.plan: c.design for c in before.comparison if c.design})
        winners = {c.label: c.plan for c in before.comparison if c.label in (RETIMED, OPTIMIZED)}
        others = {c.label: c.plan for c in before.comparison if c.label == SAME_CYCLE}
        trials = ModelTrials(self._context, JUDGE)
        test = Testing(self._context, trials, winners, self._choice, others)
        return before.model_copy(update=test.fields(before.search_notes, before.screening))

    def _versions(self) -> dict[str, str]:
        names = [self._settings.model, *([JUDGE] if self._scenario.can_be_simulated else [])]
        return versions_of(create_model(name, self._scenario) for name in names)

    def _has_same_models(self) -> bool:
        """As when the run began. Another release of Turnplan alone changes no evaluation."""
        before = self._context.run.versions
        return all(before.get(n) == own for n, own in self._versions().items() if n in MODELS)

    def _finalists(self, trials: ModelTrials, seeds: Sequence[int]) -> dict[str, list[Plan]]:
        """Where the search has named them: by label, those that keep to the run's limits."""
        named = self._report.finalists.items()
        kept = {label: [p for p in own if trials.is_eligible(p, seeds)] for label, own in named}
        if named and not kept[RETIMED]:
            kept[RETIMED] = [self._space.fixed]
        return {label: own[: self._settings.shortlist] for label, own in kept.items() if own}

    def _start_record(self) -> None:
        store, run, scenario = self._context.store, self._context.run, self._scenario
        self._context.table.start_attempt()
        if not self._has_same_models():  # else a page would mix old results with new ones
            self._context.table.forget_abandoned(0)
            store.runs.set_evaluations(run.id, 0)
        store.runs.start(run.id, scenario.source.hash, self._versions())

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

    def _choice(self, plan: Plan) -> Choice:
        return Choice(
            plan=plan,
            bans=self._context.ban_ids(plan),
            design=self._report.names.get(plan),
            retimed=bool(plan.timings) if self._settings.retime else None,
        )
