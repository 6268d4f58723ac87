"""What a treatment does to the crashes of the whole network."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from engine.left_turns.advice import AddedCrashes, Uncertain
from engine.left_turns.crash_changes import CrashChanges
from engine.left_turns.inventory import left_turns
from engine.left_turns.rerouting import Rerouting, rerouting
from engine.network.treatments import Treatment
from engine.reports.left_turn_advice import crashes_in_words
from engine.runs.study.scope import expected_crashes
from tests.synchro_town import corridor, imported, imported_day, turn


def twins(folder, name, lefts_vph, opposing_vph, has_arrows, ignoring_share):
    """Two junctions that are alike in all things."""
    model = corridor()
    for node in (1, 2):
        arrow = 5 if has_arrows else ""
        model.approach(node, "EB", (lefts_vph, 400, 30), 2, arrow, pocket=150)
        model.approach(node, "WB", (40, opposing_vph, 20), 6, 1, pocket=150)
    return imported(model, folder, name, overrides=[f"detours.ignoring_share={ignoring_share}"])


@settings(max_examples=8, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.integers(10, 300), st.integers(100, 1200), st.booleans(), st.sampled_from([0, 0.2, 0.5]))
def test_moving_lefts_to_an_identical_junction_saves_no_crashes(
    tmp_path_factory, lefts_vph, opposing_vph, has_arrows, ignoring_share
):
    folder = tmp_path_factory.mktemp("twins")
    scenario = twins(folder, folder.name, lefts_vph, opposing_vph, has_arrows, ignoring_share)
    expected = expected_crashes(scenario)
    here, next_door = turn(scenario, 90, 1, 21).id, turn(scenario, 1, 2, 22).id
    for period in expected.year.periods:
        vph = period.volume_vph(here)
        banned, changes = {here: Treatment.BANNED}, CrashChanges(expected)
        # They are simply lifted over, so that no longer way hides a false saving.
        change = changes.in_period(period, banned, Rerouting({here: -vph, next_door: vph}))
        assert min(change.injury[0], change.damage[0], change.left_turn) >= -1e-9
        if not ignoring_share:  # with nowhere to go, the same ban does save them
            assert changes.in_period(period, banned, Rerouting({here: -vph})).injury[0] < 0


def added(scenario, left_id, treatment):
    expected = expected_crashes(scenario)
    left = next(each.movement for each in left_turns(scenario) if each.id == left_id)
    bans = frozenset([left] if treatment is Treatment.BANNED else [])
    changes = [
        CrashChanges(expected).in_period(period, {left: treatment}, rerouting(period, bans))
        for period in expected.year.periods
    ]
    return expected.of_turn[left].per_year, sum(changes[1:], changes[0])


def test_an_arrow_ends_its_share_of_the_lefts_crashes_and_adds_others():
    town = imported_day()
    per_year, change = added(town, "3:NB", Treatment.PROTECTED)
    assert change.left_turn == pytest.approx(-0.7 * per_year, rel=0.001)
    crashes = AddedCrashes.of(change, town.settings.prices)
    assert crashes.injury.range[1] < 0
    assert crashes.total.spans_zero
    # The drivers of a protected left go round by permitted ones.
    assert added(town, "2:SB", Treatment.BANNED)[1].injury[0] > 0


@pytest.mark.parametrize(
    ("expected", "ends", "words"),
    [
        (-0.4, (-0.9, -0.1), "0.4 fewer crashes a year (0.1 to 0.9)"),
        (-0.4, (-0.9, 0.1), "no clear change in crashes (-0.9 to +0.1 a year)"),
        (0.2, (0.1, 0.3), "0.2 more crashes a year (0.1 to 0.3)"),
    ],
)
def test_a_range_that_spans_zero_is_no_clear_change(expected, ends, words):
    assert crashes_in_words(Uncertain(expected=expected, range=ends), "crashes") == words
