"""The process that owns runs. One serves a data folder, and it exits when the queue is empty."""

import logging
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

import psutil
from filelock import Timeout

from engine.errors import CancelledError, EvaluationError, TurnplanError
from engine.models import scenario_for_model
from engine.reports.run_result import result_of
from engine.reports.run_warnings import run_notes
from engine.runs.evaluation.executors import executor_at
from engine.runs.jobs.progress import ProgressReporter
from engine.runs.jobs.starting import log_path, worker_lock
from engine.runs.records import Run, State
from engine.runs.results import Result
from engine.runs.store import Store
from engine.runs.study.stored_port import Context
from engine.runs.study.stored_study import StoredStudy
from engine.scenario.scenario import Scenario
from engine.scratch import process_token, sweep_scratch


def work() -> None:
    with Store() as store:
        # A run can be queued just as we let go of the lock, so look again after that.
        while store.runs.queued_count():
            try:
                with worker_lock(timeout_s=1):
                    sweep_scratch()
                    while run := store.runs.claim_next(process_token()):
                        _carry_out(store, run)
                        store.database.close()  # the next connection notices an upgraded store
            except Timeout:
                return


def _carry_out(store: Store, run: Run) -> None:
    try:
        with executor_at(run.scheduler, run.id) as executor:
            scenario = scenario_for_model(run.settings.model, store.scenario_of(run))
            reporter = ProgressReporter(store, run, scenario, executor)
            result = _result(Context(store, run, executor, reporter.report), scenario)
        store.runs.finish(run.id, State.DONE, result)
    except EvaluationError as error:
        _fail(store, run, error)
    except CancelledError:
        store.runs.finish(run.id, State.CANCELLED)
    except TurnplanError as error:
        store.runs.finish(run.id, State.FAILED, error=str(error))
    except Exception as error:
        logging.exception("Run %s failed", run.id)
        cause = f"{type(error).__name__}: {error}. The details are in {log_path()}."
        store.runs.finish(run.id, State.FAILED, error=cause)


def _result(context: Context, scenario: Scenario) -> Result:
    study = StoredStudy(context, scenario)
    record = study.carry_out()
    notes = run_notes(record, study.trials, study.periods_left_out)
    return result_of(record, notes, study.sumo_evaluations(record))


def _fail(store: Store, run: Run, error: EvaluationError) -> None:
    """If a baseline fails on an added seed, the run keeps the answer that it had."""
    if not (run.result and run.settings.added_seeds):
        store.runs.finish(run.id, State.FAILED, error=str(error))
        return
    warnings = dict.fromkeys([f"No seeds were added. {error}", *run.result.warnings])
    store.runs.drop_added_seeds(run.id, run.result.model_copy(update={"warnings": list(warnings)}))


def _give_way_to_others() -> None:
    """Lower our priority, and so that of our SUMO processes. On a busy machine, runs then crawl."""
    with suppress(psutil.Error):
        process = psutil.Process()
        process.nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", max(process.nice(), 15)))
    with suppress(OSError):  # Linux first shares the cores out between sessions, and we lead one
        if psutil.LINUX and os.getsid(0) == os.getpid():
            Path("/proc/self/autogroup").write_text("15")


def main() -> None:
    logging.basicConfig(format="%(asctime)s %(message)s")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinding ends our SUMO processes
    if os.environ.get("TURNPLAN_LOW_PRIORITY") and not os.environ.get("TURNPLAN_FULL_PRIORITY"):
        _give_way_to_others()
    work()
