"""Every timing that can be made keeps the rules, and the checker finds each that is broken."""

from dataclasses import replace
from functools import cache
from itertools import groupby

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.analysis.timing_sheet import index_names, stage_rows, timings_under
from engine.api import InputError, Plan, load_scenario
from engine.models.edited_network import apply_plan, plan_with_timings
from engine.network.elements import MovementId
from engine.network.timing import Phase
from engine.reports.run_warnings import not_redesigned
from engine.signals.locks import arms
from engine.signals.retiming.sequences import fewest_own_stages, own_sequence, sequence_of_states
from engine.signals.safety.checker import faults
from engine.signals.safety.intervals import Intervals
from engine.signals.safety.requirements import Requirements
from engine.sumo.scenario_net import retimable_signals
from tests.signals.arterial import arterial
from tests.support import grid

EB_LEFT, WB_LEFT = MovementId("WC", "CN"), MovementId("EC", "CS")
SCENARIOS = {
    "arterial": arterial,
    "crossings": lambda: arterial(has_crossings=True, signals={"max_cycle_s": 140}),
    "actuated": lambda: arterial(control="actuated"),
    "grid": lambda: grid(left_phasing="protected", lanes=3),
    "berlin": lambda: load_scenario("berlin"),
}


@cache
def signals_of(name):
    return SCENARIOS[name]().built(retimable_signals)


def seconds(timing, index):
    """A letter for each second of two cycles."""
    return "".join(p.state[index] * round(p.duration_s) for p in timing.phases) * 2


def shortest(letters, wanted):
    runs = [(is_in, len(list(run))) for is_in, run in groupby(letters, wanted.__contains__)]
    return min((length for is_in, length in runs[1:-1] if is_in), default=None)


@settings(max_examples=150)
@given(st.sampled_from(list(SCENARIOS)), st.data())
def test_any_timing_that_the_search_can_reach_is_safe(name, data):
    signals = signals_of(name)
    signal = data.draw(
        st.sampled_from([n for n in signals.needs if signals.sequences(n, frozenset())])
    )
    needs, rules = signals.needs[signal], signals.rules
    bans = {left for left in needs.site.opposing if data.draw(st.booleans())}
    closed = signals.closed(signal, bans)
    sequence = data.draw(st.sampled_from(signals.sequences(signal, closed)))
    weights = [data.draw(st.floats(0, 1)) for _ in sequence.stages]
    cycle_s = data.draw(st.integers(rules.min_cycle_s, rules.max_cycle_s))
    timing = sequence.timing(
        sequence.fitted(weights, cycle_s).tolist(), data.draw(st.floats(-99, 99))
    )
    assert signals.faults(timing, bans) == []

    # The same again second by second, with none of the checker's code.
    assert timing.control == needs.present.control
    assert timing.cycle_s == pytest.approx(max(cycle_s, sequence.shortest_cycle_s))
    for index in needs.paths_of.keys() - closed:
        before, after = seconds(needs.present, index), seconds(timing, index)
        assert (shortest(after, "y") or 99) >= (shortest(before, "y") or 0)
        assert ("Gr" in after or "gr" in after) <= ("Gr" in before or "gr" in before)
    for index in needs.walks if timing.control == "static" else ():
        assert shortest(seconds(timing, index), "G") >= shortest(seconds(needs.present, index), "G")
    for one, other in needs.foes:
        both = [
            any(p.state[one] + p.state[other] == "GG" for p in t.phases)
            for t in (needs.present, timing)
        ]
        assert both != [False, True]


def program(*phases):
    """For the arterial. Each is a duration, and the letters of what is not red."""
    scenario = arterial()
    names = index_names(scenario.network, "C")
    made = (
        Phase(
            duration_s,
            "".join(
                next((x for key, x in shown.items() if key in name), "r") for name in names.values()
            ),
        )
        for duration_s, shown in phases
    )
    return replace(scenario.network.signals["C"], phases=tuple(made))


def main_road(letter, left="r"):
    return {"EB left": left, "WB left": left, "EB": letter, "WB": letter}


def side_street(letter, left):
    return {"NB left": left, "SB left": left, "NB": letter, "SB": letter}


