"""Worked examples, with the arithmetic in the comments."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.scenario.signal_settings import SignalSettings
from engine.signals.design import webster
from engine.signals.design.formulas import (
    lane_delay_s,
    level_of_service,
    needs_protection,
    permitted_saturation_vph,
)
from engine.signals.design.lane_flows import STREAM, balance_lanes, stream_figures
from engine.signals.design.stages import best_order, feasible_stages, fewest_stages

RULES = SignalSettings(min_cycle_s=30, max_cycle_s=120)


def stages(*groups):
    return tuple(map(frozenset, groups))


@pytest.mark.parametrize(
    ("left", "opposing", "lanes"),
    [(240, 10, 1), (100, 500, 1), (100, 900, 2), (100, 1100, 3), (100, 1100, 5)],
)
def test_each_volume_rule_protects_just_past_its_limit(left, opposing, lanes):
    assert not needs_protection(left, opposing, lanes)
    assert needs_protection(left + 1, opposing, lanes)
    assert not needs_protection(1000, 0, 0)


def test_a_permitted_turn_uses_gaps_and_the_amber():
    # Against 0.2 a second: 0.2 e^-0.9 / (1 - e^-0.5) = 0.20666 get through. The queue is gone for
    # (0.5 × 50 - 0.2 × 100) / 0.3 = 16.667 s. So 1800 × (3.4443 + 1.5) / 25 = 356.0.
    assert permitted_saturation_vph(720, 1, 1800, 50, 100) == pytest.approx(356.0, abs=0.05)
    assert permitted_saturation_vph(1000, 1, 1800, 50, 100) == pytest.approx(1800 * 1.5 / 25)
    assert permitted_saturation_vph(0, 1, 1800, 50, 100) == pytest.approx(1800 * 21.5 / 25)


def test_delay_below_and_above_capacity():
    # The capacity is 720. At x = 0.5: 50 × 0.36 / 0.8 = 22.5, and x0 = 0.67 + 20 / 600 is not met.
    assert lane_delay_s(360, 1800, 40, 100, 0.25) == pytest.approx(22.5)
    # At x = 1.25: 30 + 225 × (0.25 + sqrt(0.0625 + 12 × 0.54667 / 180)) = 157.02.
    assert lane_delay_s(900, 1800, 40, 100, 0.25) == pytest.approx(157.02, abs=0.01)
    assert [level_of_service(s, 0.9) for s in (10, 10.1, 55, 80, 81)] == list("ABDEF")
    assert level_of_service(30, 1.01) == "F"


def test_drivers_even_out_their_lanes_unless_a_turn_fills_one():
    lanes = np.array([0b001, 0b111, 0b100])
    even = balance_lanes(np.array([0.1, 0.75, 0.05]), lanes)
    assert even[1] == pytest.approx([0.2, 0.3, 0.25])
    filled = balance_lanes(np.array([0.5, 0.3, 0.1]), lanes)
    assert filled[1] == pytest.approx([0, 0.2, 0.1])


@given(
    st.lists(
        st.tuples(st.floats(1e-3, 1), st.integers(0, 3), st.integers(1, 3)), min_size=1, max_size=5
    )
)
def test_all_flow_gets_a_lane_and_none_could_get_an_emptier_one(movements):
    ratios = np.array([ratio for ratio, *_ in movements])
    lanes = np.array([(1 << width) - 1 << first for _, first, width in movements])
    assigned = balance_lanes(ratios, lanes)
    assert assigned.sum(axis=1) == pytest.approx(ratios)
    totals = assigned.sum(axis=0)
    for own, (_, first, width) in zip(assigned, movements, strict=True):
        assert totals[own > 1e-9].max() <= totals[first : first + width].min() + 1e-9


def test_a_shared_lane_has_the_harmonic_mean_of_its_saturation_flows():
    # 1 / (0.75 / 1800 + 0.25 / 1200) = 1600, so 400 vehicles in half the cycle give x = 0.5.
    streams = np.array([(0, 1, 0, 1800, 0, 0, 50, 0), (1, 1, 1, 1200, 0, 0, 50, 0)], STREAM)
    figures = stream_figures(streams, np.array([300.0, 100.0]), 1800.0, 100.0, 0.25)
    assert figures[0, :3] == pytest.approx([0.25, 0.5, 50 * 0.25 / 0.75])


def test_the_fewest_stages_cover_every_group():
    ring = frozenset({(0, 1), (1, 2), (2, 3), (3, 4), (0, 4)})
    feasible = feasible_stages(5, ring)
    assert feasible == list(stages({0, 2}, {0, 3}, {1, 3}, {1, 4}, {2, 4}))
    covers = list(fewest_stages(feasible, 5))
    assert [len(cover) for cover in covers] == [3] * 5
    assert all(set().union(*cover) == set(range(5)) for cover in covers)


@pytest.mark.parametrize("count", [4, 10])
def test_stages_that_share_a_movement_follow_each_other(count):
    given_stages = stages({0, count}, {1}, {2, count}, *({n} for n in range(3, count)))
    clashes = frozenset((a, b) for b in range(count + 1) for a in range(b)) - {
        (0, count),
        (2, count),
    }
    order = best_order(given_stages, [1] * (count + 1), clashes)
    assert set(order) == set(given_stages)
    assert abs(order.index(given_stages[0]) - order.index(given_stages[2])) in (1, count - 1)


def test_websters_cycle_and_greens():
    # (1.5 × 8 + 5) / (1 - 0.75) = 68, and 60 s are shared as 2 to 1.
    assert webster.cycle_s([0.5, 0.25], RULES) == 68
    assert webster.greens_s([0.5, 0.25], 68, RULES) == (40, 20)
    assert [webster.cycle_s([y, y], RULES) for y in (0, 0.45, 0.6)] == [30, 120, 120]


def test_a_minimum_green_counts_as_lost_time():
    # At first 23 / 0.38 = 61, of which the third gets 1.6 s. Then (1.5 × 18 + 5) / 0.4 = 80.
    assert webster.cycle_s([0.4, 0.2, 0.02], RULES) == 80
    assert webster.greens_s([0.4, 0.2, 0.02], 80, RULES) == (41, 21, 6)


def test_stages_that_share_movements():
    two = stages({0, 2}, {1, 2})
    assert webster.stage_ratios(two, [0.1, 0.2, 0.25]) == [0.1, 0.2]
    assert webster.stage_ratios(two, [0.1, 0.2, 0.6]) == pytest.approx([0.2, 0.4])
    all_three = stages({0, 3}, {1, 3}, {2, 3})
    assert webster.stage_ratios(all_three, [0.1, 0.1, 0.2, 0.8]) == pytest.approx([0.2, 0.2, 0.4])
    # The paper's Figure 5a: max(0.1 + 0.1 + 0.1, 0.1 + 0.5, 0.4 + 0.1).
    chained = stages({0, 3}, {1, 3, 4}, {2, 4})
    assert sum(webster.stage_ratios(chained, [0.1, 0.1, 0.1, 0.4, 0.5])) == pytest.approx(0.6)
