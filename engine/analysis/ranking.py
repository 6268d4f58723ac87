"""Ranks plans, and finds what the best ones have in common."""

from collections.abc import Sequence

import pandas as pd

from engine.scenario.candidates import Bans, Candidate

_FIGURES = ["total_travel_time_s", "total_distance_m"]


def rank_plans(
    trials: pd.DataFrame, seeds: Sequence[int], is_rotated: bool = False
) -> pd.DataFrame:
    """One row a plan, best first, with its `rank`, `bans`, `seed_count` and mean figures.

    Seeds can differ by more than plans do. So a plan is ranked only once it has all seeds. Where
    the seeds took turns, each result is scaled to the average seed instead.
    """
    trials = trials[~trials["plan"].isin(trials.loc[trials["error"].notna(), "plan"])]
    if is_rotated:
        trials = trials.assign(**{figure: _on_average_seed(trials, figure) for figure in _FIGURES})
    by_plan = trials.groupby("plan", sort=False)
    plans = by_plan[_FIGURES].mean().assign(bans=by_plan["bans"].first(), seed_count=by_plan.size())
    if not is_rotated:
        plans = plans[plans["seed_count"] == len(seeds)]
    # Ties go to fewer bans, and never depend on which evaluation happened to finish first.
    tie_break = [(len(bans), sorted(bans)) for bans in plans["bans"]]
    order = sorted(zip(plans["total_travel_time_s"], tie_break, range(len(plans)), strict=True))
    ranked = plans.iloc[[position for *_, position in order]].reset_index()
    return ranked.assign(rank=range(1, len(ranked) + 1))


def _on_average_seed(trials: pd.DataFrame, figure: str) -> pd.Series:
    """A batch's plans are alike, so a seed's effect is how it typically differs within batches."""
    values = trials[figure]
    relative = values / values.groupby(trials["batch"]).transform("median")
    effects = relative.groupby(trials["seed"]).median()
    return values / trials["seed"].map(effects / effects.mean()).fillna(1)


def ban_frequencies(ranking: pd.DataFrame, candidates: Sequence[Candidate], top: int) -> pd.Series:
    """For each candidate id, the share of the `top` best plans that ban it."""
    best = ranking["bans"].head(top)
    counts = best.explode().value_counts().reindex(range(len(candidates)), fill_value=0)
    return (counts / max(len(best), 1)).set_axis([candidate.id for candidate in candidates])


def diverse_shortlist(ranked: Sequence[Bans], size: int, min_distance: int) -> list[Bans]:
    """The best plans that differ from each other in at least `min_distance` bans.

    Near-copies of the leader would share its luck. Only the best quarter is searched for
    different plans, and the next best fill any places left.
    """
    chosen: list[Bans] = []
    for bans in ranked[: max(size, len(ranked) // 4)]:
        if len(chosen) < size and all(len(bans ^ other) >= min_distance for other in chosen):
            chosen.append(bans)
    return (chosen + [bans for bans in ranked[: 2 * size] if bans not in chosen])[:size]
