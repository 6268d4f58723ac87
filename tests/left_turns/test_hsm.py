"""Against figures that others have worked out with the Highway Safety Manual."""

import pytest

from engine.crashes.hsm import FOUR_LEG_SIGNAL, FOUR_LEG_STOP, THREE_LEG_STOP, junction_crashes


@pytest.mark.parametrize(
    ("kind", "aadts", "is_lit", "multiple", "single"),
    [
        (FOUR_LEG_STOP, (11_000, 836), True, 1.38, 0.214),
        (THREE_LEG_STOP, (11_000, 1_320), False, 0.919, 0.191),
        (FOUR_LEG_SIGNAL, (15_000, 9_000), False, 4.027, 0.297),  # the volumes of sample problem 4
    ],
)
def test_a_junction_has_the_published_crashes(kind, aadts, is_lit, multiple, single):
    found = junction_crashes(kind, *aadts, is_lit=is_lit)
    assert found.multiple_vehicle.per_year == pytest.approx(multiple, rel=0.005)
    assert found.single_vehicle.per_year == pytest.approx(single, rel=0.005)


def test_turn_lanes_and_lighting_have_the_factors_of_sample_problem_4():
    """Its 0.665 includes 0.99 for each of two arrows, which belong to the lefts here."""
    found = junction_crashes(FOUR_LEG_SIGNAL, 15_000, 9_000, left_lanes=2, right_lanes=2)
    assert found.multiple_vehicle.per_year * 0.99**2 / 4.027 == pytest.approx(0.665, abs=0.002)
