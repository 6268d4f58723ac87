"""The three findings, and the test that looks more than once."""

import pytest

from engine.analysis.findings import Finding, Look, finding_of, seeds_to_settle
from engine.analysis.paired import PairedChange, paired_change
from engine.models.outcome import Outcome
from engine.runs.study.lock_ups import lock_up_sentence, rare_lock_up_sentence
from tests.simulated_studies import Truth, tally


@pytest.mark.parametrize(
    ("interval", "finding"),
    [
        ((-15, -2), Finding.HELPS),
        ((-20.4, 0.3), Finding.OPEN),
        ((-0.9, 1.4), Finding.NO_BENEFIT),
        ((-0.8, -0.2), Finding.NO_BENEFIT),  # real, but not worth having
    ],
)
def test_findings(interval, finding):
    assert finding_of(PairedChange(sum(interval) / 2, interval), 1) is finding


@pytest.mark.parametrize("truth", [Truth(0), Truth(0, 0.25), Truth(0, 0.03, 0.05, 0.05)])
def test_a_useless_plan_is_seldom_called_helpful_and_the_interval_holds(truth):
    found = tally(truth, 200)
    assert found.shares[Finding.HELPS] <= 0.05
    assert found.coverage >= 0.93


def test_a_clear_saving_is_found_on_few_seeds():
    found = tally(Truth(-15), 100)
    assert found.shares[Finding.HELPS] == 1
    assert found.mean_seeds < 7


def test_identical_seeds_give_no_interval():
    assert paired_change([100] * 6, [86] * 6) == PairedChange(-14, None)


def test_a_noisier_saving_needs_more_seeds():
    def needed(spread):
        after = [97 + spread * sign for sign in (1, -1) * 3]
        return seeds_to_settle([([100] * 6, after)], Look(6, 0), 1)

    assert needed(0.1) == 0 < needed(4) < needed(8)


def test_a_saving_that_rests_on_one_lock_up_is_named():
    def outcomes(*totals_s):
        return [Outcome(total_s, 1, 1, 0, int(total_s > 200), 0) for total_s in totals_s]

    calm = outcomes(100, 101, 99, 100)
    sentence = lock_up_sentence([1, 2, 3, 4], outcomes(100, 101, 300, 100), calm, 1)
    assert "depends on seed 3, where traffic locked up (1 teleports before" in sentence
    assert lock_up_sentence([1, 2, 3, 4], outcomes(110, 111, 109, 110), calm, 1) == ""


def test_a_plan_that_locks_up_on_rare_days_is_named():
    assert "on 3 of 64 days, against 0" in rare_lock_up_sentence([100] * 64, [90] * 61 + [250] * 3)
    assert rare_lock_up_sentence([100] * 61 + [250] * 3, [90] * 60 + [250] * 4) == ""
