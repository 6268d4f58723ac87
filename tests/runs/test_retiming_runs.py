"""`--retime`, from the command line to stock SUMO."""

import csv
import subprocess
from xml.etree import ElementTree

import pytest

from engine.api import InputError, Plan, get_run
from engine.runs.records import State
from engine.runs.settings import run_settings
from engine.sumo.programs import program_path
from engine.sumo.scenario_net import retimable_signals
from tests.finished_runs import carry_out
from tests.signals.arterial import arterial
from tests.support import (
    FEW_SEEDS,
    eventually,
    grid,
    install,
    jobs,
    stock_total_s,
    turnplan_json,
    workers,
    write_simulation,
)

TOWN = "[network]\nsize = 3\n[demand]\ntrips_per_minute = 60\nduration_minutes = 4\n"


def test_stock_sumo_runs_the_exported_timing_to_the_reported_saving(tmp_path):
    limits = ("--set", "signals.min_cycle_s=40", "--set", "signals.max_cycle_s=70")
    run = turnplan_json(
        *("optimize", install("town", TOWN), "--retime", "--budget", 400, "--test-seed-count", 3),
        *(*limits, "--set", 'signals.locked=["A1"]'),
    )
    rows = {each["label"]: each for each in run["comparison"]}
    assert list(rows) == ["PLT", "RLT", "same-cycle", "retimed", "optimized"]
    assert run["recommended"] == {"bans": [], "retimed": True}
    assert rows["retimed"]["change_pct_ci95"][1] < 0
    beyond = rows["optimized"]["total_travel_time_s"] / rows["retimed"]["total_travel_time_s"] - 1
    assert run["bans_beyond_retiming"]["change_pct"] == pytest.approx(100 * beyond)
    assert "Not retimed (locked): A1." in run["warnings"]
    for name, label in (("none", "PLT"), ("retimed", "retimed")):
        turnplan_json("export", run["run"], "--to", tmp_path / name, "--plan", name)
        assert stock_total_s(tmp_path / name) == pytest.approx(
            rows[label]["travel_time_by_seed_s"][0]
        )
    with (tmp_path / "retimed" / "timing.csv").open(encoding="utf-8-sig") as sheet:
        new = [row for row in csv.DictReader(sheet) if row["Timing"] == "new"]
    assert all(40 <= float(row["Cycle (s)"]) <= 70 for row in new)
    assert {row["Signal"] for row in new} - {"A1"} == {row["Signal"] for row in new} != set()


@pytest.mark.parametrize("budget", [40, 57, 130, 600])
@pytest.mark.parametrize("method", ["surrogate", "pbil", "ga", "enumerate"])
def test_the_timing_alone_gets_no_less_effort_within_the_budget(method, budget):
    run = carry_out(grid(), method=method, model="queue", retime=True, budget=budget, confirm=False)
    assert run.evaluations <= budget
    assert run.result.search_effort["retimed"] >= run.result.search_effort["optimized"]
    assert run.result.retimed.change_pct < 0


def test_a_search_that_has_stopped_gaining_leaves_the_rest_of_its_budget():
    scenario = arterial(has_u_turns=False)
    run = carry_out(
        scenario, method="surrogate", model="queue", retime=True, budget=20_000, confirm=False
    )
    assert run.result.retimed.change_pct < 0
    assert run.evaluations < 2000


def test_a_signal_with_nothing_to_ban_is_still_retimed_and_stays_actuated():
    scenario = arterial(control="actuated", has_u_turns=False)
    assert not scenario.is_feasible(scenario.plan("C"))
    result = carry_out(
        scenario, method="surrogate", model="queue", retime=True, budget=200, confirm=False
    ).result
    assert [each.control for each in result.retimed.plan.timings] == ["actuated"]
    assert result.bans_beyond_retiming.change_pct == 0
    (timing,) = result.retimed.plan.timings
    side_street = next(phase for phase in timing.phases if 1 in phase.greens)
    assert side_street.max_s + 5 >= 31  # with its amber, the time to cross


def test_a_coordinated_actuated_signal_keeps_its_cycle_in_sumo(tmp_path):
    scenario = arterial(control="actuated")
    sequence = scenario.built(retimable_signals).sequences("C", frozenset())[-1]
    timing = sequence.timing(sequence.fitted([5, 1, 2], 80).tolist(), 13)
    write_simulation(scenario, Plan(timings=frozenset({timing})), 1, tmp_path)
    programs = tmp_path / "signals-and-stops.add.xml"
    event = '<timedEvent type="SaveTLSSwitchStates" source="C" dest="switches.xml"/></additional>'
    programs.write_text(programs.read_text().replace("</additional>", event))
    subprocess.run([program_path("sumo"), "-c", tmp_path / "plan.sumocfg"], check=True)
    switches = ElementTree.parse(tmp_path / "switches.xml").getroot()
    main_ends_s = [float(each.get("time")) for each in switches if each.get("phase") == "1"][1:7]
    due_s = [13 + timing.phases[0].duration_s + 80 * cycle for cycle in range(1, 7)]
    assert main_ends_s == pytest.approx(due_s, abs=1)


def test_a_killed_run_resumes_to_the_same_answer(tmp_path, monkeypatch):
    scenario, settings = grid(3, 60, 4), run_settings({"retime": True, "budget": 700, **FEW_SEEDS})
    run_id = jobs().launch(scenario, settings)
    eventually(lambda: get_run(run_id).evaluations >= 40)
    workers()[0].kill()
    assert jobs().wait(run_id).state is State.INTERRUPTED
    jobs().resume(run_id)
    resumed = jobs().wait(run_id)
    monkeypatch.setenv("TURNPLAN_HOME", str(tmp_path / "unbroken"))
    monkeypatch.setenv("TURNPLAN_CORES", "3")
    assert resumed.result.retimed.plan.timings
    assert resumed.result == jobs().wait(jobs().launch(scenario, settings)).result


@pytest.mark.parametrize(
    ("tables", "settings", "cause"),
    [
        ({}, {"model": "sumo"}, "retiming can use only queue"),
        ({}, {"method": "lanes"}, "does not apply to the lanes method"),
        ({}, {"budget": 39}, "at least 40"),
        ({"bans": {"effect": "redesign"}}, {}, "cannot be redesign as well"),
        ({"signals": {"locked": ["C"]}}, {}, "no signal that may be retimed: locked"),
        ({"signals": {"min_cycle_s": 30, "max_cycle_s": 40}}, {}, "within a cycle of 40 s"),
    ],
)
def test_what_cannot_be_retimed_is_refused(tables, settings, cause):
    with pytest.raises(InputError, match=cause):
        jobs().launch(arterial(**tables), run_settings({"retime": True, **settings}))


def test_a_signal_that_fits_the_cycle_only_with_bans_is_named_and_not_retimed():
    limits = {"signals": {"min_cycle_s": 30, "max_cycle_s": 60}}
    scenario = grid(tables=limits, left_phasing="protected", lanes=3)
    signals = scenario.built(retimable_signals)
    assert signals.sequences("B2", signals.closed("B2", scenario.plan(["B2"]).bans))
    settings = {"model": "queue", "retime": True, "budget": 99, "confirm": False, "banned": "B1"}
    result = carry_out(scenario, **settings).result
    assert any("within a cycle of 60 s" in each for each in result.warnings)
    assert {each.signal for each in result.optimized.plan.timings} <= {"B1"}
