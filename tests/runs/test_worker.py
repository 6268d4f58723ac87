"""Real worker processes, stopped in every way."""

import psutil
import pytest

from engine.api import get_run, load_scenario
from engine.errors import InputError
from engine.runs.jobs.control import MAX_QUEUED
from engine.runs.jobs.status import status_line
from engine.runs.records import State
from engine.runs.settings import run_settings
from tests.runs.test_study import stored_evaluations
from tests.support import FEW_SEEDS, SLOW, eventually, grid, install, jobs, sumo_processes, workers

PBIL = run_settings({"method": "pbil", "model": "sumo", "budget": 24, **FEW_SEEDS})


def launch_slow():
    run_id = jobs().launch(load_scenario(install("slow", SLOW)), PBIL)
    eventually(lambda: len(sumo_processes()) == 2)  # one on each core
    return run_id


def test_cancel_leaves_no_process_and_no_folder(home):
    assert jobs().cancel(launch_slow()).state is State.CANCELLED
    assert sumo_processes() == []
    assert list((home / "scratch").iterdir()) == []
    eventually(lambda: not workers())


def test_a_killed_worker_shows_as_interrupted_and_is_cleaned_up_after(home):
    run_id = launch_slow()
    for process in sumo_processes():
        process.suspend()  # so that only the sweep can end them
    workers()[0].kill()
    eventually(lambda: get_run(run_id).state is State.INTERRUPTED)
    eventually(lambda: not sumo_processes())
    assert list((home / "scratch").iterdir()) == []


def test_runs_wait_their_turn():
    first, second = launch_slow(), jobs().launch(grid(), PBIL)
    assert status_line(get_run(second)) == "Waiting behind 1 run"
    jobs().cancel(first)
    assert jobs().wait(second).state is State.DONE
    with pytest.raises(InputError, match="has ended"):
        jobs().cancel(second)


def test_a_stopped_run_resumes_to_the_same_answer(home, tmp_path, monkeypatch):
    run_id = jobs().launch(grid(4), PBIL)
    eventually(lambda: get_run(run_id).evaluations >= 4)
    workers()[0].kill()
    assert jobs().wait(run_id).state is State.INTERRUPTED
    before = stored_evaluations(home)
    jobs().resume(run_id)
    eventually(lambda: get_run(run_id).evaluations >= 12)
    assert jobs().cancel(run_id).state is State.CANCELLED
    jobs().resume(run_id)
    resumed = jobs().wait(run_id)
    assert stored_evaluations(home)[: len(before)] == before

    monkeypatch.setenv("TURNPLAN_HOME", str(tmp_path / "unbroken"))
    monkeypatch.setenv("TURNPLAN_CORES", "3")
    unbroken = jobs().wait(jobs().launch(grid(4), PBIL))
    assert (resumed.state, resumed.evaluations) == (State.DONE, 24)
    assert resumed.result == unbroken.result


def test_a_full_queue_refuses_a_run_or_a_whole_sweep():
    queued = [jobs().enqueue(grid(), PBIL) for _ in range(MAX_QUEUED - 1)]
    with pytest.raises(InputError, match="queue is full: 49 runs"):
        jobs().launch_sweep([grid(), grid(4)], PBIL)
    jobs().cancel(queued[0])
    last = [jobs().enqueue(grid(), PBIL) for _ in range(2)][-1]
    assert get_run(last).runs_ahead == 49
    for refused in (lambda: jobs().launch(grid(), PBIL), lambda: jobs().resume(queued[0])):
        with pytest.raises(InputError, match="queue is full: 50 runs"):
            refused()


@pytest.mark.skipif(not psutil.POSIX, reason="needs nice values")
@pytest.mark.parametrize(("low_priority", "least_nice"), [("1", 15), ("", -20)])
def test_a_run_has_a_fair_share_unless_told_to_give_way(monkeypatch, low_priority, least_nice):
    monkeypatch.setenv("TURNPLAN_LOW_PRIORITY", low_priority)
    run_id = jobs().launch(grid(6, 340, 60), run_settings({"model": "sumo"}))
    assert eventually(sumo_processes)[0].nice() == max(psutil.Process().nice(), least_nice)
    jobs().cancel(run_id)
