"""Real worker processes, stopped in every way."""

import psutil
import pytest

from engine.api import load_scenario
from engine.errors import InputError
from engine.runs import control
from engine.runs.records import State
from engine.runs.settings import run_settings
from engine.runs.status import status_line
from tests.runs.test_study import stored_evaluations
from tests.support import FEW_SEEDS, SLOW, eventually, grid, install, sumo_processes, workers

PBIL = run_settings({"method": "pbil", "model": "sumo", "budget": 24, **FEW_SEEDS})


def launch_slow():
    run_id = control.launch(load_scenario(install("slow", SLOW)), PBIL)
    eventually(lambda: len(sumo_processes()) == 2)  # one on each core
    return run_id


def test_cancel_leaves_no_process_and_no_folder(home):
    assert control.cancel(launch_slow()).state is State.CANCELLED
    assert sumo_processes() == []
    assert list((home / "scratch").iterdir()) == []
    eventually(lambda: not workers())


def test_a_killed_worker_shows_as_interrupted_and_is_cleaned_up_after(home):
    run_id = launch_slow()
    for process in sumo_processes():
        process.suspend()  # so that only the sweep can end them
    workers()[0].kill()
    eventually(lambda: control.get_run(run_id).state is State.INTERRUPTED)
    eventually(lambda: not sumo_processes())
    assert list((home / "scratch").iterdir()) == []


def test_runs_wait_their_turn():
    first, second = launch_slow(), control.launch(grid(), PBIL)
    assert status_line(control.get_run(second)) == "Waiting behind 1 run"
    control.cancel(first)
    assert control.wait(second).state is State.DONE
    with pytest.raises(InputError, match="has ended"):
        control.cancel(second)


def test_a_stopped_run_resumes_to_the_same_answer(home, tmp_path, monkeypatch):
    run_id = control.launch(grid(4), PBIL)
    eventually(lambda: control.get_run(run_id).evaluations >= 4)
    workers()[0].kill()
    assert control.wait(run_id).state is State.INTERRUPTED
    before = stored_evaluations(home)
    control.resume(run_id)
    eventually(lambda: control.get_run(run_id).evaluations >= 12)
    assert control.cancel(run_id).state is State.CANCELLED
    control.resume(run_id)
    resumed = control.wait(run_id)
    assert stored_evaluations(home)[: len(before)] == before

    monkeypatch.setenv("TURNPLAN_HOME", str(tmp_path / "unbroken"))
    monkeypatch.setenv("TURNPLAN_CORES", "3")
    unbroken = control.wait(control.launch(grid(4), PBIL))
    assert (resumed.state, resumed.evaluations) == (State.DONE, 24)
    assert resumed.result == unbroken.result


def test_a_full_queue_refuses_a_run_or_a_whole_sweep():
    queued = [control.enqueue(grid(), PBIL) for _ in range(control.MOST_QUEUED - 1)]
    with pytest.raises(InputError, match="queue is full: 49 runs"):
        control.launch_sweep([grid(), grid(4)], PBIL)
    control.cancel(queued[0])
    last = [control.enqueue(grid(), PBIL) for _ in range(2)][-1]
    assert control.get_run(last).runs_ahead == 49
    for refused in (lambda: control.launch(grid(), PBIL), lambda: control.resume(queued[0])):
        with pytest.raises(InputError, match="queue is full: 50 runs"):
            refused()


@pytest.mark.skipif(not psutil.POSIX, reason="needs nice values")
@pytest.mark.parametrize(("full_priority", "least_nice"), [("", 15), ("1", -20)])
def test_a_run_gives_way_unless_told_not_to(monkeypatch, full_priority, least_nice):
    monkeypatch.setenv("TURNPLAN_FULL_PRIORITY", full_priority)
    run_id = control.launch(grid(6, 340, 60), run_settings({"model": "sumo"}))
    assert eventually(sumo_processes)[0].nice() == max(psutil.Process().nice(), least_nice)
    control.cancel(run_id)
