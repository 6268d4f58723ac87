import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import SettingsError
from engine.search.bans.space import BanSpace
from engine.search.base import Limits
from tests.support import grid

IMPERFECT = grid(size=4, removed_half_blocks=4)
IMPERFECT_SPACE = BanSpace(IMPERFECT, Limits("junction", False))


def ids(space, plan):
    return [each.id for each in space.candidates if plan.bans.issuperset(each.movements)]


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
    assert len(BanSpace(grid(size), Limits(unit, symmetric)).groups) == bits


def test_symmetry_rotates_and_does_not_mirror():
    space = BanSpace(grid(4), Limits("junction", True))
    assert ids(space, space.plan((True, False, False))) == ["A2", "B4", "C1", "D3"]


@pytest.mark.parametrize("scenario", [IMPERFECT, grid(size=(4, 3))])
def test_symmetry_needs_a_perfect_square(scenario):
    with pytest.raises(SettingsError, match="symmetric: needs a square grid"):
        BanSpace(scenario, Limits("junction", True))


@given(st.tuples(*[st.booleans()] * len(IMPERFECT_SPACE.groups)))
def test_every_bit_vector_gives_a_feasible_plan_that_bans_no_more_than_asked(bits):
    plan = IMPERFECT_SPACE.plan(bits)
    assert IMPERFECT.is_feasible(plan)
    assert all(kept <= asked for kept, asked in zip(IMPERFECT_SPACE.point(plan), bits, strict=True))


@given(st.tuples(*[st.booleans()] * 10))
def test_every_plan_keeps_the_limits(bits):
    space = BanSpace(grid(4), Limits(max_bans=3, banned=("B2",), allowed=("C3",)))
    banned = ids(space, space.plan(bits))
    assert "B2" in banned
    assert "C3" not in banned
    assert len(banned) == min(3, 1 + sum(bits))


def test_a_junctions_id_fixes_all_its_movements():
    space = BanSpace(grid(), Limits("movement", banned=("B2",)))
    assert ids(space, space.fixed) == ["B2:EB", "B2:NB", "B2:SB", "B2:WB"]


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        (Limits(banned=("B2",), allowed=("B2",)), "B2 cannot be both"),
        (Limits(max_bans=1, banned=("B2", "A2")), "max_bans: is less than the 2"),
        (Limits(banned=("B2:NB",)), "banned: names only a part"),
        (Limits(allowed=("Q7",)), "allowed: 'Q7' is not a candidate"),
    ],
)
def test_limits_that_cannot_hold_are_named(limits, message):
    with pytest.raises(SettingsError, match=message):
        BanSpace(grid(), limits)
