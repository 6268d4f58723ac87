import gzip

import pytest

from engine.api import evaluate
from engine.errors import InputError
from engine.importing.importer import import_scenario
from engine.importing.options import ImportOptions
from engine.network.places import existing_restrictions, street_names
from engine.sumo.scenario_net import retimable_signals
from tests.support import shared_file

# A crossroads with a signal, node 1. Way 11 comes from the west, 12 north, 13 east and 14 south.
PLACES = {1: (0, 0), 11: (-3, 0), 12: (0, 2), 13: (3, 0), 14: (0, -2)}


def extract(kind="no_left_turn", to=12, extra=""):
    signal = '<tag k="highway" v="traffic_signals"/>'
    nodes = (
        f'<node id="{n}" lon="{7 + x / 1000}" lat="{50 + y / 1000}">{signal * (n == 1)}</node>'
        for n, (x, y) in PLACES.items()
    )
    ways = (
        f'<way id="{n}"><nd ref="{n}"/><nd ref="1"/><tag k="highway" v="secondary"/>'
        f'<tag k="name" v="{"Große Straße" if n % 2 else "Ring"}"/></way>'
        for n in range(11, 15)
    )
    restriction = (
        '<relation id="9"><member type="way" ref="11" role="from"/><member type="node" ref="1" '
        f'role="via"/><member type="way" ref="{to}" role="to"/><tag k="type" v="restriction"/>'
        f'<tag k="restriction" v="{kind}"/></relation>'
    )
    return f'<osm version="0.6">{"".join([*nodes, *ways])}{restriction}{extra}</osm>'.encode()


def imported(folder, data, **options):
    (folder / "map.osm.gz").write_bytes(gzip.compress(data))
    return import_scenario([folder / "map.osm.gz"], "map", (), ImportOptions(**options))


@pytest.mark.parametrize(
    ("kind", "to", "left"),
    [("no_left_turn", 12, {"-13", "-14"}), ("only_straight_on", 13, {"-13"})],
)
def test_names_and_restrictions_are_kept(tmp_path, kind, to, left):
    scenario = imported(tmp_path, extract(kind, to))
    assert {end for start, end in scenario.network.movements if start == "11"} - {"-11"} == left
    assert [each.turn for each in existing_restrictions(scenario.network)] == [("11", "-12")]
    assert street_names(scenario.network)["1"] == "Große Straße & Ring"
    assert len(scenario.candidates("movement")) == 3
    assert ["synthetic" in scenario.caveats[0], "guessed" in scenario.caveats[1]] == [True, True]


def test_left_hand_traffic(tmp_path):
    scenario = imported(tmp_path, extract(), is_left_hand=True, random_trips_per_hour=60)
    assert scenario.plan("1:EB").bans == {("11", "-14")}
    outcome = evaluate(scenario, scenario.plan("1:EB"))[1]
    assert (outcome.trips, outcome.banned_turn_uses) == (pytest.approx(60, abs=25), 0)


def test_a_name_beyond_windows_1252(tmp_path):
    scenario = imported(tmp_path, extract().replace(b"Ring", "Kalākaua Avenue".encode()))
    assert "Kalākaua Avenue" in street_names(scenario.network)["1"]


def test_netconvert_never_sees_an_include(tmp_path):
    assert imported(tmp_path, extract(extra='<include href="no-such-file.xml"/>')).candidates()


def test_a_map_without_streets_is_refused(tmp_path):
    with pytest.raises(InputError, match="has no streets"):
        imported(tmp_path, b'<osm><node id="1" lon="7" lat="50"/></osm>')


def test_los_angeles():
    scenario = import_scenario([shared_file("data/osm/los_angeles_downtown.osm")], "la")
    places = street_names(scenario.network)
    assert any("Alameda Street" in places[each.junction] for each in scenario.candidates())
    assert "12 kept" in scenario.notes[0]


@pytest.mark.parametrize(("metres_from_the_signal", "is_locked"), [(30, True), (100, False)])
def test_a_signal_near_a_level_crossing_is_locked(tmp_path, metres_from_the_signal, is_locked):
    places = [(0, 0), (0, -300), (0, 300), (-300, 0), (300, 0), (metres_from_the_signal, 0)]
    tags = {1: '<tag k="highway" v="traffic_signals"/>', 6: '<tag k="railway" v="level_crossing"/>'}
    nodes = (
        f'<node id="{n}" lon="{10 + x / 111_320}" lat="{y / 111_320}">{tags.get(n, "")}</node>'
        for n, (x, y) in enumerate(places, 1)
    )
    primary = '<tag k="highway" v="primary"/>'
    ways = (
        f'<way id="{n}">{"".join(f"<nd ref={ref!r}/>" for ref in own)}{primary}</way>'
        for n, own in enumerate(("213", "4165"), 1)
    )
    (path := tmp_path / "map.osm").write_text(f"<osm>{''.join([*nodes, *ways])}</osm>")
    left_alone = import_scenario([path], "map").built(retimable_signals).left_alone
    assert list(left_alone.values()) == ["tied to a railway"] * is_locked
