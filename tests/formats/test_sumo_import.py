import gzip

import pytest

from engine.api import evaluate
from engine.errors import InputError
from engine.importing.assembly import load_scenario
from engine.importing.importer import import_scenario
from engine.scenario.library import scenario_paths
from engine.workspace.sweeps import DEMAND, at_levels
from tests import sumo_town
from tests.support import scenario_from, shared_file


@pytest.fixture
def town(tmp_path):
    def imported(routes=None, **keywords):
        keywords |= {"routes": f"<routes>{routes}</routes>"} if routes else {}
        return import_scenario([sumo_town.write(tmp_path / "my tôwn", **keywords)], "town")

    return imported


def test_candidates_are_the_left_turns_under_a_signal(town):
    (candidate,) = town().candidates()
    assert candidate.id == "X"
    assert set(candidate.movements) == {("WX", "XN"), ("NX", "XE"), ("EX", "XS"), ("SX", "XW")}


def test_a_left_hand_network_bans_its_right_turns(town):
    scenario = town(netconvert=("--lefthand",))
    assert scenario.network.driving_side == "left"
    assert scenario.plan("X:EB").bans == {("WX", "XS")}


@pytest.mark.parametrize("netconvert", [(), ("--no-internal-links",)])
def test_a_ban_sends_drivers_round_the_block(town, netconvert):
    scenario = town(netconvert=netconvert)
    before, after = (evaluate(scenario, scenario.plan(bans))[1] for bans in ("none", "X"))
    assert after.banned_turn_uses == 0
    assert after.total_distance_m - before.total_distance_m == pytest.approx(2 * 800, rel=0.03)


def test_fixed_routes_and_vehicles_that_ignore_permissions_obey_a_ban(town):
    scenario = town(
        '<vType id="ghost" vClass="ignoring"/>'
        '<vehicle id="v" type="ghost" depart="0"><route edges="WX XN"/></vehicle>'
    )
    outcome = evaluate(scenario, scenario.plan("X"))[1]
    assert (outcome.unfinished, outcome.total_distance_m > 1100) == (0, True)


@pytest.mark.parametrize(
    ("rate", "departs_s"),
    [
        ('end="30" number="3"', [0, 10, 20]),
        ('end="0:00:30" period="12"', [0, 12, 24]),
        ('begin="10" end="30" vehsPerHour="360"', [10, 20]),
        ('number="2" period="7"', [0, 7]),
    ],
)
def test_even_flows_become_trips(town, rate, departs_s):
    demand = town(f'<flow id="f" from="WX" to="XN" {rate}/>').demand
    assert [trip.depart_s for trip in demand.trips(1)] == departs_s


@pytest.mark.parametrize("rate", ['probability="0.2"', 'period="exp(0.2)"'])
def test_random_flows_follow_the_seed(town, rate):
    demand = town(f'<flow id="f" from="WX" to="XN" end="5000" {rate}/>').demand
    assert demand.mean_trip_count == pytest.approx(1000)
    assert len(demand.trips(1)) == pytest.approx(1000, rel=0.1)
    assert demand.trips(1) == demand.trips(1) != demand.trips(2)


def test_zones_stops_and_signal_programs_come_from_additional_files(town):
    scenario = town(
        '<trip id="t" depart="0" fromTaz="west" toTaz="east">'
        '<stop busStop="b" duration="200"/></trip>',
        additional='<taz id="west" edges="WX XW"/><taz id="east" edges="EF FE"/>'
        '<busStop id="b" lane="XE_0" startPos="50" endPos="70"/>'
        '<tlLogic id="light" programID="own" type="static">'
        f'<phase duration="100" state="{"r" * 12}"/><phase duration="900" state="{"g" * 12}"/>'
        "</tlLogic>",
    )
    assert [phase.duration_s for phase in scenario.network.signals["light"].phases] == [100, 900]
    assert 330 < evaluate(scenario, scenario.plan("none"))[1].total_travel_time_s < 380


def test_what_is_left_out_is_counted(town):
    scenario = town(
        '<trip id="early" depart="1" from="WX" to="XN"/>'
        '<trip id="ok" depart="20" from="WX" to="XN"/>'
        '<trip id="lost" depart="21" from="XN" to="XW"/>'
        '<trip id="odd" depart="22" from="?" to="XW"/>'
        '<person id="p" depart="30"><walk edges="WX"/></person>',
        options='<begin value="10"/><max-depart-delay value="2"/>',
    )
    notes = "\n".join(scenario.notes)
    assert scenario.demand.mean_trip_count == 1
    assert (
        '1 trip left out for departing before begin or after end (first: <trip id="early">' in notes
    )
    assert '2 trips left out for having no route even with no ban (first: <trip id="lost">' in notes
    assert "SUMO simulates these, and the other models do not: 1 <person>" in notes
    assert "1 option (max-depart-delay)" in scenario.not_honoured


def test_outputs_named_in_the_files_are_never_written(town, tmp_path):
    scenario = town(
        options=f'<summary-output value="{tmp_path}/summary.out"/>',
        additional=f'<edgeData id="e" file="{tmp_path}/edges.out"/>',
    )
    assert evaluate(scenario, scenario.plan("none"))[1].trips == 3
    assert list(tmp_path.rglob("*.out")) == []


