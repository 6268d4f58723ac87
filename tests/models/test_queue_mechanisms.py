"""Each of the queue model's mechanisms on a tiny network, against SUMO."""

import pytest

from engine.errors import InputError
from engine.models import create_model
from engine.scenario.plan import Plan
from engine.sumo.programs import run_netconvert
from tests.support import scenario_from

ARMS = {"w": (-300, 0), "e": (300, 0), "n": (0, 300), "s": (0, -300)}


@pytest.fixture
def town(tmp_path):
    """`edges` maps names such as "wc" to attributes. Flows are "wc ce", and their periods."""

    def build(nodes, edges, flows, *, connections="", extra="", options=(), vehicle=""):
        places = (
            f'<node id="{n}" x="{x}" y="{y}" {" ".join(a)}/>' for n, (x, y, *a) in nodes.items()
        )
        links = (
            f'<edge id="{e}" from="{e[0]}" to="{e[1]}" speed="13.9" {a}/>' for e, a in edges.items()
        )
        (tmp_path / "n.xml").write_text(f"<nodes>{''.join(places)}</nodes>")
        (tmp_path / "e.xml").write_text(f"<edges>{''.join(links)}</edges>")
        (tmp_path / "c.xml").write_text(f"<connections>{connections}</connections>")
        arguments = ["-n", "n.xml", "-e", "e.xml", "-x", "c.xml", "--no-turnarounds", *options]
        routes = "".join(
            f'<flow id="{n}" type="t" from="{way[:2]}" to="{way[-2:]}" '
            f'end="1500" period="{period}"/>'
            for n, (way, period) in enumerate(flows.items())
        )
        files = {
            "net": run_netconvert(arguments, tmp_path),
            "routes": f'<routes>{extra}<vType id="t" {vehicle}/>{routes}</routes>'.encode(),
        }
        document = {
            "network": {"kind": "sumo", "file": "net"},
            "demand": {"kind": "files", "files": ["routes"]},
            "simulation": {"recovery_minutes": 0, "teleport_after_s": 0},
        }
        return scenario_from(document, files)

    return build


def crossroads(town, kind, flows, main="", side="", **keywords):
    edges = {
        edge: f'priority="2" {main}' if arm in "we" else f'priority="1" {side}'
        for arm in ARMS
        for edge in (f"{arm}c", f"c{arm}")
    }
    return town(ARMS | {"c": (0, 0, f'type="{kind}"')}, edges, flows, **keywords)


def served(scenario, turn, model="queue"):
    details = create_model(model, scenario).evaluate(Plan(), 1).details
    return int(
        details.movement_vehicles[list(scenario.network.movements).index(tuple(turn.split()))]
    )


def delay_s(scenario, model="queue"):
    outcome = create_model(model, scenario).evaluate(Plan(), 1)
    return float(outcome.details.movement_delay_s.sum() / outcome.details.movement_vehicles.sum())


def assert_serves_as_sumo(scenario, turn, rel):
    assert served(scenario, turn) == pytest.approx(served(scenario, turn, "sumo"), rel=rel)


def program(*phases, control="static", offset=0, signal="c", **parameters):
    listed = "".join(
        f'<phase duration="{s}" state="{state}" {" ".join(a)}/>' for s, state, *a in phases
    )
    listed += "".join(
        f'<param key="{k.replace("_", "-")}" value="{v}"/>' for k, v in parameters.items()
    )
    own = f'id="{signal}" programID="own" type="{control}" offset="{offset}"'
    return f"<tlLogic {own}>{listed}</tlLogic>"


# Signal indices go north, east, south, west, and in each from right to left.
MAIN, MAIN_AMBER = "rrrGGgrrrGGg", "rrryyyrrryyy"
SIDE, SIDE_AMBER = "GGgrrrGGgrrr", "yyyrrryyyrrr"
UNEVEN = {"wc ce": "exp(0.2)", "ec cw": "exp(0.12)", "sc cn": "exp(0.03)"}


