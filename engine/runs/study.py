"""The three steps of a run: search, select, test.

The best of many noisy results looks better than it is. So the search only proposes, fresh seeds
choose the winner, and seeds that chose nothing measure it.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial

from engine.analysis.paired import paired_change
from engine.analysis.ranking import diverse_shortlist, rank_plans
from engine.errors import EvaluationError
from engine.models import JUDGE, MODELS, create_model, versions_of
from engine.runs import verdict
from engine.runs.bench import Bench, Context
from engine.runs.evaluator import evaluate_plans
from engine.runs.executors.base import Executor
from engine.runs.progress import ProgressReporter
from engine.runs.records import Choice, Comparison, Label, Result, Retiming, Run, Screening, Step
from engine.runs.screening import check_screen, refine_in_sumo
from engine.runs.searching import create_search, run_search, search_space, sensible_starts
from engine.runs.signal_sheet import oversaturation
from engine.runs.store import Store
from engine.runs.workload import estimate
from engine.scenario.candidates import PLT, Bans, pack, unpack
from engine.scenario.plan import Plan
from engine.search import SEARCHES


class Study:
    """Carries out one run. Doing so again replays it from the store, which is how a run resumes."""

    def __init__(self, store: Store, run: Run, executor: Executor) -> None:
        self._store, self._run, self._settings = store, run, run.settings
        self._scenario = store.scenario_of(run)
        self._space = search_space(self._scenario, run.settings)
        workload = partial(estimate, store, self._scenario, self._space, run.settings)
        reporter = ProgressReporter(store, run.id, workload, executor)
        self._context = Context(store, run, self._scenario, self._space, reporter, executor)
        self._searcher = Bench(self._context, run.settings.model)
        self._warnings: list[str] = []

    @cached_property
    def _judge(self) -> Bench:
        return self._searcher if self._settings.model == JUDGE else Bench(self._context, JUDGE)

    def carry_out(self) -> Result:
        self._start_record()
        settings, space = self._settings, self._space
        ranked, times_s = self._search()
        pick, screening, is_measured = unpack(ranked[0]), None, True
        if settings.confirm:
            winner, screening = self._select(ranked, times_s)
            bench, seeds = self._judge, settings.test_seeds
            bench.evaluate(Step.TEST, [*space.baselines, winner or space.fixed], seeds)
            # Leaving out the seeds on which a plan failed would flatter it.
            if winner is None or math.isinf(bench.time_s(winner, seeds)):
                winner, is_measured = space.fixed, False
        else:
            winner, bench = pick, self._searcher
            seeds = tuple(seed for seed in settings.seeds if bench.has(winner, seed))
        comparison = self._compare(bench, winner, seeds)
        judged = verdict.UNMEASURED
        if is_measured:
            is_within_cap = bench.is_eligible(winner, seeds)
            judged = verdict.judge(comparison, self._scenario, settings, is_within_cap)
        errors = [error for _, error in self._store.trials.failures(self._run.id)]
        try:
            retiming = self._retiming(bench, comparison[0])
        except EvaluationError as error:
            retiming = None
            self._warnings.append(f"What retiming alone saves is not known. {error}")
        has_static_flows = MODELS[settings.model].is_static or self._scenario.redesigns_signals
        return Result(
            best=Choice(bans=space.ids(pick)),
            recommended=Choice(bans=space.ids(winner if judged.is_recommended else space.fixed)),
            confirmed=settings.confirm,
            static_only=not self._scenario.can_be_simulated,
            verdict=judged.sentence + verdict.retiming_sentence(retiming),
            retiming=retiming,
            comparison=comparison,
            screening=screening,
            synthetic_demand=self._scenario.has_synthetic_demand,
            warnings=self._scenario.caveats
            + self._warnings
            + verdict.averaged_flows(self._scenario) * has_static_flows
            + oversaturation(self._scenario, space.plan(PLT), "no bans")
            + oversaturation(self._scenario, space.plan(winner), "the best plan") * bool(winner)
            + verdict.unconverged(self._searcher.model, self._searcher.all_outcomes())
            + verdict.warnings(comparison, screening, errors),
        )

    def _start_record(self) -> None:
        names = [self._settings.model, *[JUDGE] * self._scenario.can_be_simulated]
        versions = versions_of(create_model(name, self._scenario) for name in names)
        # A new version, or a failure that now succeeds, can send the replay down another path.
        if versions != self._run.versions or self._store.trials.failures(self._run.id):
            self._store.trials.clear(self._run.id)
        self._store.runs.set_versions(self._run.id, versions)

    def _search(self) -> tuple[list[bytes], dict[bytes, float]]:
        """Return the packed plans that may win, best first, and the total time of every plan."""
        bench, space, settings = self._searcher, self._space, self._settings
        seeds = settings.seeds
        bench.evaluate(Step.SEARCH, space.baselines, seeds)
        bench.outcomes(PLT, seeds)  # with no baseline there can be no answer, so fail now
        bench.outcomes(space.fixed, seeds)
        starts = sensible_starts(self._context, bench.details(PLT, seeds[0]))
        search = create_search(space, settings, starts=tuple(starts), relaxation=bench.relaxation)
        run_search(self._context, bench, Step.SEARCH, search, seeds, settings.budget or math.inf)
        self._warnings = search.warnings()
        trials = self._store.trials.table(self._run.id, Step.SEARCH)
        ranking = rank_plans(trials, seeds, SEARCHES[settings.method].rotates_seeds)
        times_s = dict(zip(ranking["plan"], ranking["total_travel_time_s"], strict=True))
        favourites = dict.fromkeys(pack(space.bans(bits)) for bits in search.favourites())
        order = [*filter(times_s.__contains__, favourites)]
        order += (plan for plan in times_s if plan not in favourites)
        return [plan for plan in order if bench.is_eligible(unpack(plan), seeds)], times_s

    def _select(
        self, ranked: list[bytes], times_s: dict[bytes, float]
    ) -> tuple[Bans | None, Screening | None]:
        """There is no winner if all of the shortlist fail."""
        judge, seeds, screening = self._judge, self._settings.selection_seeds, None
        shortlist = self._shortlist(ranked)
        if self._searcher is not judge:
            screening = check_screen(self._context, self._searcher, judge, shortlist, times_s)
            if screening.is_poor and self._settings.sumo_budget:
                shortlist = self._shortlist(refine_in_sumo(self._context, judge)) or shortlist
                screening.sumo_search_evaluations = judge.counts[Step.REFINE]
                seeds = self._settings.reselection_seeds  # the first has now been searched on
        needs_baseline = self._settings.max_added_distance_pct is not None
        judge.evaluate(Step.SELECT, [*shortlist, *[PLT] * needs_baseline], seeds)
        eligible = [bans for bans in shortlist if judge.is_eligible(bans, seeds)]
        if not eligible:
            return self._space.fixed, screening
        winner = min(eligible, key=lambda bans: (judge.time_s(bans, seeds), len(bans)))
        return (winner if math.isfinite(judge.time_s(winner, seeds)) else None), screening

    def _retiming(self, bench: Bench, plt: Comparison) -> Retiming | None:
        """The scenario's own signals on the same trips, if a simulator gave the comparison."""
        if not self._scenario.redesigns_signals or MODELS[bench.model].is_static:
            return None
        step = Step.TEST if self._settings.confirm else Step.SEARCH
        (by_seed,) = evaluate_plans(
            self._scenario.with_effect("adapt"),
            [Plan()],
            plt.seeds,
            bench.model,
            time_limit_s=self._settings.time_limit_s,
            on_tick=lambda done: self._context.reporter.report(
                step, bench.model, bench.counts[step] + done
            ),
            executor=self._context.executor,
        )
        present_s = [outcome.total_travel_time_s for outcome in by_seed.values()]
        change = paired_change(present_s, plt.travel_time_by_seed_s)
        return Retiming(
            present_time_by_seed_s=present_s,
            change_pct=change.change_pct,
            change_pct_ci95=change.ci95_pct,
        )

    def _shortlist(self, ranked: list[bytes]) -> list[Bans]:
        typical_size = len(unpack(ranked[0]) - self._space.fixed) if ranked else 0
        return diverse_shortlist(ranked, self._settings.shortlist, math.ceil(typical_size / 8))

    def _compare(self, bench: Bench, winner: Bans, seeds: Sequence[int]) -> list[Comparison]:
        def compared(label: Label, bans: Bans) -> Comparison:
            outcomes, baseline = bench.outcomes(bans, seeds), bench.outcomes(PLT, seeds)
            return verdict.compare(
                label, self._space.ids(bans), bench.model, seeds, outcomes, baseline
            )

        comparison = [compared("PLT", PLT)]
        with suppress(EvaluationError):  # the answer stands without RLT, and a warning says so
            comparison.append(compared("RLT", self._space.all_bans))
        if self._space.fixed:
            comparison.append(compared("fixed", self._space.fixed))
        return [*comparison, compared("optimized", winner)]
