"""Synchro files, against what stock SUMO then shows and does."""

from xml.etree import ElementTree

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from engine.api import InputError, Plan, evaluate
from engine.demand.fit import expected_fit
from engine.importing.converted import GivenNetwork
from engine.importing.importer import import_scenario
from engine.importing.utdf import converter
from engine.network.elements import Turn
from engine.network.places import street_names
from engine.scenario.library import example_files, path_by_name, scenario_paths
from engine.sumo.scenario_net import retimable_signals
from tests import synchro_town
from tests.signals.junctions import states_in_sumo
from tests.support import shared_file, turnplan_json
from tests.synchro_town import corridor, imported, turn


def lanes_of(scenario, *nodes):
    return {each.from_lane for each in turn(scenario, *nodes).connections}


def letters_in_sumo(scenario, folder, *nodes, end_s=400):
    """What the movement is shown in each second."""
    connection = turn(scenario, *nodes).connections[0]
    states = states_in_sumo(scenario, Plan(), folder, end_s)[connection.signal]
    return "".join(state[connection.signal_index] for state in states)


def test_streets_lanes_and_pockets_are_the_files(tmp_path):
    scenario = imported(corridor(), tmp_path)
    network = scenario.network
    assert {"1", "2", "90", "11"} <= network.junctions.keys()
    assert street_names(network)["2"] == "Main St & Elm Ave"
    assert [lanes_of(scenario, 90, 1, end) for end in (11, 2, 21)] == [{0}, {0, 1}, {2}]
    assert [lanes_of(scenario, 11, 1, end) for end in (2, 21, 90)] == [{0}] * 3
    assert turn(scenario, 90, 1, 21).turn is Turn.LEFT
    assert network.links["90_1"].length_m == pytest.approx(150 * 0.3048, abs=0.1)
    assert len(network.links["90_1~1"].lanes) == 2
    assert network.links["90_1"].speed_mps == pytest.approx(40 * 0.44704, abs=0.01)


def test_metric_files_are_in_metres_and_km_an_hour(tmp_path):
    model = corridor(1)
    model.settings["Metric"] = 1
    link = imported(model, tmp_path).network.links["90_1"]
    assert (link.length_m, link.speed_mps) == pytest.approx((150, 40 / 3.6), abs=0.01)


def test_a_pretimed_signal_keeps_the_files_clock(tmp_path):
    """Phase 2 starts at 20 s of 80, with 30 s of green. Its left, phase 5, starts 15 s earlier."""
    scenario = imported(corridor(1), tmp_path)
    assert (
        letters_in_sumo(scenario, tmp_path, 90, 1, 91)[80:160]
        == "r" * 20 + "G" * 30 + "y" * 4 + "r" * 26
    )
    assert (
        letters_in_sumo(scenario, tmp_path, 90, 1, 21)[80:160]
        == "r" * 5 + "G" * 13 + "y" * 4 + "r" * 58
    )
    assert set(letters_in_sumo(scenario, tmp_path, 11, 1, 90)) == set("gyr")
    assert set(letters_in_sumo(scenario, tmp_path, 11, 1, 91)) == set("Gys")


@pytest.mark.parametrize(("reference", "green_at_s"), [(3, 20), (1, 70), (2, 65), (4, 1)])
def test_with_no_start_times_the_offset_counts_from_its_reference(tmp_path, reference, green_at_s):
    model = corridor(1)
    for record in ("Start", "End"):
        del model.cells["Phases"][1][record]
    model.set("Timeplans", 1, "DATA", {"Referenced To": reference})
    assert (
        letters_in_sumo(imported(model, tmp_path), tmp_path, 90, 1, 91)[79:].index("rG")
        == green_at_s
    )


def test_an_actuated_signal_skips_an_uncalled_left_and_yields_on_time(tmp_path):
    model = corridor(1, control=3)
    model.set("Lanes", 1, "WBL", {"Volume": 0})
    scenario = imported(model, tmp_path)
    assert "G" not in letters_in_sumo(scenario, tmp_path, 91, 1, 11)[80:]
    main = letters_in_sumo(scenario, tmp_path, 90, 1, 91, end_s=900)
    assert {n % 80 for n in range(80, 899) if main[n : n + 2] == "Gy"} == {49}


