"""Real processes, killed, stopped and starved."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

from dashboard.panels.run_view import RunView
from dashboard.panels.tabs import PANELS
from engine.api import get_run, load_scenario
from engine.errors import EvaluationError
from engine.importing.importer import import_scenario
from engine.models.sumo import model as sumo_model
from engine.reports.export import export_run
from engine.runs.jobs.starting import ensure_worker
from engine.runs.records import State
from engine.runs.settings import run_settings
from engine.runs.store import Store
from engine.scenario.plan import Plan
from engine.sumo.simulation_files import TRIPS_OUTPUT
from tests import finished_runs, sumo_town
from tests.browser.driving import serving
from tests.faults.kills import (
    VICTIMS,
    computed_twice,
    count_computations,
    kill,
    kill_at_random,
    leftovers,
    stored,
)
from tests.support import (
    FEW_SEEDS,
    ROOT,
    TINY,
    eventually,
    grid,
    install,
    jobs,
    sumo_processes,
    workers,
)

SEARCH = {"method": "pbil", "model": "sumo", "budget": 16, **FEW_SEEDS}
SHORT = {"method": "enumerate", "model": "sumo", "symmetric": True, "confirm": False}


def unbroken(scenario, settings, folder, monkeypatch):
    monkeypatch.setenv("TURNPLAN_HOME", str(folder / "unbroken"))
    return finished_runs.carry_out(scenario, **settings)


def test_kills_at_random_moments_lose_nothing(tmp_path, monkeypatch):
    scenario, settings = grid(4, 80, 4), SEARCH | {"budget": 30}
    count_computations()
    with serving() as server:
        run_id = jobs().launch(scenario, run_settings(settings, scenario))
        kills, lost = kill_at_random(run_id, server, ["worker", "sumo", "server", "worker"], seed=1)
        eventually(lambda: not leftovers())  # a new server has a folder while it warms up
    run = get_run(run_id)
    assert set(kills) == set(VICTIMS)
    assert (run.state, lost, computed_twice()) == (State.DONE, set(), [])
    assert run.result == unbroken(scenario, settings, tmp_path, monkeypatch).result


def test_a_sumo_that_hangs_is_replaced(tmp_path, monkeypatch):
    scenario = grid(3, 100, 10)
    run_id = jobs().launch(scenario, run_settings(SHORT | {"time_limit_s": 16}, scenario))
    (hung := eventually(sumo_processes)[0]).suspend()
    run = jobs().wait(run_id)
    assert (hung.is_running(), leftovers()) == (False, [])
    assert run.result == unbroken(scenario, SHORT, tmp_path, monkeypatch).result


def test_a_full_disk(home, tmp_path, monkeypatch):
    mount = 'mount -t tmpfs -o size=12m disk "$TURNPLAN_HOME" && exec "$@"'
    on_small_disk = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, "sh"]
    home.mkdir()
    if not shutil.which("unshare") or subprocess.run([*on_small_disk, "true"]).returncode:
        pytest.skip("needs a mount namespace")
    (path := tmp_path / "tiny.toml").write_text(TINY)
    options = [f"--{key.replace('_', '-')}={value}" for key, value in SEARCH.items()]
    script = [sys.executable, "-m", "tests.faults.full_disk", "optimize", path, *options]
    report = json.loads(subprocess.check_output([*on_small_disk, *script], cwd=ROOT, timeout=300))
    assert (report["status"], report["harm"]) == (2, []), report["message"]
    assert "is full" in report["message"]
    assert "Traceback" not in report["message"]
    whole = unbroken(load_scenario(path), SEARCH, tmp_path, monkeypatch).to_json()
    for key in ("state", "evaluations", "comparison", "warnings"):
        assert report["resumed"][key] == whole[key]


def test_half_an_output_file_is_no_result(monkeypatch):
    def simulate_and_cut(folder, *others, simulate=sumo_model.simulate):
        simulate(folder, *others)
        (folder / TRIPS_OUTPUT).write_bytes((folder / TRIPS_OUTPUT).read_bytes()[:-2000])

    monkeypatch.setattr(sumo_model, "simulate", simulate_and_cut)
    with pytest.raises(EvaluationError, match="cut short"):
        sumo_model.SumoModel(grid()).evaluate(Plan(), 1)


def test_each_run_is_claimed_once():
    scenario, settings = grid(), run_settings(SHORT)
    with Store() as store:
        store.scenarios.add(scenario.source)
        queued = [store.runs.add(scenario.source, settings, {"": []}, None) for _ in range(100)]
    claim = (
        "from engine.runs.store import Store; runs = Store().runs; print(flush=True); input()\n"
        "from engine.scratch import process_token\n"
        "while run := runs.claim_next(process_token()): print(run.id)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    rivals = [subprocess.Popen([sys.executable, "-c", claim], cwd=ROOT, **pipes) for _ in range(2)]
    assert [rival.stdout.readline() for rival in rivals] == ["\n", "\n"]
    for rival in rivals:
        print(file=rival.stdin, flush=True)
    claimed = [run_id for rival in rivals for run_id in rival.communicate()[0].split()]
    assert sorted(claimed) == sorted(queued)


def test_two_workers_compute_a_run_once():
    count_computations()
    run_id = jobs().enqueue(grid(), run_settings(SHORT))
    ensure_worker()
    ensure_worker()
    assert jobs().wait(run_id).state is State.DONE
    eventually(lambda: not workers())
    assert (len(stored()), computed_twice()) == (4, [])


def test_a_dead_worker_holds_up_no_other_run():
    with serving():
        first = jobs().launch(grid(6, 340, 60), run_settings(SEARCH))
        second = jobs().enqueue(grid(), run_settings(SHORT))
        eventually(sumo_processes)
        kill(workers())
        eventually(lambda: get_run(second).state is State.DONE)
    assert (get_run(first).state, leftovers()) == (State.INTERRUPTED, [])


def test_a_run_outlives_edits_to_its_scenario(tmp_path, served):
    scenario = import_scenario([sumo_town.write(tmp_path)], "town")
    path = install("tiny", TINY)
    runs = [
        finished_runs.carry_out(each, **SHORT | {"symmetric": False, "max_bans": 1})
        for each in (scenario, load_scenario("tiny"))
    ]
    exported = [export_run(Store(), run).files for run in runs]
    shutil.rmtree(path.parent / "town")
    path.write_text("[network]\nsize = 5")
    assert [export_run(Store(), run).files for run in runs] == exported
    assert all(PANELS["heat-map"].content(RunView(run, {})).figure for run in runs)


@pytest.mark.parametrize("seed", [1, 1001, 2002])
def test_a_plan_that_fails_is_shown_and_fails_no_run(tmp_path, monkeypatch, seed):
    """SUMO is given a broken file for the one ban that helps, in each step in turn."""

    def broken(edited, own_seed, check, compose=sumo_model.simulation_files):
        files = compose(edited, own_seed, check)
        return replace(files, net=b"<net") if edited.plan.bans and own_seed == seed else files

    monkeypatch.setattr(sumo_model, "simulation_files", broken)
    run = finished_runs.one_ban_that_helps(tmp_path)
    assert (run.state, run.result.recommended.bans) == (State.DONE, [])
    assert any("failed, and those plans are left out" in each for each in run.result.warnings)
    assert run.result.reasons == {"bans": "failed"}
    failures = PANELS["failures"].content(RunView(run, {})).table.rows
    assert {row[2] for row in failures} == {str(seed)}
    assert all("sumo stopped with an error" in row[-1] for row in failures)
