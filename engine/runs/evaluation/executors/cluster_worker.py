"""What runs on a Dask worker. It has no store, and shares no disk with the server."""

import asyncio
import socket
import threading
from pathlib import Path
from typing import Any, NamedTuple

from distributed import Worker, WorkerPlugin, get_worker

from engine.errors import CancelledError, SetupError
from engine.importing.assembly import assemble
from engine.models import create_model
from engine.models.control import Control
from engine.models.outcome import Need
from engine.runs.evaluation.executors.base import Computed, Job, Order, compute
from engine.scenario.scenario import Scenario
from engine.scenario.source import ScenarioSource
from engine.scratch import scratch_under, sweep_scratch

_STOP_POLLS, _STOP_POLL_S = 100, 0.05


class Ticket(NamedTuple):
    """An `Order`, by names."""

    plugin: str
    model: str
    model_version: str
    time_limit_s: float
    need: Need


def evaluate_job(ticket: Ticket, job: Job) -> Computed:
    worker = get_worker()
    plugin = worker.plugins.get(ticket.plugin)
    if not isinstance(plugin, ScenarioPlugin):  # its run has just ended
        raise CancelledError("Cancelled.")
    return plugin.evaluate(worker.get_current_task(), ticket, job)


class ScenarioPlugin(WorkerPlugin):
    """Holds one run's scenario, and stops an evaluation that nobody waits for any more."""

    idempotent = True  # a resumed run finds it in place

    def __init__(self, source: ScenarioSource) -> None:
        self._source = source

    def setup(self, worker: Worker) -> None:
        self._lock = threading.Lock()
        self._scenario: Scenario | None = None
        self._stops: dict[object, threading.Event] = {}
        # Sweeping goes by process ids, so machines must not share the folder.
        self._scratch = Path(worker.local_directory).parent / f"turnplan-{socket.gethostname()}"
        self._sweep()

    def transition(self, key: object, start: str, finish: str, **_: Any) -> None:
        if finish == "cancelled" and (stop := self._stops.get(key)):
            stop.set()

    async def teardown(self, worker: Worker) -> None:
        for _ in range(_STOP_POLLS):
            if not (stops := list(self._stops.values())):
                break
            for stop in stops:
                stop.set()
            await asyncio.sleep(_STOP_POLL_S)
        self._sweep()

    def evaluate(self, key: object, ticket: Ticket, job: Job) -> Computed:
        stop = self._stops[key] = threading.Event()
        try:
            with scratch_under(self._scratch):
                control = Control(cancelled=stop, time_limit_s=ticket.time_limit_s)
                return compute(self._order(ticket), job, control)
        finally:
            del self._stops[key]

    def _order(self, ticket: Ticket) -> Order:
        with self._lock:
            self._scenario = self._scenario or assemble(self._source)
        model = create_model(ticket.model, self._scenario)
        if model.version != ticket.model_version:
            raise SetupError(
                f"The cluster's machine {socket.gethostname()} has version {model.version} of "
                f"{model.label}, and the run needs {ticket.model_version}. Install the same "
                "Turnplan on all machines."
            )
        return Order(model, ticket.time_limit_s, ticket.need)

    def _sweep(self) -> None:
        with scratch_under(self._scratch):
            sweep_scratch()