@pytest.mark.parametrize("green_s", [6, 12, 45])
def test_capacity_with_dawdling_and_spread_speeds(town, green_s):
    signal = program((green_s, MAIN), (3, MAIN_AMBER), (30, SIDE))
    scenario = crossroads(town, "traffic_light", {"wc ce": 1}, extra=signal)
    assert_serves_as_sumo(scenario, "wc ce", 0.06)


def test_slow_drivers_hold_up_those_behind(town):
    alike, spread = (
        crossroads(town, "priority", {"wc ce": 3}, vehicle=f'speedDev="{sd}"') for sd in (0, 0.15)
    )
    assert delay_s(spread) > delay_s(alike) + 1
    assert delay_s(spread) == pytest.approx(delay_s(spread, "sumo"), abs=1.2)


@pytest.mark.parametrize("control", ["actuated", "delay_based"])
def test_an_actuated_green_ends_when_traffic_does(town, control):
    def scenario(kind):
        limits = 'minDur="5" maxDur="50"'
        phases = (40, MAIN, limits), (3, MAIN_AMBER), (40, SIDE, limits), (3, SIDE_AMBER)
        return crossroads(town, "traffic_light", UNEVEN, extra=program(*phases, control=kind))

    actuated = scenario(control)
    assert delay_s(actuated) < 0.6 * delay_s(scenario("static"))
    assert delay_s(actuated) == pytest.approx(delay_s(actuated, "sumo"), rel=0.25)


def test_an_actuated_phase_with_no_call_is_skipped(town):
    def scenario(after_main):
        limits = 'minDur="5" maxDur="30"'
        signal = program(
            (20, MAIN, limits),
            (3, MAIN_AMBER, f'next="{after_main}"'),
            (20, "GGGrrrrrrrrr", 'minDur="20" maxDur="30"'),  # nobody comes from the north
            (3, "yyyrrrrrrrrr"),
            (20, "rrrrrrGGGrrr", limits),
            (3, "rrrrrryyyrrr"),
            control="actuated",
        )
        return crossroads(town, "traffic_light", UNEVEN | {"sc cn": 8}, extra=signal)

    skipping = scenario("2 4")
    assert delay_s(skipping) < 0.6 * delay_s(scenario("2"))
    assert delay_s(skipping) == pytest.approx(delay_s(skipping, "sumo"), rel=0.25)


def nema(offset=0, **parameters):
    """For two lanes an arm, of which the inner one turns left."""
    greens = {1: (5,), 2: (9, 10), 3: (2,), 4: (6, 7), 5: (11,), 6: (3, 4), 7: (8,), 8: (0, 1)}
    phases = [
        (
            99,
            "".join("G" if index in own else "r" for index in range(12)),
            f'name="{number}" minDur="5" maxDur="{30 if number in (2, 6) else 15}"',
            'vehext="2" yellow="3" red="2"',
        )
        for number, own in greens.items()
    ]
    rings = {
        "ring1": "1,2,3,4",
        "ring2": "5,6,7,8",
        "barrierPhases": "4,8",
        "barrier2Phases": "2,6",
    }
    return program(*phases, control="NEMA", offset=offset, **rings | parameters)


def nema_junction(town, signal, flows):
    turns = {"w": "sen", "e": "nws", "n": "wse", "s": "enw"}
    connections = "".join(
        f'<connection from="{arm}c" to="c{to}" fromLane="{lane}" toLane="{lane}"/>'
        for arm, own in turns.items()
        for to, lane in zip(own, (0, 0, 1), strict=True)
    )
    two = 'numLanes="2"'
    return crossroads(town, "traffic_light", flows, two, two, connections=connections, extra=signal)


COORDINATED = {"coordinate_mode": "true", "total_cycle_length": 95, "minRecall": "2,6"}


@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"minRecall": "2,6"},
        {"maxRecall": "4,8"},
        COORDINATED,
        COORDINATED | {"fixForceOff": "true"},
    ],
    ids=["all recalled", "on call", "to the maximum", "coordinated", "fixed force-off"],
)
def test_a_ring_and_barrier_controller(town, parameters):
    flows = UNEVEN | {"wc cn": "exp(0.03)", "nc ce": "exp(0.02)", "wc ce": "exp(0.12)"}
    scenario = nema_junction(town, nema(**parameters), flows)
    assert delay_s(scenario) == pytest.approx(delay_s(scenario, "sumo"), rel=0.2)


