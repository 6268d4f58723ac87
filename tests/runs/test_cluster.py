import asyncio
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from engine.api import get_run, optimize
from engine.importing.importer import import_scenario
from engine.runs.jobs.status import status_line
from engine.runs.records import State
from engine.runs.settings import run_settings
from tests import finished_runs, sumo_town
from tests.cluster import dask_cluster
from tests.faults.kills import computed_twice, count_computations, query
from tests.support import FEW_SEEDS, ROOT, eventually, grid, jobs, turnplan

SEARCH = {"method": "pbil", "model": "sumo", "budget": 24, **FEW_SEEDS}
EVERYTHING = """SELECT digest, seed, total_travel_time_s, total_distance_m FROM evaluations
    JOIN plans ON plan = plans.id ORDER BY 1, 2, 3"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("cluster"), workers=2) as running:
        yield running


def test_with_a_worker_killed_and_one_added_the_results_are_those_of_a_local_run(
    cluster, tmp_path, monkeypatch
):
    scenario = grid(4, 80, 4)
    count_computations()
    run_id = jobs(cluster.address).launch(scenario, run_settings(SEARCH))
    eventually(lambda: get_run(run_id).evaluations >= 3)
    for worker in cluster.workers:  # holds the run until the newcomer is there
        psutil.Process(worker.pid).suspend()
    cluster.workers[0].kill()
    cluster.add_workers(1)
    psutil.Process(cluster.workers[1].pid).resume()
    run = jobs().wait(run_id)
    assert (run.state, computed_twice(), cluster.leftovers()) == (State.DONE, [], [])
    assert all(cluster.client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    for log in ("2.log", "3.log"):  # of the survivor and the newcomer
        assert (cluster.folder / log).read_text().count(
            f"Starting Worker plugin turnplan-{run_id}"
        ) == 1

    on_cluster = query(EVERYTHING)
    monkeypatch.setenv("TURNPLAN_HOME", str(tmp_path / "local"))
    assert finished_runs.carry_out(scenario, **SEARCH).result == run.result
    assert query(EVERYTHING) == on_cluster


@pytest.mark.parametrize("model", ["queue", "signal-sue"])
def test_an_imported_scenario_travels_with_its_files(cluster, tmp_path, monkeypatch, model):
    scenario = import_scenario([sumo_town.write(tmp_path)], "town")
    settings = {"method": "enumerate", "model": model, "unit": "junction", **FEW_SEEDS}
    run = optimize(scenario, scheduler=cluster.address, **settings)
    monkeypatch.setenv("TURNPLAN_HOME", str(tmp_path / "local"))
    assert run.result, run.error
    assert run.result == finished_runs.carry_out(scenario, **settings).result


def test_a_notebooks_event_loop_is_no_obstacle(cluster):
    async def in_a_cell():
        return jobs(cluster.address).enqueue(grid(), run_settings(SEARCH))

    with ThreadPoolExecutor(1) as kernel:
        run_id = kernel.submit(asyncio.run, in_a_cell()).result()
    assert get_run(run_id).scheduler == cluster.address


def test_cancelling_stops_the_clusters_simulations(cluster):
    run_id = jobs(cluster.address).launch(grid(6, 340, 60), run_settings(SEARCH))
    eventually(lambda: len(cluster.sumo_processes()) == 2)
    eventually(lambda: status_line(get_run(run_id)).endswith("on 2 cores of the cluster"))
    assert (jobs().cancel(run_id).state, cluster.leftovers()) == (State.CANCELLED, [])


def test_a_run_waits_for_workers_and_fails_with_its_scheduler(tmp_path):
    with dask_cluster(tmp_path, workers=0) as empty:
        settings = run_settings(SEARCH | {"budget": 4, "confirm": False})
        run_id = jobs(empty.address).launch(grid(), settings)
        eventually(lambda: "join the cluster" in status_line(get_run(run_id)))
        empty.client.close()
        empty.scheduler.kill()
        assert f"The Dask scheduler at {empty.address}" in jobs().wait(run_id).error
    assert turnplan("resume", run_id, "--local").returncode == 0


def test_a_wrong_scheduler_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as unused:
        deaf = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        for address, cause in ((deaf, "cannot be reached"), ("nonsense", "tcp://HOST:8786")):
            refused = turnplan("optimize", "grid-4x4", "--scheduler", address)
            assert refused.returncode == 2
            assert cause in refused.stderr
            assert "Traceback" not in refused.stderr
    assert query("SELECT * FROM runs") == []


def test_without_a_scheduler_nothing_imports_dask():
    program = (
        "import sys, app; from tests.finished_runs import carry_out, grid\n"
        "assert carry_out(grid(), method='pbil', budget=2, confirm=False).result\n"
        "assert not {'dask', 'distributed'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT).returncode == 0
