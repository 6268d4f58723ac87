import math
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from engine.errors import CancelledError, InputError
from engine.importing.importer import import_scenario
from engine.importing.options import ImportOptions
from engine.models import create_model
from engine.models.control import Control
from engine.scenario.plan import Plan
from tests import sumo_town, tntp_town
from tests.support import grid, shared_file


def solved(scenario, model, bans="none"):
    return create_model(model, scenario).evaluate(scenario.plan(bans), 1)


def two_routes(trips=1000, **tables):
    """1-3-2 takes 10 + 0.01 x minutes and has a toll of 50; 1-4-2 takes 15 + 0.015 x."""
    rows = [(1, 3, 1000, 2, 10, 1, 1, 0, 50), (1, 4, 1000, 4, 15, 1, 1)]
    rows += [(3, 2, 1, 0, 0, 0, 0), (4, 2, 1, 0, 0, 0, 0)]
    return tntp_town.scenario(tntp_town.links_text(rows, 2), {(1, 2): trips}, **tables)


def test_closing_the_shortcut_resolves_the_paradox():
    scenario = tntp_town.braess()
    costs = [solved(scenario, "ue", bans).equilibrium.total_cost for bans in ("none", "3:1-5")]
    assert costs == pytest.approx([4000 * 80, 4000 * 65], rel=1e-5)


def test_weights_steer_drivers_and_count_in_the_cost_but_not_in_the_time():
    # 10 + 0.01 x + 1 + 2 = 15 + 0.015 (1000 - x) + 2 at x = 760.
    outcome = solved(two_routes(network={"toll_weight": 0.04, "distance_weight": 0.5}), "ue")
    assert outcome.details.link_vehicles[:2] == pytest.approx([760, 240])
    assert outcome.equilibrium.total_cost == pytest.approx(1000 * 20.6)
    assert outcome.total_travel_time_s == pytest.approx(60 * (760 * 17.6 + 240 * 18.6))


def test_the_logit_equilibrium_is_the_fixed_point_of_its_choice():
    def surplus(x):
        return x - 1000 / (1 + math.exp(0.2 * (10 + 0.01 * x - 15 - 0.015 * (1000 - x))))

    outcome = solved(two_routes(assignment={"theta_per_hour": 12}), "sue")
    assert outcome.details.link_vehicles[0] == pytest.approx(brentq(surplus, 0, 1000), rel=1e-5)


def test_a_link_is_loaded_by_its_turns_and_by_the_flow_that_they_cross():
    ends = [(1, 5), (2, 5), (5, 1), (5, 2), (5, 3)]  # from the south and the north; 3 is west
    links = tntp_town.links_text([(*pair, 1000, 1, 1, 1, 1) for pair in ends], 3)
    nodes = "1 0 -1\n2 0 1\n3 -1 0\n5 0 0\n"
    trips = {(1, 3): 100, (1, 2): 200, (2, 1): 500}
    scenario = tntp_town.scenario(links, trips, nodes, assignment={"left_weight": 1.5})
    delay_s = solved(scenario, "sue").details.link_delay_s
    assert delay_s[:2] / [300, 500] == pytest.approx(np.array([200 + 150 + 200, 500]) * 0.06)


def test_turns_can_have_their_own_costs():
    plain, costly = (
        solved(grid(tables={"assignment": own}), "ue") for own in ({}, {"left_turn_s": 300})
    )
    is_left = [each.turn == "left" for each in grid().network.movements.values()]
    lefts = [each.details.movement_vehicles[is_left].sum() for each in (plain, costly)]
    assert lefts[1] < lefts[0] / 2
    added_s = costly.equilibrium.free_flow_time_s - costly.total_distance_m / (48 / 3.6)
    assert added_s == pytest.approx(300 * lefts[1], rel=1e-3)


@pytest.mark.parametrize("model", ["ue", "sue"])
@settings(max_examples=15, deadline=None)
@given(st.data())
def test_flow_is_conserved_and_none_takes_a_banned_turn(model, data):
    scenario = tntp_town.grid(candidates={})
    chosen = data.draw(st.sets(st.sampled_from(scenario.candidates("movement"))))
    plan, network = Plan.banning(chosen), scenario.network
    outcome = create_model(model, scenario).evaluate(plan, 1)
    turning = dict(zip(network.movements, outcome.details.movement_vehicles, strict=True))
    assert outcome.equilibrium.converged
    assert [turning[ban] for ban in plan.bans] == [0] * len(plan.bans)
    balance = dict.fromkeys(network.junctions, 0.0)
    for link, flow in zip(network.links.values(), outcome.details.link_vehicles, strict=True):
        balance[link.from_junction] += flow
        balance[link.to_junction] -= flow
    for (start, end), trips in tntp_town.grid_files()[1].items():
        balance[str(start)] -= trips
        balance[str(end)] += trips
    assert list(balance.values()) == pytest.approx([0] * 9, abs=1e-6)


