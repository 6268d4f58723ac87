"""Launch, follow, cancel and resume: all that the dashboard and the command line do to a run."""

import time
from collections.abc import Callable, Sequence

from engine.errors import InputError, SetupError
from engine.models import as_seen_by
from engine.runs.progress import Workload
from engine.runs.records import Run, State
from engine.runs.settings import RunSettings
from engine.runs.store import Store
from engine.runs.store.database import new_id
from engine.runs.worker import ensure_worker, has_worker, log_path
from engine.runs.workload import checked_lane_workload, checked_workload, search_space
from engine.scenario.scenario import Scenario
from engine.scratch import sweep_scratch

_POLL_S = 0.1
_WORKER_START_S = 15
_WORKER_STARTS = 4


def estimate(scenario: Scenario, settings: RunSettings) -> Workload:
    """How much work the run would be. Raises what `launch` would."""
    scenario = as_seen_by(settings.model, scenario)
    with Store() as store:
        if settings.is_for_lanes:
            return checked_lane_workload(store, scenario, settings)
        return checked_workload(store, scenario, search_space(scenario, settings), settings)


def enqueue(scenario: Scenario, settings: RunSettings, sweep: str | None = None) -> str:
    """Check the run and put it in the queue. Returns its id."""
    estimate(scenario, settings)
    scenario = as_seen_by(settings.model, scenario)
    with Store() as store:
        store.scenarios.add(scenario.source)
        return store.runs.add(scenario.source, settings, scenario.candidates(settings.unit), sweep)


def launch(scenario: Scenario, settings: RunSettings) -> str:
    """Queue a run and see that a worker takes it. Returns its id at once."""
    run_id = enqueue(scenario, settings)
    ensure_worker()
    return run_id


def launch_sweep(levels: Sequence[Scenario], settings: RunSettings) -> str:
    """Queue a run for each level of demand, or none if one is refused. Returns the sweep's id."""
    if settings.is_for_lanes:
        raise InputError("The lanes method needs no sweep: μ says how much demand a design takes.")
    for scenario in levels:
        estimate(scenario, settings)
    sweep = new_id()
    for scenario in levels:
        enqueue(scenario, settings, sweep)
    ensure_worker()
    return sweep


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
    if run.state is State.INTERRUPTED:
        sweep_scratch()
    return run


def cancel(run_id: str) -> Run:
    """Stop a run, and return when its simulations are gone. Finished evaluations stay."""
    with Store() as store:
        state = store.runs.get(run_id).state
        if state in (State.DONE, State.FAILED):
            raise InputError(f"Run {run_id} cannot be cancelled: it has ended ({state}).")
        store.runs.request_cancel(run_id)
    run = wait(run_id)
    sweep_scratch()
    return run


def delete(run_id: str) -> None:
    """Cancel the run if need be, and forget it."""
    with Store() as store:
        while not store.runs.delete(run_id):
            store.runs.request_cancel(run_id)
            wait(run_id)


def resume(run_id: str) -> None:
    """Queue a cancelled, failed or interrupted run again. It repeats no evaluation."""
    with Store() as store:
        if store.runs.get(run_id).state is State.DONE:
            return
        store.runs.requeue(run_id)
    ensure_worker()


def wake_worker() -> None:
    """See that runs which wait in the queue have a worker, say after a restart of the machine."""
    with Store() as store:
        is_needed = store.runs.has_queued() and not has_worker()
    if is_needed:
        ensure_worker()
