"""What test seeds show about a plan, and how many of them to take.

A plan helps only if its whole interval lies beyond the least saving worth having. Were it enough to
exclude zero, few seeds would advise a small saving that more seeds then take back.

Looking again and again until an interval suits would find a saving where there is none. So, as in
Pocock's group-sequential test, there are few looks, and each has a wider interval than a single
one would.
"""

import math
from collections.abc import Callable, Sequence
from enum import StrEnum
from statistics import fmean, stdev
from typing import NamedTuple

from engine.analysis.paired import ALPHA, PairedChange, differences_pct, paired_change, student

LOOKS = (6, 10, 16, 24, 40)  # the test seeds at each
MAX_SEEDS = 500
_ALPHA_A_LOOK = 0.0125  # five such looks together miss under 5% of the time
_LIKELY = 0.84  # standard errors to spare, for a chance of four in five
_HOPELESS = 3  # times the cap


class Finding(StrEnum):
    HELPS = "helps"
    NO_BENEFIT = "no-benefit"
    OPEN = "open"


class Reason(StrEnum):
    SAVES = "saves"
    TOO_SMALL = "too-small"  # a saving worth having is ruled out
    WORSE = "worse"  # so is any saving
    NONE_FOUND = "none-found"  # no change came out best among the plans that were tried
    OVER_CAP = "over-cap"  # what did better adds too much distance
    OVER_BUDGET = "over-budget"  # what would help costs too much
    UNCERTAIN = "uncertain"
    NOT_STUDIED = "not-studied"
    FAILED = "failed"
    NOT_CONFIRMED = "not-confirmed"

    @property
    def finding(self) -> Finding:
        if self is Reason.SAVES:
            return Finding.HELPS
        is_open = self in (
            Reason.UNCERTAIN,
            Reason.NOT_STUDIED,
            Reason.FAILED,
            Reason.NOT_CONFIRMED,
        )
        return Finding.OPEN if is_open else Finding.NO_BENEFIT


class Contest(NamedTuple):
    """A plan against one that it must beat: their costs by seed, and the saving that it takes."""

    before: Sequence[float]
    after: Sequence[float]
    worthwhile_pct: float

    def change(self, alpha: float) -> PairedChange:
        return paired_change(self.before, self.after, alpha=alpha)

    def reason(self, alpha: float) -> Reason:
        return reason_of(self.change(alpha), self.worthwhile_pct)


class Look(NamedTuple):
    seed_count: int
    number: int | None  # from 0. None for a test of a fixed size, which looks once.

    @property
    def alpha(self) -> float:
        """Looks beyond the planned ones share what those leave."""
        if self.number is None:
            return ALPHA
        return _ALPHA_A_LOOK / math.pow(4, max(self.number - len(LOOKS) + 1, 0))

    def after(self, more_seeds: int) -> "Look":
        return Look(self.seed_count + more_seeds, 1 + (self.number or 0))


def reason_of(change: PairedChange, worthwhile_pct: float) -> Reason:
    """With no interval, the one day is all that there is to know."""
    low, high = change.ci95_pct or (change.change_pct,) * 2
    if high < -worthwhile_pct:
        return Reason.SAVES
    if low > 0:
        return Reason.WORSE
    return Reason.TOO_SMALL if low >= -worthwhile_pct else Reason.UNCERTAIN


def planned_looks(max_seeds: int) -> list[Look]:
    counts = [*(count for count in LOOKS[:-1] if count < max_seeds), max_seeds]
    return [Look(count, number) for number, count in enumerate(counts)]


def seeds_to_settle(contests: Sequence[Contest], look: Look) -> int:
    """How many more would likely settle all that is open. 0 if nothing is."""
    needed, alpha = look.seed_count, look.after(0).alpha
    for contest in contests:
        if contest.reason(look.alpha) is not Reason.UNCERTAIN:
            continue
        differences = differences_pct(contest.before, contest.after)
        from_threshold_pct = abs(fmean(differences) + contest.worthwhile_pct)
        spread_pct = stdev(differences)
        needed = max(needed, look.seed_count + 2)
        while needed < MAX_SEEDS:
            margin_pct = (student(needed, alpha) + _LIKELY) * spread_pct / math.sqrt(needed)
            if margin_pct <= from_threshold_pct:
                break
            needed += 1
    return max(min(needed, MAX_SEEDS) - look.seed_count, 0)


def look_until_settled(contests_at: Callable[[Look], Sequence[Contest]], max_seeds: int) -> Look:
    """It also stops if the cap on the seeds cannot settle anything that is open."""
    for number, look in enumerate(planned_looks(max_seeds)):
        more = [seeds_to_settle([contest], look) for contest in contests_at(look)]
        fewest = min(filter(None, more), default=0)
        is_hopeless = number > 1 and look.seed_count + fewest > _HOPELESS * max_seeds
        if not fewest or is_hopeless:
            break
    return look
