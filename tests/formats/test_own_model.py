"""With no ban, a user's SUMO files give what stock `sumo` gives on them."""

import subprocess
from xml.etree import ElementTree

import pytest

from engine.api import evaluate
from engine.errors import InputError
from engine.importing.assembly import load_scenario
from engine.importing.importer import import_scenario
from engine.runs.evaluation.baseline_check import check_baseline
from engine.runs.store import Store
from engine.sumo.programs import program_path
from tests import sumo_town
from tests.support import shared_file, turnplan, turnplan_json

FLOW = '<flow id="f" from="WX" to="EF" end="200" period="4"/>'
ROUTES = '<route id="left" edges="WX XN"/><route id="on" edges="WX XE EF"/>'


def program(name, *phases, kind="static", inside="", offset="0"):
    phases = "".join(
        f'<phase duration="{s}" state="{letter * 12}" {x}/>' for s, letter, x in phases
    )
    head = f'<tlLogic id="light" programID="{name}" type="{kind}" offset="{offset}">'
    return f"{head}{inside}{phases}</tlLogic>"


def options(**values):
    return "".join(f'<{name.replace("_", "-")} value="{v}"/>' for name, v in values.items())


# Each is the routes, the additional elements, and the options.
MODELS = {
    "offset at begin": (
        FLOW,
        program("own", (40, "g", ""), (60, "r", ""), offset="begin"),
        options(begin=50),
    ),
    "dark signal": (FLOW, '<tlLogic id="light" programID="off" type="static"/>', ""),
    "schedule of programs": (
        FLOW,
        program("day", (90, "g", ""), (5, "r", ""))
        + program("night", (5, "g", ""), (90, "r", ""))
        + '<WAUT id="w" refTime="0" startProg="day"><wautSwitch time="100" to="0"/></WAUT>'
        '<wautJunction wautID="w" junctionID="light"/>',
        "",
    ),
    "detector of a signal": (
        FLOW,
        '<inductionLoop id="loop" lane="WX_0" pos="-30" period="60" file="loop.out"/>'
        + program(
            "own",
            (20, "g", 'minDur="5" maxDur="60"'),
            (20, "r", ""),
            kind="actuated",
            inside='<param key="WX_0" value="loop"/>',
        ),
        "",
    ),
    "routes with probabilities": (
        f'{ROUTES}<routeDistribution id="d" routes="left on" probabilities="0.4 0.6"/>'
        + "".join(f'<vehicle id="{n}" depart="{4 * n}" route="d"/>' for n in range(30)),
        "",
        "",
    ),
    "round trip": ('<vehicle id="v" depart="0"><route edges="XE EL LS SX XE"/></vehicle>', "", ""),
    "part of a route": (f'{ROUTES}<vehicle id="v" depart="0" route="on" departEdge="2"/>', "", ""),
    "junctions to pass": (
        '<trip id="t" depart="0" fromJunction="W" toJunction="F" viaJunctions="S"/>',
        "",
        options(junction_taz="true"),
    ),
    "scaled types": (
        '<vType id="more" scale="2"/><vType id="fewer" scale="0.5"/>'
        '<flow id="f" type="more" from="WX" to="EF" end="100" period="10"/>'
        '<flow id="g" type="fewer" from="NX" to="XS" end="100" period="10"/>',
        "",
        "",
    ),
    "types that refer to others": (
        '<vType id="bus" vClass="bus" length="18"/><vType id="long" refId="bus"/>'
        '<vTypeDistribution id="mix"><vType refId="bus" probability="1"/></vTypeDistribution>'
        '<flow id="f" type="long" from="WX" to="EF" end="60" period="10"/>'
        '<flow id="g" type="mix" from="NX" to="XS" end="60" period="10"/>',
        "",
        "",
    ),
    "vehicles that may use any lane": (
        '<vType id="DEFAULT_VEHTYPE" vClass="ignoring"/>' + FLOW,
        "",
        "",
    ),
    "short steps": (
        f'<vType id="DEFAULT_VEHTYPE" tau="0.5"/>{FLOW}',
        "",
        options(step_length=0.25),
    ),
    "sublanes and another driver": (
        FLOW,
        "",
        options(lateral_resolution=0.8) + '<carfollow.model value="IDM"/>',
    ),
    "passenger": (
        '<trip id="t" depart="0" from="WX" to="EF"><stop lane="XE_0" triggered="person"/></trip>'
        '<person id="p" depart="150" departPos="-3"><ride from="XE" to="EF" lines="t"/></person>',
        "",
        "",
    ),
    "stops and places as ends": (
        '<trip id="t" depart="0"><stop edge="WX" until="9"/><stop edge="EF" duration="5"/></trip>'
        '<trip id="u" depart="1" fromXY="100,198" toXY="500,198"/>',
        "",
        "",
    ),
    "rerouting period alone": (FLOW, "", '<device.rerouting.period value="30"/>'),
    "closed street and speed sign": (
        '<flow id="f" from="WX" to="EL" end="200" period="9"/>' + FLOW.replace('"f"', '"g"'),
        '<rerouter id="r" edges="WX"><interval begin="0" end="100">'
        '<destProbReroute id="XS"/></interval></rerouter>'
        '<variableSpeedSign id="s" lanes="EF_0"><step time="50" speed="3"/></variableSpeedSign>',
        "",
    ),
    "cut off at the end": (FLOW, "", options(end=120)),
    "random flow at a scale": (
        FLOW.replace('period="4"', 'probability=".2"'),
        "",
        options(scale=1.5),
    ),
    "no lanes in junctions": (FLOW, "", options(no_internal_links="true")),
    "mesoscopic": (FLOW, "", options(mesosim="true")),
}


