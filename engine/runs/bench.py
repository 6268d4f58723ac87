"""Evaluates plans for one run, and records each as a trial of it."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from statistics import fmean
from typing import cast

from engine.errors import EvaluationError
from engine.models import create_model
from engine.models.base import Details, Outcome, Relaxable, Relaxation
from engine.runs.evaluator import Evaluator
from engine.runs.executors.base import Executor, Job
from engine.runs.progress import ProgressReporter
from engine.runs.records import Run, Step
from engine.runs.store import Store
from engine.runs.store.evaluations import Answer, Evaluation
from engine.runs.store.trials import Trial
from engine.scenario.candidates import PLT, Bans
from engine.scenario.scenario import Scenario
from engine.search.space import SearchSpace


@dataclass(frozen=True)
class Context:
    """What all steps of a run share."""

    store: Store
    run: Run
    scenario: Scenario
    space: SearchSpace
    reporter: ProgressReporter
    executor: Executor


class Bench:
    """A run's trials on one model. A plan and seed are evaluated, and counted, once."""

    def __init__(self, context: Context, model: str) -> None:
        self._context = context
        created, limit_s = create_model(model, context.scenario), context.run.settings.time_limit_s
        self._evaluator = Evaluator(
            context.store, context.scenario, created, limit_s, context.executor
        )
        self._answers = context.store.answer_sheet()
        self.model = model
        self.counts = dict.fromkeys(Step, 0)

    def has(self, bans: Bans, seed: int) -> bool:
        return self._answers.has(bans, seed)

    def plans_on(self, seed: int) -> list[Bans]:
        return sorted(self._answers.plans_on(seed), key=sorted)

    def evaluate(self, step: Step, plans: Iterable[Bans], seeds: Sequence[int]) -> None:
        """Evaluate each plan on each seed, and keep the details."""
        self.evaluate_pairs(step, product(plans, seeds), with_details=True)

    def evaluate_pairs(
        self,
        step: Step,
        pairs: Iterable[tuple[Bans, int]],
        batch: int = 0,
        with_details: bool = False,
    ) -> None:
        store, run, space = self._context.store, self._context.run, self._context.space
        jobs = {
            Job(space.plan(bans), seed): bans for bans, seed in pairs if not self.has(bans, seed)
        }

        def record(job: Job, answer: Answer) -> None:
            self._answers.add(jobs[job], job.seed, answer)
            store.trials.add(run.id, Trial(step, self.model, jobs[job], job.seed, batch), answer)

        def report(done: float) -> None:
            self._context.reporter.report(step, self.model, self.counts[step] + done)

        self._evaluator.evaluate(jobs, record, report, with_details=with_details)
        self.counts[step] += len(jobs)

    def relaxation(self, check: Callable[[], None]) -> Relaxation:
        """With one degree for each bit of the search."""
        space = self._context.space

        def check_and_report() -> None:
            self._context.reporter.report(Step.SEARCH, self.model, self.counts[Step.SEARCH])
            check()

        groups = [sorted(space.plan(group).bans) for group in space.groups]
        fixed = space.plan(space.fixed).bans
        return cast(Relaxable, self._evaluator.model).relaxation(groups, fixed, check_and_report)

    def outcomes(self, bans: Bans, seeds: Sequence[int]) -> list[Outcome]:
        """Raises the error of an evaluation that failed."""
        return [self._evaluation(bans, seed).outcome for seed in seeds]

    def all_outcomes(self) -> Iterator[Outcome]:
        return (each.outcome for each in self._answers.evaluations())

    def details(self, bans: Bans, seed: int) -> Details:
        details = self._context.store.evaluations.details(self._evaluation(bans, seed).id)
        assert details is not None  # `evaluate` kept them
        return details

    def time_s(self, bans: Bans, seeds: Sequence[int]) -> float:
        """The mean total time, or infinity if an evaluation failed."""
        try:
            return fmean(outcome.total_travel_time_s for outcome in self.outcomes(bans, seeds))
        except EvaluationError:
            return math.inf

    def excess_distance_pct(self, bans: Bans, seeds: Sequence[int]) -> float:
        """How far the plan passes the cap on added distance, on those seeds that it and PLT saw."""
        cap_pct = self._context.run.settings.max_added_distance_pct
        shared = [seed for seed in seeds if self.has(bans, seed) and self.has(PLT, seed)]
        if cap_pct is None or not shared or math.isinf(self.time_s(bans, shared)):
            return 0.0
        own_m, baseline_m = (
            sum(outcome.total_distance_m for outcome in self.outcomes(plan, shared))
            for plan in (bans, PLT)
        )
        return max(100 * (own_m / (baseline_m or 1) - 1) - cap_pct, 0.0)

    def is_eligible(self, bans: Bans, seeds: Sequence[int]) -> bool:
        """Whether the plan may win. The fixed bans alone always may: there is nothing less."""
        space = self._context.space
        return bans == space.fixed or (
            space.admits(bans) and not self.excess_distance_pct(bans, seeds)
        )

    def _evaluation(self, bans: Bans, seed: int) -> Evaluation:
        answer = self._answers.get(bans, seed)
        if isinstance(answer, EvaluationError):
            plan = f"banning {','.join(self._context.space.ids(bans))}" if bans else "with no bans"
            raise EvaluationError(f"The plan {plan} failed on seed {seed}: {answer}")
        return answer