@pytest.mark.parametrize("kind", ["TS2", "Type170"])
@pytest.mark.parametrize("offset", [10, 60])
def test_coordination_keeps_its_offset(town, kind, offset):
    """One vehicle comes at the same moment of each cycle, so the offset decides its wait."""
    signal = nema(offset, controllerType=kind, **COORDINATED | {"maxRecall": "1,3,4,5,7,8"})
    scenario = nema_junction(town, signal, {"wc ce": 95})
    assert delay_s(scenario) == pytest.approx(delay_s(scenario, "sumo"), abs=6)


def test_rings_that_name_a_missing_phase_are_refused(town):
    scenario = nema_junction(town, nema(ring1="1,2,3,9"), UNEVEN)
    with pytest.raises(InputError, match="NEMA program of signal c needs a phase for each number"):
        delay_s(scenario)


def pocket(town, length_m, flows):
    """One lane widens to two. The left turn and the through lane have green in turn."""
    nodes = {"w": (-400, 0), "p": (-length_m, 0), "c": (0, 0, 'type="traffic_light"')}
    edges = {"wp": "", "pc": 'numLanes="2"', "ce": "", "cn": ""}
    connections = (
        '<connection from="wp" to="pc" fromLane="0" toLane="0"/>'
        '<connection from="wp" to="pc" fromLane="0" toLane="1"/>'
        '<connection from="pc" to="ce" fromLane="0" toLane="0"/>'
        '<connection from="pc" to="cn" fromLane="1" toLane="0"/>'
    )
    signal = program((35, "Gr"), (3, "yr"), (12, "rG"), (3, "ry"), (30, "rr"))
    nodes |= {arm: ARMS[arm] for arm in "en"}
    return town(nodes, edges, flows, connections=connections, extra=signal)


@pytest.mark.parametrize(
    ("flows", "victim"),
    [
        ({"wp ce": "exp(0.12)", "wp cn": "exp(0.08)"}, "pc ce"),
        ({"wp ce": "exp(0.25)", "wp cn": "exp(0.05)"}, "pc cn"),
    ],
    ids=["overflow", "starvation"],
)
def test_a_short_pocket(town, flows, victim):
    short = pocket(town, 30, flows)
    assert served(short, victim) < 0.92 * served(pocket(town, 300, flows), victim)
    assert_serves_as_sumo(short, victim, 0.2)


@pytest.mark.parametrize(
    ("kind", "turn", "rel"),
    [("priority", "sc cn", 0.2), ("priority", "sc ce", 0.25), ("priority_stop", "sc cn", 0.25)],
    ids=["crossing", "merging", "stop sign"],
)
def test_a_side_street(town, kind, turn, rel):
    assert_serves_as_sumo(crossroads(town, kind, {turn: 3, "wc ce": "exp(0.2)"}), turn, rel)


def test_a_turn_on_red_comes_to_a_full_stop(town):
    signal = program((60, "rrrGGgsrrGGg"))
    scenario = crossroads(town, "traffic_light", {"sc ce": 3}, extra=signal)
    assert_serves_as_sumo(scenario, "sc ce", 0.1)


def test_a_turn_on_red_takes_gaps(town):
    def scenario(letter):
        signal = program((60, f"rrrGGg{letter}rrGGg"))
        return crossroads(town, "traffic_light", {"sc ce": 3, "wc ce": "exp(0.1)"}, extra=signal)

    assert served(scenario("r"), "sc ce") == 0
    assert 50 < served(scenario("s"), "sc ce") < 0.4 * served(scenario("G"), "sc ce")


def test_a_link_shorter_than_a_car_before_a_signal_is_no_bottleneck(town):
    nodes = {"w": (-300, 0), "p": (-3, 0), "c": (0, 0, 'type="traffic_light"'), "e": (300, 0)}
    signal = program((30, "G"), (3, "y"), (30, "r"))
    scenario = town(nodes, {"wp": "", "pc": 'length="1"', "ce": ""}, {"wp ce": 1}, extra=signal)
    assert_serves_as_sumo(scenario, "pc ce", 0.08)


