"""Evaluates plans for one run, and records each as a trial of it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean

from engine.errors import EvaluationError
from engine.models.base import Outcome
from engine.runs.evaluator import Answer, Evaluator, Job
from engine.runs.progress import ProgressReporter
from engine.runs.records import Run, Step
from engine.runs.store import Store
from engine.runs.store.trials import Trial
from engine.scenario.candidates import Bans
from engine.scenario.scenario import Scenario
from engine.search.space import SearchSpace


class Bench:
    """The trials of one step on one model."""

    def __init__(
        self,
        store: Store,
        run: Run,
        scenario: Scenario,
        space: SearchSpace,
        reporter: ProgressReporter,
        step: Step,
        model: str,
    ) -> None:
        self._store, self._run, self._space = store, run, space
        self._reporter, self._step = reporter, step
        self._evaluator = Evaluator(store, scenario, model, run.settings.time_limit_s)
        self._answers: dict[Bans, dict[int, Outcome | EvaluationError]] = defaultdict(dict)
        self.model = model
        self.count = 0

    def has(self, bans: Bans, seed: int) -> bool:
        return seed in self._answers.get(bans, ())

    def evaluate(self, plans: Iterable[Bans], seeds: Sequence[int], batch: int = 0) -> None:
        jobs = {
            Job(self._space.plan(bans), seed): bans
            for bans in plans
            for seed in seeds
            if not self.has(bans, seed)
        }

        def record(job: Job, answer: Answer) -> None:
            trial = Trial(self._step, self.model, jobs[job], job.seed, batch)
            if isinstance(answer, EvaluationError):
                self._answers[trial.bans][job.seed] = answer
                self._store.trials.add(self._run.id, trial, None, str(answer))
            else:
                self._answers[trial.bans][job.seed] = answer.outcome
                self._store.trials.add(self._run.id, trial, answer.id, None)

        before = self.count
        self._evaluator.evaluate(
            jobs, record, lambda done: self._reporter.report(self._step, before + done)
        )
        self.count += len(jobs)

    def outcomes(self, bans: Bans, seeds: Sequence[int]) -> list[Outcome]:
        """Raises the error of an evaluation that failed."""
        outcomes = []
        for seed in seeds:
            answer = self._answers[bans][seed]
            if isinstance(answer, EvaluationError):
                plan = f"banning {','.join(self._space.ids(bans))}" if bans else "with no bans"
                raise EvaluationError(f"The plan {plan} failed on seed {seed}: {answer}")
            outcomes.append(answer)
        return outcomes

    def cost(self, bans: Bans, seeds: Sequence[int]) -> float:
        """The mean total time, or infinity if an evaluation failed."""
        try:
            return fmean(outcome.total_travel_time_s for outcome in self.outcomes(bans, seeds))
        except EvaluationError:
            return math.inf
