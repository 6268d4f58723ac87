"""The queue model on unusual inputs that SUMO accepts."""

import pytest

from engine.models import create_model
from engine.scenario.plan import Plan
from tests.models import test_queue_mechanisms as mechanisms
from tests.models.test_queue_mechanisms import (
    COORDINATED,
    MAIN,
    MAIN_AMBER,
    assert_serves_as_sumo,
    crossroads,
    delay_s,
    nema,
    nema_junction,
    program,
    served,
)

town = mechanisms.town

STREET = {"w": (0, 0), "c": (200, 0), "p": (260, 0), "e": (400, 0)}
LIMITS = 'minDur="5" maxDur="30"'
NORTH, NORTH_AMBER = (20, "GGGrrrrrrrrr", LIMITS), (3, "yyyrrrrrrrrr")
SOUTH, SOUTH_AMBER = (20, "rrrrrrGGGrrr", LIMITS), (3, "rrrrrryyyrrr")


def outcome(scenario):
    return create_model("queue", scenario).evaluate(Plan(), 1)


def test_a_lane_that_holds_a_whole_number_of_vehicles(town):
    """With 0.1 m of junction, 14.9 m is two spacings, less a rounding error."""
    nodes = {"w": (-300, 0), "p": (-30, 0), "c": (0, 0, 'type="traffic_light"'), "e": (300, 0)}
    signal = program((30, "G"), (3, "y"), (30, "r"))
    scenario = town(nodes, {"wp": "", "pc": 'length="14.9"', "ce": ""}, {"wp ce": 4}, extra=signal)
    assert_serves_as_sumo(scenario, "pc ce", 0.08)


@pytest.mark.parametrize(
    ("lane", "flow"),
    [(b'speed="13.90" length="0.00"', "wc pe"), (b'speed="0.00" length="33.00"', "wc wc")],
    ids=["no length", "no speed"],
)
def test_a_link_with_no_length_or_speed(town, monkeypatch, lane, flow):
    build, usual = mechanisms.run_netconvert, b'speed="13.90" length="33.00"'
    monkeypatch.setattr(mechanisms, "run_netconvert", lambda *a: build(*a).replace(usual, lane))
    scenario = town(STREET, {"wc": "", "cp": 'length="33"', "pe": ""}, {flow: 10})
    link = scenario.network.links["cp"]
    assert link.length_m * link.speed_mps == 0
    assert outcome(scenario).unfinished < 5


def test_a_seed_with_no_trips(town):
    scenario = town(STREET, {"wc": "", "cp": "", "pe": ""}, {"wc pe": "exp(0.0000001)"})
    assert outcome(scenario).trips == 0


def test_parked_vehicles_leave_the_street_free(town):
    parking = (
        '<flow id="p" begin="0" end="400" period="5" from="wc" to="pe">'
        '<stop lane="cp_0" duration="600" parking="true"/></flow>'
    )
    scenario = town(STREET, {"wc": "", "cp": "", "pe": ""}, {"wc pe": 10}, extra=parking)
    result = outcome(scenario)
    assert result.unfinished < 5
    assert (result.details.trip_time_s > 600).sum() == 80


def test_a_busy_successor_does_not_starve_a_later_one(town):
    phases = (20, MAIN, LIMITS), (3, MAIN_AMBER, 'next="2 4"'), NORTH, (*NORTH_AMBER, 'next="0"')
    signal = program(*phases, SOUTH, SOUTH_AMBER, control="actuated")
    flows = {"wc ce": 8, "nc cs": 4, "sc cn": 40}
    assert_serves_as_sumo(crossroads(town, "traffic_light", flows, extra=signal), "sc cn", 0.15)


@pytest.mark.parametrize("successors", ["1 6", "0 1"])
def test_a_call_beyond_the_next_green_is_served(town, successors):
    main = (20, MAIN, f'minDur="5" next="{successors}"'), (3, MAIN_AMBER)
    last = (*SOUTH_AMBER, 'next="0"'), (3, MAIN_AMBER, 'next="2"')
    signal = program(*main, NORTH, NORTH_AMBER, SOUTH, *last, control="actuated")
    scenario = crossroads(town, "traffic_light", {"wc ce": 20, "sc cn": 40}, extra=signal)
    assert served(scenario, "sc cn") > 33


@pytest.mark.parametrize(
    "parameters",
    [{"controllerType": "Type 170", "total_cycle_length": 95}, {"cycleTime": 95}],
    ids=["type with a space", "cycleTime"],
)
def test_other_spellings_of_nema_parameters(town, parameters):
    usual = {key: value for key, value in COORDINATED.items() if key != "total_cycle_length"}
    signal = nema(10, maxRecall="1,3,4,5,7,8", **usual, **parameters)
    scenario = nema_junction(town, signal, {"wc ce": 95})
    assert delay_s(scenario) == pytest.approx(delay_s(scenario, "sumo"), abs=6)
