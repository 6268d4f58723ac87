import pytest

from tests.formats.osm_maps import SIGNAL, Built, crossroads, node, restriction, tags_of, way


@pytest.mark.parametrize(
    ("tags", "inbound", "outbound"),
    [
        *((f"access={value}", "", "") for value in ("no", "private", "destination", "permit")),
        ("vehicle=customers", "", ""),
        ("motor_vehicle=delivery;agricultural", "", ""),
        ("motorcar=no", "b", "b"),
        ("access:motor_vehicle=no, access:bus=yes", "b", "b"),
        ("motor_vehicle=no, bus=yes", "b", "b"),
        ("access=no, psv=designated", "b", "b"),
        ("access=psv", "b", "b"),
        ("highway=busway, access=yes", "b", "b"),
        ("access=no, motorcar=yes", "c", "c"),
        ("access=private, motor_vehicle=permissive", "c", "c"),
        ("hgv=no, psv=designated", "c", "c"),
        ("motor_vehicle:forward=no", "", "c"),
        ("vehicle:backward=no, bus:backward=yes", "c", "b"),
        ("access=no, access:forward=yes", "c", ""),
        ("motor_vehicle:conditional=no @ 24/7", "", ""),
        ("oneway=-1", "", "c"),
        ("oneway=yes, oneway:bicycle=no", "c", ""),
        ("oneway=yes, oneway:psv=no", "c", "b"),
        ("oneway:motor_vehicle=yes", "c", ""),
    ],
)
def test_access_tags(tmp_path, tags, inbound, outbound):
    built = Built(tmp_path, crossroads(north=tags))
    assert (built.lanes("12"), built.lanes("-12")) == (inbound, outbound)
    assert ("-12" in built.exits("11")) == (outbound == "c")
    assert not built.not_honoured


def test_lorries_are_kept_out(tmp_path):
    assert Built(tmp_path, crossroads(north="hgv=no")).exits("11", "truck") == {"-13", "-14"}


@pytest.mark.parametrize(
    ("tags", "lanes", "cause"),
    [
        ("motor_vehicle:conditional=no @ (07:00-09:00)", "c", "part-time access, lanes or speeds"),
        ("access=no, access:conditional=yes @ (Su)", "", "part-time access, lanes or speeds"),
        ("motorcar=no, hour_on=07:00, hour_off=09:00", "b", "part-time access, lanes or speeds"),
        ("access=maybe", "c", "an unknown access value"),
        ("oneway=yes;no", "c", "an unknown oneway value"),
        ("maxspeed=50;30", "c", "an unknown speed"),
        ("lanes=four", "c", "lane tags that do not add up"),
        ("lanes=3, lanes:bus=1", "cc", "lane tags that do not add up"),
        ("oneway=yes, lanes=2, bus:lanes=||designated", "cc", "lane tags that do not add up"),
        ("lanes=3, lanes:both_ways=1", "c", "a centre turn lane"),
        ("maxweight=7.5", "c", "a limit on size or weight"),
    ],
)
def test_what_is_not_honoured_is_counted(tmp_path, tags, lanes, cause):
    built = Built(tmp_path, crossroads(north=tags))
    assert (built.lanes("12"), built.not_honoured) == (lanes, [f"1 street with {cause}"])


