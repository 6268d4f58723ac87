"""A scenario's cases: periods, future years, developments and incidents."""

import csv
import io

import pytest

from engine.api import InputError, Plan, evaluate, load_scenario
from engine.area.cutting import save_area
from engine.importing.editing_cases import NewCase, add_case, remove_case, set_hours
from engine.importing.importer import import_scenario, import_upload
from engine.importing.options import ImportOptions
from engine.models.edited_network import apply_plan
from engine.scenario.library import example_files
from tests.support import install, scenario_from, turnplan, turnplan_json
from tests.synchro_town import corridor, imported

TOWN = "[network]\nsize = 3\n[demand]\ntrips_per_minute = 60\nduration_minutes = 10\n"


def evening(signals=2):
    model = corridor(signals)
    model.set("Lanes", 1, "WBT", {"Volume": 700})
    model.controller(1, {1: 15, 2: 55, 4: 30, 5: 18, 6: 52, 8: 30})
    return model


def two_periods(folder, pm=None, signals=2):
    files = {"am.csv": corridor(signals), "pm.csv": pm or evening(signals)}
    for name, model in files.items():
        (folder / name).write_text(model.text(), encoding="utf-8")
    cases = [f"AM={folder / 'am.csv'}", f"PM={folder / 'pm.csv'}"]
    return import_scenario([folder / "am.csv"], "day", options=ImportOptions(cases=cases))


def lane_group(scenario, case, junction, approach, turns):
    groups = turnplan_json("capacity", scenario, "--case", case)
    key = junction, approach, turns
    return next(g for g in groups if (g["junction"], g["approach"], g["turns"]) == key)


def test_each_period_is_the_model_that_its_file_gives_alone(tmp_path):
    two_periods(tmp_path)
    alone, pm = imported(evening(), tmp_path, "alone"), load_scenario("day", case="pm")
    assert pm.network.signals == alone.network.signals != load_scenario("day").network.signals
    assert evaluate(pm, Plan(), model="queue") == evaluate(alone, Plan(), model="queue")
    flows_vph = [lane_group("day", case, "1", "WB", "TR")["flow_vph"] for case in ("AM", "PM")]
    assert flows_vph == pytest.approx([270 / 0.92, 720 / 0.92], abs=1)


def test_where_the_files_lanes_differ_the_first_stand_and_the_place_is_named(tmp_path):
    pm = evening()
    pm.set("Lanes", 2, "EBT", {"Lanes": 3})
    scenario = two_periods(tmp_path, pm)
    assert "node 2 EBT Lanes is 3 and not 2" in " ".join(scenario.caveats)
    assert lane_group("day", "PM", "2", "EB", "TR")["lanes"] == 2
    assert lane_group("day", "PM", "1", "WB", "TR")["flow_vph"] > 700


def test_a_file_of_other_streets_is_refused(tmp_path):
    other = corridor()
    other.cells["Lanes"] = {node + 50: own for node, own in other.cells["Lanes"].items()}
    with pytest.raises(InputError, match="is not of the same streets"):
        two_periods(tmp_path, other)


def test_dropped_files_can_be_periods():
    files = {"am.csv": corridor().text().encode(), "pm.csv": evening().text().encode()}
    scenario = import_upload(files, "day", ImportOptions(cases=["AM=am.csv", "PM=pm.csv"]))
    assert [case.name for case in scenario.settings.cases] == ["AM", "PM"]
    assert all(file.used for file in scenario.account.files)


def test_periods_of_a_count_sheet_each_have_their_own_hours_vehicles():
    cases = ["Early=16:00-17:00", "Late=17:00-17:30"]
    import_scenario(example_files(), "town", options=ImportOptions(cases=cases))
    (sheet,) = (path for path in example_files() if "counts" in path.name)
    rows = [row for row in csv.reader(io.StringIO(sheet.read_text())) if row and "PM" in row[0]]

    def counted(*starts):
        cells = (row[1:] for row in rows if row[0].removesuffix(" PM") in starts)
        return sum(int(cell) for row in cells for n, cell in enumerate(row) if n % 4 < 3)

    def kept(case):
        counts = load_scenario("town", case=case).account.counts
        return next(each.kept for each in counts if sheet.name in each.files)

    assert kept("Early") == counted("4:00", "4:15", "4:30", "4:45")
    assert kept("Late") == counted("5:00", "5:15")
    assert [case["hours_per_year"] for case in turnplan_json("cases", "town")] == [250, 125]


def test_a_study_area_keeps_the_periods(tmp_path):
    save_area(two_periods(tmp_path, signals=3), "1", "area", margin_m=0)
    am, pm = (load_scenario("area", case=case) for case in ("AM", "PM"))
    assert pm.demand.mean_trip_count - am.demand.mean_trip_count == pytest.approx(450, rel=0.15)


