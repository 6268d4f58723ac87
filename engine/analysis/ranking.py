"""Ranks plans, and finds what the best ones have in common."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from engine.scenario.candidates import Bans, Candidate, unpack

_FIGURES = ["total_travel_time_s", "total_distance_m"]


def rank_plans(
    trials: pd.DataFrame, seeds: Sequence[int], is_rotated: bool = False
) -> pd.DataFrame:
    """One row a packed `plan`, best first, with `rank`, `ban_count`, `seed_count` and means.

    Seeds can differ by more than plans do. So a plan is ranked only once it has all seeds. Where
    the seeds took turns, each result is scaled to the average seed instead.
    """
    trials = trials[~trials["plan"].isin(trials.loc[trials["error"].notna(), "plan"])]
    if is_rotated:
        trials = trials.assign(**{figure: _on_average_seed(trials, figure) for figure in _FIGURES})
    by_plan = trials.groupby("plan")
    plans = by_plan[_FIGURES].mean().assign(seed_count=by_plan.size()).reset_index()
    if not is_rotated:
        plans = plans[plans["seed_count"] == len(seeds)]
    plans["ban_count"] = [int.from_bytes(packed).bit_count() for packed in plans["plan"]]
    # Ties go to fewer bans, and never depend on which evaluation happened to finish first.
    ranked = plans.sort_values(
        ["total_travel_time_s", "ban_count"], kind="stable", ignore_index=True
    )
    return ranked.assign(rank=range(1, len(ranked) + 1))


def _on_average_seed(trials: pd.DataFrame, figure: str) -> pd.Series:
    """A batch's plans are alike, so a seed's effect is how it typically differs within batches."""
    values = trials[figure]
    relative = values / values.groupby(trials["batch"]).transform("median")
    effects = relative.groupby(trials["seed"]).median()
    return values / trials["seed"].map(effects / effects.mean()).fillna(1)


def ban_frequencies(plans: Iterable[bytes], candidates: Sequence[Candidate]) -> pd.Series:
    """For each candidate id, the share of these packed plans that ban it."""
    width = len(candidates) // 8 + 1
    rows = np.frombuffer(b"".join(plan.ljust(width, b"\0") for plan in plans), np.uint8)
    bits = np.unpackbits(rows.reshape(-1, width), axis=1, count=len(candidates), bitorder="little")
    return pd.Series(bits.sum(axis=0) / max(len(bits), 1), [each.id for each in candidates])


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


def diverse_shortlist(ranked: Sequence[bytes], size: int, min_distance: int) -> list[Bans]:
    """The best of the packed plans that differ from each other in at least `min_distance` bans.

    Near-copies of the leader would share its luck. Only the best quarter is searched for
    different plans, and the next best fill any places left.
    """
    chosen: list[Bans] = []
    for bans in map(unpack, ranked[: max(size, len(ranked) // 4)]):
        if len(chosen) < size and all(len(bans ^ other) >= min_distance for other in chosen):
            chosen.append(bans)
    return (chosen + [b for b in map(unpack, ranked[: 2 * size]) if b not in chosen])[:size]