@pytest.mark.parametrize(
    ("tags", "side", "forward", "backward"),
    [
        ("oneway=yes, lanes=3, bus:lanes=||designated", "right", "bcc", ""),
        ("oneway=yes, lanes=3, bus:lanes=designated||", "left", "bcc", ""),
        ("oneway=yes, lanes=3, psv:lanes=designated||, lanes:psv=1", "right", "ccb", ""),
        ("oneway=yes, lanes=3, access:lanes=yes|yes|no, bus:lanes=||yes", "right", "bcc", ""),
        ("oneway=yes, lanes=3, motor_vehicle=yes, access:lanes=|no|", "right", "c-c", ""),
        ("oneway=yes, lanes=3, hov:lanes=designated|yes|yes", "right", "ccb", ""),
        ("oneway=yes, lanes=2, bus:lanes=yes|yes", "right", "cc", ""),
        ("oneway=yes, lanes=2, vehicle:lanes=|no|, bicycle:lanes=|designated|", "right", "cc", ""),
        ("oneway=yes, lanes=3, lanes:bus=1", "right", "bcc", ""),
        ("oneway=yes, lanes=3, lanes:psv=2", "left", "bbc", ""),
        ("oneway=-1, lanes=2, lanes:bus=1", "right", "", "bc"),
        ("lanes=4, lanes:bus=2", "right", "bc", "bc"),
        ("lanes=3, lanes:forward=1, lanes:psv:backward=1", "right", "c", "bc"),
        ("lanes=3, bus:lanes:backward=|designated", "right", "c", "bc"),
        ("lanes=4, bus:lanes:backward=|designated", "right", "cc", "bc"),
        ("lanes=4, busway=lane", "right", "bc", "bc"),
        ("lanes=4, busway:right=lane", "right", "bc", "cc"),
        ("lanes=4, busway:right=lane", "left", "cc", "bc"),
        ("lanes=3, busway:left=lane", "right", "c", "bc"),
        ("busway:right=lane", "right", "bc", "c"),
        ("oneway=yes, lanes=3, busway:left=lane, lanes:bus=1", "right", "ccb", ""),
        ("oneway=yes, lanes=4, busway:left=lane, busway:right=lane", "right", "bcc", "b"),
        ("oneway=yes, lanes=3, busway=opposite_lane", "right", "cc", "b"),
        ("oneway=yes, lanes=3, oneway:bus=no, busway:left=lane", "right", "cc", "b"),
        ("oneway=yes, lanes=3, oneway:bus=no, lanes:bus:backward=1", "left", "cc", "b"),
    ],
)
def test_bus_lanes(tmp_path, tags, side, forward, backward):
    built = Built(tmp_path, crossroads(west=tags), side)
    assert (built.lanes("11"), built.lanes("-11")) == (forward, backward)
    assert not built.not_honoured
    if "c" in forward:
        assert built.exits("11") == {"-12", "-13", "-14"}


@pytest.mark.parametrize(("side", "lanes"), [("right", [2, 1, 0]), ("left", [0, 1, 2])])
def test_turn_arrows(tmp_path, side, lanes):
    arrows = "oneway=yes, lanes=3, turn:lanes=left|through|right"
    movements = Built(tmp_path, crossroads(west=arrows, east="lanes=6"), side).network.movements
    used = [
        {c.from_lane for c in movements["11", end].connections} for end in ("-12", "-13", "-14")
    ]
    assert used == [{lane} for lane in lanes]


@pytest.mark.parametrize(
    ("arrows", "side", "more", "lanes"),
    [
        ("left||", "right", "", {"-12": {2}, "-13": {0, 1}, "-14": {0}}),
        ("none|none|right", "right", "", {"-12": {2}, "-13": {1, 2}, "-14": {0}}),
        ("||right", "left", "", {"-12": {0}, "-13": {0, 1}, "-14": {2}}),
        ("left|left|through", "left", "", {"-12": {0, 1}, "-13": {2}}),
        ("left|through|through", "right", "", {"-12": {2}, "-13": {0, 1}}),
        (
            "|right|right",
            "right",
            restriction(11, 1, 12, "restriction=no_left_turn"),
            {"-13": {2}, "-14": {0, 1}},
        ),
    ],
    ids=range(6),
)
def test_a_lane_without_an_arrow_may_turn(tmp_path, arrows, side, more, lanes):
    west = f"oneway=yes, lanes=3, turn:lanes={arrows}"
    wide = dict.fromkeys(("north", "east", "south"), "lanes=4")
    built = Built(tmp_path, crossroads(more, west=west, **wide), side)
    movements = {end: built.network.movements["11", end] for end in built.exits("11")}
    assert {end: {c.from_lane for c in m.connections} for end, m in movements.items()} == lanes


