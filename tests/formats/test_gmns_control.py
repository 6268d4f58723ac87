from xml.etree.ElementTree import parse

import pytest

from engine.errors import InputError
from engine.formats.sumo.crossings import read_conflicts
from engine.importing.options import ImportOptions
from engine.network.fixed_time import as_fixed_time
from engine.sumo.building.network_writer import rebuild_net
from tests.gmns_town import (
    CROSS,
    CROSS_TIMING,
    CROSS_TURNS,
    built_net,
    cross_movements,
    cross_nodes,
    import_cross,
    run_stock_sumo,
)

COORDINATION = "timing_plan_id,controller_id,coord_phase,coord_ref_to,offset\n1,1,{},{},10\n"


@pytest.fixture
def cross(tmp_path):
    return lambda name="cross", **changed: import_cross(tmp_path / name, **changed)


def connection(net, movement):
    return net.find(f"connection[@from='{movement[0]}C'][@to='C{movement[1]}']")


def states(net, movements="WE EW NS SN"):
    """M has the right of way, m gives way, s stops, and w stops in turn with all others."""
    return "".join(connection(net, each).get("state") for each in movements.split())


def gives_way(net, movement, other):
    one, two = ((f"{name[0]}C", f"C{name[1]}", 0, 0) for name in (movement, other))
    return two in read_conflicts(net).yields_to[one]


def letters(net, movement):
    index = int(connection(net, movement).get("linkIndex"))
    return "".join(phase.get("state")[index] for phase in net.iter("phase"))


@pytest.mark.parametrize(
    ("node", "controls", "expected"),
    [
        ("stop", {"W": "no_control", "E": "no_control", "N": "stop", "S": "stop"}, "MMss"),
        ("stop", {"W": "stop", "E": "stop", "N": "no_control", "S": "no_control"}, "ssMM"),
        ("", {"W": "stop_2_way", "E": "Stop sign"}, "ssMM"),
        ("stop", {"N": "none", "S": "none"}, "ssMM"),
        ("yield", {"W": "yield", "E": "yield"}, "mmMM"),
        ("", {"W": "yield", "E": "stop"}, "msMM"),
        ("", dict.fromkeys("WENS", "stop"), "wwww"),
        ("", dict.fromkeys("WENS", "stop_4_way"), "wwww"),
        ("4_stop", {}, "wwww"),
        ("All-way stop", {}, "wwww"),
    ],
)
def test_signs_stand_where_the_tables_say(cross, node, controls, expected):
    net = built_net(cross(node=cross_nodes(node), movement=cross_movements(**controls)))
    assert states(net) == states(rebuild_net(net)) == expected


def test_a_link_can_state_the_sign_at_its_end(cross):
    link = CROSS["link"].replace("lanes", "lanes,ctrl_type")
    for start in "WE":
        link = link.replace(f"{start},C,true,300,50,1", f"{start},C,true,300,50,1,stop")
    assert states(built_net(cross(node=cross_nodes(""), link=link, movement=None))) == "ssMM"


def test_one_movement_can_differ_from_its_approach(cross):
    movement = cross_movements(N="stop", S="stop", NW="yield", WS="yield")
    net = built_net(cross(node=cross_nodes("stop"), movement=movement))
    assert states(net, "NS NW WS WE") == "smmM"
    for each in (net, rebuild_net(net)):
        assert gives_way(each, "WS", "ES")
        assert not gives_way(each, "ES", "WS")


def test_in_stock_sumo_only_the_side_with_the_sign_stops(cross, tmp_path):
    net = built_net(cross(node=cross_nodes("stop"), movement=cross_movements(W="stop", E="stop")))
    routes = (
        '<trip id="WE" from="WC" to="CE" depart="0"/><trip id="NS" from="NC" to="CS" depart="20"/>'
    )
    cars = [car for step in run_stock_sumo(net, tmp_path, routes, 70) for car in step]
    assert {c["id"] for c in cars if float(c["speed"]) < 0.2 and float(c["pos"]) > 200} == {"WE"}


def test_a_stop_with_no_side_is_said_to_be_guessed(cross):
    scenario = cross(node=cross_nodes("stop"))
    assert "Stop or yield junctions whose main road is guessed: 1 (C)." in scenario.notes


