import re

import pytest

from engine.errors import InputError
from engine.importing.importer import import_scenario
from tests.gmns_town import CROSS, CROSS_TIMING, CROSS_TURNS, cross_nodes, import_cross, write
from tests.workbooks import xlsx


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


def with_column(table, name, **cells):
    """Cells are by the row's id."""
    header, *rows = table.splitlines()
    lines = (f'{row},"{cells.get(row.partition(",")[0], "")}"\n' for row in rows)
    return f"{header},{name}\n" + "".join(lines)


def test_the_finer_networks_of_osm2gmns_are_passed_over(cross, tmp_path):
    (tmp_path / "cross").mkdir()
    for name in ("mesonet", "micronet"):
        write(tmp_path / "cross" / name, **CROSS | {"link": with_west_arm("true"), "demand": None})
    assert len(cross().network.links) == 8
    assert len(import_scenario([tmp_path / "cross" / "mesonet"], "meso").network.links) == 7


def test_path4gmns_s_controls_and_zones(cross):
    scenario = cross(
        node=CROSS["node"].replace("ctrl_type,zone_id", "control_type,name"),
        zone="zone_id,bin_index,activity_nodes,x_coord,y_coord\nW,0,E; S,1,1\nN,0,W,2,2\n",
        demand="o_zone_id,d_zone_id,volume\nW,N,12\n",
    )
    (stream,) = scenario.demand.streams
    assert set(stream.itinerary.origin.entry_links) == {"EC", "SC"}
    assert list(scenario.network.signals) == ["C"]


def test_a_node_with_its_zone_s_id_by_chance_is_not_its_only_node(cross):
    node = cross_nodes("signal").replace(",,S\n", ",,W\n").replace(",,N\n", ",,a\n")
    scenario = cross(node=node.replace(",,E\n", ",,b\n"), demand="from,to,trips\nW,a,12\n")
    assert set(scenario.demand.streams[0].itinerary.origin.entry_links) == {"WC", "SC"}


def test_uses_as_people_list_them(cross):
    uses = {"WC": "['auto']", "EC": "auto bike", "NC": "Motor vehicles", "CN": "cars"}
    scenario = cross(
        link=with_column(CROSS["link"], "allowed_uses", **uses, SC="no cars", CS="Rad")
    )
    assert set(scenario.network.links) == {*uses, "CW", "CE"}
    assert "These allowed_uses are taken to bar cars: 'Rad', 'no cars'." in scenario.notes


def test_shapes_are_read_or_named(cross):
    shapes = {
        "WC": '{""coordinates"": [[499700, 4400000], [499850, 4400060], [500000, 4400000]]}',
        "EC": "LINESTRING Z (5.003e5 4.4e6 9, 5.0015e5 4.40006e6 9, 5e5 4.4e6 9)",
        "NC": "LINESTRING (-75.0 39.752, -75.001 39.751, -75.0 39.75)",
        "SC": "0102000000020000",
    }
    scenario = cross(link=with_column(CROSS["link"], "geometry", **shapes))
    assert [len(scenario.network.links[link].shape) for link in shapes] == [3, 3, 2, 2]
    assert [note for note in scenario.notes if "geometry" in note] == [
        "Links whose geometry lies away from their nodes, drawn straight: 1.",
        "Links whose geometry is neither WKT nor GeoJSON, drawn straight: 1.",
    ]


@pytest.mark.parametrize(
    "change", [("free_speed", "Free speed (mph)"), ("lanes\n", "lanes\n,,,,[m],mph,-\n")]
)
def test_a_unit_in_the_header_holds_or_is_refused(cross, change):
    link = CROSS["link"].replace(*change)
    assert cross(link=link, config=None).network.links["WC"].speed_mps == pytest.approx(22.35)
    with pytest.raises(InputError, match=r"speed is km/h, but the heading .* says mph"):
        cross("clash", link=link)


def test_a_heading_that_stands_twice_must_not_disagree(cross):
    assert len(cross(link=with_column(CROSS["link"], "lanes", WC=1)).network.links) == 8
    with pytest.raises(InputError, match="line 2: lanes is ambiguous: two columns"):
        cross("clash", link=with_column(CROSS["link"], "Lanes", WC=3))


def test_a_street_called_total_is_no_total(cross):
    header, *rows = CROSS["link"].splitlines()
    link = f"name,{header}\n" + "".join(f"Total,{row}\n" for row in rows) + "Total,,,,,2400\n"
    assert len(cross(link=link).network.links) == 8


def test_a_table_is_found_among_the_sheets_of_a_workbook(cross, tmp_path):
    rows = [line.split(",") for line in CROSS["link"].splitlines()]
    for name, first in (("cross", [["Read me"]]), ("clash", rows[:-1])):
        (tmp_path / name).mkdir()
        (tmp_path / name / "link.xlsx").write_bytes(xlsx(first=first, second=rows))
    assert len(cross(link=None).network.links) == 8
    with pytest.raises(InputError, match="ambiguous which sheet is meant: first, second"):
        cross("clash", link=None)


def test_a_blank_count_or_length_is_noted(cross):
    link = CROSS["link"].replace("W,C,true,300", "W,C,true,")
    scenario = cross(link=link, demand="o_zone_id,d_zone_id,volume\nW,N,12\nE,W,\n")
    assert scenario.demand.mean_trip_count == 12
    assert "demand.csv: 1 row with no number, taken as 0." in scenario.notes
    assert "Links with no length, given that of their shape: 1." in scenario.notes


def test_what_is_empty_or_unknown_is_noted(cross):
    scenario = cross(
        **CROSS_TIMING,
        segment="",
        movement=CROSS["movement"].replace("left", "links"),
        signal_coordination="timing_plan_id,coord_phase,offset\n1,2,10\n",
    )
    assert {
        "Tables with no rows: 1 (segment).",
        "Movements of the type 'links', classed by their angle: 4.",
        "Offsets with no coord_ref_to, taken to the start of green: 1 (1).",
    } <= set(scenario.notes)
