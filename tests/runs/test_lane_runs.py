"""A run of the lanes method is a run like any other."""

import json

import pytest
from plotly.utils import PlotlyJSONEncoder

from dashboard.pages import compare
from dashboard.panels.compared import find_item
from engine.api import Plan, evaluate, get_run
from engine.models.capacity.model import CapacityModel
from engine.reports.export import export_run
from engine.reports.run_file import open_run_file, save_run
from engine.runs.jobs import worker
from engine.runs.records import Step
from engine.runs.store import Store
from tests.finished_runs import carry_out
from tests.release.observing import words
from tests.support import FEW_SEEDS, grid, trials_of

pytestmark = pytest.mark.usefixtures("served")


def square(trips_per_minute=20, effect="adapt", **network):
    tables = {"candidates": {"grid_corners": True}, "bans": {"effect": effect}}
    return grid(2, trips_per_minute, 3, tables, mid_block_zones=False, **network)


def lanes_run(scenario, **settings):
    return carry_out(
        scenario, **{"method": "lanes", "model": None, "budget": 20} | FEW_SEEDS | settings
    )


def test_it_has_trials_in_each_step_and_a_place_on_the_compare_page():
    run, bans = lanes_run(square()), carry_out(square(), budget=2, **FEW_SEEDS)
    searched, selected, tested = (
        trials_of(run.id, step) for step in (Step.SEARCH, Step.SELECT, Step.TEST)
    )
    assert searched["reserve_capacity"].max() == pytest.approx(
        run.result.reserve_capacity, rel=0.01
    )
    assert [set(each["seed"]) for each in (selected, tested)] == [{1001}, {2001, 2002}]
    assert find_item(run.id).alternative.plan_in("") == run.result.optimized.plan
    shown = words(
        json.loads(json.dumps(compare.compare([bans.id, run.id], ""), cls=PlotlyJSONEncoder))
    )
    assert {"In SUMO, seeds 2001-2002.", "The lanes of B"} <= set(shown)


def test_a_design_is_not_recommended_unconfirmed():
    result = lanes_run(square(), confirm=False, options={"strategy": "no-left"}).result
    assert result.best.bans
    assert (result.recommended.plan, result.recommended.bans) == (Plan(), [])
    assert "Not confirmed, so nothing is recommended: the no-left design" in result.verdict


def test_a_design_that_sumo_finds_slower_is_not_recommended():
    run = lanes_run(square(), options={"strategy": "no-left"})
    assert run.result.optimized.change_pct > 0
    assert run.to_json()["recommended"] == {"bans": []}
    exported = export_run(Store(), run)
    assert exported.standing.endswith("The run does not recommend this plan.")
    assert {"design.csv", "bans.csv"} <= exported.files.keys()


def test_a_design_that_sumo_finds_quicker_is_recommended():
    wasteful = square(left_phasing="protected", lanes=3, cycle_s=240, protected_green_s=100)
    run = lanes_run(wasteful, options={"strategy": "conventional"}, test_seed_count=4)
    assert run.to_json()["recommended"] == {"bans": [], "design": "conventional"}
    assert "The conventional design cuts total travel time by" in run.result.verdict


def test_the_present_network_has_its_present_signals_whatever_a_ban_would_do():
    result = lanes_run(square(effect="redesign")).result
    present = evaluate(square(), Plan(), seeds=[2001, 2002]).values()
    assert result.comparison[0].travel_time_by_seed_s == [
        each.total_travel_time_s for each in present
    ]


def test_a_saved_run_brings_its_trials_and_resumes_to_the_same_answer(tmp_path, monkeypatch):
    run = lanes_run(square(), confirm=False)
    trials = trials_of(run.id, Step.SEARCH).drop(columns="evaluation")
    (path := tmp_path / "lanes.turnplan").write_bytes(save_run(Store(), run.id))
    monkeypatch.setenv("TURNPLAN_HOME", str(tmp_path / "elsewhere"))
    open_run_file(store := Store(), path)
    assert trials_of(run.id, Step.SEARCH).drop(columns="evaluation").equals(trials)
    store.runs.finish(run.id, "cancelled")
    store.runs.requeue(run.id, None)
    monkeypatch.setattr(CapacityModel, "evaluate", None)  # all of it is in the file
    worker.work()
    assert get_run(run.id).to_json() == run.to_json()
