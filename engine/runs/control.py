"""Launch, follow, cancel and resume: all that the dashboard and the command line do to a run."""

import time
from collections.abc import Callable, Sequence

from engine.errors import InputError, SetupError
from engine.models import as_seen_by
from engine.runs.executors import executor_at
from engine.runs.progress import Workload
from engine.runs.records import Run, State
from engine.runs.searching import search_space
from engine.runs.settings import RunSettings
from engine.runs.starting import ensure_worker, has_worker, log_path
from engine.runs.store import Store
from engine.runs.store.database import new_id
from engine.runs.workload import checked_lane_workload, checked_workload
from engine.scenario.scenario import Scenario
from engine.scratch import sweep_scratch

MOST_QUEUED = 50
_POLL_S = 0.1
_WORKER_START_S = 15
_WORKER_STARTS = 4


def estimate(scenario: Scenario, settings: RunSettings, scheduler: str | None = None) -> Workload:
    """How much work the run would be. Raises what `launch` would."""
    with Store() as store, executor_at(scheduler) as executor:
        return _workload(store, as_seen_by(settings.model, scenario), settings, executor.width)


def _workload(store: Store, scenario: Scenario, settings: RunSettings, width: int) -> Workload:
    if settings.is_for_lanes:
        return checked_lane_workload(store, scenario, settings, width)
    return checked_workload(store, scenario, search_space(scenario, settings), settings, width)


def enqueue(scenario: Scenario, settings: RunSettings, scheduler: str | None = None) -> str:
    """Check the run and put it in the queue. Returns its id."""
    return _enqueue_all([scenario], settings, None, scheduler)[0]


def launch(scenario: Scenario, settings: RunSettings, scheduler: str | None = None) -> str:
    """Queue a run and see that a worker takes it. Returns its id at once."""
    run_id = enqueue(scenario, settings, scheduler)
    ensure_worker()
    return run_id


def launch_sweep(
    levels: Sequence[Scenario], settings: RunSettings, scheduler: str | None = None
) -> str:
    """Queue a run for each level of demand, or none if one is refused. Returns the sweep's id."""
    if settings.is_for_lanes:
        raise InputError("The lanes method needs no sweep: μ says how much demand a design takes.")
    _enqueue_all(levels, settings, sweep := new_id(), scheduler)
    ensure_worker()
    return sweep


def _enqueue_all(
    scenarios: Sequence[Scenario], settings: RunSettings, sweep: str | None, scheduler: str | None
) -> list[str]:
    scenarios = [as_seen_by(settings.model, each) for each in scenarios]
    with Store() as store:
        _require_places(store, len(scenarios))  # before the slower checks
        with executor_at(scheduler) as executor:
            width = executor.width
        for each in scenarios:
            _workload(store, each, settings, width)
            store.scenarios.add(each.source)
        with store.database.transaction():
            _require_places(store, len(scenarios))
            return [
                store.runs.add(s.source, settings, s.candidates(settings.unit), sweep, scheduler)
                for s in scenarios
            ]


def _require_places(store: Store, count: int) -> None:
    if (waiting := store.runs.queued_count()) + count > MOST_QUEUED:
        raise InputError(
            f"The queue is full: {waiting} runs are waiting, and the limit is {MOST_QUEUED}. "
            "Cancel some, or try again later."
        )


def get_run(run_id: str) -> Run:
    """The run as it stands now."""
    with Store() as store:
        return store.runs.get(run_id)


def wait(run_id: str, on_update: Callable[[Run], None] = lambda run: None) -> Run:
    """Return the run once it is neither queued nor running."""
    restarts, attended = 0, time.monotonic()
    with Store() as store:
        while (run := store.runs.get(run_id)).state.is_active:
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


def cancel(run_id: str) -> Run:
    """Stop a run, and return when its simulations are gone. Finished evaluations stay."""
    with Store() as store:
        state = store.runs.get(run_id).state
        if state in (State.DONE, State.FAILED):
            raise InputError(f"Run {run_id} cannot be cancelled: it has ended ({state}).")
        store.runs.request_cancel(run_id)
    return wait(run_id)


def delete(run_id: str) -> None:
    """Cancel the run if need be, and forget it."""
    with Store() as store:
        while not store.runs.delete(run_id):
            store.runs.request_cancel(run_id)
            wait(run_id)


def resume(run_id: str, scheduler: str | None = None) -> None:
    """Queue a cancelled, failed or interrupted run again. It repeats no evaluation."""
    with Store() as store:
        if (state := store.runs.get(run_id).state) is State.DONE:
            return
        if not state.is_active:
            with executor_at(scheduler), store.database.transaction():
                _require_places(store, 1)
                store.runs.requeue(run_id, scheduler)
    ensure_worker()


def recover() -> None:
    """Clean up after a crash, and go on with the runs that it interrupted."""
    sweep_scratch()
    with Store() as store:
        store.runs.requeue_interrupted()
    wake_worker()


def wake_worker() -> None:
    """See that the runs in the queue have a worker."""
    with Store() as store:
        is_needed = any(run.state is State.QUEUED for run in store.runs.queue())
    if is_needed and not has_worker():
        ensure_worker()