def stock_totals(config, seed):
    output = config.with_name("stock.xml")
    arguments = ["-c", config, "--seed", str(seed), "--tripinfo-output", output, "--no-warnings"]
    arguments += [f"--tripinfo-output.write-{each}" for each in ("unfinished", "undeparted")]
    subprocess.run([program_path("sumo"), *arguments], check=True, capture_output=True)
    trips = ElementTree.parse(output).findall("tripinfo")
    time_s = sum(float(trip.get("duration")) + float(trip.get("departDelay")) for trip in trips)
    driven_m = (float(trip.get("routeLength")) for trip in trips if trip.get("depart") != "-1")
    return len(trips), time_s, sum(driven_m)


def totals(outcome):
    return outcome.trips, outcome.total_travel_time_s, outcome.total_distance_m


@pytest.mark.parametrize("model", MODELS)
def test_the_baseline_is_stock_sumos_and_an_unfelt_ban_changes_nothing(tmp_path, model):
    routes, additional, stated = MODELS[model]
    config = sumo_town.write(tmp_path, f"<routes>{routes}</routes>", additional, stated)
    scenario = import_scenario([config], "town")
    assert scenario.not_honoured == ()
    baseline = totals(evaluate(scenario, scenario.plan("none"), seeds=[3])[3])
    assert baseline == pytest.approx(stock_totals(config, 3), abs=0.01)
    if "X:WB" in (each.id for each in scenario.candidates("movement")):
        assert totals(evaluate(scenario, scenario.plan("X:WB"), seeds=[3])[3]) == baseline


@pytest.mark.parametrize(
    "model",
    [
        *("offset at begin", "dark signal", "routes with probabilities", "round trip"),
        *("part of a route", "junctions to pass", "scaled types", "stops and places as ends"),
    ],
)
def test_the_queue_model_runs_the_same_trips_and_signals(tmp_path, model):
    routes, additional, stated = MODELS[model]
    config = sumo_town.write(tmp_path, f"<routes>{routes}</routes>", additional, stated)
    scenario = import_scenario([config], "town")
    trips, time_s, distance_m = totals(
        evaluate(scenario, scenario.plan("none"), seeds=[3], model="queue")[3]
    )
    stock = stock_totals(config, 3)
    assert (trips, distance_m) == pytest.approx(stock[::2], rel=0.1)
    assert time_s == pytest.approx(stock[1], rel=0.35)


def test_what_sumo_would_refuse_later_is_refused_at_import(tmp_path):
    late = '<routes><trip id="t" depart="5000" from="WX" to="EF" departLane="7"/></routes>'
    with pytest.raises(InputError, match=r"SUMO cannot run these files: .*departLane"):
        import_scenario([sumo_town.write(tmp_path, late)], "town")


def test_a_decimal_comma_is_refused_by_its_attribute(tmp_path):
    routes = f'<routes><vType id="van" length="4,5"/>{FLOW}</routes>'
    with pytest.raises(InputError, match="length"):
        import_scenario([sumo_town.write(tmp_path, routes)], "town")


