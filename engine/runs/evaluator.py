"""Evaluates plans on all cores, and never computes what the store already has."""

import os
import threading
import time
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import lru_cache, partial
from queue import Empty, SimpleQueue
from typing import NamedTuple

from engine.errors import EvaluationError, InputError
from engine.models import create_model
from engine.models.base import DEFAULT_TIME_LIMIT_S, Control, Model, Outcome
from engine.models.relaid import evaluate_relaid
from engine.runs.store import Store
from engine.runs.store.evaluations import Evaluation
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.scratch import sweep_scratch

_TICK_S = 0.2
_kept_model = lru_cache(maxsize=8)(create_model)  # preparing one takes longer than a quick answer


class Job(NamedTuple):
    plan: Plan
    seed: int


Answer = Evaluation | EvaluationError


def core_count() -> int:
    """`TURNPLAN_CORES`, or else all the cores that this process may use."""
    if given := os.environ.get("TURNPLAN_CORES"):
        if not given.isdecimal() or int(given) < 1:
            raise InputError(f"TURNPLAN_CORES should be a whole number above 0 (got {given!r}).")
        return int(given)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Evaluator:
    """Threads are enough: a model does its work in another process, or without the GIL."""

    def __init__(
        self,
        store: Store,
        scenario: Scenario,
        model: Model,
        time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    ) -> None:
        self.model, self._scenario = model, scenario
        self._table = store.evaluations
        self._time_limit_s = time_limit_s
        store.scenarios.add(scenario.source)
        self._model_id = self._table.model_id(scenario.source.hash, self.model)

    def evaluate(
        self,
        jobs: Iterable[Job],
        on_answer: Callable[[Job, Answer], None] = lambda job, answer: None,
        on_tick: Callable[[float], None] = lambda jobs_done: None,
        *,
        with_details: bool = False,
    ) -> dict[Job, Answer]:
        """Answer each distinct job. Both callbacks run in this thread.

        `on_tick` is called several times a second, and counts jobs under way by their fraction.
        If it raises, the work under way stops, and all that had finished is in the store.
        `with_details` has a quick model's details stored too, which may take running it again.
        """
        with_details = with_details or not self.model.is_quick
        answers: dict[Job, Answer] = {}
        missing = []
        for job in dict.fromkeys(jobs):
            if stored := self._table.find(self._model_id, *job, with_details):
                answers[job] = stored
                on_answer(job, stored)
            else:
                missing.append(job)
        on_tick(len(answers))
        under_way: dict[Job, float] = {}
        computed = self._compute(missing, under_way, with_details)
        try:
            for finished in computed:
                if finished:
                    job, answers[job] = finished
                    on_answer(*finished)
                on_tick(len(answers) + sum(under_way.copy().values()))
        finally:
            computed.close()
        return answers

    def _compute(
        self, jobs: list[Job], under_way: dict[Job, float], with_details: bool
    ) -> Generator[tuple[Job, Answer] | None, None, None]:
        """Yield each answer as it comes, and None when there has been none for a while."""
        cancelled = threading.Event()
        finished: SimpleQueue[Future[tuple[Outcome, float]]] = SimpleQueue()
        pending: dict[Future[tuple[Outcome, float]], Job] = {}
        pool = ThreadPoolExecutor(core_count())
        try:
            for job in jobs:
                control = Control(
                    partial(under_way.__setitem__, job), cancelled, self._time_limit_s
                )
                future = pool.submit(self._timed, job, control, with_details)
                pending[future] = job
                future.add_done_callback(finished.put)
            while pending:
                try:
                    future = finished.get(timeout=_TICK_S)
                except Empty:
                    yield None
                    continue
                job = pending.pop(future)
                under_way.pop(job, None)
                try:
                    yield job, self._table.add(self._model_id, *job, *future.result())
                except EvaluationError as error:
                    yield job, error
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)
            for future, job in pending.items():
                if not future.cancelled() and not future.exception():
                    self._table.add(self._model_id, *job, *future.result())

    def _evaluate(self, job: Job, control: Control) -> Outcome:
        if job.plan.layout and not self.model.scores_layouts:
            return evaluate_relaid(self.model.name, self._scenario, *job, control)
        return self.model.evaluate(*job, control)

    def _timed(self, job: Job, control: Control, with_details: bool) -> tuple[Outcome, float]:
        self.model.prepare()
        started = time.monotonic()
        try:
            outcome = self._evaluate(job, control)
        except EvaluationError:
            if time.monotonic() - started >= control.time_limit_s:
                raise
            # A crash may be the machine's doing. A second try keeps it out of the results.
            started = time.monotonic()
            outcome = self._evaluate(job, control)
        if outcome.banned_turn_uses:
            raise EvaluationError(
                f"{outcome.banned_turn_uses} vehicles used a banned turn, so the result is void."
            )
        kept = outcome if with_details else replace(outcome, details=None)
        return kept, time.monotonic() - started


def evaluate_plans(
    scenario: Scenario,
    plans: Sequence[Plan],
    seeds: Sequence[int],
    model: str,
    *,
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    on_tick: Callable[[float], None] = lambda jobs_done: None,
    with_details: bool = False,
) -> list[dict[int, Outcome]]:
    """Each plan's outcome by seed, outside any run. A failure is raised once the rest is stored."""
    for plan in (each for each in plans if not each.layout):  # its model checks the others
        scenario.require_feasible(plan)
    sweep_scratch()
    with Store() as store:
        jobs = [Job(plan, seed) for plan in plans for seed in seeds]
        answers = Evaluator(store, scenario, _kept_model(model, scenario), time_limit_s).evaluate(
            jobs, on_tick=on_tick, with_details=with_details
        )

        def outcome(job: Job) -> Outcome:
            if isinstance(answer := answers[job], EvaluationError):
                raise EvaluationError(f"{scenario.name}, seed {job.seed}: {answer}")
            details = store.evaluations.details(answer.id) if with_details else None
            return replace(answer.outcome, details=details)

        return [{seed: outcome(Job(plan, seed)) for seed in seeds} for plan in plans]
