from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.network.elements import MovementId
from engine.network.timing import Phase, Timing
from engine.runs.store import Store
from engine.runs.store.plans import PlanKeys, add_plan
from engine.scenario.plan import LaneLayout, Plan, TurnDesign
from tests.support import grid

TURN = MovementId("a", "b")


def full_plan(number):
    """`number` spells each figure."""
    turn = TurnDesign(TURN, (0,), (1,), number(0), number(30))
    lanes = LaneLayout(frozenset({("a", number(2))}), frozenset(), frozenset({turn}), number(90))
    phases = Phase(number(40), "Gr", number(5), number(50), "main"), Phase(number(50), "rG")
    timing = Timing("s", phases, number(0), "actuated", (("max-gap", "3"),), "own")
    return Plan(frozenset({TURN}), lanes, frozenset({timing}))


@pytest.mark.parametrize("number", [float, np.float64, np.int64, lambda n: float(n) or -0.0])
def test_equal_plans_have_one_key_however_their_numbers_are_spelled(number):
    assert full_plan(number) == full_plan(int)
    assert full_plan(number).to_json() == full_plan(int).to_json()


def test_the_released_forms_are_kept():
    assert Plan(frozenset({TURN})).to_json() == '{"bans":[["a","b"]]}'
    assert Plan(lanes=full_plan(float).lanes).to_json() == (
        '{"bans":[],"layout":{"lanes":[["a",2]],"u_turns":[],'
        '"turns":[[["a","b"],[0],[1],0.0,30.0]],"cycle_s":90}}'
    )


def test_a_plan_comes_back_whole():
    assert Plan.from_json(full_plan(int).to_json()) == full_plan(int)


@given(st.sets(st.sampled_from(grid(4).candidates("movement"))), st.booleans())
def test_a_runs_key_names_any_stored_plan(banned, has_more):
    plan = replace(full_plan(int) if has_more else Plan(), bans=Plan.banning(banned).bans)
    with Store() as store:
        keys = PlanKeys(store.database, grid(4).candidates())
        add_plan(store.database, plan)
        assert keys.plan(keys.key(plan)) == plan