def test_what_is_not_honoured_stands_in_the_check_and_beside_a_result(tmp_path):
    stated = '<max-depart-delay value="500"/><load-state value="state.xml"/>'
    import_scenario([sumo_town.write(tmp_path, options=stated)], "town")
    lost = "2 options (load-state, max-depart-delay)"
    report = turnplan_json("check", "town")
    assert (report["not_honoured"], report["identical"], report["seeds"]) == ([lost], True, [1])
    assert report["sumo"] == report["turnplan"]
    assert report["sumo"]["trips"] == 3
    (result,) = turnplan_json("evaluate", "town", "--ban", "none")
    assert any(lost in warning for warning in result["warnings"])


def test_the_check_fails_where_the_baseline_is_not_the_users(tmp_path):
    loop = '<flow id="f" end="99" period="9"><route edges="WX XS SL LE EF"/></flow>'
    import_scenario([sumo_town.write(tmp_path, f"<routes>{loop}</routes>")], "town")
    finished = turnplan("check", "town", "--seeds", "1-2", "--set", "routing.choose_afresh=true")
    assert finished.returncode == 1
    assert "differs from SUMO" in finished.stdout
    assert "chosen afresh" in finished.stdout


def test_only_sumos_own_trips_can_be_checked():
    with pytest.raises(InputError, match="no SUMO model to compare with"):
        check_baseline(Store(), load_scenario("grid-4x4"))


def test_plain_xml_is_built_and_its_railway_has_no_candidate(tmp_path):
    kinds = {"X": "traffic_light", "E": "rail_crossing", "R": "rail_signal"}
    places = {"X": (0, 0), "N": (0, 200), "W": (-200, 0), "S": (0, -200), "E": (200, 0)}
    places |= {"F": (400, 0), "Q": (200, -300), "R": (200, 300), "T": (200, 600), "U": (0, 600)}
    nodes = (
        f'<node id="{name}" x="{x}" y="{y}" type="{kinds.get(name, "priority")}"/>'
        for name, (x, y) in places.items()
    )
    streets = [way for street in ("XN", "XW", "XS", "XE", "EF") for way in (street, street[::-1])]
    edges = [f'<edge id="{a}{b}" from="{a}" to="{b}"/>' for a, b in streets]
    edges += [
        f'<edge id="{a}{b}" from="{a}" to="{b}" allow="rail"/>' for a, b in ("QE", "ER", "RT", "RU")
    ]
    files = {
        "c.nod.xml": f"<nodes>{''.join(nodes)}</nodes>",
        "c.edg.xml": f"<edges>{''.join(edges)}</edges>",
        "c.rou.xml": f"<routes>{FLOW}</routes>",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    scenario = import_scenario([tmp_path / name for name in files], "town")
    assert [candidate.id for candidate in scenario.candidates()] == ["X"]
    assert check_baseline(Store(), scenario).is_identical


def matrix_scenario(tmp_path, zones, intervals):
    files = {
        "n.net.xml": sumo_town.network().decode(),
        "z.taz.xml": f'<additional>{zones}<taz id="east" edges="EF"/></additional>',
        "od.xml": f"<data>{intervals}</data>",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    *network, matrix = (tmp_path / name for name in files)
    return import_scenario(network, "town", [matrix])


def interval(name, count):
    relation = f'<tazRelation from="west" to="east" count="{count}"/>'
    return f'<interval id="{name}" begin="0" end="600">{relation}</interval>'


def test_a_zones_weights_place_its_trips_as_od2trips_does(tmp_path):
    sources = '<tazSource id="XE" weight="0"/><tazSource id="NX" weight="1"/>'
    scenario = matrix_scenario(tmp_path, f'<taz id="west">{sources}</taz>', interval("peak", 20))
    for model in ("sumo", "queue"):
        details = evaluate(scenario, scenario.plan("none"), seeds=[1], model=model)[1].details
        assert dict(zip(scenario.network.links, details.link_vehicles, strict=True))["NX"] == 20


def test_a_matrix_gives_each_interval_its_vehicle_type(tmp_path):
    zones = '<vType id="lorry" vClass="truck"/><taz id="west" edges="WX"/>'
    intervals = interval("DEFAULT_VEHTYPE", 5) + interval("DEFAULT_BIKETYPE", 8)
    trips = matrix_scenario(tmp_path, zones, intervals + interval("lorry", 2)).demand.trips(1)
    classes = [trip.vehicle_type.vehicle_class for trip in trips]
    assert [classes.count(each) for each in ("passenger", "bicycle", "truck")] == [5, 8, 2]


def test_ingolstadt():
    config = shared_file("data/sumo/ingolstadt7/ingolstadt7.sumocfg")
    assert check_baseline(Store(), import_scenario([config], "town")).is_identical