def test_a_lagging_left_and_a_tight_phase_both_run_in_sumo(tmp_path):
    model = corridor(1, control=3)
    model.set("Phases", 1, "D1", {"BRP": 112, "Start": 40, "End": 55, "Recall": 1})
    model.set("Phases", 1, "D2", {"BRP": 111, "Start": 5, "End": 40})
    model.set("Phases", 1, "D5", {"MinGreen": 13, "Recall": 1})
    model.set("Phases", 1, "D4", {"Yellow": 4.4, "AllRed": 1.3})
    scenario = imported(model, tmp_path)
    for nodes in ((91, 1, 11), (90, 1, 21)):
        assert letters_in_sumo(scenario, tmp_path, *nodes, end_s=800)[160:].count("Gy") >= 7


def test_one_controller_runs_two_nodes(tmp_path):
    model = corridor()
    del model.cells["Timeplans"][2], model.cells["Phases"][2]
    model.set("Timeplans", 1, "DATA", {"Node 1": 2})
    scenario = imported(model, tmp_path)
    assert list(scenario.network.signals) == ["1"]
    assert letters_in_sumo(scenario, tmp_path, 1, 2, 91) == letters_in_sumo(
        scenario, tmp_path, 90, 1, 2
    )


def test_an_overlap_stays_green_and_a_slip_lane_never_sees_red(tmp_path):
    model = corridor(1)
    model.set("Lanes", 1, "EBT", {"Phase2": 5})
    model.set("Lanes", 1, "WBR", {"Right Channeled": 1})
    model.set("Lanes", 1, "NBR", {"Allow RTOR": 0})
    scenario = imported(model, tmp_path)
    assert "G" * 45 in letters_in_sumo(scenario, tmp_path, 90, 1, 91)
    assert set(letters_in_sumo(scenario, tmp_path, 91, 1, 21)) == {"g"}
    assert "s" not in letters_in_sumo(scenario, tmp_path, 11, 1, 91)


def test_a_through_lane_carries_about_the_ideal_flow(tmp_path):
    model = corridor(1)
    model.settings["HV"] = 0
    for column in synchro_town.MOVEMENTS:
        model.set("Lanes", 1, column, {"Volume": 2400 * (column == "EBT"), "HeavyVehicles": 0})
    scenario = imported(model, tmp_path, overrides=["simulation.recovery_minutes=0"])
    through = list(scenario.network.movements).index(turn(scenario, 90, 1, 91).id)
    served = evaluate(scenario, Plan())[1].details.movement_vehicles[through]
    # Two lanes, and Synchro's effective green: the split less its amber and all-red.
    assert served / 2 / (30 / 80) == pytest.approx(1900, rel=0.07)


def test_volumes_grow_and_keep_their_heavy_vehicles(tmp_path):
    model = corridor(1)
    model.set("Lanes", 1, "EBT", {"Volume": 500, "Growth": 120, "HeavyVehicles": 25})
    trips = imported(model, tmp_path).demand.trips(1)
    ahead = [
        each
        for each in trips
        if each.itinerary.route[0] == "90_1~1" and each.itinerary.route[-1] == "1_91"
    ]
    assert len(ahead) == pytest.approx(600, abs=5)
    assert sum(each.vehicle_type.vehicle_class == "truck" for each in ahead) == pytest.approx(
        150, abs=35
    )
    assert 3500 < max(each.depart_s for each in trips) <= 3600


def test_a_volume_that_cannot_be_is_named(tmp_path):
    model = corridor(1)
    model.set("Lanes", 1, "EBT", {"Volume": 7732})
    assert "Main St & Oak Ave (1) EB through: 7,732 an hour on 2 lanes" in " ".join(
        imported(model, tmp_path).caveats
    )


def test_retiming_keeps_the_files_pedestrian_times_and_minimums(tmp_path):
    scenario = imported(corridor(1), tmp_path)
    needs, north = (
        scenario.built(retimable_signals).needs["1"],
        turn(scenario, 11, 1, 21).connections[0],
    )
    assert needs.crossing_s[north.signal_index] == 7 + 11 + 4
    assert needs.green_s(north.signal_index) == 10