@pytest.mark.parametrize(("side", "index"), [("right", "2"), ("left", "0")])
def test_a_solid_line_beside_the_leftmost_lane(tmp_path, side, index):
    west = "oneway=yes, lanes=3, change:lanes=not_right|yes|yes"
    net = Built(tmp_path, crossroads(west=west), side).net
    assert [e.get("index") for e in net.findall("edge[@id='11']/lane[@changeRight]")] == [index]


def test_speeds_and_an_odd_number_of_lanes(tmp_path):
    data = crossroads(
        west="maxspeed=25 MPH",
        north="maxspeed=32,5, maxspeed:type=DE:urban",
        east="maxspeed:hgv=20, lanes=3",
        south="maxspeed:type=DE:rural",
    )
    built = Built(tmp_path, data)
    lanes = (built.net.find(f"edge[@id='{link}']/lane") for link in range(11, 15))
    speeds_kmh = [float(lane.get("speed")) * 3.6 for lane in lanes]
    assert speeds_kmh == pytest.approx([40.2, 32.5, 50, 100], abs=0.1)
    assert "the speed of 2 " in built.notes
    assert "shared out by guess on 1" in built.notes
    assert not built.not_honoured


def test_controls_that_are_not_built_are_counted(tmp_path):
    """Along a street that goes on east, with a side street at a flashing light."""
    controls = {
        2: SIGNAL,
        3: SIGNAL | {"traffic_signals": "blinker"},
        4: {"railway": "level_crossing"},
        5: {"highway": "mini_roundabout"},
        6: {"highway": "stop"},
    }
    parts = [node(name, 200 * name, 0, tags) for name, tags in controls.items()]
    parts += [node(7, 600, 200), way(20, [13, *controls]), way(21, [3, 7])]
    built = Built(tmp_path, crossroads(*parts, west="red_turn:right=yes"))
    assert [each.get("id") for each in built.net.findall("tlLogic")] == ["1"]
    assert built.not_honoured == [
        "1 stop or give-way sign",
        "2 signals between junctions, flashing or not built",
        "1 permitted turn on red",
        "1 mini-roundabout",
        "1 level crossing",
    ]


@pytest.mark.parametrize(
    "arrows", ["left|through|right", "left|through|through;right", "left|through|"]
)
def test_cars_turn_across_a_bus_lane(tmp_path, arrows):
    tags = f"oneway=yes, lanes=3, turn:lanes={arrows}, bus:lanes=||designated"
    assert Built(tmp_path, crossroads(west=tags)).exits("11") == {"-12", "-13", "-14"}


@pytest.mark.parametrize(
    ("tags", "passing"),
    [
        ("barrier=bollard", set()),
        ("barrier=gate, access=private", set()),
        ("barrier=gate, locked=yes", set()),
        ("barrier=bus_trap", {"bus"}),
        ("barrier=bollard, psv=yes", {"bus"}),
        ("barrier=bollard, motor_vehicle=yes", {"bus", "passenger"}),
        ("barrier=gate", {"bus", "passenger"}),
        ("barrier=toll_booth", {"bus", "passenger"}),
    ],
)
def test_barriers(tmp_path, tags, passing):
    """On a street from the end of the north arm to that of the east arm."""
    parts = node(2, 200, 200, tags_of(tags)), way(20, [12, 2, 13])
    built = Built(tmp_path, crossroads(*parts))

    def gets_round(vehicle):
        links = ["-12"]
        for link in links:
            onward = built.exits(link, vehicle) - {*links}
            links += onward if built.network.links[link].to_junction != "1" else []
        ends = (built.network.links[link] for link in links)
        return any(end.to_junction == "1" and end.shape[-2][0] > 250 for end in ends)

    assert {vehicle for vehicle in ("bus", "passenger") if gets_round(vehicle)} == passing
    assert sum(link.length_m for link in built.network.links.values()) > 2_250  # both sides stay
