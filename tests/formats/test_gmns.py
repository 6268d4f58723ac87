import pytest

from engine.api import evaluate
from engine.errors import InputError
from engine.importing.importer import import_scenario
from engine.importing.options import ImportOptions
from engine.network.fixed_time import as_fixed_time
from engine.network.places import existing_restrictions, street_names
from tests import gmns_town
from tests.gmns_town import TABLES
from tests.support import shared_file

NO_TIMING = {name: None for name in TABLES if name.startswith("signal")}


@pytest.fixture
def town(tmp_path):
    def imported(name="town", options=None, **keywords):
        return import_scenario([gmns_town.write(tmp_path / name, **keywords)], name, (), options)

    return imported


def test_links_lanes_turns_and_zones(town):
    scenario = town()
    network = scenario.network
    assert scenario.plan("X").bans == {("W_X", "X_N"), ("N_X", "X_E")}
    assert {each.turn for each in existing_restrictions(network)} == {
        ("S_X", "X_W"),
        ("E_X", "X_S"),
    }
    assert [c.from_lane for c in network.movements["W_X", "X_N"].connections] == [1]
    assert network.links["E_F"].length_m == pytest.approx(201, abs=12)
    assert network.links["E_F"].speed_mps == pytest.approx(11.18)
    assert street_names(network)["X"] == "Café Road & High Street"
    assert "Links not for cars, left out: 1." in scenario.notes
    outcome = evaluate(scenario, scenario.plan("X:EB"))[1]
    assert (outcome.trips, outcome.unfinished, outcome.banned_turn_uses) == (20, 0, 0)


def test_the_timing_plan_becomes_the_program(town):
    scenario = town()
    signal = as_fixed_time(scenario.network.signals["X"])
    letters = {
        turn: "".join(phase.state[own.connections[0].signal_index] for phase in signal.phases)
        for turn, own in scenario.network.movements.items()
        if own.junction == "X"
    }
    assert [phase.duration_s for phase in signal.phases] == [30, 4, 1, 25, 4, 1, 10, 4, 1]
    assert (letters["W_X", "X_N"], letters["W_X", "X_E"]) == ("rrrrrrGyr", "Gyrrrrrrr")
    assert letters["N_X", "X_E"] == "rrrgyrrrr", "protected on paper, but it crosses a green"
    assert (signal.offset_s, scenario.caveats) == (20, [])


@pytest.mark.parametrize(
    "changed",
    [NO_TIMING, {"signal_phase_mvmt": TABLES["signal_phase_mvmt"] + "main,NS,protected\n"}],
    ids=["none", "crossing greens"],
)
def test_without_a_safe_plan_the_timing_is_said_to_be_guessed(town, changed):
    assert "guessed" in town(**changed).caveats[0]


def test_tables_as_a_german_spreadsheet_saves_them_give_the_same_scenario(town):
    def saved(text):
        header, _, body = text.replace(",", ";").replace(".", ",").partition("\n")
        return f"Netz 2024\n\n{header.upper().replace('_', ' ')}\n{body}".replace(
            "\n", "\r\n"
        ).encode("cp1252")

    clean, german = town(), town("german", saved=saved)
    assert (german.network, german.demand.trips(1)) == (clean.network, clean.demand.trips(1))
    assert "link.csv is not UTF-8, so it is read as Windows-1252." in german.notes[0]


@pytest.mark.parametrize(
    "changed",
    [
        {"link": TABLES["link"].replace("0.125", "660")},
        {"config": "long_length,speed\nmile,mph\n"},
    ],
    ids=["lengths in feet", "no coordinate system"],
)
def test_units_are_worked_out(town, changed):
    assert town(**changed).network.links["E_F"].length_m == pytest.approx(201, abs=12)


def test_only_nodes_and_undirected_links_in_degrees_on_the_left(town):
    nodes = "node_id,x_coord,y_coord\n1,-0.1,51.5\n2,-0.103,51.5\n3,-0.097,51.5\n4,-0.1,51.502\n"
    links = "link_id,from_node_id,to_node_id,directed\nw,2,1,FALSE\ne,3,1,FALSE\nn,4,1,FALSE\n"
    tables = dict.fromkeys(TABLES) | {"node": nodes, "link": links}
    scenario = town(options=ImportOptions(is_left_hand=True), **tables)
    assert scenario.plan(["1"]).bans == {("e", "-n"), ("n", "-w")}
    assert scenario.network.links["n"].length_m == pytest.approx(222, abs=12)
    assert scenario.has_synthetic_demand


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"node": None}, "needs its node table"),
        ({"node": "id,x,y\n1,2,3\n"}, r"node\.csv: needs a header row with node_id, x_coord"),
        ({"node": TABLES["node"] + "X,1,1\n"}, "line 9: node_id 'X' is in line 2 too"),
        ({"node": "node_id,x_coord,y_coord\n"}, "has no rows"),
        ({"link": TABLES["link"] + "new,,X,Q\n"}, r"link\.csv, line 17: the node 'Q' is not in"),
        ({"link": TABLES["link"].replace(",25,", ",fast,")}, "line 2: 'fast' is not a number"),
        ({"config": "crs\n999999\n"}, "EPSG:999999.* unknown"),
    ],
)
def test_a_wrong_table_is_named(town, changed, message):
    with pytest.raises(InputError, match=message):
        town(**changed)


def test_arlington():
    scenario = import_scenario([shared_file("data/gmns/Arlington_Signals")], "arlington")
    assert scenario.plan(["6"]).bans == {("21", "32"), ("31", "42"), ("41", "51"), ("52", "22")}
    assert (
        sum(phase.duration_s for phase in as_fixed_time(scenario.network.signals["6"]).phases)
        == 120
    )


def test_a_bus_lane_is_no_lane_for_cars(town):
    link = TABLES["link"].replace("E,F,0.125,1,", "E,F,0.125,3,")
    lane = "lane_id,link_id,lane_num,allowed_uses\n1,E F,1,all\n2,E F,2,all\n3,E F,3,bus\n"
    assert len(town(link=link, lane=lane).network.links["E_F"].lanes) == 2
