"""The three findings, and the test that looks more than once."""

import pytest

from engine.analysis.findings import Contest, Finding, Look, Reason, reason_of, seeds_to_settle
from engine.analysis.paired import PairedChange, paired_change
from tests.simulated_studies import Truth, tally


@pytest.mark.parametrize(
    ("interval", "reason", "finding"),
    [
        ((-15, -2), Reason.SAVES, Finding.HELPS),
        ((-20.4, 0.3), Reason.UNCERTAIN, Finding.OPEN),
        ((-1.6, -0.4), Reason.UNCERTAIN, Finding.OPEN),  # real, and perhaps not worth having
        ((-0.9, 1.4), Reason.TOO_SMALL, Finding.NO_BENEFIT),
        ((-0.8, -0.2), Reason.TOO_SMALL, Finding.NO_BENEFIT),
        ((0.2, 3), Reason.WORSE, Finding.NO_BENEFIT),
    ],
)
def test_findings(interval, reason, finding):
    found = reason_of(PairedChange(sum(interval) / 2, interval), 1)
    assert (found, found.finding) == (reason, finding)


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
        return seeds_to_settle([Contest([100] * 6, after, 1)], Look(6, 0))

    assert needed(0.1) == 0 < needed(4) < needed(8)
