"""The command-line contract."""

import json
import signal
import subprocess
import sys
from functools import partial

import pytest

from engine import cli
from tests import sumo_town
from tests.support import (
    COMMAND,
    ROOT,
    SLOW,
    TINY,
    eventually,
    install,
    sumo_processes,
    turnplan,
    turnplan_json,
)


@pytest.fixture
def run(capsys):
    """Run a command in this process: its exit status, standard output and standard error."""

    def call(*arguments):
        with pytest.raises(SystemExit) as ended:
            cli.main(list(map(str, arguments)))
        return ended.value.code, *capsys.readouterr()

    return call


def test_show(run):
    shown = json.loads(
        run("show", "grid-4x4", "--set", "network.size=3", "--unit", "axis", "--json")[1]
    )
    assert (shown["name"], shown["driving_side"], shown["trips"]) == ("grid-4x4", "right", 2400)
    assert shown["candidates"][0]["id"] == "A2:EW"
    assert shown["candidates"][0]["movements"] == [["A2w-A2", "A2-A3"], ["B2-A2", "A2-A1"]]


def test_import_then_list_then_evaluate(run, tmp_path):
    assert run("import", sumo_town.write(tmp_path), "--name", "my town")[0] == 0
    assert "my town" in run("scenarios")[1]
    plans = ("--ban", "none", "--ban", "X")
    none, banned = json.loads(run("evaluate", "my town", *plans, "--seeds", "1-2,7", "--json")[1])
    assert (none["bans"], banned["bans"]) == ([], ["X"])
    assert [(each["seed"], each["trips"]) for each in banned["seeds"]] == [(1, 3), (2, 3), (7, 3)]
    assert {"unfinished", "teleports", "banned_turn_uses"} < banned["seeds"][0].keys()
    times_s = [each["total_travel_time_s"] for each in banned["seeds"]]
    assert banned["total_travel_time_s"] == pytest.approx(sum(times_s) / 3)
    assert banned["total_distance_m"] > none["total_distance_m"]
    assert "Vehicle-hours in SUMO" in run("evaluate", "my town", *plans)[1]


def test_users_text_is_not_markup(run):
    install("odd", 'description = "[bold]x[/nothing] :smile:"')
    assert "[bold]x[/nothing] :smile:" in run("scenarios")[1]


def test_optimize_runs_and_resume():
    search = ("--method", "pbil", "--model", "sumo", "--budget", 6, "--option", "population=4")
    done = turnplan_json("optimize", install("tiny", TINY), *search, "--test-seed-count", 2)
    assert done["evaluations"] == 6
    assert {"bans"} == done["best"].keys() == done["recommended"].keys()
    assert [each["label"] for each in done["comparison"]] == ["PLT", "RLT", "optimized"]
    for each in done["comparison"]:
        assert each["model"] == "sumo"
        assert each["change_pct_ci95"][0] <= each["change_pct"] <= each["change_pct_ci95"][1]
    assert [(each["run"], each["state"]) for each in turnplan_json("runs")] == [
        (done["run"], "done")
    ]
    assert done["verdict"] in turnplan("resume", done["run"]).stdout


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("how", "status"), [("command", 1), ("keyboard", 130)])
def test_cancelling(how, status):
    command = [*COMMAND, "optimize", install("slow", SLOW), "--model", "sumo", "--method", "pbil"]
    # A shell's background jobs ignore Ctrl-C, and hand that down.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        command, cwd=ROOT, stderr=subprocess.PIPE, text=True, preexec_fn=heed
    ) as following:
        eventually(sumo_processes)
        if how == "keyboard":
            following.send_signal(signal.SIGINT)
        else:
            assert turnplan("cancel", turnplan_json("runs")[0]["run"]).returncode == 0
        assert "turnplan resume" in following.communicate()[1]
    assert (following.returncode, sumo_processes()) == (status, [])
    assert turnplan_json("runs")[0]["state"] == "cancelled"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("show grid-4x5", "Did you mean 'grid-4x4'"),
        ("show nowhere.toml", "nowhere.toml: cannot be read"),
        ("show grid-4x4 --set network.lanes=many", "network.lanes: should be a valid integer"),
        ("show grid-4x4 --unit street", "street"),
        ("evaluate grid-4x4 --ban Z9", "'Z9' is not a candidate"),
        ("evaluate grid-4x4 --ban none --model magic", "no model 'magic'"),
        ("evaluate grid-4x4 --ban none --seeds a", "seeds: should be"),
        ("evaluate grid-8x8 --ban none --time-limit 0.01", "time limit"),
        ("optimize grid-8x8-imperfect --symmetric", "needs a square grid"),
        ("import missing.sumocfg --name x", "missing.sumocfg: cannot be read"),
        ("resume nothing", "no run 'nothing'"),
        ("cancel nothing", "no run 'nothing'"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(run, arguments, message):
    status, output, errors = run(*arguments.split(), "--json")
    assert (status, output) == (2, "")
    assert message in errors
