"""Tells the store how far a run is, and hears from it when to stop."""

import time
from functools import partial

from engine.errors import CancelledError
from engine.runs.evaluation.executors.base import Executor
from engine.runs.records import Progress, Run, Step
from engine.runs.store import Store
from engine.runs.study.workload import estimate
from engine.scenario.scenario import Scenario

_REPORT_EVERY_S = 0.2
_ESTIMATE_EVERY_S = 3.0


class ProgressReporter:
    def __init__(self, store: Store, run: Run, scenario: Scenario, executor: Executor) -> None:
        self._store, self._run_id, self._executor = store, run.id, executor
        self._estimate = partial(estimate, store, scenario, run.settings)
        self._workload, self._estimated = self._estimate(executor.width), time.monotonic()
        self._reported = self._fraction = 0.0
        self._done: dict[tuple[Step, str], float] = {}

    def report(self, step: Step, model: str, done: float) -> None:
        """Raises `CancelledError` once the user has asked for that."""
        now, self._done[step, model] = time.monotonic(), done
        if now - self._reported < _REPORT_EVERY_S:
            return
        self._reported = now
        if now - self._estimated > _ESTIMATE_EVERY_S:  # measured times replace the first guess
            self._workload, self._estimated = self._estimate(self._executor.width), now
        shares = self._workload.shares
        current = shares.get(step, self._workload.refinement)
        screened = None if model == current.model else int(done)
        done = self._done.get((step, current.model), 0)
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
            screened=screened,
        )
        if self._store.runs.report(self._run_id, progress):
            raise CancelledError("Cancelled.")
