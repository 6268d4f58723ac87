import json

import pytest

from engine.errors import InputError
from engine.importing.importer import import_scenario, import_upload
from engine.importing.options import ImportOptions
from engine.models import create_model
from engine.models.equilibrium.logit_problem import LogitProblem
from engine.scenario.plan import Plan
from tests import tntp_town
from tests.support import shared_file

LINKS, TRIPS, NODES = tntp_town.grid_files()


def imported(folder, name="town", options=None, **texts):
    (folder := folder / name).mkdir()
    files = {"net": LINKS, "trips": tntp_town.trips_text(TRIPS), "node": NODES} | texts
    for kind, text in files.items():
        data = text if isinstance(text, bytes) else text.encode()
        (folder / f"town_{kind}.tntp").write_bytes(data)
    return import_scenario([folder], name, (), options)


def nodes_of(scenario, candidate):
    start, end = (scenario.network.links[link] for link in candidate.movements[0])
    return start.from_junction + start.to_junction + end.to_junction


@pytest.mark.parametrize(("is_left_hand", "turn"), [(False, "254"), (True, "256")])
def test_candidates_are_the_turns_across_traffic(tmp_path, is_left_hand, turn):
    scenario = imported(tmp_path, options=ImportOptions(is_left_hand=is_left_hand))
    by_id = {each.id: nodes_of(scenario, each) for each in scenario.candidates("movement")}
    assert by_id["5:NB"] == turn
    assert scenario.demand.mean_trip_count == sum(TRIPS.values())


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("0.15", "0,15").replace("\t", " \t ").lower(),
        lambda text: text.replace("\t;", ";").replace("\n\t", "\n\n~ a remark\n"),
    ],
)
def test_files_as_people_save_them_give_the_same_network(tmp_path, save):
    assert imported(tmp_path, "a", net=save(LINKS)).network == imported(tmp_path, "b").network


def test_coordinates_can_be_geojson(tmp_path):
    places = (line.split() for line in NODES.splitlines()[1:])
    features = [
        {
            "type": "Feature",
            "properties": {"id": int(node)},
            "geometry": {"type": "Point", "coordinates": [13 + int(x) / 100, 52 + int(y) / 100]},
        }
        for node, x, y, _ in places
    ]
    (tmp_path / "n.geojson").write_text(json.dumps({"features": features}))
    (tmp_path / "net.tntp").write_text(LINKS)
    (tmp_path / "trips.tntp").write_text(tntp_town.trips_text(TRIPS))
    scenario = import_scenario([tmp_path], "town")
    assert scenario.network.projection
    assert nodes_of(scenario, *scenario.select("5:NB")) == "254"


def test_no_traffic_passes_through_a_zone_and_odd_powers_work():
    rows = [(1, 2, 1, 1, 1, 0, 0), (2, 3, 1, 1, 1, 0, 0), (1, 7, 1, 1, 10, 1, 0)]
    links = tntp_town.links_text([*rows, (7, 3, 1, 1, 1, 1, 0.5)], 3, first_through_node=4)
    scenario = tntp_town.scenario(links, {(1, 3): 9, (1, 1): 5, (2, 1): 0})
    outcome = create_model("ue", scenario).evaluate(Plan(), 1)
    assert outcome.equilibrium.total_cost == pytest.approx(9 * (20 + 4))
    assert scenario.trips_left_out == 5


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ({"net": LINKS.rsplit("\n", 2)[0]}, "states 24 links, but holds 23"),
        ({"net": LINKS.replace("0.15", "x", 1)}, r"net.tntp, line 6: 'x' is not a number"),
        ({"net": LINKS.replace("1040", "1,040", 1)}, "'1,040' is ambiguous"),
        ({"net": LINKS.replace("1040", "0", 1)}, "no capacity"),
        ({"trips": "<TOTAL OD FLOW> 5\nOrigin 1\n2 5;"}, "line 3: should be"),
        ({"trips": ""}, "needs its trips"),
        ({"node": NODES.replace("9 2 2", "19 2 2")}, "no coordinates for nodes 9"),
        ({"options": ImportOptions(overrides=["candidates.turns=[[1,5,9]]"])}, "junctions 1, 5, 9"),
    ],
)
def test_bad_files_are_explained(tmp_path, texts, cause):
    with pytest.raises(InputError, match=cause):
        imported(tmp_path, **texts)


def test_the_bundled_study_has_the_papers_turns_and_about_its_paths():
    folder = shared_file("data/tntp/SiouxFalls")
    scenario = import_scenario([folder], "study", (), ImportOptions(study="long-2010"))
    turns = [nodes_of(scenario, each) for each in scenario.candidates()]
    assert (len(turns), turns[0], turns[-1]) == (22, "12114", "182021")
    first_path = LogitProblem(scenario).choice_set.first_path
    assert first_path[-1] / 528 == pytest.approx(3.6, abs=0.05)


def test_random_demand_on_links_that_take_no_time():
    rows = [(a, b, 100, 1, a % 2, 0.15, 4) for a, b in ((1, 2), (2, 3), (3, 4), (4, 1))]
    files = {"net.tntp": tntp_town.links_text(rows, 4).encode()}
    scenario = import_upload(files, "ring", ImportOptions(random_trips_per_hour=100))
    assert scenario.demand.mean_trip_count == pytest.approx(100)


def test_a_table_of_zones_is_listed_as_not_used():
    links, trips, _ = tntp_town.grid_files()
    texts = {"net.tntp": links, "trips.tntp": tntp_town.trips_text(trips)}
    texts["zones.csv"] = "zone,junction\n1,2\n"
    files = {name: text.encode() for name, text in texts.items()}
    assert "Files not used: zones.csv." in import_upload(files, "grid", ImportOptions()).notes