@pytest.mark.parametrize("word", ["1", "1.0", "TRUE", "Signalized", "traffic_signals", "actuated"])
def test_a_signal_by_any_name(cross, word):
    assert list(cross(node=cross_nodes(word)).network.signals) == ["C"]


def test_other_words_for_control_are_named(cross):
    assert not cross("none", node=cross_nodes("0.0")).network.signals
    lost = cross(node=cross_nodes("roundabout")).settings.network.not_honoured
    assert list(lost) == ["1 node with the ctrl_type 'roundabout'"]
    with pytest.raises(InputError, match=r"node\.csv, line 2: ctrl_type is 4"):
        cross("four", node=cross_nodes("4"))


@pytest.mark.parametrize(
    ("phase", "moment", "movement", "letter"),
    [
        ("2", "begin_of_green", "WE", "G"),
        ("2", "begin_of_yellow", "WE", "y"),
        ("2.0", "begin_of_red", "WE", "r"),
        ("4", "", "NS", "G"),
        ("4", "End of green", "NS", "y"),
    ],
)
def test_in_stock_sumo_the_offset_marks_its_moment(
    cross, tmp_path, phase, moment, movement, letter
):
    net = built_net(cross(**CROSS_TIMING, signal_coordination=COORDINATION.format(phase, moment)))
    run_stock_sumo(net, tmp_path, "", 12, '<timedEvent type="SaveTLSStates" dest="shown.xml"/>')
    index = int(connection(net, movement).get("linkIndex"))
    shown = [each.get("state")[index] for each in parse(tmp_path / "shown.xml").getroot()]
    assert shown[9] != shown[10] == letter


@pytest.mark.parametrize(
    ("phase", "moment", "message"),
    [("6", "", "coord_phase '6' is no phase"), ("2", "noon", "coord_ref_to is 'noon'")],
)
def test_an_offset_from_nowhere_is_refused(cross, phase, moment, message):
    with pytest.raises(InputError, match=f"line 2: (the )?{message}"):
        cross(**CROSS_TIMING, signal_coordination=COORDINATION.format(phase, moment))


@pytest.mark.parametrize("timing", [CROSS_TIMING, {}], ids=["timed", "guessed"])
def test_turns_on_red_stop_and_give_way(cross, timing):
    net = built_net(cross(movement=cross_movements(W="signal_with_RTOR", E="signal"), **timing))
    for each in (net, rebuild_net(net)):
        assert set(letters(each, "WS")) == set("Gys")
        assert "s" not in "".join(letters(each, name) for name in CROSS_TURNS if name != "WS")
        assert gives_way(each, "WS", "NS")


def test_on_the_left_it_is_the_left_turn_that_goes_on_red(cross):
    options = ImportOptions(is_left_hand=True)
    net = built_net(cross(node=cross_nodes("signal_with_RTOR"), options=options))
    assert ("s" in letters(net, "WN"), "s" in letters(net, "WS")) == (True, False)


@pytest.mark.parametrize(("control", "turns"), [("signal_with_RTOR", True), ("signal", False)])
def test_in_stock_sumo_cars_turn_on_red_between_others(cross, tmp_path, control, turns):
    net = built_net(cross(movement=cross_movements(NW=control), **CROSS_TIMING))
    routes = '<flow id="main" from="EC" to="CW" begin="0" period="2" number="6"/>'
    routes += '<trip id="turn" from="NC" to="CW" depart="0"/>'
    last = run_stock_sumo(rebuild_net(net), tmp_path, routes, 50)[-1]
    assert [car["lane"] for car in last if car["id"] == "turn"] == ["CW_0" if turns else "NC_0"]


def test_phases_with_no_places_take_the_standard_dual_ring(cross):
    numbers = {"W": 2, "E": 6, "N": 4, "S": 8}
    scenario = cross(
        signal_timing_phase="timing_phase_id,timing_plan_id,signal_phase_num,min_green,clearance\n"
        + "".join(f"{n},1,{n},20,4\n" for n in numbers.values()),
        signal_phase_mvmt="timing_phase_id,mvmt_id\n"
        + "".join(f"{numbers[name[0]]},{name}\n" for name in CROSS_TURNS),
    )
    assert [phase.duration_s for phase in as_fixed_time(scenario.network.signals["C"]).phases] == [
        20,
        4,
        20,
        4,
    ]


