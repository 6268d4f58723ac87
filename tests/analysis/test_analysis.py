import numpy as np
import pandas as pd
import pytest
from scipy import stats

from engine.analysis.agreement import rank_correlation, spread_out
from engine.analysis.objectives import RESERVE_CAPACITY
from engine.analysis.paired import paired_change
from engine.analysis.ranking import (
    ban_frequencies,
    best_of_each_seed,
    diverse_shortlist,
    frontier,
    rank_plans,
)
from engine.analysis.trips import trip_changes
from engine.models.outcome import Details
from engine.network.elements import MovementId
from engine.scenario.candidates import Candidate
from engine.scenario.plan import Plan

CANDIDATES = [Candidate(str(n), "X", (MovementId("in", str(n)),)) for n in range(30)]


def banning(*positions):
    return Plan.banning(CANDIDATES[n] for n in positions)


def ids(plan):
    return [ban.to_link for ban in plan.bans]


def trials(*rows):
    table = pd.DataFrame(rows, columns=["bans", "seed", "total_travel_time_s"])
    return table.assign(
        key=table["bans"].map(str),
        ban_count=table["bans"].map(len),
        total_distance_m=1.0,
        error=["failed" if np.isnan(time_s) else None for time_s in table["total_travel_time_s"]],
    )


def test_the_interval_is_that_of_a_paired_t_test():
    baseline, plan = [100, 120, 80, 100], [97, 113, 78, 96]
    change = paired_change(baseline, plan)
    assert change.change_pct == pytest.approx(-4)
    assert change.ci95_pct == pytest.approx(stats.ttest_rel(plan, baseline).confidence_interval())


def test_one_seed_gives_no_interval():
    assert paired_change([100], [90]).ci95_pct is None


def test_plans_are_ranked_by_their_mean_with_ties_to_fewer_bans():
    table = trials(
        *(([0, 1], 1, 10), ([0, 1], 2, 30), ([1], 1, 20), ([1], 2, 20), ([], 1, 5), ([], 2, 45)),
        *(([2], 1, 1), ([0], 1, 1), ([0], 2, np.nan)),  # not yet on seed 2, and failed on it
    )
    ranking = rank_plans(table, seeds=(1, 2))
    assert ranking["key"].tolist() == ["[1]", "[0, 1]", "[]"]
    assert ranking["total_travel_time_s"].tolist() == [20, 20, 25]


def test_the_most_capacity_ranks_first():
    table = trials(([0], 1, 10), ([1], 1, 30), ([2], 1, 20)).assign(reserve_capacity=[1, 2, 3])
    assert rank_plans(table, [1], objective=RESERVE_CAPACITY)["key"].tolist() == [
        "[2]",
        "[1]",
        "[0]",
    ]


def test_how_often_plans_ban_each_candidate():
    shares = ban_frequencies([banning(1), banning(0, 1)], CANDIDATES[:3])
    assert shares.to_dict() == {"0": 0.5, "1": 1, "2": 0}


def test_the_shortlist_skips_near_copies_of_the_leader():
    ranked = [banning(*bans) for bans in [{1, 2}, {1, 2, 3}, {4, 5}, *({n} for n in range(10, 30))]]
    assert diverse_shortlist(ranked, 2, 2, ids) == [banning(1, 2), banning(4, 5)]
    assert diverse_shortlist(ranked, 2, 9, ids) == [banning(1, 2), banning(1, 2, 3)]


def test_where_seeds_take_turns_a_busy_day_does_not_count_against_a_plan():
    rows = [([plan], seed, (100 + plan) * (1, 1.2)[seed]) for plan in (1, 2, 3) for seed in (0, 1)]
    table = trials(*rows, ([0], 1, 120), ([4], 0, 104)).assign(batch=[0] * 6 + [1] * 2)
    assert rank_plans(table, (0, 1), is_rotated=True)["key"].tolist() == [
        f"[{n}]" for n in range(5)
    ]


def test_spread_out_plans_span_the_times_and_not_the_ranks():
    times_s = {f"[{n}]": 100 + n / 100 for n in range(90)}
    times_s |= {f"[{n}]": n for n in range(110, 210, 10)}
    assert [times_s[bans] for bans in spread_out(times_s, 3, taken=[])] == [190, 160, 130]


def test_agreement_needs_a_few_plans():
    assert rank_correlation([1, 2, 3], [1, 2, 3]) is None
    assert rank_correlation([1, 1, 1, 1], [1, 2, 3, 4]) == 0


def test_the_frontier_holds_the_best_plan_for_each_number_of_bans_that_pays():
    table = trials(([], 1, 10), ([0], 1, 8), ([1], 1, 9), ([0, 1], 1, 8.5), ([0, 1, 2], 1, 7))
    assert frontier(rank_plans(table, [1]), "ban_count")["total_travel_time_s"].tolist() == [
        10,
        8,
        7,
    ]


def test_the_best_of_each_seed():
    table = trials(([0], 1, 8), ([1], 1, 9), ([0], 2, 7), ([1], 2, 6), ([2], 2, np.nan))
    assert best_of_each_seed(table)["bans"].to_dict() == {1: [0], 2: [1]}


def test_trips_are_banded_by_their_change():
    bands = trip_changes(
        *(Details(*[None] * 4, np.array(s)) for s in ([500] * 4, [100, 495, 530, 550]))
    )
    assert bands["share"][bands["share"] > 0].to_dict() == {
        "Over 5 min faster": 0.25,
        "Within 10 s": 0.25,
        "10–60 s slower": 0.5,
    }
    assert bands.loc["10–60 s slower", ["sign", "mean_change_s"]].tolist() == [1, 40]
