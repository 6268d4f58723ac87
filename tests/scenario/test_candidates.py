from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.scenario.feasible_sets import keep_feasible, largest_feasible
from engine.scenario.plan import Plan
from tests.support import grid


def test_corners_are_never_candidates():
    assert [each.id for each in grid().candidates()] == ["A2", "B1", "B2", "B3", "C2"]


def test_units_group_the_same_turns():
    scenario = grid()
    assert scenario.plan("B2") == scenario.plan("B2:NS,B2:EW")
    assert scenario.plan("B2:NS") == scenario.plan("B2:NB, B2:SB")
    assert scenario.plan("B2:NB").bans == {("B1-B2", "B2-A2")}


def test_in_left_hand_traffic_the_right_turn_is_banned():
    assert grid(driving_side="left").plan("B2:NB").bans == {("B1-B2", "B2-C2")}


@pytest.mark.parametrize(
    ("bans", "message"),
    [("A1", "corner"), ("b2", "Did you mean 'B2'"), ("Z9", "Choose from: A2, B1"), (" ", "empty")],
)
def test_an_unknown_candidate_is_named(bans, message):
    with pytest.raises(InputError, match=message):
        grid().plan(bans)


def test_a_plan_that_cuts_off_a_trip_names_its_ends():
    scenario = grid()
    ways_out = {turn for turn in scenario.network.movements if turn.from_link == "A2w-A2"}
    with pytest.raises(InputError, match="no route from the street end west of A2 to the"):
        scenario.require_feasible(Plan(frozenset(ways_out)))


def test_rlt_is_the_largest_set_that_keeps_all_trips():
    scenario = grid(size=(4, 3), removed_half_blocks=3)
    candidates, rlt = scenario.candidates(), scenario.all_bans()
    assert len(rlt) < len(candidates)
    assert scenario.is_feasible(Plan.banning(rlt))
    larger = combinations(candidates, len(rlt) + 1)
    assert not any(scenario.is_feasible(Plan.banning(chosen)) for chosen in larger)


@given(st.lists(st.sets(st.integers(0, 7), min_size=1, max_size=3), max_size=6))
def test_feasible_subsets_against_brute_force(conflicts):
    def fits(chosen):
        return not any(conflict <= set(chosen) for conflict in conflicts)

    items, one_by_one = range(8), []
    for item in items:
        one_by_one += [item] * fits([*one_by_one, item])
    assert keep_feasible(items, fits) == one_by_one
    largest = largest_feasible(items, fits)
    assert fits(largest)
    assert not any(map(fits, combinations(items, len(largest) + 1)))
