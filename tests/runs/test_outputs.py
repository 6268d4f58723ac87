"""Output appears whole or not at all, is the same bytes each time, and has the import's notes."""

import os
from pathlib import Path

import pytest

from engine.api import InputError, get_run
from engine.output_files import write_files
from engine.runs.records import State
from engine.runs.store import Store
from engine.scenario.library import delete_scenario
from engine.scratch import process_token
from tests.finished_runs import carry_out, one_ban_that_helps
from tests.support import FEW_SEEDS, jobs, turnplan, turnplan_json
from tests.synchro_town import corridor, imported


def test_the_same_run_gives_the_same_bytes_and_keeps_its_imports_notes(tmp_path, monkeypatch):
    model = corridor(3)
    model.set("Timeplans", 1, "DATA", {"Cycle Length": 800})
    scenario = imported(model, tmp_path, scale=0.1)
    run = carry_out(scenario, model="queue", retime=True, budget=60, confirm=False)
    delete_scenario(scenario.name)
    written = []
    for hash_seed in "12":
        folder, environment = tmp_path / hash_seed, os.environ | {"PYTHONHASHSEED": hash_seed}
        for command in (("export", "--plan", "retimed"), ("report",)):
            assert turnplan(*command, run.id, "--to", folder, env=environment).returncode == 0
        turnplan("save", run.id, "--to", folder / "saved", env=environment)
        written.append({path.name: path.read_bytes() for path in folder.iterdir()})
    assert [name for name in written[0] if written[0][name] != written[1][name]] == []
    assert written[0]["signals-and-stops.add.xml"].count(b"<tlLogic") == 3
    memo = written[0]["memo.html"].decode()
    for told in ("The cycle is 800", "peaks by the PHF", "model.csv: 3,210 vehicles"):
        assert told in memo

    monkeypatch.setenv("TURNPLAN_HOME", str(tmp_path / "elsewhere"))
    turnplan_json("open", tmp_path / "1" / "saved")
    assert Store().scenario_of(get_run(run.id)).settings.about == scenario.settings.about


@pytest.mark.parametrize("step", ["write_bytes", "rename"])
def test_a_failure_half_way_leaves_nothing_that_blocks_a_retry(tmp_path, monkeypatch, step):
    folder, files, real = tmp_path / "new" / "plan", {"a": b"1", "b": b"2"}, getattr(Path, step)

    def fail_at_the_second(path, argument):
        real(path, argument)
        if path.name.startswith(".b"):
            raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Path, step, fail_at_the_second)
        with pytest.raises(InputError, match="No space left"):
            write_files(folder, files, "")
    assert not (tmp_path / "new").exists()
    write_files(folder, files, "")
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == files


def test_a_file_that_holds_something_else_stays_and_nothing_is_written(tmp_path):
    (tmp_path / "b").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        write_files(tmp_path, {"a": b"1", "b": b"2"}, "")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("b", "mine")]


@pytest.mark.parametrize("state", ["queued", "interrupted", "running"])
def test_a_run_whose_added_seeds_are_cancelled_stays_done(tmp_path, monkeypatch, state):
    before, runs = one_ban_that_helps(tmp_path, **FEW_SEEDS), Store().runs
    monkeypatch.setattr("engine.runs.jobs.control.ensure_worker", lambda: None)
    jobs().add_seeds(before.id, 4)
    if state != "queued":
        runs.claim_next(process_token() if state == "running" else "0-0")
    assert get_run(before.id).state == state
    runs.request_cancel(before.id)
    if state == "running":
        runs.finish(before.id, State.CANCELLED)  # as its worker then does
    assert get_run(before.id).to_json() == before.to_json()
