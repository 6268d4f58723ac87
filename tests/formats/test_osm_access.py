import pytest

from tests.formats.osm_maps import Built, crossroads, node, tags_of, way


@pytest.mark.parametrize(
    ("tags", "inbound", "outbound"),
    [
        *((f"access={value}", "", "") for value in ("no", "private", "destination", "permit")),
        ("vehicle=customers", "", ""),
        ("motor_vehicle=delivery;agricultural", "", ""),
        ("motorcar=no", "b", "b"),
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
        ("access=maybe", "c", "an unknown access value"),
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


@pytest.mark.parametrize("arrows", ["left|through|right", "left|through|through;right"])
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