def test_the_bundled_town_imports_with_its_stop_signs_and_its_sheet(tmp_path):
    assert {path.name: path.read_text() for path in example_files()} == synchro_town.bundled_texts()
    counts, model = example_files()
    shown = turnplan_json("import", model, "--counts", counts, "--name", "town")
    assert (shown["signals"], shown["fit"]["share_under_5"]) == (5, 1)
    assert {"site": "smalltown-counts", "junction": "2"}.items() <= shown["matches"][0].items()
    net = ElementTree.parse(scenario_paths()["town"].with_name("network.net.xml"))
    stopping = {each.get("from") for each in net.findall("connection[@state='s']")}
    assert stopping == {"5_6", "34_6"}


def test_a_file_with_no_geometry_is_refused_alone_and_laid_over_a_network(tmp_path):
    net = path_by_name(imported(corridor(1), tmp_path).name).with_name("network.net.xml")
    model = corridor(1)
    model.controller(1, {1: 15, 2: 55, 4: 30, 5: 15, 6: 55, 8: 30})
    partial = model.write(tmp_path, leaving_out=("Network", "Nodes", "Links"))
    with pytest.raises(InputError, match=r"no \[Nodes\] and no \[Links\]"):
        import_scenario([partial], "alone")
    laid = import_scenario([net, partial], "laid")
    assert laid.network.signals["1"].cycle_s == 100
    assert laid.demand.mean_trip_count == pytest.approx(1020, abs=2)


def test_chattanoogas_nodes_find_the_junctions_that_its_authors_give():
    """Three of its ids are those of other junctions."""
    files = ["data/counts/chattanooga/chatt.net.xml", "data/utdf/chattanooga-partial.csv"]
    sites = import_scenario(list(map(shared_file, files)), "laid").demand.survey.sites
    wanted = {
        "node 4": "12",
        "node 8": "9",
        "node 11": "8",
        "node 16": "2",
        "node 19": "3",
        "node 22": "10",
    }
    assert {each.site.name: each.match.junction for each in sites} == wanted


@pytest.mark.parametrize(
    ("name", "signals"),
    [("uw-small-arterial", 5), ("vistro-one-junction", 1), ("sigmax-utdf8", 19)],
)
def test_real_files_import_and_fit(name, signals):
    scenario = import_scenario([shared_file(f"data/utdf/{name}.csv")], "real")
    assert len(scenario.network.signals) == signals
    assert max(each.geh for each in expected_fit(scenario.demand).counts) < 1


@pytest.mark.parametrize(
    ("section", "node", "column", "values", "cause"),
    [
        ("Lanes", 1, "EBT", {"Volume": "many"}, r"Volume EBT of node 1 should be a number"),
        ("Lanes", 1, "EBT", {"Volume": -5}, r"of 0 or more"),
        ("Lanes", 1, "EBT", {"Dest Node": 77}, r"link from node 1 to node 77"),
        ("Lanes", 1, "EBT", {"Lanes": 1.5}, r"whole number"),
        ("Links", 1, "EB", {"Up ID": 77}, r"needs node 77"),
        ("Links", 1, "EB", {"Speed": 0}, r"Speed EB of node 1 should be a number from 1"),
        ("Phases", 1, "D2", {"End": 22}, r"leaves no green"),
        ("Timeplans", 1, "DATA", {"Control Type": 9}, r"from 0 to 3"),
    ],
)
def test_a_bad_cell_is_named_by_section_and_line(tmp_path, section, node, column, values, cause):
    model = corridor(1)
    model.set(section, node, column, values)
    with pytest.raises(
        InputError, match=rf"model.csv, \[{section}\], line \d+: .*{cause}"
    ) as caught:
        imported(model, tmp_path)
    line = int(str(caught.value).partition("line ")[2].partition(":")[0])
    assert model.text().splitlines()[line - 1].startswith(f"{next(iter(values))},{node},")
    assert "model" not in scenario_paths()


@settings(max_examples=25, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.data())
def test_a_damaged_file_is_converted_or_refused(tmp_path, data):
    rows = [line.split(",") for line in corridor(1, control=3).text().splitlines()]
    for _ in range(data.draw(st.integers(1, 4))):
        row = data.draw(st.sampled_from(rows))
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(
            st.sampled_from(["", "0", "1", "3", "-1", "91", "1e9", "x"])
        )
    text = "\n".join(map(",".join, rows)).encode()
    try:
        assert (
            b"<edge"
            in converter.convert(GivenNetwork([tmp_path / "f.csv"], lambda _: text, "right")).net
        )
    except InputError as error:
        assert "f.csv" in str(error)  # noqa: PT017
