"""What a ban does to signals and lanes, in the files that SUMO gets and in both models."""

from functools import cache
from itertools import combinations
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.api import evaluate, load_scenario
from engine.formats.sumo.crossings import lane_pair, read_conflicts
from engine.importing.importer import import_scenario
from engine.importing.options import ImportOptions
from engine.models.edited_network import EditedNetwork, apply_plan
from engine.models.sumo.inputs import simulation_files
from engine.scenario.plan import Plan
from engine.signals.bans.adaptation import Adaptation
from engine.sumo.scenario_net import ScenarioNet
from tests import sumo_town
from tests.support import grid

UNTOUCHED = {"bans": {"effect": "untouched"}}
NETWORKS = {
    "two lanes": lambda: grid(left_phasing="protected"),
    "left-hand, with gaps": lambda: grid(
        4, left_phasing="protected", lanes=3, driving_side="left", removed_half_blocks=4
    ),
    "U-turns": lambda: grid(
        left_phasing="protected", u_turns=True, tables={"candidates": {"with_u_turns": True}}
    ),
    "berlin": lambda: load_scenario("berlin"),
}


def priority_conflicts(scenario, conflicts, plan):
    files = simulation_files(EditedNetwork(scenario, plan), 1).by_name()
    net, additional = (
        ElementTree.fromstring(files[name])
        for name in ("plan.net.xml", "signals-and-stops.add.xml")
    )
    running = {
        logic.get("id"): logic for root in (net, additional) for logic in root.iter("tlLogic")
    }
    paths = [each for each in net.findall("connection[@tl]") if each.get("disallow") != "all"]
    found = set()
    for name, logic in running.items():
        own = [each for each in paths if each.get("tl") == name]
        for phase in logic.iter("phase"):
            going = [
                lane_pair(e) for e in own if phase.get("state")[int(e.get("linkIndex"))] == "G"
            ]
            found |= conflicts & set(map(frozenset, combinations(going, 2)))
    return found


@cache
def prepared(name):
    scenario = NETWORKS[name]()
    sumo = scenario.built(ScenarioNet)
    conflicts = read_conflicts(sumo.net).foes
    assert conflicts
    assert Adaptation(scenario).timings(Plan.banning(scenario.candidates()))
    return scenario, conflicts, priority_conflicts(scenario, conflicts, Plan())


@pytest.mark.parametrize("name", NETWORKS)
@settings(max_examples=12)
@given(data=st.data())
def test_no_edit_gives_conflicting_movements_a_priority_green(name, data):
    scenario, conflicts, before = prepared(name)
    candidates = scenario.candidates("movement")
    allowed = data.draw(st.sets(st.sampled_from(candidates)))
    assert (
        priority_conflicts(scenario, conflicts, Plan.banning(set(candidates) - allowed)) <= before
    )
    assert not before or name == "berlin"


def test_a_phase_goes_when_both_of_its_turns_do_and_a_lane_with_its_own():
    scenario = grid(left_phasing="protected")
    one, both = (apply_plan(scenario, scenario.plan(bans)) for bans in ("B2:NB", "B2:NS"))
    assert (one.timings(), [lane.through for lane in one.through_lanes()]) == (
        {},
        [("B1-B2", "B2-B3")],
    )
    assert [phase.duration_s for phase in both.timings()["B2"].phases] == [35, 3, 34, 3, 12, 3]


def test_a_lane_stays_where_none_receives_it_or_a_u_turn_needs_it():
    gapped = grid(left_phasing="protected", removed_half_blocks=2)
    ahead = {m.id.from_link for m in gapped.network.movements.values() if m.turn == "through"}
    turning = {turn.from_link for turn in Plan.banning(gapped.candidates()).bans}
    assert (
        {lane.through.from_link for lane in Adaptation(gapped).spare_lanes}
        == ahead & turning
        != turning
    )
    assert Adaptation(grid(left_phasing="protected", u_turns=True)).spare_lanes == []


@pytest.mark.parametrize("model", ["sumo", "queue"])
def test_the_green_and_the_lane_make_a_ban_worth_more_and_leave_the_baseline(model):
    def hours(tables):
        scenario = grid(3, 130, 4, tables, left_phasing="protected")
        return [
            evaluate(scenario, scenario.plan(bans), model=model)[1].total_travel_time_s
            for bans in ("none", "B2")
        ]

    (adapted_none, adapted), (untouched_none, untouched) = hours({}), hours(UNTOUCHED)
    assert adapted_none == pytest.approx(untouched_none, rel=0.01)
    assert adapted < 0.99 * untouched


@pytest.mark.parametrize("model", ["sumo", "queue"])
def test_buses_can_be_exempt(tmp_path, model):
    routes = (
        '<routes><vType id="bus" vClass="bus"/>'
        '<trip id="b" type="bus" depart="0" from="WX" to="XN"/>'
        '<trip id="c" depart="9" from="WX" to="XN"/></routes>'
    )
    options = ImportOptions(overrides=["bans.exempt_buses=true"])
    scenario = import_scenario([sumo_town.write(tmp_path, routes)], "town", options=options)
    turn = list(scenario.network.movements).index(("WX", "XN"))
    for own, uses in ((scenario, 1), (load_scenario("town", ["bans.exempt_buses=false"]), 0)):
        outcome = evaluate(own, own.plan("X"), model=model)[1]
        assert (outcome.details.movement_vehicles[turn], outcome.banned_turn_uses) == (uses, 0)


def test_an_actuated_program_from_an_additional_file_is_edited_too(tmp_path):
    states = {
        "rrrGGrrrrGGr": 30,
        "rrryyrrrryyr": 3,
        "rrrrrGrrrrrG": 21,
        "rrrrryrrrrry": 3,
        "GGgrrrGGgrrr": 30,
        "yyyrrryyyrrr": 3,
    }
    phases = "".join(
        f'<phase duration="{s}" state="{state}"' + ' minDur="5" maxDur="40"' * (s > 3) + "/>"
        for state, s in states.items()
    )
    program = f'<tlLogic id="light" programID="own" type="actuated" offset="7">{phases}</tlLogic>'
    scenario = import_scenario([sumo_town.write(tmp_path, additional=program)], "town")
    files = simulation_files(apply_plan(scenario, scenario.plan("X:EW")), 1).by_name()
    edited = ElementTree.fromstring(files["signals-and-stops.add.xml"])[-1]
    assert (edited.get("type"), edited.get("offset"), len(edited)) == ("actuated", "7", 4)
    assert [edited[0].get(key) for key in ("minDur", "duration", "maxDur")] == ["5", "42", "52"]
    assert evaluate(scenario, scenario.plan("X:EW"))[1].unfinished == 0
