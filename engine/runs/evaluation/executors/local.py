"""This machine's cores."""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

from engine.errors import InputError
from engine.models.control import Control
from engine.runs.evaluation.executors.base import Computed, Executor, Order, Submit, compute


def core_count() -> int:
    """`TURNPLAN_CORES`, or else all the cores that this process may use."""
    if given := os.environ.get("TURNPLAN_CORES"):
        if not given.isdecimal() or int(given) < 1:
            raise InputError(f"TURNPLAN_CORES should be a whole number above 0 (got {given!r}).")
        return int(given)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalExecutor(Executor):
    """Threads are enough: a model does its work in another process, or without the GIL."""

    @property
    def width(self) -> int:
        return core_count()

    @property
    def has_spare_time(self) -> bool:
        return self.width > 1 and not os.environ.get("TURNPLAN_CORES")

    @contextmanager
    def batch(self, order: Order) -> Iterator[Submit]:
        cancelled, pool = threading.Event(), ThreadPoolExecutor(self.width)
        try:
            yield lambda job, report: pool.submit(
                compute, order, job, Control(report, cancelled, order.time_limit_s)
            )
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)

    def result(self, future: Future[Computed]) -> Computed:
        return future.result()

    def check(self) -> None:
        """Threads do not go away."""
