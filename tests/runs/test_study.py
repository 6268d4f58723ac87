import sqlite3
from contextlib import closing

import pytest

from engine.api import evaluate, get_run, load_scenario, optimize
from engine.errors import InputError
from engine.runs.jobs import worker
from engine.runs.records import State, Step
from engine.runs.seeds import format_seeds, parse_seeds
from engine.runs.settings import run_settings
from engine.runs.store import Store
from tests import sumo_town
from tests.finished_runs import carry_out, one_ban_that_helps
from tests.support import FEW_SEEDS, TINY, grid, install, jobs, scenario_from

ENUMERATE = {"method": "enumerate", "model": "sumo", "symmetric": True}


def stored_evaluations(home):
    with closing(sqlite3.connect(home / "turnplan.sqlite")) as database:
        return database.execute("SELECT * FROM evaluations").fetchall()


def test_each_step_has_its_own_seeds_and_only_the_last_gives_the_figure():
    run = carry_out(grid(), **ENUMERATE, seeds=[1, 1001], **FEW_SEEDS)
    with Store() as store:
        seeds = [set(store.trials(run.id).table(step)["seed"]) for step in Step]
    assert seeds == [{1, 1001}, set(), {1002}, {2001, 2002}]
    assert (run.state, run.evaluations) == (State.DONE, 4 * 2)
    plt, rlt, _ = run.result.comparison
    outcomes = evaluate(grid(), grid().plan("all"), seeds=[2001, 2002])
    assert rlt.travel_time_by_seed_s == [each.total_travel_time_s for each in outcomes.values()]
    assert rlt.change_pct == pytest.approx(
        100 * (rlt.total_travel_time_s / plt.total_travel_time_s - 1)
    )


def test_in_light_traffic_the_verdict_is_to_ban_nothing():
    result = carry_out(grid(), **ENUMERATE, **FEW_SEEDS).result
    assert result.recommended.bans == []
    assert result.verdict.startswith("No ban was shown to help")


def test_a_left_turn_that_blocks_its_lane_is_banned(tmp_path):
    result = one_ban_that_helps(tmp_path).result
    assert result.recommended.bans == ["X"]
    assert result.comparison[-1].change_pct_ci95[1] < 0
    assert result.verdict.startswith("Banning left turns at 1 junction cuts total travel time by")


def test_without_confirmation_nothing_is_recommended():
    run = carry_out(grid(), **ENUMERATE, confirm=False)
    assert (run.result.confirmed, run.result.recommended.bans) == (False, [])
    assert [(each.seeds, each.change_pct_ci95) for each in run.result.comparison] == [
        ([1], None)
    ] * 3


def test_the_budget_holds_and_a_second_run_computes_nothing(home):
    settings = {"method": "pbil", "budget": 11, "seeds": "1-2", "confirm": False}
    first = carry_out(grid(), **settings)
    stored = stored_evaluations(home)
    second = carry_out(grid(), **settings)
    assert first.evaluations == second.evaluations == len(stored) == 10
    assert second.result == first.result
    assert stored_evaluations(home) == stored


def test_a_run_keeps_its_own_copy_of_the_scenario():
    path = install("mine", TINY)
    run_id = jobs().enqueue(load_scenario("mine"), run_settings(ENUMERATE | {"confirm": False}))
    path.unlink()
    worker.work()
    assert get_run(run_id).state is State.DONE


def test_a_run_fails_with_sumos_own_words():
    routes = '<routes><trip id="a" depart="0" from="WX" to="XN" departSpeed="warp"/></routes>'
    document = {
        "network": {"kind": "sumo", "file": "net.xml"},
        "demand": {"kind": "files", "files": ["trips.xml"]},
    }
    files = {"net.xml": sumo_town.network(), "trips.xml": routes.encode()}
    run = carry_out(scenario_from(document, files), method="pbil")
    assert run.state is State.FAILED
    assert (
        "with no bans failed on seed 1: sumo stopped with an error: Invalid departSpeed"
        in run.error
    )


@pytest.mark.parametrize(
    ("size", "settings", "message"),
    [
        (8, {"method": "enumerate"}, r"1,152,921,504,606,846,976 plans .* about .* years"),
        (8, ENUMERATE, r"32,768 plans on 1 seed would take about \d+ days.*budget to 32768"),
        (4, ENUMERATE | {"budget": 7}, "8 plans"),
        (4, {"budget": 3, "seeds": "1-2"}, "budget: should be at least 4"),
        (2, {}, "nothing to search"),
        (4, {"method": "luck"}, "method: should be one of"),
        (4, {"method": "pbil", "options": {"populaton": 9}}, "Did you mean 'population'"),
    ],
)
def test_a_hopeless_run_is_refused_before_it_starts(size, settings, message):
    with pytest.raises(InputError, match=message):
        optimize(grid(size, 367, 45), **settings)
    with Store() as store:
        assert store.runs.newest_first() == []


def test_seed_lists():
    assert parse_seeds("7, 1-3,2") == (1, 2, 3, 7)
    assert format_seeds((1, 2, 3, 7)) == "1-3,7"
    for wrong in ("", "3-1", "-1", "1.5", "1-99999999999", "4294967296"):
        with pytest.raises(InputError, match="seeds: should be"):
            parse_seeds(wrong)