SAFE = [
    *((20, main_road("G")), (5, main_road("y")), (2, {})),
    *((8, main_road("r", "G")), (5, main_road("r", "y")), (2, {})),
    *((26, side_street("G", "g")), (5, side_street("y", "y")), (2, {})),
]


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({}, None),
        ({0: (60, main_road("G"))}, "cycle of 115 s is outside"),
        ({3: (3, main_road("r", "G"))}, "has a green of under 6 s"),
        ({1: (3, main_road("y"))}, "has an amber of under 5 s"),
        ({8: (1, {})}, "after under 2 s of red"),
        ({6: (20, side_street("G", "g"))}, "pedestrians beside index 1 have under 31 s"),
        ({0: (20, main_road("G", "g")), 1: (5, main_road("y", "y"))}, "becomes permitted"),
        ({6: (26, side_street("G", "G"))}, "show GG together"),
        (
            {n: (s, {"NB right": "g"} | shown) for n, (s, shown) in enumerate(SAFE)},
            "index 9 never stops",
        ),
        ({3: (8, {}), 4: (5, {})}, "has no green"),
        ({7: (5, {"NB left": "g", "NB": "G", "SB": "y"}), 8: (5, {"NB": "y"})}, "yellow trap"),
    ],
)
def test_the_checker_names_each_kind_of_fault(changes, fault):
    timing = program(*(changes.get(n, phase) for n, phase in enumerate(SAFE)))
    found = signals_of("arterial").faults(timing, set())
    assert any(fault in each for each in found) if fault else found == []


def test_a_new_order_of_stages_keeps_red_with_amber_and_turns_on_red():
    def on_red(phases):
        return program(*((s, {"NB right": shown.get("NB", "s")} | shown) for s, shown in phases))

    ready = [main_road("r", "u"), side_street("u", "u"), main_road("u")]
    present = on_red(each for n in range(3) for each in (*SAFE[3 * n : 3 * n + 3], (1, ready[n])))
    usual = signals_of("arterial").needs["C"]
    needs = Requirements(usual.site, usual.rules, arms(usual.site.network))
    needs.present, needs.before = present, Intervals(present)
    states = [program(SAFE[n]).phases[0].state for n in (3, 0, 6)]
    after = Intervals(sequence_of_states(needs, states, set()).template)
    assert {after.red_amber_s(index) for index in needs.red_amber_s} == {1}
    (right,) = needs.indices(MovementId("SC", "CE"))
    assert "r" not in after.letters(right)
    assert any("red with amber of under 1 s" in each for each in faults(needs, on_red(SAFE)))


def test_approaches_that_come_to_take_turns_keep_their_all_red():
    needs = signals_of("arterial").needs["C"]
    split = [(26, {"NB": "G"}), (5, {"NB": "y"}), (26, {"SB": "G"}), (5, {"SB": "y"}), (2, {})]
    hasty = program(*SAFE[:6], *split)
    assert any("after under 2 s of red" in each for each in faults(needs, hasty))
    states = [hasty.phases[position].state for position in hasty.stages]
    made = sequence_of_states(needs, states, set()).template
    assert [each.duration_s for each in made.phases[-5:-3]] == [5, 2]
    assert set(made.phases[-4].state) == {"r"}


def test_invented_times_follow_the_formulas():
    needs = signals_of("arterial").needs["C"]
    assert set(needs.crossing_s.values()) == {31}  # 7 s, and 8 lanes of 3.2 m at 1.07 m/s
    slow = arterial(signals={"walking_speed_mps": 0.9, "walk_s": 4}).built(retimable_signals)
    assert set(slow.needs["C"].crossing_s.values()) == {33}
    assert (
        not arterial(signals={"assume_crossings": False})
        .built(retimable_signals)
        .needs["C"]
        .crossing_s
    )


def test_a_left_across_fast_lanes_stays_protected_whatever_is_allowed():
    allowed = {"signals": {"allow_permitted_lefts": True}}
    assert arterial(**allowed).built(retimable_signals).needs["C"].protected_lefts == {
        EB_LEFT,
        WB_LEFT,
    }
    slow = (grid(tables=own, left_phasing="protected", lanes=2) for own in ({}, allowed))
    assert [len(each.built(retimable_signals).needs["B2"].protected_lefts) for each in slow] == [
        4,
        0,
    ]


