"""How well one model ranks plans as another does."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from engine.scenario.candidates import Bans

_FEWEST_PLANS = 4


def rank_correlation(first: Sequence[float], second: Sequence[float]) -> float | None:
    """Spearman's ρ, or None where it would say nothing.

    >>> round(rank_correlation([1, 2, 3, 4], [10, 30, 20, 40]), 2)
    0.8
    """
    if len(first) < _FEWEST_PLANS or len(set(second)) == 1:
        return None
    if len(set(first)) == 1:  # blind to differences that the second one sees
        return 0.0
    return float(pd.Series(first).rank().corr(pd.Series(second).rank()))


def spread_out(times_s: Mapping[Bans, float], count: int, taken: Collection[Bans]) -> list[Bans]:
    """Plans at even steps of time from the best to the worst, leaving out the rare gridlocks."""
    best_s, bad_s = np.quantile(list(times_s.values()), [0, 0.99], method="lower")
    chosen: list[Bans] = []
    for target_s in np.linspace(bad_s, best_s, count, endpoint=False):
        rest = [(abs(time_s - target_s), bans) for bans, time_s in times_s.items()]
        rest = [each for each in rest if each[1] not in taken and each[1] not in chosen]
        chosen += [min(rest, key=lambda each: each[0])[1]] if rest else []
    return chosen
