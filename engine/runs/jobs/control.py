"""Launch, follow, cancel and resume: all that the dashboard and the command line do to a run."""

import time
from collections.abc import Callable, Sequence

from engine.analysis.findings import MAX_SEEDS
from engine.errors import InputError, SetupError
from engine.runs.evaluation.executors import executor_at
from engine.runs.jobs.starting import ensure_worker, has_worker, log_path
from engine.runs.records import Run, State
from engine.runs.settings import RunSettings
from engine.runs.store import Store
from engine.runs.store.database import new_id
from engine.runs.study.scope import as_studied, case_scenarios, completed
from engine.runs.study.workload import Workload, checked_workload
from engine.scenario.scenario import Scenario
from engine.scratch import sweep_scratch

MAX_QUEUED = 50
_POLL_S = 0.1
_WORKER_START_S = 15
_WORKER_STARTS = 4


class Jobs:
    """`scheduler` is the Dask cluster for the runs that it launches or resumes."""

    def __init__(self, store: Store, scheduler: str | None = None) -> None:
        self._store, self._runs, self._scheduler = store, store.runs, scheduler

    def width(self) -> int:
        """How many evaluations are computed at once. Raises if the cluster cannot be reached."""
        with executor_at(self._scheduler) as executor:
            return executor.width

    def estimate(self, scenario: Scenario, settings: RunSettings) -> Workload:
        """How much work the run would be. Raises what `launch` would."""
        scenario = as_studied(settings, scenario)
        return checked_workload(self._store, scenario, completed(settings, scenario), self.width())

    def enqueue(self, scenario: Scenario, settings: RunSettings) -> str:
        """Check the run and put it in the queue. Returns its id."""
        return self._enqueue_all([scenario], settings, None)[0]

    def launch(self, scenario: Scenario, settings: RunSettings) -> str:
        """Queue a run and see that a worker takes it. Returns its id at once."""
        run_id = self.enqueue(scenario, settings)
        ensure_worker()
        return run_id

    def launch_sweep(self, levels: Sequence[Scenario], settings: RunSettings) -> str:
        """Queue a run for each level, or none if one is refused. Returns the sweep's id."""
        self._enqueue_all(levels, settings, sweep := new_id())
        ensure_worker()
        return sweep

    def wait(self, run_id: str, on_update: Callable[[Run], None] = lambda run: None) -> Run:
        """Return the run once it is neither queued nor running."""
        restarts, attended = 0, time.monotonic()
        while (run := self._runs.get(run_id)).state.is_active:
            on_update(run)
            time.sleep(_POLL_S)
            if run.state is State.RUNNING or has_worker():
                attended = time.monotonic()
            elif time.monotonic() - attended > _WORKER_START_S:  # it died with us in its queue
                if (restarts := restarts + 1) == _WORKER_STARTS:
                    raise SetupError(f"The worker does not start. Its messages: {log_path()}")
                ensure_worker()
                attended = time.monotonic()
        return run

    def cancel(self, run_id: str) -> Run:
        """Stop a run, and return when its simulations are gone. Finished evaluations stay."""
        if (state := self._runs.get(run_id).state) in (State.DONE, State.FAILED):
            raise InputError(f"Run {run_id} cannot be cancelled: it has ended ({state}).")
        self._runs.request_cancel(run_id)
        return self.wait(run_id)

    def delete(self, run_id: str) -> None:
        """Cancel the run if need be, and forget it."""
        while not self._runs.delete(run_id):
            self._runs.request_cancel(run_id)
            self.wait(run_id)

    def resume(self, run_id: str) -> None:
        """Queue a cancelled, failed or interrupted run again. It repeats no evaluation."""
        if (state := self._runs.get(run_id).state) is State.DONE:
            return
        if not state.is_active:
            self.width()
            with self._store.database.transaction():
                self._require_places(1)
                self._runs.requeue(run_id, self._scheduler)
        ensure_worker()

    def add_seeds(self, run_id: str, count: int | None = None) -> None:
        """Test a finished run's plans on more seeds: by default, those that should settle it."""
        self.width()
        with self._store.database.transaction():
            run = self._runs.get(run_id)
            if run.state is not State.DONE or not run.result:
                raise InputError(
                    f"Run {run_id} is {run.state}. Seeds can be added once it is done."
                )
            if not (run.result.confirmed and run.result.search_notes):
                raise InputError(f"Run {run_id} has no test that can go on. Run it again instead.")
            if count is None and not (count := run.result.seeds_to_settle):
                raise InputError(
                    f"Run {run_id} is settled. To add seeds all the same, say how many."
                )
            if not 1 <= count <= (room := MAX_SEEDS - len(run.result.optimized.seeds)):
                raise InputError(
                    f"A run has at most {MAX_SEEDS} test seeds, so 1 to {room} can be added."
                )
            self._require_places(1)
            added = {"added_seeds": (*run.settings.added_seeds, count)}
            self._runs.requeue_with(run_id, run.settings.model_copy(update=added), self._scheduler)
        ensure_worker()

    def recover(self) -> None:
        """Clean up after a crash, and go on with the runs that it interrupted."""
        sweep_scratch()
        self._runs.requeue_interrupted()
        self.wake_worker()

    def wake_worker(self) -> None:
        """See that the runs in the queue have a worker."""
        if any(run.state is State.QUEUED for run in self._runs.queue()) and not has_worker():
            ensure_worker()

    def _enqueue_all(
        self, scenarios: Sequence[Scenario], settings: RunSettings, sweep: str | None
    ) -> list[str]:
        scenarios = [as_studied(settings, each) for each in scenarios]
        self._require_places(len(scenarios))  # before the slower checks
        width = self.width()
        runs = []
        for scenario in scenarios:
            own = completed(settings, scenario)
            checked_workload(self._store, scenario, own, width)
            self._store.scenarios.add(scenario.source)
            cases = case_scenarios(scenario, own.cases)
            candidates = {case.name: each.candidates(own.unit) for case, each in cases.items()}
            runs.append((scenario.source, own, candidates))
        with self._store.database.transaction():
            self._require_places(len(scenarios))
            return [self._runs.add(*run, sweep, self._scheduler) for run in runs]

    def _require_places(self, count: int) -> None:
        if (waiting := self._runs.queued_count()) + count > MAX_QUEUED:
            raise InputError(
                f"The queue is full: {waiting} runs are waiting, and the limit is {MAX_QUEUED}. "
                "Cancel some, or try again later."
            )