@pytest.mark.parametrize("model", ["ue", "sue"])
def test_a_result_does_not_depend_on_the_plans_before_it(model):
    scenario = tntp_town.grid()
    used = create_model(model, scenario)
    used.evaluate(scenario.plan("all"), 1)
    plan = Plan.banning(scenario.candidates()[:2])
    assert used.evaluate(plan, 7) == create_model(model, scenario).evaluate(plan, 1)


@pytest.mark.parametrize("model", ["ue", "sue"])
def test_it_says_when_it_has_not_converged_and_can_be_cancelled(model):
    scenario = tntp_town.grid(assignment={"most_iterations": 1})
    static = solved(scenario, model).equilibrium
    assert not static.converged
    assert static.gap > 1e-5
    control = Control(cancelled=threading.Event())
    control.cancelled.set()
    with pytest.raises(CancelledError):
        create_model(model, scenario).evaluate(Plan(), 1, control)


def test_a_link_table_cannot_be_simulated():
    with pytest.raises(InputError, match=r"no lanes or signals for SUMO\. Choose from: ue, sue"):
        create_model("sumo", tntp_town.braess())


def relaxation_of(scenario):
    groups = [each.movements for each in scenario.candidates()]
    return create_model("sue", scenario).relaxation(groups, frozenset(), lambda: None)


def test_the_derivatives_match_finite_differences():
    own = {"gap": 1e-12, "theta_per_hour": 6, "left_weight": 1.3, "left_turn_s": 20}
    relaxation = relaxation_of(tntp_town.grid(assignment=own))
    degrees, nudges = np.array([0.01, 0.03, 0.5, 0.002, 0.02, 0.9]), 1e-5 * np.eye(6)
    here = relaxation.linearize(degrees)
    costs, flows = np.zeros(6), []
    for index, nudge in enumerate(nudges):
        ends = [relaxation.linearize(degrees + sign * nudge) for sign in (1, -1)]
        costs[index] = (ends[0].cost - ends[1].cost) / 2e-5
        flows.append((ends[0].flow_vph - ends[1].flow_vph) / 2e-5)
    assert here.gradient == pytest.approx(costs, rel=1e-4)
    assert here.flow_derivatives == pytest.approx(np.transpose(flows), rel=1e-4, abs=1e-2)
    tangent = [here.on_tangent(degrees + sign * nudges[1])[0] for sign in (1, -1)]
    assert here.on_tangent(degrees)[1][1] == pytest.approx(np.subtract(*tangent) / 2e-5, rel=1e-4)


def test_a_whole_ban_in_the_relaxation_is_that_of_the_model():
    scenario, degrees = tntp_town.grid(), np.array([1.0, 0, 1, 0, 0, 1])
    relaxation = relaxation_of(scenario)
    relaxation.fix(degrees > 0)
    ids = [each.id for each, degree in zip(scenario.candidates(), degrees, strict=True) if degree]
    expected_s = solved(scenario, "sue", ids).total_travel_time_s
    assert relaxation.cost(degrees) == pytest.approx(expected_s, rel=1e-5)


@pytest.mark.parametrize(
    ("folder", "overrides", "beckmann"),
    [
        ("SiouxFalls", [], 4_231_335.287),
        ("Anaheim", [], 1_286_032.171),
        ("Chicago-Sketch", ["network.distance_weight=0.04"], 17_313_018.739),
    ],
)
def test_it_reaches_the_best_known_objectives(folder, overrides, beckmann):
    options = ImportOptions(overrides=overrides)
    scenario = import_scenario([shared_file(f"data/tntp/{folder}")], "city", (), options)
    assert solved(scenario, "ue").equilibrium.beckmann == pytest.approx(beckmann, rel=1e-6)


@pytest.mark.parametrize("model", ["ue", "sue", "signal-sue", "capacity"])
def test_a_waypoint_on_the_only_route_changes_nothing(tmp_path, model):
    def outcome(name, via):
        flow = f'<routes><flow id="f" end="3600" number="600" from="WX" to="XN" {via}/></routes>'
        return solved(import_scenario([sumo_town.write(tmp_path / name, flow)], name), model)

    plain, with_via = outcome("plain", ""), outcome("via", 'via="WX XN"')
    assert with_via.details.link_vehicles == pytest.approx(plain.details.link_vehicles)
    assert with_via.total_travel_time_s == pytest.approx(plain.total_travel_time_s)
    assert with_via.equilibrium.converged
