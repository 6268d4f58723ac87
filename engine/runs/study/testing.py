"""The last step of a run: seeds that chose nothing measure the winners, until that is settled."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from engine.analysis.findings import Look, Pair, look_until_settled, seeds_to_settle
from engine.analysis.overloads import judged_fit, share_saved_at
from engine.analysis.paired import ALPHA, paired_change
from engine.demand.fit import Fit
from engine.errors import EvaluationError
from engine.models import JUDGE, SCREEN
from engine.runs.evaluation.evaluator import evaluate_plans
from engine.runs.records import (
    Choice,
    Comparison,
    Retiming,
    Robustness,
    Screening,
    SearchNotes,
    Step,
)
from engine.runs.study import verdict, warnings
from engine.runs.study.lock_ups import lock_up_sentence, rare_lock_up_sentence
from engine.runs.study.retiming_verdict import bans_beyond_retiming, judge_with_retiming
from engine.runs.study.robustness import robustness
from engine.runs.study.same_cycle import cost_of_keeping_the_cycle, same_cycle_sentence
from engine.runs.study.side_effects import side_effects
from engine.runs.study.trials import Context, ModelTrials
from engine.scenario.plan import Plan
from engine.search.timing.search import OPTIMIZED, RETIMED

RLT_SEEDS = 2  # where the run chooses its own seeds: RLT is only shown, and decides nothing


class Testing:
    """`winners` are by label, and None where a plan failed. `name` makes a plan's record."""

    def __init__(
        self,
        context: Context,
        trials: ModelTrials,
        winners: Mapping[str, Plan | None],
        name: Callable[[Plan], Choice],
        also_measured: Mapping[str, Plan] = {},
    ) -> None:
        self._also_measured = also_measured
        self._context, self._trials, self._name = context, trials, name
        self._settings, self._scenario, self._fixed = (
            context.run.settings,
            context.scenario,
            context.space.fixed,
        )
        self._winners, context.step = dict(winners), Step.TEST
        self._look: Look | None = None
        self._seeds_to_settle = 0
        if self._settings.confirm:
            self._look = self._last_look()
            self._seeds_to_settle = seeds_to_settle(
                self._measure(self._look.seed_count), self._look, self._settings.worthwhile_pct
            )
            self._seeds = self._settings.first_test_seeds(self._look.seed_count)
        else:  # the search's own seeds must do
            self._seeds = tuple(
                s for s in self._settings.seeds if trials.has(self._plans[OPTIMIZED], s)
            )

    @property
    def _plans(self) -> dict[str, Plan]:
        """In place of one that failed stands the plan that it had to beat."""
        plans, before = {}, self._fixed
        for label, plan in self._winners.items():
            plans[label] = before = plan or before
        return plans

    def _last_look(self) -> Look:
        settings, look = self._settings, Look(self._settings.test_seed_count, None)
        if settings.max_test_seeds:
            look = look_until_settled(
                self._measure, settings.max_test_seeds, settings.worthwhile_pct
            )
        for count in settings.added_seeds:
            look = look.after(count)
        return look

    def _measure(self, seed_count: int) -> list[Pair]:
        """Each plan against what it must beat."""
        trials, seeds = self._trials, self._settings.first_test_seeds(seed_count)
        trials.evaluate(Step.TEST, [Plan(), self._fixed, *self._plans.values()], seeds)
        # Leaving out the seeds on which a plan failed would flatter it.
        for label, plan in self._winners.items():
            self._winners[label] = (
                plan if plan and math.isfinite(trials.cost(plan, seeds)) else None
            )
        times_s = {
            plan: [each.total_travel_time_s for each in trials.outcomes(plan, seeds)]
            for plan in (self._fixed, *self._plans.values())
        }
        steps = [self._fixed, *self._plans.values()]
        pairs = list(pairwise(steps))
        if sum(times_s[steps[-1]]) < sum(times_s[steps[-2]]) and pairs[1:]:
            pairs.append((steps[0], steps[-1]))  # bans that beat the retiming must also beat today
        return [(times_s[a], times_s[b]) for a, b in pairs if trials.is_eligible(b, seeds)]

    def fields(self, notes: SearchNotes, screening: Screening | None) -> dict[str, Any]:
        """Those of the result that rest on the test."""
        comparison, settings = list(self._comparison()), self._settings
        by_label = {each.label: each for each in comparison}
        is_measured = next(iter(self._winners.values())) is not None
        judged = self._judge(comparison, notes) if is_measured else verdict.UNMEASURED
        advised = self._plans.get(judged.advice, self._fixed)
        retiming, unknown = self._redesign_alone(comparison[0])
        more_seeds, fit = self._seeds_to_settle, self._fit()
        shown = advised if judged.advice else comparison[-1].plan
        sentences = [self._where_the_model_is_wrong(fit, shown), notes.summary]
        sentences += [judged.sentence, self._lock_ups(judged.advice)]
        keeping = cost_of_keeping_the_cycle(comparison, self._alpha)
        sentences.append(same_cycle_sentence(comparison, keeping, self._scenario))
        sentences += [verdict.settling_sentence(more_seeds), verdict.retiming_sentence(retiming)]
        extra_runs = len(self._seeds) if retiming and self._trials.model.name == JUDGE else 0
        return {
            "recommended": self._name(advised),
            "verdict": " ".join(filter(None, sentences)),
            "finding": judged.finding,
            "findings": judged.findings,
            "seeds_to_settle": more_seeds or None,
            "sumo_evaluations": self._context.table.count(JUDGE) + extra_runs,
            "retiming": retiming,
            "bans_beyond_retiming": bans_beyond_retiming(comparison, self._alpha),
            "cost_of_same_cycle": keeping,
            "comparison": comparison,
            "robustness": self._robustness(by_label, judged.advice),
            "search_notes": notes if settings.confirm else None,
            "fit": fit,
            "warnings": [
                *(fit.warnings() if fit and fit.model == JUDGE else ()),
                # An unconfirmed run advises nothing, but its best plan is shown and exported.
                *side_effects(self._scenario, advised if self._look else comparison[-1].plan),
                *(*self._scenario.caveats, *notes.warnings, *unknown),
                *warnings.run_warnings(self._context, comparison, screening),
            ],
        }

    @property
    def _alpha(self) -> float:
        return self._look.alpha if self._look else ALPHA

    def _comparison(self) -> Iterator[Comparison]:
        decisive = (Plan(), self._fixed, *self._plans.values())
        every = {**self._context.space.baselines, **self._also_measured, **self._plans}
        for label, plan in every.items():
            trials, seeds, alpha = self._trials, self._seeds, self._alpha
            if self._look and label in self._also_measured:
                trials.evaluate(Step.TEST, [plan], seeds)
            elif self._look and plan not in decisive:
                seeds, alpha = self._settings.test_seeds, ALPHA
                if self._context.is_spared(plan):
                    trials = ModelTrials(self._context, SCREEN)
                elif self._settings.max_test_seeds:
                    seeds = seeds[:RLT_SEEDS]
                trials.evaluate(
                    Step.TEST if trials is self._trials else Step.SELECT, [Plan(), plan], seeds
                )
            # The answer stands without another baseline, and a warning says that it failed.
            if plan in decisive or math.isfinite(trials.cost(plan, seeds)):
                outcomes = dict(zip(seeds, trials.outcomes(plan, seeds), strict=True))
                baseline = trials.outcomes(Plan(), seeds)
                yield verdict.compare(
                    label, self._name(plan), trials.model.name, outcomes, baseline, alpha
                )

    def _judge(self, comparison: list[Comparison], notes: SearchNotes) -> verdict.Verdict:
        winner, is_capped = comparison[-1], notes.is_capped
        if winner.plan != self._fixed:
            is_capped = not self._trials.is_eligible(winner.plan, winner.seeds)
        given = comparison, self._scenario, self._settings, is_capped, self._alpha
        if RETIMED in self._winners:
            return judge_with_retiming(*given, has_failed=self._winners[OPTIMIZED] is None)
        return verdict.judge(*given)

    def _lock_ups(self, advice: str) -> str:
        if not self._look:
            return ""
        plans = self._fixed, self._plans[advice or OPTIMIZED]
        before, after = (self._trials.outcomes(plan, self._seeds) for plan in plans)
        sentence = lock_up_sentence(self._seeds, before, after, self._settings.worthwhile_pct)
        if not advice or plans[1].lanes:
            return sentence
        screen = self._context.screen
        screened = (screen.by_seed_s(plan, screen.many_seeds()) for plan in plans)
        return f"{sentence} {rare_lock_up_sentence(*screened)}".strip()

    def _robustness(self, by_label: Mapping[str, Comparison], advice: str) -> Robustness | None:
        if not (advice and self._look) or by_label[advice].plan.lanes:
            return None
        baseline = by_label.get("fixed", by_label["PLT"])
        if advice == OPTIMIZED:
            baseline = by_label.get(RETIMED, baseline)
        return robustness(
            self._scenario,
            by_label[advice],
            baseline,
            self._settings.worthwhile_pct,
            self._context.count_screened,
        )

    def _fit(self) -> Fit | None:
        seeds = self._seeds if self._trials.model.name == JUDGE else ()
        return judged_fit(self._scenario, {s: self._trials.details(Plan(), s) for s in seeds})

    def _where_the_model_is_wrong(self, fit: Fit | None, plan: Plan) -> str:
        if not (fit and fit.faults):
            return ""
        share = None
        if self._look and plan != Plan():
            before, after = (
                [self._trials.details(p, s) for s in self._seeds] for p in (Plan(), plan)
            )
            share = share_saved_at(self._scenario, fit, before, after)
        if share is None:
            return f"{fit.headline} Mend that before you rely on what follows."
        part = "All" if share >= 1 else "None" if share <= 0 else f"{share:.0%}"
        return f"{fit.headline} {part} of the saving below comes from there."

    def _redesign_alone(self, plt: Comparison) -> tuple[Retiming | None, list[str]]:
        """PLT against the scenario's own signals, where it has redesigned ones; or else why not."""
        context, trials = self._context, self._trials
        if not self._scenario.redesigns_signals or trials.model.is_static:
            return None, []
        step = Step.TEST if self._look else Step.SEARCH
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
