"""Tells the store how far a run is, and hears from it when to stop."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from engine.errors import CancelledError
from engine.runs.executors.base import Executor
from engine.runs.records import Progress, Step
from engine.runs.store import Store

_REPORT_EVERY_S = 0.2
_ESTIMATE_EVERY_S = 3.0


class Share(NamedTuple):
    """One step's work, as an upper limit."""

    model: str
    evaluations: int
    pace_s: float  # wall time for each, with all cores at work


@dataclass(frozen=True)
class Workload:
    shares: dict[Step, Share]
    refinement: Share  # only needed where the screen agrees poorly with SUMO

    @property
    def duration_s(self) -> float:
        return sum(share.evaluations * share.pace_s for share in self.shares.values())


class ProgressReporter:
    def __init__(
        self, store: Store, run_id: str, estimate: Callable[[int], Workload], executor: Executor
    ) -> None:
        """`estimate` takes the number of evaluations that are computed at once."""
        self._store = store
        self._run_id = run_id
        self._estimate = estimate
        self._executor = executor
        self._workload = estimate(executor.width)
        self._estimated = time.monotonic()
        self._reported = 0.0
        self._fraction = 0.0

    def report(self, step: Step, model: str, done: float) -> None:
        """Raises `CancelledError` once the user has asked for that."""
        now = time.monotonic()
        if now - self._reported < _REPORT_EVERY_S:
            return
        self._reported = now
        if now - self._estimated > _ESTIMATE_EVERY_S:  # measured times replace the first guess
            self._workload, self._estimated = self._estimate(self._executor.width), now
        shares = self._workload.shares
        current = shares.get(step, self._workload.refinement)
        done = done if model == current.model else 0
        later = [
            shares[each] for each in list(Step)[list(Step).index(step) + 1 :] if each in shares
        ]
        left_s = max(current.evaluations - done, 0) * current.pace_s
        left_s += sum(share.evaluations * share.pace_s for share in later)
        self._fraction = max(self._fraction, 1 - left_s / self._workload.duration_s)
        total = max(current.evaluations, int(done))
        progress = Progress(
            step=step,
            done=done,
            total=total,
            fraction=self._fraction,
            time_left_s=left_s,
            width=self._executor.width,
        )
        if self._store.runs.report(self._run_id, progress):
            raise CancelledError("Cancelled.")
