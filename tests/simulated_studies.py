"""Made-up test seeds whose true saving is known, for checking the statistics."""

from collections import Counter
from statistics import fmean
from typing import NamedTuple

import numpy as np

from engine.analysis.findings import LOOKS, Contest, Finding, look_until_settled

WORTHWHILE_PCT = 1
_GRIDLOCK_FACTORS = (1.3, 2.7)  # twice the usual total, on average


class Truth(NamedTuple):
    change_pct: float  # of the mean, gridlocks included
    noise: float = 0.03  # the sigma of a lognormal factor on each simulation
    gridlock_before: float = 0  # the chance on a seed
    gridlock_after: float = 0


class Tally(NamedTuple):
    shares: dict[Finding, float]
    coverage: float
    mean_seeds: float


def days(truth, random, count):
    """The totals before and after. Both share each day's traffic."""
    traffic = random.lognormal(0, 0.03, count)

    def totals(chance):
        locked = np.where(
            random.random(count) < chance, random.uniform(*_GRIDLOCK_FACTORS, count), 1
        )
        return traffic * random.lognormal(0, truth.noise, count) * locked / (1 + chance)

    return totals(truth.gridlock_before), totals(truth.gridlock_after) * (
        1 + truth.change_pct / 100
    )


def study(truth, random):
    """The finding, whether its interval covers the truth, and the seeds that it took."""
    before, after = days(truth, random, LOOKS[-1])

    def contest(look):
        return Contest(before[: look.seed_count], after[: look.seed_count], WORTHWHILE_PCT)

    look = look_until_settled(lambda look: [contest(look)], LOOKS[-1])
    low, high = contest(look).change(look.alpha).ci95_pct
    finding = contest(look).reason(look.alpha).finding
    return finding, low <= truth.change_pct <= high, look.seed_count


def tally(truth, count, seed=1):
    random = np.random.default_rng(seed)
    findings, covered, seeds = zip(*(study(truth, random) for _ in range(count)), strict=True)
    found = Counter(findings)
    return Tally({each: found[each] / count for each in Finding}, fmean(covered), fmean(seeds))
