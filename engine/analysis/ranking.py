"""Ranks plans, and finds what the best ones have in common."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import chain

import numpy as np

from engine.analysis.objectives import TOTAL_TIME, Objective
from engine.scenario.candidates import Candidate
from engine.scenario.plan import Plan
from engine.slow_imports import pd

_FIGURES = ["total_travel_time_s", "total_distance_m"]


def rank_plans(
    trials: pd.DataFrame,
    seeds: Sequence[int],
    is_rotated: bool = False,
    objective: Objective = TOTAL_TIME,
) -> pd.DataFrame:
    """One row for each plan's `key`, best first, with `rank`, `ban_count`, `seed_count` and means.

    Seeds can differ by more than plans do. So a plan is ranked only once it has all seeds. Where
    the seeds took turns, each result is scaled to the average seed instead.
    """
    trials = trials[~trials["key"].isin(trials.loc[trials["error"].notna(), "key"])]
    if is_rotated:
        trials = trials.assign(**{figure: _on_average_seed(trials, figure) for figure in _FIGURES})
    by_plan = trials.groupby("key")
    means = by_plan[list(dict.fromkeys([*_FIGURES, objective.figure]))].mean()
    labels = by_plan[trials.columns.intersection(["ban_count", "ban_key"])].first()
    plans = means.join(labels).assign(seed_count=by_plan.size())
    if not is_rotated:
        plans = plans[plans["seed_count"] == len(seeds)]
    # Ties go to fewer bans, and never depend on which evaluation happened to finish first.
    ranked = plans.reset_index().sort_values(
        [objective.figure, "ban_count", "key"],
        ascending=[not objective.is_maximized, True, True],
        ignore_index=True,
    )
    return ranked.assign(rank=range(1, len(ranked) + 1))


def _on_average_seed(trials: pd.DataFrame, figure: str) -> pd.Series:
    """A batch's plans are alike, so a seed's effect is how it typically differs within batches."""
    values = trials[figure]
    relative = values / values.groupby(trials["batch"]).transform("median")
    effects = relative.groupby(trials["seed"]).median()
    return values / trials["seed"].map(effects / effects.mean()).fillna(1)


def ban_frequencies(plans: Sequence[Plan], candidates: Sequence[Candidate]) -> pd.Series:
    """For each candidate id, the share of these plans that ban it."""
    counts = Counter(chain.from_iterable(plan.bans for plan in plans))
    shares = {each.id: counts[each.movements[0]] / max(len(plans), 1) for each in candidates}
    return pd.Series(shares, dtype=float)


def best_of_each_seed(trials: pd.DataFrame) -> pd.DataFrame:
    """The trial with the least total time, indexed by seed."""
    ranked = trials.dropna(subset="total_travel_time_s").sort_values(
        "total_travel_time_s", kind="stable"
    )
    return ranked.drop_duplicates("seed").set_index("seed").sort_index()


def frontier(ranking: pd.DataFrame, column: str) -> pd.DataFrame:
    """The plans that no quicker plan matches or beats in `column`, by rising `column`."""
    least_so_far = ranking[column].cummin().shift(fill_value=np.iinfo(np.int64).max)
    return ranking[ranking[column] < least_so_far].iloc[::-1]


def diverse_shortlist(
    ranked: Sequence[Plan], size: int, min_distance: int, bans_of: Callable[[Plan], Iterable[str]]
) -> list[Plan]:
    """The best of the plans that differ from each other in at least `min_distance` bans.

    Near-copies of the leader would share its luck. Only the best quarter is searched for
    different plans, and the next best fill any places left.
    """
    chosen: dict[Plan, set[str]] = {}
    for plan in ranked[: max(size, len(ranked) // 4)]:
        if len(chosen) == size:
            break
        bans = set(bans_of(plan))
        if all(len(bans ^ other) >= min_distance for other in chosen.values()):
            chosen[plan] = bans
    return list(dict.fromkeys([*chosen, *ranked[: 2 * size]]))[:size]