@pytest.mark.parametrize("has_crossings", [False, True])
def test_a_redesign_keeps_a_real_signals_protection_and_clearances(has_crossings):
    scenario = arterial(has_crossings, bans={"effect": "redesign"}, signals={"max_cycle_s": 120})
    (timing,) = apply_plan(scenario, Plan()).timings().values()
    signals = scenario.built(retimable_signals)
    assert timing != scenario.network.signals["C"]
    assert signals.faults(timing, set()) == []
    assert {row.amber_s for row in stage_rows(scenario.network, timing)} == {5}
    (left,) = signals.needs["C"].indices(EB_LEFT)
    assert "g" not in Intervals(timing).letters(left)


def test_fixed_time_in_place_of_an_actuated_signal_leaves_the_time_to_cross():
    scenario = arterial(control="actuated", bans={"effect": "redesign"})
    (timing,) = apply_plan(scenario, Plan()).timings().values()
    (through, *_) = scenario.built(retimable_signals).needs["C"].indices(MovementId("SC", "CN"))
    assert timing.control == "static"
    assert shortest(seconds(timing, through), "Gy") >= 31


@pytest.mark.parametrize("effect", ["adapt", "redesign"])
@pytest.mark.parametrize(
    ("lock", "reason"),
    [({"signals": {"locked": ["C"]}}, "locked"), ({"has_railway": True}, "tied to a railway")],
)
def test_nothing_changes_a_locked_signal(lock, reason, effect):
    plan = Plan(frozenset({EB_LEFT, WB_LEFT}))
    free, locked = (arterial(bans={"effect": effect}, **own) for own in ({}, lock))
    assert timings_under(free, plan) != free.network.signals
    assert timings_under(locked, plan) == locked.network.signals
    assert locked.built(retimable_signals).left_alone == {"C": reason}


def test_a_redesign_names_the_signals_that_it_leaves_alone():
    free, tight = (
        arterial(bans={"effect": "redesign"}, signals={"min_cycle_s": 30, "max_cycle_s": longest_s})
        for longest_s in (100, 40)
    )
    assert not_redesigned(free) == []
    assert [note.text for note in not_redesigned(tight)] == [
        "Not redesigned (no safe timing to choose within a cycle of 40 s): C."
    ]


def test_an_unknown_lock_is_refused():
    with pytest.raises(InputError, match="'D' is no signal"):
        arterial(signals={"locked": ["D"]}).built(retimable_signals)


def test_a_turn_that_is_allowed_again_gets_a_timing_that_serves_it():
    scenario = grid(left_phasing="protected", lanes=3)
    signals, bans = scenario.built(retimable_signals), scenario.plan(["B2"]).bans

    def timed(bans):
        sequence = signals.sequences("B2", signals.closed("B2", bans))[0]
        return {sequence.timing(sequence.fitted(sequence.own_greens_s, 100).tolist(), 7)}

    without_lefts, with_lefts = timed(bans), timed(set())
    assert plan_with_timings(scenario, bans, without_lefts, with_lefts).timings == without_lefts
    assert plan_with_timings(scenario, frozenset(), without_lefts, with_lefts).timings == with_lefts
    assert plan_with_timings(scenario, frozenset(), without_lefts) == Plan()


def test_a_program_with_too_many_stages_for_the_cycle_keeps_those_that_it_needs():
    scenario = arterial()
    needs = scenario.built(retimable_signals).needs["C"]
    own = own_sequence(needs, program(*SAFE * 3), set())
    assert own.shortest_cycle_s > 100
    shortest = sequence_of_states(needs, next(fewest_own_stages(own)), set())
    assert (len(own.stages), len(shortest.stages)) == (9, 3)


def test_a_timing_sheet_marks_a_banned_turn():
    network = arterial().network
    rows = stage_rows(network, network.signals["C"], {EB_LEFT})
    assert "EB left (banned); WB left" in [row.has_priority for row in rows]
