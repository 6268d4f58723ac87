"""Saved runs, backups, and stores of earlier releases."""

import gzip
import json
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from dashboard.memo.as_html import render_html
from dashboard.memo.sections import memo_of
from engine.api import evaluate, get_run, load_scenario
from engine.errors import InputError
from engine.reports.backup import back_up
from engine.reports.export import export_run
from engine.reports.run_file import open_run_file, save_run
from engine.runs.evaluation.before_after import tested_by as found_by_test
from engine.runs.jobs import worker
from engine.runs.records import State, Step
from engine.runs.settings import run_settings
from engine.runs.store import STORE_FILE, Store
from tests import finished_runs
from tests.faults.kills import query, stored
from tests.support import ROOT, TINY, eventually, grid, install, jobs, turnplan_json

pytestmark = pytest.mark.usefixtures("served")

FIXTURES = ROOT / "tests" / "fixtures"
QUICK = {"method": "enumerate", "symmetric": True, "confirm": False}


def unpacked(name, path):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(gzip.decompress((FIXTURES / name).read_bytes()))
    return path


def assert_opens_whole(run):
    assert run.result.verdict.split(",")[0] in (report := render_html(memo_of(run)))
    assert "cannot be shown" not in report
    assert "plan.sumocfg" in export_run(Store(), run).files


def trials(run_id):
    with Store() as store:
        return pd.concat(
            store.trials(run_id).table(step).drop(columns="evaluation") for step in Step
        )


@pytest.mark.parametrize("name", sorted(each.name for each in FIXTURES.glob("schema-*.sqlite.gz")))
def test_an_earlier_store_opens_whole(home, name, monkeypatch):
    unpacked(name, home / STORE_FILE)
    columns = "SELECT id, model, plan, seed, total_travel_time_s FROM evaluations"
    before, ids = query(columns), query("SELECT id FROM runs ORDER BY number DESC")
    with Store() as store:
        runs, plans = store.runs.newest_first(), store.saved_plans.newest_first()
    assert ([(run.id,) for run in runs], query(columns)) == (ids, before)
    for run_id, result in query("SELECT id, result_json FROM runs WHERE state = 'done'"):
        assert get_run(run_id).result.verdict == json.loads(result)["verdict"]
    assert [(plan.name, plan.bans) for plan in plans] in ([], [("centre", ("B2",))])
    for run in runs:
        if run.state is State.CANCELLED:
            jobs().resume(run.id)
        assert_opens_whole(jobs().wait(run.id))
    totals_s = {run.id: export_run(Store(), get_run(run.id)).total_travel_time_s for run in runs}
    for run in runs:  # a run of each kind also survives being saved
        (home / "saved").write_bytes(save_run(Store(), run.id))
        with monkeypatch.context() as patch:
            patch.setenv("TURNPLAN_HOME", str(home / "other"))
            assert (
                export_run(
                    Store(), get_run(open_run_file(Store(), home / "saved")[0])
                ).total_travel_time_s
                == totals_s[run.id]
            )


def test_an_earlier_saved_run_opens_whole(tmp_path):
    run_id, _ = open_run_file(Store(), unpacked("schema-4.turnplan.gz", tmp_path / "old.turnplan"))
    assert_opens_whole(get_run(run_id))


def test_a_saved_run_opens_in_another_installation(tmp_path, monkeypatch):
    other = finished_runs.carry_out(grid(), **QUICK)
    run = finished_runs.one_ban_that_helps(tmp_path)
    before = (
        trials(run.id),
        export_run(Store(), run).files,
        found_by_test(Store(), run, run.result.optimized.plan).pooled_details(),
    )
    turnplan_json("save", run.id, "--to", path := tmp_path / "für dich.turnplan")
    saved = path.read_bytes()
    assert other.id.encode() not in saved

    monkeypatch.setenv("TURNPLAN_HOME", str(tmp_path / "elsewhere"))
    evaluate(grid(), grid().plan("all"))  # so that row numbers differ
    assert turnplan_json("open", path) == run.to_json()
    assert open_run_file(Store(), path) == (run.id, False)
    assert path.read_bytes() == saved
    pd.testing.assert_frame_equal(trials(run.id), before[0])
    assert export_run(Store(), get_run(run.id)).files == before[1]
    details = found_by_test(Store(), run, run.result.optimized.plan).pooled_details()
    assert details[1].trip_time_s.tolist() == before[2][1].trip_time_s.tolist()


def test_a_run_that_was_saved_early_waits_to_be_resumed(home, tmp_path, monkeypatch):
    evaluate(grid(), grid().plan("B2"))  # someone else's
    run_id = jobs().enqueue(grid(), run_settings(QUICK))
    (path := tmp_path / "early.turnplan").write_bytes(save_run(Store(), run_id))
    monkeypatch.setenv("TURNPLAN_HOME", str(tmp_path / "elsewhere"))
    assert get_run(open_run_file(Store(), path)[0]).state is State.CANCELLED
    assert stored() == set()
    with Store() as store:
        store.runs.requeue(run_id, None)
    worker.work()
    path.write_bytes(save_run(Store(), run_id))
    monkeypatch.setenv("TURNPLAN_HOME", str(home))
    jobs().cancel(run_id)
    with Store() as store:
        store.runs.describe(run_id, "Ours", "")
    opened = get_run(open_run_file(Store(), path)[0])
    assert (opened.state, opened.name) == (State.DONE, "Ours")


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        ("PRAGMA user_version = 99", "newer Turnplan"),
        ("DROP TABLE batches", "no such table"),
        ("CREATE TABLE spare (a)", "tables are not those"),
        ("DELETE FROM runs", "exactly one run"),
        ("UPDATE runs SET result_json = '{'", "damaged"),
        ("UPDATE runs SET id = '../x'", "do not match their ids"),
        ("UPDATE scenarios SET settings_json = '{}'", "do not match their ids"),
        (slice(20_000), "damaged"),
        (slice(1, None), "not a run that Turnplan saved"),
    ],
)
def test_a_bad_run_file_is_refused_and_adds_nothing(home, tmp_path, harm, cause):
    path = unpacked("schema-4.turnplan.gz", tmp_path / "bad.turnplan")
    if isinstance(harm, slice):
        path.write_bytes(path.read_bytes()[harm])
    else:
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            database.execute(harm)
    with pytest.raises(InputError, match=rf"bad\.turnplan: .*{cause}"):
        open_run_file(Store(), path)
    assert query("SELECT * FROM scenarios") == list((home / "scratch").iterdir()) == []


def test_a_live_store_is_backed_up(tmp_path, monkeypatch):
    install("tiny", TINY)
    settings = {"method": "pbil", "model": "sumo", "seeds": "1-999", "confirm": False}
    run_id = jobs().launch(load_scenario("tiny"), run_settings(settings))
    before = eventually(stored)
    folder = tmp_path / "backup"
    assert turnplan_json("backup", "--to", folder)["runs"] == 1
    assert jobs().cancel(run_id).state is State.CANCELLED
    with pytest.raises(InputError, match="replaces nothing"):
        back_up(Store(), folder)

    monkeypatch.setenv("TURNPLAN_HOME", str(folder))
    assert get_run(run_id).state is State.INTERRUPTED
    assert before <= stored()
    assert load_scenario("tiny").source.hash == get_run(run_id).scenario_hash
