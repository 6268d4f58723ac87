"""Simulates the network as it is on the test's seeds, while the steps before it leave cores idle.

The search waits for Python between its batches, and the selection for the last plan of each race.
The test needs these evaluations whatever those steps find, and reads them from the store.
"""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from engine.errors import CancelledError
from engine.runs.evaluation.evaluator import Evaluator
from engine.runs.evaluation.executors.base import Job
from engine.runs.study.cases import StudyCase, Total
from engine.runs.study.stored_port import Context


@contextmanager
def head_start(context: Context, cases: Sequence[StudyCase]) -> Iterator[None]:
    """One simulation at a time. That which is under way at the end may finish."""
    settings = context.run.settings
    if cases[0].judge is cases[0].searcher or not context.executor.has_spare_time:
        yield
        return
    has_ended, has_failed = threading.Event(), threading.Event()

    def heed_failure(_jobs_done: float) -> None:
        if has_failed.is_set():
            raise CancelledError("Cancelled.")

    def simulate() -> None:
        no_change = Total(cases).no_change
        for case in cases:
            evaluator = Evaluator(context.store, case.judge.model, settings.time_limit_s)
            for seed in settings.test_seeds:
                if has_ended.is_set():
                    return
                evaluator.evaluate([Job(no_change[case.period], seed)], on_tick=heed_failure)

    with ThreadPoolExecutor(1) as thread:
        thread.submit(simulate)  # whatever stops it will stop the test too, which then says so
        try:
            yield
        except BaseException:
            has_failed.set()
            raise
        finally:
            has_ended.set()
