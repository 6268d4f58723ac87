"""Tells the store how far a run is, and hears from it when to stop."""

import time
from collections.abc import Callable

from engine.errors import CancelledError
from engine.runs.records import Progress, Step
from engine.runs.store import Store
from engine.runs.workload import Workload

_REPORT_EVERY_S = 0.2
_ESTIMATE_EVERY_S = 3.0


class ProgressReporter:
    def __init__(self, store: Store, run_id: str, estimate: Callable[[], Workload]) -> None:
        self._store = store
        self._run_id = run_id
        self._estimate = estimate
        self._workload = estimate()
        self._estimated = time.monotonic()
        self._reported = 0.0
        self._fraction = 0.0

    def report(self, step: Step, done: float) -> None:
        """Raises `CancelledError` once the user has asked for that."""
        now = time.monotonic()
        if now - self._reported < _REPORT_EVERY_S:
            return
        self._reported = now
        if now - self._estimated > _ESTIMATE_EVERY_S:  # measured times replace the first guess
            self._workload, self._estimated = self._estimate(), now
        counts, pace_s = self._workload.evaluations, self._workload.pace_s
        later = list(counts)[list(counts).index(step) + 1 :]
        left_s = max(counts[step] - done, 0) * pace_s[step]
        left_s += sum(counts[each] * pace_s[each] for each in later)
        self._fraction = max(self._fraction, 1 - left_s / self._workload.duration_s)
        progress = Progress(
            step=step, done=done, total=counts[step], fraction=self._fraction, time_left_s=left_s
        )
        if self._store.runs.report(self._run_id, progress):
            raise CancelledError("Cancelled.")
