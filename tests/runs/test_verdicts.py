"""What a run concludes, and how much SUMO it spends on that."""

from dataclasses import replace

import pytest

from engine.api import InputError, Plan, load_scenario
from engine.importing.importer import import_scenario
from engine.reports.side_effects import side_effects
from tests import sumo_town
from tests.finished_runs import blocked_town, carry_out
from tests.support import FEW_SEEDS, grid, jobs, turnplan_json
from tests.synchro_town import corridor, imported


def quieter_town(folder, scale):
    return load_scenario(blocked_town(folder).name, [f"demand.scale={scale}"])


def test_a_clear_case_is_settled_on_thirty_evaluations(tmp_path):
    result = carry_out(blocked_town(tmp_path), model="queue", budget=40).result
    assert (result.finding, result.recommended.bans) == ("helps", ["X"])
    assert result.sumo_evaluations <= 30
    assert [each.bans for each in result.worth.each] == [["X"]]
    assert result.worth.each[0].saving_pct > 1
    assert [each.level_pct for each in result.robustness.demand] == [80, 90, 100, 110, 120]
    assert "the advice pays at" in result.robustness.sentence


def test_an_open_run_is_settled_by_adding_seeds_to_it(tmp_path):
    run = carry_out(quieter_town(tmp_path, 0.75), method="enumerate", **FEW_SEEDS)
    assert (run.result.finding, run.result.recommended.bans) == ("open", [])
    assert run.result.verdict.startswith("We do not know yet")
    assert len(run.result.optimized.seeds) == 2
    after = turnplan_json("add-seeds", run.id, "--count", 22)
    assert (after["run"], after["finding"], after["recommended"]["bans"]) == (
        run.id,
        "helps",
        ["X"],
    )
    times_s = after["comparison"][-1]["travel_time_by_seed_s"]
    assert (len(times_s), times_s[:2]) == (24, run.result.optimized.travel_time_by_seed_s)


def test_an_unconfirmed_run_takes_no_seeds():
    run = carry_out(grid(), model="queue", budget=10, confirm=False)
    with pytest.raises(InputError):
        jobs().add_seeds(run.id, 4)


def test_a_ban_that_the_screen_would_drop_is_still_judged_by_sumo(tmp_path):
    result = carry_out(
        blocked_town(tmp_path), model="queue", budget=40, ban_threshold_pct=100
    ).result
    assert (result.recommended.bans, result.finding) == (["X"], "helps")


def test_seeds_that_all_give_one_day_give_no_interval_until_the_day_varies(tmp_path):
    flows = [("WX", "XN", 30), ("WX", "EF", 8), ("FE", "XW", 5)]
    routes = '<vType id="DEFAULT_VEHTYPE" sigma="0" speedDev="0"/>' + "".join(
        f'<flow id="{a}{b}" from="{a}" to="{b}" end="300" period="{period_s}"/>'
        for a, b, period_s in flows
    )
    import_scenario([sumo_town.write(tmp_path, f"<routes>{routes}</routes>")], "town")
    settings = {
        "method": "enumerate",
    } | FEW_SEEDS
    same = carry_out(load_scenario("town"), **settings).result
    assert same.comparison[1].change_pct_ci95 is None
    varied = load_scenario("town", ["simulation.departure_spread_s=30"])
    low, high = carry_out(varied, **settings).result.comparison[1].change_pct_ci95
    assert low < high


def test_the_openings_that_a_plan_needs_are_named(tmp_path):
    scenario = imported(corridor(), tmp_path, median_openings="all")
    (needs,) = side_effects(scenario, scenario.plan("1:EB"))
    assert needs.text.startswith("The plan needs 1 median opening to be built: Main St (J")


def test_a_signal_that_leaves_the_common_cycle_is_named():
    scenario = grid()
    timing = scenario.network.signals["B2"]
    longer = timing.phases[0]._replace(duration_s=timing.phases[0].duration_s + 7)
    plan = Plan(timings=frozenset([replace(timing, phases=(longer, *timing.phases[1:]))]))
    assert "no longer keep step with the rest: B2." in side_effects(scenario, plan)[0].text
    assert side_effects(scenario, Plan(timings=frozenset([replace(timing, offset_s=9)]))) == []


def test_a_budget_that_covers_only_the_baselines_studies_no_ban():
    result = carry_out(grid(), model="queue", budget=2, seeds="1", max_bans=1, confirm=False).result
    assert (result.finding, result.reasons) == ("open", {"bans": "not-studied"})
