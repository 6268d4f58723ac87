"""Detours outside the model, and those that the user rules out."""

import pytest

from engine.api import InputError, Plan, evaluate, load_scenario
from engine.importing.editing_detours import remove_detour, state_detour
from engine.left_turns.crash_changes import CrashChanges
from engine.left_turns.rerouting import rerouting
from engine.network.treatments import Treatment
from engine.runs.settings import run_settings
from engine.runs.study.scope import as_studied, expected_crashes
from tests.support import turnplan
from tests.synchro_town import corridor, imported, smalltown, turn

BY_OAK = {"turn": "1:EB", "by": "round the block by Oak St"}


def ban(scenario, *nodes):
    return Plan(frozenset({turn(scenario, *nodes).id}))


def test_a_stated_detour_lets_a_turn_be_banned_until_it_is_removed(tmp_path):
    plan = ban(imported(corridor(1), tmp_path), 90, 1, 21)
    assert not load_scenario("model").is_feasible(plan)
    added = turnplan("add-detour", "model", "1:EB", "--by", BY_OAK["by"], "--longer-ft", 900)
    assert added.returncode == 0, added.stderr
    assert load_scenario("model").is_feasible(plan)
    remove_detour("model", "1:EB")
    assert not load_scenario("model").is_feasible(plan)


@pytest.mark.parametrize(
    ("values", "cause"),
    [({"turn": "1:XB", "longer_m": 9}, "1:XB"), ({}, "longer_m or longer_ft")],
)
def test_a_wrong_detour_is_refused_and_not_stored(tmp_path, values, cause):
    imported(corridor(1), tmp_path)
    with pytest.raises(InputError, match=cause):
        state_detour("model", BY_OAK | values)
    assert load_scenario("model").settings.detours.stated == ()


@pytest.mark.parametrize("model", ["queue", "sumo"])
def test_each_of_its_drivers_pays_the_stated_length_and_time(tmp_path, model):
    plan = ban(imported(corridor(1), tmp_path), 90, 1, 21)
    today = evaluate(load_scenario("model"), Plan(), model=model)[1]
    outcomes = []
    for longer_m, longer_s in ((300, 40), (800, 140)):
        state_detour("model", BY_OAK | {"longer_m": longer_m, "longer_s": longer_s})
        outcomes.append(evaluate(load_scenario("model"), plan, model=model)[1])
    short, long = outcomes
    assert (short.trips, short.unfinished, short.banned_turn_uses) == (today.trips, 0, 0)
    assert short.total_distance_m - today.total_distance_m == pytest.approx(60 * 300, rel=0.15)
    assert long.total_distance_m - short.total_distance_m == pytest.approx(60 * 500, rel=0.1)
    assert long.total_travel_time_s - short.total_travel_time_s == pytest.approx(60 * 100, rel=0.25)


def test_a_longer_stated_detour_has_more_crashes(tmp_path):
    bans = ban(imported(corridor(1), tmp_path), 90, 1, 21).bans
    injuries = []
    for longer_m in (100, 1000):
        state_detour("model", BY_OAK | {"longer_m": longer_m})
        expected = expected_crashes(load_scenario("model"))
        period, banned = expected.year.studied[0], dict.fromkeys(bans, Treatment.BANNED)
        change = CrashChanges(expected).in_period(period, banned, rerouting(period, bans))
        injuries.append(change.injury[0])
    assert injuries[1] > injuries[0]


def test_no_detour_turns_into_a_street_that_is_ruled_out(tmp_path):
    town = imported(smalltown(), tmp_path)
    plan = ban(town, 5, 2, 3)
    assert town.is_feasible(plan)
    assert not load_scenario("model", ['detours.avoid_streets=["Park St"]']).is_feasible(plan)
    with pytest.raises(InputError, match="Prak St"):
        load_scenario("model", ['detours.avoid_streets=["Prak St"]'])


def test_treatments_use_an_uncontrolled_u_turn_only_if_it_is_allowed(tmp_path):
    model = corridor()
    model.nodes[2] = (3, *model.nodes[2][1:])  # it loses its signal
    for section in ("Timeplans", "Phases"):
        del model.cells[section][2]
    scenario = imported(model, tmp_path, u_turns="2")
    plan, settings = ban(scenario, 90, 1, 21), run_settings({"treatments": True})
    assert scenario.is_feasible(plan)
    assert not as_studied(settings, scenario).is_feasible(plan)
    allowing = load_scenario("model", ["detours.uncontrolled_u_turns=true"])
    assert as_studied(settings, allowing).is_feasible(plan)
