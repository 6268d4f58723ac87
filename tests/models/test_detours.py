"""A plan gets credit only for what it changes."""

import re
import subprocess
from functools import cache
from itertools import pairwise
from xml.etree.ElementTree import fromstring, tostring

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.api import evaluate
from engine.errors import InputError
from engine.models.edited_network import apply_plan
from engine.models.sumo.inputs import ROUTES_OUTPUT, simulation_files
from engine.network.elements import CAR, MovementId
from engine.scenario.plan import Plan
from engine.scratch import scratch_folder
from engine.sumo.building.network_writer import rebuild_net
from engine.sumo.programs import program_path, run_program
from tests.support import scenario_from


@cache
def network(*options):
    """A 4 by 4 grid of signals, whose columns are A to D and whose rows are 0 to 3."""
    with scratch_folder() as folder:
        command = [program_path("netgenerate"), "--grid", "--grid.number", "4", "-o", "n.xml"]
        command += ["--grid.length", "150", "--no-turnarounds", "-j", "traffic_light", *options]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return (folder / "n.xml").read_bytes()


def town(routes, options=(), net=None, additional="", **tables):
    document = {
        "network": {"kind": "sumo", "file": "n.xml", "as_given": True},
        "demand": {"kind": "files", "files": ["r.xml"], "begin_s": 7},
        "routing": {"rerouting_share": 0},
    }
    files = {"n.xml": net or network(*options), "r.xml": f"<routes>{routes}</routes>".encode()}
    if additional:
        document["network"]["additional_files"] = ["a.xml"]
        files["a.xml"] = f"<additional>{additional}</additional>".encode()
    return scenario_from(document | tables, files)


def evaluate_once(scenario, plan, seed, model):
    return evaluate(scenario, plan, seeds=[seed], model=model)[seed]


def links(junctions):
    return tuple(a + b for a, b in pairwise(junctions.split()))


def flow(name, junctions):
    route = f'<route edges="{" ".join(links(junctions))}"/>'
    return f'<flow id="{name}" begin="10" end="100" period="9">{route}</flow>'


ROUNDABOUT = "A0 B0 C0 D0 D1 C1 B1 B2 B3 A3"  # it turns left at D0, D1 and B3


@pytest.mark.parametrize("model", ["sumo", "queue"])
def test_a_route_that_is_open_is_kept_and_one_that_is_closed_is_not_straightened(model):
    scenario = town(flow("f", ROUNDABOUT))
    free, open_, closed = (
        evaluate_once(scenario, scenario.plan(bans), 1, model) for bans in ("none", "C2", "D1:NB")
    )
    assert free.total_distance_m == pytest.approx(10 * 9 * 150, rel=0.05)
    assert open_.total_travel_time_s == free.total_travel_time_s
    assert (closed.banned_turn_uses, closed.unfinished) == (0, 0)
    assert closed.total_distance_m >= 0.98 * free.total_distance_m


def test_a_detour_leaves_the_route_near_the_ban_and_rejoins_it():
    scenario = town(flow("f", route := "A0 A1 B1 C1 C2 C3 D3"))
    detour = apply_plan(scenario, scenario.plan("C1:EB")).detoured(links(route), CAR)
    assert detour == links("A0 A1 B1 B2 C2 C3 D3")


def test_routes_can_be_chosen_afresh():
    scenario = town(flow("f", ROUNDABOUT), routing={"choose_afresh": True, "rerouting_share": 0})
    for model in ("sumo", "queue"):
        distance_m = evaluate_once(scenario, Plan(), 1, model).total_distance_m
        assert distance_m == pytest.approx(10 * 5 * 150, rel=0.05)


def test_exempt_buses_keep_a_named_route_that_cars_must_leave():
    named = f'<vType id="bus" vClass="bus"/><route id="r" edges="{" ".join(links("A1 B1 B2"))}"/>'
    vehicles = (
        '<vehicle id="b" type="bus" depart="9" route="r"/><vehicle id="c" depart="30" route="r"/>'
    )
    scenario = town(named + vehicles, bans={"exempt_buses": True})
    turn = list(scenario.network.movements).index(links("A1 B1 B2"))
    for model in ("sumo", "queue"):
        outcome = evaluate_once(scenario, scenario.plan("B1:EB"), 1, model)
        assert (outcome.details.movement_vehicles[turn], outcome.unfinished) == (1, 0)


STAIRS = "A0 A1 B1 C1 C2 C3 D3"  # C1:EB closes it, and the usual detour is over B1B2


def route(junctions, attributes=""):
    return f'<route id="r" edges="{" ".join(links(junctions))}" {attributes}/>'


def vehicle(attributes='route="r"', inside=""):
    return f'<vehicle id="v" depart="10" {attributes}>{inside}</vehicle>'


def rerouter(link, action):
    return f'<rerouter id="s" edges="{link}"><interval end="999">{action}</interval></rerouter>'


def calibrator(link, inside=""):
    counted = '<flow begin="10" end="30" route="r" vehsPerHour="200"/>'
    return f'<calibrator id="c" edge="{link}" pos="20">{inside}{counted}</calibrator>'


