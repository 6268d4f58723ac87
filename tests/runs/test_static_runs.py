import pytest

from engine.errors import SettingsError
from engine.importing.assembly import load_scenario
from engine.importing.importer import import_scenario
from engine.reports.export import export_run
from engine.runs.records import Step
from engine.runs.settings import run_settings
from engine.runs.store import Store
from engine.scenario.plan import Plan
from engine.workspace.sweeps import DEMAND, at_levels, static_savings
from tests import sumo_town, tntp_town
from tests.finished_runs import carry_out
from tests.support import FEW_SEEDS, grid


def best_s(run):
    return run.result.comparison[-1].total_travel_time_s


def test_a_link_table_gets_an_answer_that_says_it_is_untested():
    run = carry_out(tntp_town.braess(), method="enumerate", model=None)
    assert run.result.recommended.bans == ["3:1-5"]
    assert "by 18.7%" in run.result.verdict or "by 18.8%" in run.result.verdict
    assert "SUMO cannot test" in run.result.verdict
    assert not run.result.confirmed
    assert sorted(export_run(Store(), run).files) == ["README.txt", "bans.csv"]


@pytest.mark.parametrize("limits", [{}, {"max_bans": 2}, {"banned": "2:1-5"}])
def test_every_search_finds_the_optimum_of_a_small_case(limits):
    scenario = tntp_town.grid()
    optimum = carry_out(scenario, method="enumerate", model="sue", **limits)
    assert optimum.result.comparison[-1].change_pct < -1
    for method in ("branch-and-bound", "ga", "pbil", "surrogate"):
        run = carry_out(scenario, method=method, model="sue", **limits)
        assert best_s(run) == best_s(optimum), method


@pytest.mark.parametrize("relaxation", ["saa1", "saa2"])
def test_the_bounds_close(relaxation):
    options = {"relaxation": relaxation}
    run = carry_out(tntp_town.grid(), method="branch-and-bound", model=None, options=options)
    with Store() as store:
        states = list(store.trials(run.id).batches()["state"])
    assert all(each["lower_s"] <= each["upper_s"] for each in states)
    assert states[-1]["lower_s"] == pytest.approx(best_s(run), rel=1e-4)


def test_branch_and_bound_has_a_good_plan_where_partial_bans_round_badly():
    search = {"method": "branch-and-bound", "model": "sue", "confirm": False}
    run = carry_out(load_scenario("zhao-4x4"), **search, options={"max_nodes": 1})
    assert run.result.comparison[-1].change_pct < -5  # the best symmetric plan gives -7.3


def test_branch_and_bound_stops_at_its_time_limit_with_an_answer():
    options = {"max_time_s": 1e-6}
    run = carry_out(tntp_town.grid(), method="branch-and-bound", model="sue", options=options)
    assert "stopped at its time limit" in run.result.warnings[0]


def test_branch_and_bound_needs_derivatives():
    with pytest.raises(SettingsError, match="only sue"):
        run_settings({"method": "branch-and-bound", "model": "ue"})


def test_a_run_warns_of_equilibria_that_did_not_converge():
    run = carry_out(tntp_town.grid(assignment={"most_iterations": 1}), model="sue", budget=4)
    assert "did not converge in 4 of 4 evaluations, with a gap of up to" in run.result.warnings[0]


def test_sumo_tests_the_plan_of_a_static_model_where_it_can():
    run = carry_out(grid(), model="sue", budget=6, sumo_budget=0, **FEW_SEEDS)
    assert run.result.confirmed
    assert {each.model for each in run.result.comparison} == {"sumo"}
    with Store() as store:
        assert set(store.trials(run.id).table(Step.SEARCH)["model"]) == {"sue"}


def test_the_base_plan_is_held_against_each_levels_own():
    # At a tenth of the demand, the shortcut gives 8 minutes where the other ways give 47.
    light, full = at_levels(tntp_town.braess(), DEMAND, (0.1, 1))
    ban = full.plan("3:1-5")
    savings_h = static_savings(Store(), [(light, Plan()), (full, ban)], ban, "ue")
    assert list(savings_h["Base plan"]) == pytest.approx([400 * (8 - 47) / 60, 1000], rel=1e-4)
    parts = savings_h.loc[1, ["Free-flow time", "Delay", "Total"]]
    assert list(parts) == pytest.approx([-3000, 4000, 1000], rel=1e-4)


def test_a_demand_of_many_hours_is_said_to_be_averaged(tmp_path):
    routes = sumo_town.TRIPS.replace('depart="10"', 'depart="35999"')
    scenario = import_scenario([sumo_town.write(tmp_path, routes)], "town")
    run = carry_out(scenario, model="ue", method="enumerate", confirm=False)
    assert "averaged over the demand's 10.0 hours" in " ".join(run.result.warnings)
