from engine.api import get_run
from engine.runs.evaluation.executors.local import LocalExecutor
from engine.runs.jobs import progress
from engine.runs.jobs.status import status_line
from engine.runs.records import Step
from engine.runs.settings import run_settings
from engine.runs.store import Store
from engine.scratch import process_token
from tests.support import grid, jobs


def test_work_on_the_screen_is_shown_and_leaves_sumos_count_standing(monkeypatch):
    monkeypatch.setattr(progress, "_REPORT_EVERY_S", 0)
    scenario = grid()
    run_id = jobs().enqueue(scenario, run_settings({}))
    with Store() as store:
        store.runs.claim_next(process_token())
        reporter = progress.ProgressReporter(store, get_run(run_id), scenario, LocalExecutor())
        reporter.report(Step.TEST, "sumo", 12)
        assert status_line(get_run(run_id)).startswith("Testing the winner: 12 of")
        reporter.report(Step.TEST, "queue", 70)
    assert status_line(get_run(run_id)).endswith("demands: 70 evaluations of the screen")
    assert get_run(run_id).progress.done == 12
