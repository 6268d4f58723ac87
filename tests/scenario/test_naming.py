"""Short names and labels of candidates."""

from hypothesis import given, settings
from hypothesis import strategies as st

from engine.api import load_scenario
from engine.importing.importer import import_scenario
from engine.network.elements import Junction, Network
from engine.network.places import short_junction_names
from engine.scenario.naming import candidate_labels
from tests import sumo_town, tntp_town
from tests.support import grid
from tests.synchro_town import imported, smalltown

LONG_ID = "cluster_" + "_".join(map(str, range(10**9, 10**9 + 14)))


def test_a_long_id_gets_a_short_name_that_bans_the_same(tmp_path):
    net = sumo_town.network().decode().replace('"X"', f'"{LONG_ID}"').replace(":X_", f":{LONG_ID}_")
    (tmp_path / "long.net.xml").write_text(net, encoding="utf-8")
    scenario = import_scenario([tmp_path / "long.net.xml"], "long")
    assert scenario.short_names[LONG_ID] == "J1"
    assert scenario.short_names[f"{LONG_ID}:EB"] == "J1:EB"
    for name, short_name in scenario.short_names.items():
        assert scenario.select(short_name) == scenario.select(name)
    assert load_scenario("long", ["demand.scale=2"]).short_names == scenario.short_names


def test_short_ids_stay():
    for scenario in (grid(), tntp_town.braess()):
        assert all(name == short for name, short in scenario.short_names.items())


@settings(max_examples=50)
@given(st.sets(st.text("J12,:x_", min_size=1, max_size=12) | st.sampled_from(["all", "none"])))
def test_junctions_names_are_short_distinct_and_safe_in_a_list(ids):
    network = Network.of((Junction(name, 0, 0) for name in ids), (), ())
    names = set(short_junction_names(network).values())
    assert len(names) == len(ids)
    assert all(len(n) <= 8 and n not in ("all", "none") and set(n).isdisjoint(",:") for n in names)


def test_labels_name_the_streets_and_the_turn(tmp_path):
    town = imported(smalltown(), tmp_path)
    labels = candidate_labels(town.network, town.select("1,1:NB,1:EW"))
    assert list(labels.values()) == [
        "Main St & Oak Ave",
        "Main St & Oak Ave, east-west lefts",
        "Main St & Oak Ave, northbound left",
    ]
