import pytest

from engine.api import evaluate
from engine.errors import InputError
from engine.importing.importer import import_scenario
from engine.importing.options import ImportOptions
from engine.network.link_pieces import first_piece, link_zone
from tests.gmns_town import CROSS, CROSS_TIMING, built_net, import_cross, run_stock_sumo
from tests.support import shared_file

SEGMENT = "segment_id,link_id,ref_node_id,start_lr,end_lr,lanes,l_lanes_added,r_lanes_added\n"
POCKET = SEGMENT + "1,WC,C,0,60,2,1,0\n"


@pytest.fixture
def cross(tmp_path):
    return lambda name="cross", **changed: import_cross(tmp_path / name, **changed)


def pieces(scenario, link="WC"):
    """Lanes and lengths, from the stop line back. Junctions shorten the last of them."""
    own = [each for name, each in scenario.network.links.items() if name.split("~")[0] == link]
    return [len(each.lanes) for each in own], [round(each.length_m) for each in own[:-1]]


def lanes_from_the_west(scenario):
    """Of the left, through and right movements, counted from the kerb."""
    movements = (scenario.network.movements["WC", end] for end in ("CN", "CE", "CS"))
    return [sorted(path.from_lane for path in each.connections) for each in movements]


def with_lanes(left, through, right):
    text = CROSS["movement"].replace("ctrl_type", "start_ib_lane")
    for end, lane in (("CN,left,", left), ("CE,thru,", through), ("CS,right,", right)):
        text = text.replace(f"WC,{end}", f"WC,{end}{lane}")
    return text


@pytest.mark.parametrize(
    "changed",
    [
        {"segment": POCKET},
        {"segment": SEGMENT + "1,WC,W,240,300,,1,\n"},
        {"segment": SEGMENT + "1,WC,,232,292,,1,\n"},
        {"segment": SEGMENT + "1,WC,C,60,0,2,,\n"},
        {"segment": POCKET, "movement": None},
        {"segment": POCKET, "movement": with_lanes(-1, 1, 1)},
        {"segment": POCKET, "movement": with_lanes(1, 2, 2)},
        {"segment": POCKET, "lane": "link_id,lane_num\nWC,-1\nWC,1\n"},
        {"segment": SEGMENT + "1,WC,C,0,60\n", "segment_lane": "segment_id,lane_num\n1.0,-1.0\n"},
        {"segment": POCKET.replace("60", "197"), "config": "short_length,crs\nft,32618\n"},
    ],
    ids=[
        *("from the junction", "from the start", "to the stop line", "only a total"),
        *("no movements", "lane -1", "lanes from 1", "in the lane table", "segment_lane", "feet"),
    ],
)
def test_a_left_pocket_keeps_its_length(cross, changed):
    scenario = cross(**changed)
    assert pieces(scenario) == ([2, 1], [60])
    assert lanes_from_the_west(scenario) == [[1], [0], [0]]


def test_pockets_on_both_sides_have_their_own_lengths(cross):
    scenario = cross(segment=SEGMENT + "1,WC,C,0,90,,2,0\n2,WC,C,0,40,,0,1\n")
    assert pieces(scenario) == ([4, 3, 1], [40, 50])
    assert lanes_from_the_west(scenario) == [[2, 3], [1], [0]]


def test_a_right_pocket_whose_number_leaves_a_gap_is_one_lane(cross):
    scenario = cross(
        segment=SEGMENT + "1,WC,C,0,60,2,0,1\n",
        segment_lane="segment_id,lane_num\n1,3\n",
        movement=with_lanes(0, 1, 2),
    )
    assert (pieces(scenario), lanes_from_the_west(scenario)) == (([2, 1], [60]), [[1], [1], [0]])


def test_on_the_left_the_right_pocket_is_away_from_the_kerb(cross):
    scenario = cross(
        segment=SEGMENT + "1,WC,C,0,60,2,0,1\n", options=ImportOptions(is_left_hand=True)
    )
    assert lanes_from_the_west(scenario) == [[0], [0], [1]]


