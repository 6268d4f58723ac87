"""A Dask cluster, as the run's worker sees it. Only this and `cluster_worker` import Dask."""

import asyncio
import logging
import re
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress

from distributed import Client, KilledWorker, Security
from distributed.comm.core import connect

from engine.errors import EvaluationError, InputError, SetupError
from engine.runs.evaluation.executors.base import Computed, Executor, Job, Order, Submit
from engine.runs.evaluation.executors.cluster_worker import ScenarioPlugin, Ticket, evaluate_job
from engine.scenario.source import ScenarioSource

_CONNECT_S = 5
_COUNT_EVERY_S = 2


class ClusterExecutor(Executor):
    def __init__(self, scheduler: str, owner: str) -> None:
        if not re.fullmatch(r"((tcp|tls)://)?([\w.-]+|\[[\da-fA-F:]+\]):\d{1,5}", scheduler):
            raise InputError(f"A scheduler's address is like tcp://HOST:8786 (got {scheduler!r}).")
        self._scheduler, self._owner = scheduler, owner
        self._plugins: set[str] = set()
        self._width, self._counted = 0, -float("inf")
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # we name the causes ourselves
        with self._explained("cannot be reached"):
            with ThreadPoolExecutor(1) as thread:  # ours may run an event loop, as in a notebook
                thread.submit(asyncio.run, _knock(scheduler)).result()
            self._client = Client(scheduler, timeout=_CONNECT_S, set_as_default=False)

    @property
    def width(self) -> int:
        if time.monotonic() - self._counted > _COUNT_EVERY_S:
            with self._explained("was lost"):
                self._width, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        return self._width

    @contextmanager
    def batch(self, order: Order) -> Iterator[Submit]:
        # Impure, so that the tasks of two runs are never shared, nor cancelled together.
        pool, futures = self._client.get_executor(pure=False), list[Future[Computed]]()

        def submit(job: Job, report: Callable[[float], None]) -> Future[Computed]:
            plugin, model = self._sent(order.model.scenario.source), order.model
            ticket = Ticket(plugin, model.name, model.version, order.time_limit_s, order.need)
            with self._explained("was lost"):
                futures.append(pool.submit(evaluate_job, ticket, job))
            return futures[-1]

        try:
            yield submit
        finally:
            for future in reversed(futures):  # else each would make room for the next
                future.cancel()

    def result(self, future: Future[Computed]) -> Computed:
        if future.cancelled():
            raise self._fault("was lost", "its tasks were cancelled")
        try:
            return future.result()
        except KilledWorker as error:
            deaths = error.allowed_failures + 1
            raise EvaluationError(f"{deaths} cluster workers died while they held it.") from None

    def check(self) -> None:
        if self._client.status != "running":
            raise self._fault("was lost", "the connection closed")

    def close(self) -> None:
        for name in self._plugins:
            with suppress(Exception):  # a worker or the scheduler may be gone, and the copy with it
                self.check()
                self._client.unregister_worker_plugin(name)
        self._client.close()

    def _sent(self, source: ScenarioSource) -> str:
        """The scheduler hands a plugin to each worker once, also to one that joins later."""
        name = f"turnplan-{self._owner}-{source.hash}"
        if name not in self._plugins:
            self._plugins.add(name)
            with self._explained("could not hand the scenario to its workers"):
                self._client.register_plugin(ScenarioPlugin(source), name)
        return name

    @contextmanager
    def _explained(self, what_happened: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Dask passes on whatever went wrong on another machine
            raise self._fault(what_happened, str(error) or "no answer") from error

    def _fault(self, what_happened: str, cause: str) -> SetupError:
        return SetupError(
            f"The Dask scheduler at {self._scheduler} {what_happened}: {cause}. Check that it "
            "runs, and that all its machines have the same Turnplan."
        )


async def _knock(scheduler: str) -> None:
    """A client would wait for ever on a port that takes the call and says nothing."""
    async with asyncio.timeout(_CONNECT_S + 1):
        line = await connect(scheduler, _CONNECT_S, **Security().get_connection_args("client"))
        await line.close()
