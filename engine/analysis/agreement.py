"""How well one model ranks plans as another does."""

import heapq
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from engine.slow_imports import pd

_MIN_PLANS = 4


def rank_correlation(first: Sequence[float], second: Sequence[float]) -> float | None:
    """Spearman's ρ, or None where it would say nothing.

    >>> round(rank_correlation([1, 2, 3, 4], [10, 30, 20, 40]), 2)
    0.8
    """
    if len(first) < _MIN_PLANS or len(set(second)) == 1:
        return None
    if len(set(first)) == 1:  # blind to differences that the second one sees
        return 0.0
    return float(pd.Series(first).rank().corr(pd.Series(second).rank()))


def spread_out(times_s: Mapping[str, float], count: int, taken: Collection[str]) -> list[str]:
    """Keys of plans at even steps of time from best to worst, less the rare gridlocks."""
    best_s, bad_s = np.quantile(list(times_s.values()), [0, 0.99], method="lower")
    chosen: list[str] = []
    for target_s in np.linspace(bad_s, best_s, count, endpoint=False).tolist():
        rest = (plan for plan in times_s if plan not in taken and plan not in chosen)
        chosen += heapq.nsmallest(1, rest, key=lambda plan: abs(times_s[plan] - target_s))
    return chosen