ELSEWHERE = '<trip id="t" depart="10" from="D0D1" to="D1D2"/>'
TRUCK = '<vType id="truck" vClass="truck"/>'
# Each is the routes, the additional elements, a link that must be used, and one that must not.
UNDER_A_BAN = {
    "route of a rerouter": (
        '<trip id="t" depart="10" from="C0C1" to="C2D2" via="C1C2"/>',
        route(STAIRS) + rerouter("C1C2", '<routeProbReroute id="r"/>'),
        *("C3D3", "C2D2"),
    ),
    "new destination": (
        route(STAIRS) + vehicle(),
        rerouter("C1C2", '<destProbReroute id="C2D2"/>'),
        *("C2D2", "C3D3"),
    ),
    "closed street": (
        route(STAIRS) + vehicle(),
        rerouter("B0B1", '<closingReroute id="B1B2" disallow="all"/>'),
        *("C3D3", "B1B2"),
    ),
    "route of a calibrator": (ELSEWHERE, calibrator("B1C1", route(STAIRS)), "B1C1", "B1B2"),
    "walk along a named route": (
        f'{route(STAIRS)}<person id="p" depart="9"><walk route="r" speed="9"/></person>{ELSEWHERE}',
        *("", "C1C2", "B1B2"),
    ),
    "drawn class": (
        f'<vTypeDistribution id="mix"><vType id="car" probability="0.01"/>{TRUCK}'
        "</vTypeDistribution>" + route(STAIRS) + vehicle('route="r" type="mix"'),
        *("", "C3D3", "B1B2"),
    ),
    "reference to a named route": (
        TRUCK
        + route(STAIRS)
        + vehicle('type="truck"', '<routeDistribution><route refId="r"/></routeDistribution>'),
        *("", "C3D3", "B1B2"),
    ),
    "joining a route that repeats": (
        route("B1 C1 C2 B2 B1", 'repeat="1"') + vehicle('route="r" departEdge="1"'),
        *("", "B2B1", "B1B2"),
    ),
}


@pytest.mark.parametrize("case", UNDER_A_BAN)
def test_a_detour_heeds_what_only_sumo_simulates(tmp_path, case):
    routes, additional, used, unused = UNDER_A_BAN[case]
    net = network().replace(b'<lane id="B1B2_0"', b'<lane disallow="truck" id="B1B2_0"')
    scenario = town(routes, net=net, additional=additional)
    simulation_files(apply_plan(scenario, scenario.plan("C1:EB")), 1).write(tmp_path)
    run_program("sumo", ["-c", "plan.sumocfg"], tmp_path)
    driven = " ".join(re.findall(r'edges="(.*?)"', (tmp_path / ROUTES_OUTPUT).read_text()))
    assert used in driven
    assert unused not in driven


@pytest.mark.parametrize(
    ("routes", "additional"),
    [
        ("", calibrator("A1A0", route("A1 A0 B0"))),
        ("", rerouter("A1A0", '<destProbReroute id="A0B0"/>')),
        ('<person id="p" depart="10"><personTrip from="A1A0" to="A0B0" modes="car"/></person>', ""),
    ],
)
def test_no_plan_cuts_off_a_calibrator_a_rerouter_or_a_persons_car(routes, additional):
    scenario = town(ELSEWHERE + routes, additional=additional)
    with pytest.raises(InputError, match=r"no route from the street A1–A0 .* to the street A0–B0"):
        apply_plan(scenario, Plan(frozenset({MovementId("A1A0", "A0B0")})))


def test_a_speed_sign_inside_a_junction_stays_on_its_path_when_a_lane_is_freed():
    def inner_lane(net):
        return fromstring(net).find("connection[@from='B1C1'][@to='C1C2']").get("via")

    through = rb'<connection from="B1C1" to="C1D1" fromLane="1"[^>]*>'
    net = tostring(rebuild_net(fromstring(re.sub(through, b"", network("-L", "2")))))
    sign = f'<variableSpeedSign id="s" lanes="{inner_lane(net)}"/>'
    scenario = town(ELSEWHERE, net=net, additional=sign)
    files = simulation_files(apply_plan(scenario, scenario.plan("C1:EB")), 1)
    lane = fromstring(next(iter(files.additional.values())))[0].get("lanes")
    assert lane == inner_lane(files.net) != inner_lane(net)


@settings(max_examples=8)
@given(
    lanes=st.sampled_from(
        [("-L", "1"), ("-L", "2"), ("--turn-lanes", "1"), ("--no-internal-links",)]
    ),
    control=st.sampled_from(["static", "actuated", "delay_based"]),
    layout=st.sampled_from(["opposites", "incoming"]),
    offset=st.sampled_from(["0", "17", "begin"]),
    bans=st.sets(st.sampled_from(["B1:EB", "B1:NB", "B2", "C1:WB", "C2:SB"]), min_size=1),
)
def test_a_ban_that_nobody_feels_changes_nothing(lanes, control, layout, offset, bans):
    net = network(*lanes, "--tls.default-type", control, "--tls.layout", layout)
    net = net.replace(b'offset="0"', f'offset="{offset}"'.encode())
    ends = [("A1B1", "C1D1"), ("B0B1", "B2B3"), ("D2C2", "B2A2"), ("C3C2", "C1C0")]
    edges = set(town(flow("f", "A0 B0"), net=net).network.links)
    routes = "".join(
        f'<flow id="{a}" from="{a}" to="{min(e for e in edges if e.startswith(b))}" begin="7" '
        'end="120" probability="0.2"/>'
        for a, b in ends
    )
    scenario = town(routes, net=net)
    plan = scenario.plan(",".join(sorted(bans)))
    edited = apply_plan(scenario, plan)
    if edited.timings() or edited.through_lanes():  # it frees a green or a lane, unless told not to
        scenario = town(routes, net=net, bans={"effect": "untouched"})
    for model in ("sumo", "queue"):
        before, after = (evaluate_once(scenario, each, 2, model) for each in (Plan(), plan))
        assert after.total_travel_time_s == before.total_travel_time_s
        assert after.total_distance_m == before.total_distance_m
