import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import SettingsError
from engine.search.space import Limits, SearchSpace
from tests.support import grid

IMPERFECT = grid(size=4, removed_half_blocks=4)
IMPERFECT_SPACE = SearchSpace(IMPERFECT, "junction", symmetric=False)


@pytest.mark.parametrize(
    ("size", "unit", "symmetric", "bits"),
    [
        (8, "junction", False, 60),
        (8, "junction", True, 15),
        (5, "junction", True, 6),
        (4, "axis", True, 6),
        (3, "movement", True, 5),
    ],
)
def test_the_number_of_bits(size, unit, symmetric, bits):
    assert SearchSpace(grid(size), unit, symmetric).problem().bit_count == bits


def test_symmetry_rotates_and_does_not_mirror():
    space = SearchSpace(grid(4), "junction", symmetric=True)
    assert space.ids(space.bans((True, False, False))) == ["A2", "B4", "C1", "D3"]


@pytest.mark.parametrize("scenario", [IMPERFECT, grid(size=(4, 3))])
def test_symmetry_needs_a_perfect_square(scenario):
    with pytest.raises(SettingsError, match="symmetric: needs a square grid"):
        SearchSpace(scenario, "junction", symmetric=True)


@given(st.tuples(*[st.booleans()] * len(IMPERFECT_SPACE.groups)))
def test_every_bit_vector_gives_a_feasible_plan_that_bans_no_more_than_asked(bits):
    bans = IMPERFECT_SPACE.bans(bits)
    assert IMPERFECT.is_feasible(IMPERFECT_SPACE.plan(bans))
    assert all(kept <= asked for kept, asked in zip(IMPERFECT_SPACE.bits(bans), bits, strict=True))


@given(st.tuples(*[st.booleans()] * 10))
def test_every_plan_keeps_the_limits(bits):
    space = SearchSpace(grid(4), "junction", False, Limits(3, banned=("B2",), allowed=("C3",)))
    ids = space.ids(space.bans(bits))
    assert "B2" in ids
    assert "C3" not in ids
    assert len(ids) == min(3, 1 + sum(bits))


def test_a_junctions_id_fixes_all_its_movements():
    space = SearchSpace(grid(), "movement", False, Limits(banned=("B2",)))
    assert space.ids(space.fixed) == ["B2:EB", "B2:NB", "B2:SB", "B2:WB"]


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        (Limits(banned=("B2",), allowed=("B2",)), "B2 cannot be both"),
        (Limits(1, banned=("B2", "A2")), "max_bans: is less than the 2"),
        (Limits(banned=("B2:NB",)), "banned: names only a part"),
        (Limits(allowed=("Q7",)), "allowed: 'Q7' is not a candidate"),
    ],
)
def test_limits_that_cannot_hold_are_named(limits, message):
    with pytest.raises(SettingsError, match=message):
        SearchSpace(grid(), "junction", False, limits)