@pytest.mark.parametrize(
    "changed",
    [
        {"segment": SEGMENT + "1,WC,C,0,100,1,0,-1\n"},
        {
            "segment": SEGMENT + "1,WC,C,0,100\n",
            "lane": "lane_id,link_id,lane_num\n7,WC,1\n8,WC,2\n",
            "segment_lane": "segment_id,lane_num,parent_lane_id\n1,0,8.0\n",
        },
    ],
)
def test_a_lane_ends_where_it_is_dropped(cross, changed):
    link = CROSS["link"].replace("W,C,true,300,50,1", "W,C,true,300,50,2")
    assert pieces(cross(link=link, **changed)) == ([1, 2], [100])


def test_an_undirected_link_has_each_pocket_before_its_own_junction(cross):
    link = CROSS["link"].replace("WC,W,C,true,300,50,1\n", "").replace("C,W,true", "C,W,false")
    scenario = cross(link=link, movement=None, segment=SEGMENT + "1,CW,C,0,60,2,1,0\n")
    assert (pieces(scenario, "-CW"), pieces(scenario, "CW")) == (([2, 1], [60]), ([1], []))


def test_a_cut_link_is_as_long_as_before_and_trips_start_at_its_start(cross):
    whole, cut = cross("whole"), cross(segment=POCKET)
    assert cut.plan("C").bans == whole.plan("C").bans
    assert first_piece(cut.network, "WC").from_junction == "W"
    assert link_zone(cut.network, "WC").entry_links == ("WC~1",)
    before, after = (evaluate(each, each.plan([]))[1] for each in (whole, cut))
    assert after.unfinished == 0
    assert after.total_distance_m / after.trips == pytest.approx(
        before.total_distance_m / before.trips, abs=4
    )


@pytest.mark.parametrize(("turners", "passes"), [(7, True), (10, False)])
def test_in_stock_sumo_a_full_pocket_blocks_the_through_lane(cross, tmp_path, turners, passes):
    """60 m hold eight cars. The left turn has red throughout, and the through lane green."""
    phases = CROSS_TIMING["signal_timing_phase"].replace("2,1,2,50", "2,1,2,150")
    timing = CROSS_TIMING | {
        "signal_timing_plan": "timing_plan_id\n1\n",
        "signal_timing_phase": phases,
        "signal_phase_mvmt": CROSS_TIMING["signal_phase_mvmt"].replace("2,WN", "4,WN"),
    }
    routes = f'<flow id="left" from="WC~1" to="CN" begin="0" period="3" number="{turners}"/>'
    routes += '<trip id="through" from="WC~1" to="CE" depart="40"/>'
    steps = run_stock_sumo(built_net(cross(segment=POCKET, **timing)), tmp_path, routes, 140)
    assert any(car["lane"] == "CE_0" for step in steps for car in step) == passes
    assert sum(car["lane"] == "WC_1" for car in steps[-1]) == min(turners, 8)


def test_a_pocket_with_no_length_runs_the_whole_link_and_says_so(cross):
    scenario = cross(movement=with_lanes(-1, 1, 1))
    assert pieces(scenario) == ([2], [])
    assert any("whole length: 1 (WC)" in note for note in scenario.notes)


def test_segments_that_cannot_be_placed_are_named(cross):
    scenario = cross(segment=SEGMENT + "far,WC,W,400,460,2,1\nlost,XY,C,0,60,2,1\n")
    assert list(scenario.settings.network.not_honoured) == [
        "1 segment of an unknown link (line 3)",
        "1 segment with no length inside the link (far)",
    ]
    with pytest.raises(InputError, match="line 2: the ref_node_id 'N' is no end of the link 'WC'"):
        cross("wrong", segment=POCKET.replace("WC,C", "WC,N"))


def test_arlington_s_pockets():
    scenario = import_scenario([shared_file("data/gmns/Arlington_Signals")], "arlington")
    assert pieces(scenario, "31") == ([4, 3, 2], [58, 12]), "190 ft, and 40 ft more on the left"
