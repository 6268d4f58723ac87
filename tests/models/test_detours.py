"""A plan gets credit only for what it changes."""

import subprocess
from functools import cache
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.api import evaluate
from engine.formats.sumo.programs import program_path
from engine.models.edited_network import apply_plan
from engine.network.elements import CAR
from engine.scenario.plan import Plan
from engine.scratch import scratch_folder
from tests.support import scenario_from


@cache
def network(*options):
    """A 4 by 4 grid of signals, whose columns are A to D and whose rows are 0 to 3."""
    with scratch_folder() as folder:
        command = [program_path("netgenerate"), "--grid", "--grid.number", "4", "-o", "n.xml"]
        command += ["--grid.length", "150", "--no-turnarounds", "-j", "traffic_light", *options]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return (folder / "n.xml").read_bytes()


def town(routes, options=(), net=None, **tables):
    document = {
        "network": {"kind": "sumo", "file": "n.xml", "as_given": True},
        "demand": {"kind": "files", "files": ["r.xml"], "begin_s": 7},
        "routing": {"rerouting_share": 0},
    }
    files = {"n.xml": net or network(*options), "r.xml": f"<routes>{routes}</routes>".encode()}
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
