import re

import pytest

from engine.errors import InputError
from tests.gmns_town import CROSS, CROSS_TIMING, CROSS_TURNS, import_cross


@pytest.fixture
def cross(tmp_path):
    return lambda name="cross", **changed: import_cross(tmp_path / name, **changed)


def with_west_arm(directed):
    return (
        CROSS["link"].replace("CW,C,W,true,300,50,1\n", "").replace("W,C,true", f"W,C,{directed}")
    )


@pytest.mark.parametrize(
    ("word", "links"),
    [("0.0", 8), ("FALSCH", 8), ("Faux", 8), ("ЛОЖЬ", 8), ("1.0", 7), ("WAHR", 7), ("-1", 7)],
)
def test_booleans(cross, word, links):
    assert len(cross(link=with_west_arm(word), movement=None).network.links) == links


@pytest.mark.parametrize("word", ["maybe", "0.1", "2"])
def test_what_is_neither_true_nor_false_is_refused(cross, word):
    with pytest.raises(InputError, match=f"line 2: directed is '{word}'"):
        cross(link=with_west_arm(word))


def test_ids_that_pandas_wrote_as_decimals_are_the_same_ids(cross):
    tables = CROSS | CROSS_TIMING
    tables["segment"] = (
        "segment_id,link_id,ref_node_id,start_lr,end_lr,l_lanes_added\n1,WC,C,0,60,1\n"
    )
    digits = str.maketrans("CWENS", "12345")
    tables = {
        name: re.sub(r"\b[CWENS]{1,2}\b", lambda found: found[0].translate(digits), text)
        for name, text in tables.items()
        if text
    }
    clean = cross("clean", **tables)
    assert (clean.network.links["21"].length_m, clean.caveats) == (60, [])
    for name, text in tables.items():
        scenario = cross(name, **tables | {name: re.sub(r"\b\d+\b", r"\g<0>.0", text)})
        assert (scenario.network, scenario.demand.trips(1)) == (
            clean.network,
            clean.demand.trips(1),
        )


def test_dropped_movements_are_named(cross):
    movement = CROSS["movement"].replace("ctrl_type", "allowed_uses")
    movement = movement.replace("CN,left,", "CN,left,bus") + "a,C,WC,XX\nb,C,WC,EC\n"
    scenario = cross(movement=movement)
    assert ("WC", "CN") not in scenario.network.movements
    assert "Movements not for cars, left out: 1 (WN)." in scenario.notes
    assert list(scenario.settings.network.not_honoured) == [
        "1 movement with a link that is not in the link table (a)",
        "1 movement whose links do not meet at the node (b)",
    ]


def test_an_approach_whose_turns_are_all_for_buses_is_not_opened_to_cars(cross):
    movement = re.sub(r"(,WC,.*)", r"\1bus", CROSS["movement"].replace("ctrl_type", "allowed_uses"))
    assert not [turn for turn in cross(movement=movement).network.movements if turn[0] == "WC"]


def test_a_movement_table_of_which_nothing_fits_is_refused(cross):
    movement = "ib_link_id,ob_link_id\n" + "".join(f"{a},{b}\n" for a, b in CROSS_TURNS)
    with pytest.raises(InputError, match=r"movement\.csv: none of .* Line 2, from link 'W' to 'N'"):
        cross(movement=movement)


def test_what_shapes_traffic_and_is_not_simulated_is_counted(cross):
    scenario = cross(
        movement=CROSS["movement"].replace("ctrl_type", "penalty").replace("left,", "left,12"),
        movement_tod="mvmt_tod_id,mvmt_id,time_day,allowed_uses\n1,WN,01111100_0700_0900,bus\n",
    )
    assert list(scenario.settings.network.not_honoured) == [
        "4 movements with a turn penalty",
        "1 change by time of day, in movement_tod",
    ]


@pytest.mark.parametrize(("miles", "length_m"), [("0.5", 805), ("0.4", 644), ("0.06", 97)])
def test_stated_lengths_hold_against_the_coordinates(cross, miles, length_m):
    link = CROSS["link"].replace("300", miles).replace(f"S,true,{miles}", "S,true,")
    scenario = cross(link=link, config="long_length,speed,crs\nmile,mph,32618\n")
    assert scenario.network.links["WC"].length_m == pytest.approx(length_m, abs=12)
    assert any("coordinates disagree" in note for note in scenario.notes)


@pytest.mark.parametrize(
    "name", ["settings", "measurement", "link_performance_ue", "od_accessibility", "demand_period"]
)
def test_the_other_files_of_gmns_programs_are_no_demand(cross, name):
    scenario = cross(**{name: "from_node_id,to_node_id,volume\nW,E,900\n"})
    assert scenario.demand.mean_trip_count == 20
    assert f"Files not used: {name}.csv." in scenario.notes