def test_a_queue_keeps_a_junction_clear_and_holds_back_its_side_street(town):
    nodes = ARMS | {"c": (0, 0), "p": (40, 0, 'type="traffic_light"')}
    edges = dict.fromkeys(("wc", "cp", "pe"), 'priority="2"') | dict.fromkeys(("sc", "cn"), "")
    signal = program((15, "G"), (3, "y"), (50, "r"), signal="p")
    scenario = town(nodes, edges, {"wc pe": 4, "sc cn": 12}, extra=signal)
    assert served(scenario, "sc cn") > 110
    assert_serves_as_sumo(scenario, "wc cp", 0.1)
    assert_serves_as_sumo(scenario, "sc cn", 0.1)


def test_drivers_who_must_push_into_a_full_lane_block_their_own(town):
    """Both streams arrive on the right, and the left turn's lane is always full."""
    nodes = ARMS | {"p": (-60, 0), "c": (0, 0, 'type="traffic_light"')}
    del nodes["s"]
    connections = (
        '<connection from="wp" to="pc" fromLane="0" toLane="0"/>'
        '<connection from="pc" to="ce" fromLane="0" toLane="0"/>'
        '<connection from="pc" to="cn" fromLane="1" toLane="0"/>'
    )
    edges = {"wp": "", "pc": 'numLanes="2"', "ce": "", "cn": ""}
    signal = program((8, "GG"), (3, "Gy"), (50, "Gr"))
    flows = {"wp ce": "exp(0.15)", "wp cn": "exp(0.12)"}
    scenario = town(nodes, edges, flows, connections=connections, extra=signal)
    assert served(scenario, "pc ce") < 0.7 * 0.15 * 1500
    assert_serves_as_sumo(scenario, "pc ce", 0.2)


def connected(*paths):
    """Each path is like "wc 0 ce 1"."""
    return "".join(
        '<connection from="{}" fromLane="{}" to="{}" toLane="{}"/>'.format(*path.split())
        for path in paths
    )


def test_a_queue_also_uses_the_lane_that_it_must_leave_on_the_next_block(town):
    """As at a dual left into a diamond interchange. One lane alone could not serve them."""
    nodes = {"w": (-300, 0), "c": (0, 0, 'type="traffic_light"'), "p": (125, 0)}
    nodes |= {"e": (400, 0), "n": (125, 300)}
    edges = {"wc": 'numLanes="2"', "cp": 'numLanes="2"', "pe": "", "pn": ""}
    connections = connected("wc 0 cp 0", "wc 1 cp 1", "cp 0 pe 0", "cp 1 pn 0")
    signal = program((15, "GG"), (3, "yy"), (42, "rr"))
    scenario = town(nodes, edges, {"wc pe": 5.5}, connections=connections, extra=signal)
    assert_serves_as_sumo(scenario, "wc cp", 0.1)


def test_nobody_passes_a_full_pockets_queue_on_the_lane_that_leads_away_from_it(town):
    nodes = {"w": (-600, 0), "p": (-50, 0), "c": (0, 0, 'type="traffic_light"')}
    nodes |= {arm: ARMS[arm] for arm in "en"}
    edges = {"wp": 'numLanes="2"', "pc": 'numLanes="3"', "ce": 'numLanes="2"', "cn": ""}
    into_the_pocket = ("wp 0 pc 0", "wp 1 pc 1", "wp 1 pc 2")
    connections = connected(*into_the_pocket, "pc 0 ce 0", "pc 1 ce 1", "pc 2 cn 0")
    signal = program((8, "GGG"), (3, "GGy"), (70, "GGr"))
    flows = {"wp ce": "exp(0.15)", "wp cn": "exp(0.07)"}
    scenario = town(nodes, edges, flows, connections=connections, extra=signal)
    assert_serves_as_sumo(scenario, "pc ce", 0.05)
    details = create_model("queue", scenario).evaluate(Plan(), 1).details
    through = list(scenario.network.movements).index(("pc", "ce"))
    assert details.movement_delay_s[through] / details.movement_vehicles[through] < 3
