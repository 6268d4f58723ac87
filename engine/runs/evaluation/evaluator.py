"""Has plans evaluated, stores each as it finishes, and never computes what the store has."""

from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from queue import Empty, SimpleQueue
from typing import NamedTuple

from engine.errors import EvaluationError
from engine.models import create_model
from engine.models.base import Model
from engine.models.control import DEFAULT_TIME_LIMIT_S
from engine.models.outcome import Need, Outcome
from engine.runs.evaluation.executors.base import Computed, Executor, Job, Order
from engine.runs.evaluation.executors.local import LocalExecutor
from engine.runs.store import Store
from engine.runs.store.evaluations import Answer
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.scratch import sweep_scratch

_TICK_S = 0.2


class _Keeping(NamedTuple):
    """What becomes of the details of new evaluations."""

    are_stored: bool
    are_returned: bool


class Evaluator:
    def __init__(
        self,
        store: Store,
        model: Model,
        time_limit_s: float = DEFAULT_TIME_LIMIT_S,
        executor: Executor | None = None,
    ) -> None:
        self.model, self._table = model, store.evaluations
        self._time_limit_s = time_limit_s
        self._executor = executor or LocalExecutor()
        store.scenarios.add(model.scenario.source)
        self._model_id = self._table.model_id(model)

    def stored(self, plan: Plan, seed: int) -> Outcome | None:
        """Computes nothing."""
        found = self._table.find(self._model_id, plan, seed)
        return found.outcome if found else None

    def evaluate(
        self,
        jobs: Iterable[Job],
        on_answer: Callable[[Job, Answer], None] = lambda job, answer: None,
        on_tick: Callable[[float], None] = lambda jobs_done: None,
        *,
        with_details: bool = False,
        need: Need = Need.TOTALS,
    ) -> dict[Job, Answer]:
        """Answer each distinct job. Both callbacks run in this thread.

        `on_tick` is called several times a second, and counts jobs under way by their fraction.
        If it raises, the work under way stops, and all that had finished is in the store.
        `with_details` has a quick model's details stored too, which may take running it again.
        New answers then keep theirs, since reading them back takes a fifth as long as computing.
        What a greater `need` asks for is too large to store, so it is computed each time.
        """
        keeping = _Keeping(
            are_stored=with_details or not self.model.is_quick,
            are_returned=with_details or need > Need.TOTALS,
        )
        order = Order(self.model, self._time_limit_s, max(need, Need(keeping.are_stored)))
        answers: dict[Job, Answer] = {}
        missing = []
        for job in dict.fromkeys(jobs):
            stored = None if need else self._table.find(self._model_id, *job, keeping.are_stored)
            if stored:
                answers[job] = stored
                on_answer(job, stored)
            else:
                missing.append(job)
        on_tick(len(answers))
        under_way: dict[Job, float] = {}
        computed = self._compute(order, missing, under_way, keeping)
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
        self, order: Order, jobs: list[Job], under_way: dict[Job, float], keeping: _Keeping
    ) -> Generator[tuple[Job, Answer] | None, None, None]:
        """Yield each answer as it comes, and None when there has been none for a while."""
        finished: SimpleQueue[Future[Computed]] = SimpleQueue()
        pending: dict[Future[Computed], Job] = {}
        try:
            with self._executor.batch(order) as submit:
                for job in jobs:
                    future = submit(job, partial(under_way.__setitem__, job))
                    pending[future] = job
                    future.add_done_callback(finished.put)
                while pending:
                    try:
                        future = finished.get(timeout=_TICK_S)
                    except Empty:
                        self._executor.check()
                        yield None
                        continue
                    job = pending.pop(future)
                    under_way.pop(job, None)
                    yield job, self._stored(job, future, keeping)
        finally:
            for future, job in pending.items():
                if future.done() and not future.cancelled() and not future.exception():
                    self._stored(job, future, keeping)

    def _stored(self, job: Job, future: Future[Computed], keeping: _Keeping) -> Answer:
        try:
            computed = self._executor.result(future)
        except EvaluationError as error:
            return error
        outcome, duration_s = computed
        kept = outcome if keeping.are_stored else replace(outcome, details=None)
        stored = self._table.add(self._model_id, *job, kept, duration_s)
        return stored._replace(outcome=outcome) if keeping.are_returned else stored


def evaluate_plans(
    store: Store,
    scenario: Scenario,
    plans: Sequence[Plan],
    seeds: Sequence[int],
    model: str,
    *,
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    on_tick: Callable[[float], None] = lambda jobs_done: None,
    with_details: bool = False,
    executor: Executor | None = None,
) -> list[dict[int, Outcome]]:
    """Each plan's outcome by seed, outside any run. A failure is raised once the rest is stored."""
    for plan in (each for each in plans if not each.lanes):  # those change which trips are possible
        scenario.require_feasible(plan)
    sweep_scratch()
    jobs = [Job(plan, seed) for plan in plans for seed in seeds]
    evaluator = Evaluator(store, create_model(model, scenario), time_limit_s, executor)
    answers = evaluator.evaluate(jobs, on_tick=on_tick, with_details=with_details)

    def outcome(job: Job) -> Outcome:
        if isinstance(answer := answers[job], EvaluationError):
            raise EvaluationError(f"{scenario.name}, seed {job.seed}: {answer}")
        is_whole = answer.outcome.details or not with_details
        return answer.outcome if is_whole else store.evaluations.outcome(answer.id)

    return [{seed: outcome(Job(plan, seed)) for seed in seeds} for plan in plans]
