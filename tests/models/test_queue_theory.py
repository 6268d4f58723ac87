"""The queue model on one junction, against traffic theory and against SUMO."""

import math

import pytest

from engine.models import create_model
from engine.scenario.plan import Plan
from tests.support import scenario_from

THROUGH, LEFT = ("A1w-A1", "A1-B1"), ("A1w-A1", "A1-A2")
RIGHT, OPPOSING = ("A1w-A1", "A1-A1s"), ("B1-A1", "A1-A1w")
# No dawdling, so that the textbook's formulas apply as they stand.
STEADY = 'length="4.5" minGap="1.5" accel="2.5" decel="5" sigma="0" tau="1.5" speedDev="0"'
SPACING_M, TIME_GAP_S, ACCEL_MPS2, SPEED_MPS, HOURS = 6, 1.5, 2.5, 10, 4
HEADWAY_S = TIME_GAP_S + SPACING_M / SPEED_MPS


def junction(flows, additional="", vehicle=STEADY, hours=HOURS, **network):
    """`flows` maps each route's links to the `period` of its flow."""
    routes = "".join(
        f'<flow id="{a}{b}" type="t" from="{a}" to="{b}" end="{3600 * hours}" period="{period}" '
        f'via="{" ".join(via)}" departLane="best" departSpeed="max"/>'
        for (a, *via, b), period in flows.items()
    )
    document = {
        "network": {"size": 2, "lanes": 1, "speed_kmh": 3.6 * SPEED_MPS} | network,
        "demand": {"kind": "files", "files": ["flows"]},
        "simulation": {"recovery_minutes": 0, "teleport_after_s": 0},
    }
    text = f'<routes>{additional}<vType id="t" {vehicle}/>{routes}</routes>'
    return scenario_from(document, {"flows": text.encode()})


def program(signal, *phases):
    listed = "".join(f'<phase duration="{s}" state="{state}"/>' for s, state in phases)
    return f'<tlLogic id="{signal}" programID="own" type="static">{listed}</tlLogic>'


# A one-lane junction's signal indices go north, east, south, west, and in each right to left.
EAST_WEST_GREEN, ALL_RED = "rrrGGgrrrGGg", "r" * 12


def measured(scenario, movement, model="queue"):
    """The movement's hourly flow and mean delay."""
    details = create_model(model, scenario).evaluate(Plan(), 1).details
    index = list(scenario.network.movements).index(movement)
    vehicles = int(details.movement_vehicles[index])
    return 3600 * vehicles / scenario.end_s, details.movement_delay_s[index] / max(vehicles, 1)


def test_saturation_flow_is_one_vehicle_a_time_gap_and_spacing():
    scenario = junction({THROUGH: 1}, program("A1", (60, EAST_WEST_GREEN)))
    assert measured(scenario, THROUGH)[0] == pytest.approx(3600 / HEADWAY_S, rel=0.02)


@pytest.mark.parametrize("green_s", [20, 40, 70])
def test_capacity_at_a_signal_is_the_green_less_the_start_up_loss(green_s):
    scenario = junction({THROUGH: 1}, program("A1", (green_s, EAST_WEST_GREEN), (30, ALL_RED)))
    lost_s = SPEED_MPS / (2 * ACCEL_MPS2)
    per_cycle = math.ceil((green_s - lost_s) / HEADWAY_S)
    assert measured(scenario, THROUGH)[0] == pytest.approx(
        per_cycle * 3600 / (green_s + 30), rel=0.01
    )


@pytest.mark.parametrize("period_s", [5.3, 7.1, 19.1])
def test_delay_at_a_signal_is_websters_uniform_delay(period_s):
    scenario = junction({THROUGH: period_s}, program("A1", (45, EAST_WEST_GREEN), (45, ALL_RED)))
    red_s = 45 + SPEED_MPS / (2 * ACCEL_MPS2)
    expected_s = red_s**2 / (2 * 90 * (1 - HEADWAY_S / period_s))
    assert measured(scenario, THROUGH)[1] == pytest.approx(expected_s, rel=0.08)


@pytest.mark.parametrize("opposing_vph", [200, 500, 800])
def test_a_permitted_turns_capacity_follows_gap_acceptance_theory(opposing_vph):
    rate = opposing_vph / 3600
    scenario = junction({LEFT: 1, OPPOSING: f"exp({rate})"}, program("A1", (60, EAST_WEST_GREEN)))
    # Tanner's formula, for opposing traffic that keeps a least headway. The gap is the time to
    # clear 14.7 m from a stop, a 1 s margin, and the 1.3 s that the last vehicle needs to clear.
    # Turning vehicles follow each other at 6.7 m/s, from which they could stop within sight.
    gap_s, follow_up_s = math.sqrt(2 * 14.7 / ACCEL_MPS2) + 1 + 1.3, TIME_GAP_S + SPACING_M / 6.7
    free_share = (1 - rate * HEADWAY_S) * math.exp(-rate * (gap_s - HEADWAY_S))
    expected_vph = opposing_vph * free_share / (1 - math.exp(-rate * follow_up_s))
    assert measured(scenario, LEFT)[0] == pytest.approx(expected_vph, rel=0.12)


def test_a_protected_turn_does_not_depend_on_opposing_traffic():
    alone, opposed = (
        junction({LEFT: 1} | flows, left_phasing="protected", lanes=2)
        for flows in ({}, {OPPOSING: 4})
    )
    assert measured(alone, LEFT)[0] == measured(opposed, LEFT)[0] > 150


def test_a_full_link_blocks_the_junction_behind_it():
    signals = program("A1", (60, EAST_WEST_GREEN)) + program("B1", (60, ALL_RED))
    scenario = junction({("A1w-A1", "A1-B1", "B1-B1e"): 10, RIGHT: 10}, signals, hours=1)
    storage = int((250 - 2 * 7.2) / SPACING_M)
    assert measured(scenario, THROUGH)[0] == pytest.approx(storage, abs=0.5)
    assert measured(scenario, RIGHT)[0] == pytest.approx(storage, abs=1.5)  # stuck behind them


@pytest.mark.parametrize(
    ("flows", "lanes"),
    [
        ({THROUGH: 2}, 1),
        ({RIGHT: 2}, 1),
        ({LEFT: 4, OPPOSING: "exp(0.2)"}, 2),
        ({THROUGH: "exp(0.5)", LEFT: "exp(0.05)", OPPOSING: "exp(0.25)"}, 2),
    ],
    ids=["through", "right", "permitted left", "shared lane"],
)
def test_capacities_are_close_to_sumos(flows, lanes):
    driver = 'length="4.5" minGap="2" accel="2.8" sigma="0.3" tau="1.3" speedDev="0.05"'
    scenario = junction(flows, vehicle=driver, hours=0.5, lanes=lanes, speed_kmh=50)
    ours, sumos = (measured(scenario, next(iter(flows)), model)[0] for model in ("queue", "sumo"))
    assert ours == pytest.approx(sumos, rel=0.12)
