"""One evaluation, which is the same wherever it runs, and what an executor offers."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

from engine.errors import EvaluationError
from engine.models.base import Model
from engine.models.control import Control
from engine.models.outcome import Need, Outcome
from engine.scenario.plan import Plan

_ATTEMPTS = 3  # a crash may be the machine's doing, and should then stay out of the results


class Job(NamedTuple):
    plan: Plan
    seed: int


class Computed(NamedTuple):
    outcome: Outcome
    duration_s: float


@dataclass(frozen=True)
class Order:
    """What the jobs of a batch have in common."""

    model: Model
    time_limit_s: float
    need: Need


# Takes a job, and a function that may be told how far the job is.
Submit = Callable[[Job, Callable[[float], None]], Future[Computed]]


class Executor(Protocol):
    @property
    def has_spare_time(self) -> bool:
        """Whether one more evaluation may run on this machine, to fill the gaps between batches."""
        return False

    @property
    def width(self) -> int:
        """How many evaluations it computes at once. A cluster may have none to offer just now."""

    def batch(self, order: Order) -> AbstractContextManager[Submit]:
        """Leaving it stops the jobs that have not finished."""

    def result(self, future: Future[Computed]) -> Computed:
        """Raises `EvaluationError` if the fault lies with that job alone."""

    def check(self) -> None:
        """Raises `SetupError` if there is no use in waiting."""


def compute(order: Order, job: Job, control: Control) -> Computed:
    order.model.prepare()
    control = replace(control, records_passages=order.need is Need.PASSAGES)
    for attempts_left in reversed(range(_ATTEMPTS)):
        started = time.monotonic()
        try:
            outcome = order.model.evaluate(*job, control)
            break
        except EvaluationError:
            if not attempts_left or time.monotonic() - started >= control.time_limit_s:
                raise
    if outcome.banned_turn_uses:
        raise EvaluationError(
            f"{outcome.banned_turn_uses} vehicles used a banned turn, so the result is void."
        )
    kept = outcome if order.need else replace(outcome, details=None)
    return Computed(kept, time.monotonic() - started)
