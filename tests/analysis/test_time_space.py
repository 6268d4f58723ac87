from dataclasses import replace

import pytest

from engine.analysis.corridor import busiest_corridor, corridor
from engine.analysis.time_space import time_space
from engine.api import InputError, Plan
from tests.support import grid

TOWN = grid(3, 120, 10, block_length_m=300, speed_kmh=54)  # 20 s a block


def with_offsets(**offsets_s):
    signals = TOWN.network.signals
    return Plan(timings=frozenset(replace(signals[n], offset_s=s) for n, s in offsets_s.items()))


def test_a_corridor_has_both_directions_on_one_scale():
    there, back = corridor(TOWN.network, "A2", "C2")
    assert [(n.signal, n.at_m, n.after_s) for n in there] == [
        ("A2", 0, 0),
        ("B2", 300, 20),
        ("C2", 600, 40),
    ]
    assert [(n.signal, n.at_m, n.after_s) for n in back] == [
        ("C2", 600, 0),
        ("B2", 300, 20),
        ("A2", 0, 40),
    ]


@pytest.mark.parametrize(
    ("plan", "bands_s"), [(Plan(), [2, 2]), (with_offsets(B2=20, C2=40), [42, 0])]
)
def test_the_green_band_is_what_the_offsets_leave_of_a_42_s_green(plan, bands_s):
    found = time_space(TOWN, plan, corridor(TOWN.network, "A2", "C2"), seed=1)
    assert [each.band_s for each in found] == bands_s


def test_vehicles_cross_the_stop_lines_on_green_or_amber():
    plan = with_offsets(B2=20, C2=63)
    for found in time_space(TOWN, plan, corridor(TOWN.network, "A2", "C2"), seed=1):
        greens_s = {line.at_m: spans for line, spans in found.greens_s.items()}
        assert len(found.trajectories) > 5
        for *_, (left_s, at_m) in found.trajectories:
            assert any(start_s - 1 <= left_s <= end_s + 3 for start_s, end_s in greens_s[at_m])


def test_the_busiest_street_is_shown_unasked():
    vehicles = {
        turn: 9 if turn.from_link in ("B1-B2", "B2-B3") else 1 for turn in TOWN.network.movements
    }
    assert busiest_corridor(TOWN.network, vehicles) == ("B1", "B3")


@pytest.mark.parametrize(("last", "cause"), [("A2", "two different"), ("Z9", "no signal 'Z9'")])
def test_a_corridor_needs_two_signals(last, cause):
    with pytest.raises(InputError, match=cause):
        corridor(TOWN.network, "A2", last)
