"""One run over several cases, in real SUMO."""

import pytest

from engine.analysis.evidence import lacking_evidence
from engine.api import InputError, get_run, load_scenario
from engine.importing.editing_cases import NewCase, add_case
from engine.importing.importer import import_scenario
from engine.importing.options import ImportOptions
from engine.runs.records import Step
from engine.runs.settings import run_settings
from engine.runs.store import Store
from tests.finished_runs import carry_out, morning_and_evening
from tests.support import grid, install, jobs, shared_file, stock_total_s, turnplan, turnplan_json
from tests.synchro_town import imported, smalltown


def test_each_period_gets_its_own_timing_and_the_total_weighs_the_cases(tmp_path):
    run = morning_and_evening()
    printed = run.to_json()
    cases = {case["name"]: case for case in printed["cases"]}
    assert list(cases) == ["AM", "PM", "PM later"]
    times_a_year = {"AM": 250 * 15, "PM": 500 * 15, "PM later": 100 * 15}  # of four minutes each
    for number, row in enumerate(printed["comparison"]):
        parts = (
            n * cases[c]["comparison"][number]["total_travel_time_s"]
            for c, n in times_a_year.items()
        )
        assert row["total_travel_time_s"] == pytest.approx(sum(parts))
    am, pm, later = (run.in_case(name).result.retimed.plan for name in cases)
    assert am != pm == later

    turnplan_json("export", run.id, "--to", tmp_path / "both", "--plan", "retimed")
    turnplan_json(
        "export", run.id, "--to", tmp_path / "later", "--plan", "retimed", "--case", "PM later"
    )
    for folder, case in (("both/AM", "AM"), ("both/PM", "PM"), ("later", "PM later")):
        reported_s = run.in_case(case).result.retimed.travel_time_by_seed_s[0]
        assert stock_total_s(tmp_path / folder) == pytest.approx(reported_s)

    head = next(line for line in turnplan("resume", run.id).stdout.splitlines() if "AM  " in line)
    assert [cell.strip() for cell in head.split("   ") if cell] == [
        "Plan",
        *cases,
        "All, in a year",
    ]

    more = turnplan_json("add-seeds", run.id, "--count", 1)
    assert {len(case["comparison"][-1]["seeds"]) for case in more["cases"]} == {3}
    assert get_run(run.id).in_case("PM").result.retimed.plan == pm


def test_a_run_of_one_case_has_that_cases_figures_unweighted():
    install("town", "[network]\nsize = 3\n[demand]\ntrips_per_minute = 40\nduration_minutes = 2\n")
    add_case("town", NewCase("Later", growth_pct=5, years=10))
    quick = {"model": "queue", "budget": 10, "confirm": False}
    picked = carry_out(load_scenario("town"), cases="later", **quick).to_json()
    alone = carry_out(load_scenario("town", case="Later"), **quick).to_json()
    assert picked["comparison"] == alone["comparison"]
    assert picked["cases"] == [{"name": "Later", "comparison": picked["comparison"]}]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"cases": "Noon"}, "there is no case 'Noon'"),
        ({"method": "lanes"}, "one case at a time"),
        ({"model": "ue", "confirm": False}, "cannot show an incident"),
    ],
)
def test_cases_that_a_run_cannot_cover_are_refused(settings, cause):
    install("town", "[network]\nsize = 3\n[demand]\nduration_minutes = 20\n")
    add_case("town", NewCase("Crash", incident={"street": "B2:NB"}))
    scenario = load_scenario("town")
    with pytest.raises(InputError, match=cause):
        jobs().enqueue(scenario, run_settings(settings, scenario))


def test_no_ban_is_tried_at_a_turn_that_was_not_counted_or_that_nobody_makes(tmp_path):
    model = smalltown()
    model.cells["Lanes"][5]["Volume"] = dict.fromkeys(model.cells["Lanes"][5]["Volume"], 0)
    model.set("Lanes", 2, "NBL", {"Volume": 0})
    scenario = imported(model, tmp_path)
    run = carry_out(scenario, model="queue", unit="movement", budget=60, confirm=False)
    listed = {each.id: each.reason for each in run.result.count_first}
    assert listed.pop("2:NB") == "nobody-makes-it"
    assert listed == {f"5:{approach}": "not-counted" for approach in ("NB", "SB", "EB", "WB")}
    trials, lacking = Store().trials(run.id), scenario.plan(["2:NB", *listed], "movement").bans
    searched = trials.table(Step.SEARCH).query("batch > 0")["key"]
    assert len(searched) > 20
    assert all(lacking.isdisjoint(plan.bans) for plan in trials.keys.plans(searched))
    assert "Count those first." in run.result.verdict


def test_nor_at_a_counted_turn_that_the_model_never_gives_a_green():
    folder = shared_file("data/counts/chattanooga")
    scenario = import_scenario(
        [folder / "chatt.net.xml"], "chatt", options=ImportOptions(counts=[folder])
    )
    assert lacking_evidence(scenario, scenario.candidates("movement")) == {"10:NB": "never-green"}


def test_a_run_that_retimes_stores_its_trials_with_the_proposed_plans_among_them():
    run = carry_out(grid(), model="queue", retime=True, budget=300, confirm=False)
    trials = Store().trials(run.id)
    table = trials.table(Step.SEARCH)
    assert len(table) == run.evaluations > 200
    assert table["total_travel_time_s"].notna().all()
    assert 1 < table["ban_key"].nunique() < table["key"].nunique()