def test_a_future_year_grows_each_period_at_compound_interest(tmp_path):
    two_periods(tmp_path)
    cases = turnplan_json("add-case", "day", "2035", "--growth", 2, "--years", 10)
    trips = {case["name"]: case["trips"] for case in cases}
    assert list(trips) == ["AM", "PM", "AM 2035", "PM 2035"]
    assert trips["PM 2035"] / trips["PM"] == pytest.approx(1.219, abs=0.005)


@pytest.mark.parametrize("model", ["queue", "sumo"])
def test_a_development_adds_its_trips_and_leaves_the_others_as_they_were(model):
    install("town", TOWN)
    site = {"street": "B2:NB", "trips_in_vph": 360, "trips_out_vph": 120, "directions": "N=100"}
    add_case("town", NewCase("Mall", development=site))
    today, built = (load_scenario("town", case=case) for case in ("Today", "Mall"))
    usual = {(trip.depart_s, trip.itinerary) for trip in today.demand.trips(1)}
    added = [t for t in built.demand.trips(1) if (t.depart_s, t.itinerary) not in usual]
    assert len(added) == len(built.demand.trips(1)) - len(today.demand.trips(1)) == 80
    links, junctions = built.network.links, built.network.junctions
    inbound = [t.itinerary.route for t in added if t.itinerary.destination.is_mid_block]
    assert len(inbound) == 60
    assert all(junctions[links[way[0]].to_junction].y_m >= junctions["B2"].y_m for way in inbound)
    assert evaluate(built, built.plan(["B2"]), model=model)[1].unfinished == 0


@pytest.mark.parametrize("model", ["queue", "sumo"])
def test_an_incident_costs_more_the_longer_it_lasts_and_the_more_it_closes(model):
    install("town", TOWN)
    for name, lanes, minutes in (("Lane", 1, 3), ("Short", None, 3), ("Long", None, 8)):
        closure = {"street": "B2:NB", "lanes": lanes, "start_minute": 1, "minutes": minutes}
        add_case("town", NewCase(name, incident=closure))

    def others_time_s(case):
        scenario = load_scenario("town", case=case)
        outcome = evaluate(scenario, Plan(), model=model)[1]
        assert outcome.teleports == outcome.unfinished == 0
        trips = zip(scenario.demand.trips(1), outcome.details.trip_time_s, strict=True)
        return sum(time_s for trip, time_s in trips if not trip.itinerary.waypoints)

    today_s, lane_s, short_s, long_s = map(others_time_s, ("Today", "Lane", "Short", "Long"))
    assert lane_s < short_s < long_s
    assert today_s < 0.99 * short_s


def test_a_part_time_ban_frees_no_lane(tmp_path):
    scenario = scenario_from({"network": {"size": 3, "lanes": 3, "left_phasing": "protected"}})
    bans = scenario.plan(["B2"]).bans
    assert list(apply_plan(scenario, Plan(bans)).through_lanes())
    assert not list(apply_plan(scenario, Plan(bans, part_time=bans)).through_lanes())


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        (NewCase("Later", growth_pct=2), "both the growth and the years"),
        (NewCase("Same"), "give it a growth, a development or an incident"),
        (NewCase("a/b", growth_pct=2, years=5), "letters and digits"),
        (NewCase("today", growth_pct=2, years=5), "already a case named"),
        (NewCase("Crash", incident={"street": "Z9:NB"}), "no link or junction 'Z9'"),
        (NewCase("Crash", incident={"street": "B2:NB", "lanes": 5}), "has only 2 lanes"),
        (NewCase("Crash", incident={"street": "B2:NB", "start_minute": 30}), "lasts only 10"),
        (NewCase("Mall", development={"street": "B2:NB"}), "give some trips"),
        (NewCase("Mall", development={"street": "B2:NB", "directions": "N=60"}), "add up to 100"),
    ],
)
def test_a_wrong_case_is_refused_and_changes_nothing(new, cause):
    path = install("town", TOWN)
    with pytest.raises(InputError, match=cause):
        add_case("town", new)
    assert path.read_text() == TOWN


def test_cases_can_be_weighed_and_removed():
    install("town", f"# My note\n{TOWN}")
    add_case("town", NewCase("Later", growth_pct=2, years=5))
    set_hours("town", "later", 100)
    assert load_scenario("town").settings.cases[1].hours_per_year == 100
    with pytest.raises(InputError, match="first remove Later"):
        remove_case("town", "Today")
    remove_case("town", "Later")
    refused = turnplan("capacity", "town", "--case", "Later")
    assert (refused.returncode, "there is no case 'Later'" in refused.stderr) == (2, True)