def test_a_phase_for_walking_keeps_its_time(cross):
    phases = CROSS_TIMING["signal_timing_phase"].replace("2,50", "2,30") + "9,1,9,17,3,1,3,1\n"
    signal = as_fixed_time(
        cross(**CROSS_TIMING | {"signal_timing_phase": phases}).network.signals["C"]
    )
    assert [phase.duration_s for phase in signal.phases] == [30, 4, 1, 30, 4, 21]


def test_the_green_windows_of_signal4gmns(cross):
    windows = {name: "0,35" if name[0] in "WE" else "35,57" for name in CROSS_TURNS}
    windows |= {"SE": "0,60", "gone": "0,9"}
    scenario = cross(
        signal_timing_phase="mvmt_id,timing_phase_id,timing_plan_id,start_green_time,"
        "end_green_time,cycle_length\n" + "".join(f"{m},1,0,{w},60\n" for m, w in windows.items()),
        signal_phase_mvmt="stage_no,timing_plan_id,mvmt_id,protection\n1,0,WS,permissive\n",
    )
    phases, net = as_fixed_time(scenario.network.signals["C"]).phases, built_net(scenario)
    assert [phase.duration_s for phase in phases] == [31, 4, 18, 4, 3]
    assert [letters(net, name) for name in ("WE", "WS", "NE")] == ["Gyrrr", "gyrrr", "rrgyr"]
    assert set(letters(net, "SE").lower()) == {"g"}
    assert list(scenario.settings.network.not_honoured) == [
        "1 green window of an unknown movement (gone)"
    ]


def test_an_actuated_plan_and_its_phase_for_walking(cross):
    scenario = cross(
        signal_timing_phase="timing_phase_id,timing_plan_id,min_green,extension,clearance,"
        "walk_time,ped_clearance\n2,1,20,3,4\n4,1,10,,4\n9,1,,,0,7,12\n",
        signal_phase_mvmt=CROSS_TIMING["signal_phase_mvmt"] + "9,,protected\n",
    )
    phases = as_fixed_time(scenario.network.signals["C"]).phases
    assert [phase.duration_s for phase in phases] == [23, 4, 10, 4, 19]
    controller = scenario.network.signals["C"]
    assert (controller.mode, controller.phases[0].min_green_s) == ("actuated", 20)
    assert (controller.phases[2].walk_s, controller.phases[2].pedestrian_clearance_s) == (7, 12)


def test_movements_with_no_phases_are_refused(cross):
    with pytest.raises(InputError, match="line 2: timing_phase_id is missing"):
        cross(**CROSS_TIMING | {"signal_phase_mvmt": "mvmt_id,protection\nWE,protected\n"})


@pytest.mark.parametrize(
    ("control", "row"), [("signal_with_RTOR", ""), ("", "4,WS,rtor\n9,WS,rtor\n")]
)
def test_a_turn_on_red_gives_way_to_a_protected_left_turn(cross, control, row):
    timing = CROSS_TIMING | {
        "signal_timing_phase": CROSS_TIMING["signal_timing_phase"] + "9,1,9,10,4,1,3,1\n",
        "signal_phase_mvmt": CROSS_TIMING["signal_phase_mvmt"] + "9,ES,protected\n" + row,
    }
    net = built_net(cross(movement=cross_movements(WS=control), **timing))
    for each in (net, rebuild_net(net)):
        assert ("s", "G") in zip(letters(each, "WS"), letters(each, "ES"), strict=True)
        assert gives_way(each, "WS", "ES")
        assert gives_way(each, "WS", "NS")
        assert gives_way(each, "ES", "WS"), "when the left turn is only permitted"


@pytest.mark.parametrize("timing", [CROSS_TIMING, {}], ids=["timed", "guessed"])
def test_a_slip_lane_at_a_signal_keeps_its_sign(cross, timing):
    tables = {name: text.replace("2,WS,protected\n", "") for name, text in timing.items()}
    net = built_net(cross(movement=cross_movements(WS="yield"), **tables))
    assert set(letters(net, "WS")) == {"g"}
    assert gives_way(net, "WS", "NS")