def test_the_copy_outlives_the_originals(tmp_path):
    sumo_town.write(tmp_path)
    zipped, routes = tmp_path / "a.net.xml.gz", tmp_path / "town.rou.xml"
    zipped.write_bytes(gzip.compress(sumo_town.network()))
    routes.write_text(sumo_town.TRIPS, encoding="utf-16")
    import_scenario([zipped], "town", demand=[routes])
    zipped.unlink()
    routes.unlink()
    assert load_scenario("town").demand.mean_trip_count == 3


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        (
            '\n<trip id="a" depart="0">',
            r"town\.rou\.xml, line 2, column \d+: broken XML: mismatched",
        ),
        (
            '<trip id="a" depart="soon" from="WX" to="XN"/>',
            '<trip id="a">: depart should be a number',
        ),
        ('<trip id="a" depart="0" from="WX"/>', '<trip id="a">: needs to, toTaz'),
        ('<trip id="a" depart="0" type="tank" from="WX" to="XN"/>', "type 'tank' is not defined"),
        ('<vehicle id="a" depart="0" route="r"/>', "route 'r' is not defined"),
        ('<flow id="a" from="WX" to="XN"/>', "needs number, period"),
        (" ", "there is no trip to simulate"),
    ],
)
def test_a_failed_import_names_the_cause_and_leaves_nothing(town, home, routes, message):
    with pytest.raises(InputError, match=message):
        town(routes)
    assert "town" not in scenario_paths()
    assert list((home / "scenarios").iterdir()) == []


def test_entities_are_refused(tmp_path):
    config = sumo_town.write(tmp_path, routes='<!DOCTYPE r [<!ENTITY a "b">]><routes>&a;</routes>')
    with pytest.raises(InputError, match="entities are not allowed"):
        import_scenario([config], "town")


@pytest.mark.parametrize("name", ["../up", "", "GRID-4x4", "a.toml"])
def test_a_name_must_be_new_and_plain(tmp_path, name):
    with pytest.raises(InputError, match="name"):
        import_scenario([sumo_town.write(tmp_path)], name)


def test_cologne():
    scenario = import_scenario([shared_file("data/sumo/cologne8/cologne8.sumocfg")], "cologne8")
    assert (len(scenario.candidates()), scenario.demand.mean_trip_count) == (8, 2046)
    outcome = evaluate(scenario, scenario.plan("all"))[1]
    assert (outcome.trips, outcome.banned_turn_uses) == (2046, 0)


def test_listed_trips_can_be_scaled(town):
    scenario = town('<flow id="f" from="WX" to="XN" end="2000" number="1000"/>')
    counts = [len(each.demand.trips(1)) for each in at_levels(scenario, DEMAND, (0.5, 1, 2.25))]
    assert counts == [pytest.approx(500, rel=0.1), 1000, pytest.approx(2250, rel=0.03)]


STOP = '<stop lane="XE_0" until="0:05:00"/>'
TWO_BUSES = 'id="f" begin="100" period="600" number="2"'


@pytest.mark.parametrize(
    ("routes", "until_s"),  # as plain SUMO runs them
    [
        (f'<flow {TWO_BUSES} from="WX" to="EF">{STOP}</flow>', [300, 900]),
        (f'<flow {TWO_BUSES}><route edges="WX XE EF">{STOP}</route></flow>', [300, 900]),
        (f'<route id="r" edges="WX XE">{STOP}</route><flow {TWO_BUSES} route="r"/>', [400, 1000]),
        (f'<trip id="t" depart="100" from="WX" to="EF">{STOP}</trip>', [300]),
    ],
)
def test_a_timetable_moves_with_each_departure(town, routes, until_s):
    stops = [trip.itinerary.waypoints[0].stop for trip in town(routes).demand.trips(1)]
    assert [float(dict(stop)["until"]) for stop in stops] == until_s


def test_named_routes_are_taken_with_their_probabilities(town):
    scenario = town(
        '<route id="a" edges="WX XN"/><route id="b" edges="WX XS"/>'
        '<routeDistribution id="d" routes="a b" probabilities="0.9 0.1"/>'
        '<flow id="f" route="d" end="1000" number="1000"/>'
    )
    assert list(scenario.demand.mean_trips().values()) == pytest.approx([900, 100])


def test_a_rerouting_share_with_no_period_has_nobody_revise_a_route(town):
    scenario = town(options='<device.rerouting.probability value="0.5"/>')
    assert scenario.settings.routing.rerouting_share == 0


def test_an_include_that_a_scenario_does_not_list_is_noted():
    routes = sumo_town.TRIPS.replace("<routes>", '<routes><include href="more.xml"/>')
    document = {
        "network": {"kind": "sumo", "file": "net.xml"},
        "demand": {"kind": "files", "files": ["trips.xml"]},
    }
    files = {"net.xml": sumo_town.network(), "trips.xml": routes.encode()}
    assert scenario_from(document, files).notes == ("Not simulated: 1 <include>.",)
