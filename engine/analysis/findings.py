"""What test seeds show about a plan, and how many of them to take.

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

Pair = tuple[Sequence[float], Sequence[float]]  # the times of a baseline and of a plan, by seed


class Finding(StrEnum):
    HELPS = "helps"
    NO_BENEFIT = "no-benefit"
    OPEN = "open"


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


def finding_of(change: PairedChange, worthwhile_pct: float) -> Finding:
    """With no interval, the one day is all that there is to know."""
    low, high = change.ci95_pct or (change.change_pct,) * 2
    if low >= -worthwhile_pct:
        return Finding.NO_BENEFIT
    return Finding.HELPS if high < 0 else Finding.OPEN


def seeds_to_settle(pairs: Sequence[Pair], look: Look, worthwhile_pct: float) -> int:
    """How many more would likely settle all that is open. 0 if nothing is."""
    is_open = [
        p
        for p in pairs
        if finding_of(paired_change(*p, alpha=look.alpha), worthwhile_pct) is Finding.OPEN
    ]
    needed, alpha = look.seed_count, look.after(0).alpha
    for differences in (differences_pct(*pair) for pair in is_open):
        mean_pct, spread_pct = fmean(differences), stdev(differences)
        room_pct = max(-mean_pct, mean_pct + worthwhile_pct)
        needed = max(needed, look.seed_count + 2)
        while needed < MAX_SEEDS and (
            student(needed, alpha) + _LIKELY
        ) * spread_pct > room_pct * math.sqrt(needed):
            needed += 1
    return max(min(needed, MAX_SEEDS) - look.seed_count, 0)


def look_until_settled(
    measure: Callable[[int], Sequence[Pair]], max_seeds: int, worthwhile_pct: float
) -> Look:
    """`measure` gives each comparison on so many seeds. It stops if the cap cannot settle it."""
    counts = [*(count for count in LOOKS[:-1] if count < max_seeds), max_seeds]
    for number, count in enumerate(counts):
        look = Look(count, number)
        more = seeds_to_settle(measure(count), look, worthwhile_pct)
        if not more or (number > 1 and count + more > _HOPELESS * max_seeds):
            break
    return look
