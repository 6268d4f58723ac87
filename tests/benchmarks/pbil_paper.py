"""Repeats the studies of Bayrak, Yu and Gayah (2021) on the queue model, for docs/validation.md."""

from statistics import fmean

import numpy as np

from engine.analysis.ranking import ban_frequencies, rank_plans
from engine.api import load_scenario, optimize
from engine.runs.evaluation.evaluator import evaluate_plans
from engine.runs.records import Step
from engine.runs.store import Store
from tests.benchmarks.harness import print_header, print_row

SEEDS = range(1, 10)
KEPT_FOR_OTHER_SEEDS = 500


def search(scenario, method, **settings):
    run = optimize(scenario, method=method, model="queue", confirm=False, **settings)
    with Store() as store:
        table = store.trials(run.id)
        trials = table.table(Step.SEARCH)
        ranking = rank_plans(trials, run.settings.seeds)
        ranking["plan"] = ranking["key"].head(1000).map(table.keys.plan)
    return run, ranking, int(trials["batch"].max())


def hours(run):
    """PLT, RLT and the best plan."""
    return np.array([each.total_travel_time_s / 3600 for each in run.result.comparison])


def above(value, best):
    return f"{100 * fmean(np.atleast_1d(np.divide(value, best)) - 1):+.1f}%"


def ring_shares(shares):
    """Mean share by ring of the 8×8 grid, from the centre out."""
    ring = [int(max(abs(ord(name[0]) - 68.5), abs(int(name[1]) - 4.5))) for name in shares.index]
    return ", ".join(f"{share:.0%}" for share in shares.groupby(ring).mean())


def one_seed(grid):
    run, ranking, _ = search(grid, "enumerate", symmetric=True)
    times_h, (plt, rlt, best) = ranking["total_travel_time_s"] / 3600, hours(run)
    print_row("Best and worst plan", f"{best:,.0f} and {times_h.max():,.0f}")
    print_row("PLT and RLT above the best", f"{above(plt, best)} and {above(rlt, best)}")
    distances = [each.added_distance_pct for each in run.result.comparison]
    print_row(
        "Added distance of RLT and the best", f"{distances[1]:+.1f}% and {distances[2]:+.1f}%"
    )
    for top in (50, 100, 1000):
        print_row(
            f"Bans by ring, best {top}",
            ring_shares(ban_frequencies(ranking["plan"].head(top), grid.candidates())),
        )
    found = [search(grid, "pbil", symmetric=True, search_seed=n) for n in range(1, 11)]
    print_row(
        "PBIL's rank", [int((times_h < hours(each)[2] - 1e-9).sum()) + 1 for each, *_ in found]
    )
    print_row("PBIL's gap", [above(hours(each)[2], best) for each, *_ in found])
    print_row("PBIL's generations", [generations for *_, generations in found])
    free = [search(grid, "pbil", budget=1600, search_seed=n)[0] for n in range(1, 4)]
    print_row("PBIL without symmetry", [above(hours(each)[2], best) for each in free])
    return ranking


def nine_seeds(grid, ranking):
    candidates, plans = grid.candidates(), ranking["plan"].head(KEPT_FOR_OTHER_SEEDS)
    outcomes = evaluate_plans(
        Store(), grid, [grid.plan("none"), grid.plan("all"), *plans], SEEDS, "queue"
    )
    table = np.array(
        [[each[seed].total_travel_time_s / 3600 for seed in SEEDS] for each in outcomes]
    )
    plt, rlt, times_h = table[0], table[1], table[2:]
    own_best, overall = times_h.min(axis=0), times_h.mean(axis=1).min()
    print_row(
        "Each seed: PLT and RLT above its best",
        f"{above(plt, own_best)} and {above(rlt, own_best)}",
    )
    print_row("Each seed: seed 1's best above it", above(times_h[0, 1:], own_best[1:]))
    alone = [hours(search(grid, "pbil", symmetric=True, seeds=[seed])[0])[2] for seed in SEEDS]
    print_row("Each seed: PBIL's gap", above(alone, own_best))
    winners = ranking.iloc[times_h.argmin(axis=0)]
    print_row("Each seed: bans by ring", ring_shares(ban_frequencies(winners["plan"], candidates)))
    print_row(
        "Together: PLT and RLT above the best",
        f"{above(plt.mean(), overall)} and {above(rlt.mean(), overall)}",
    )
    together = search(grid, "pbil", symmetric=True, seeds=SEEDS)[0]
    print_row("Together: PBIL's gap", above(hours(together)[2], overall))


def imperfect(grid):
    runs = [
        search(grid, "pbil", budget=1600, seeds=[seed], search_seed=seed)[0] for seed in range(1, 7)
    ]
    plt, rlt, best = np.transpose([hours(run) for run in runs])
    print_row("Imperfect, seed 1: PLT and RLT", f"{plt[0]:,.0f} and {rlt[0]:,.0f}")
    print_row(
        "Imperfect: RLT's added distance",
        f"{runs[0].result.comparison[1].added_distance_pct:+.1f}%",
    )
    print_row("Imperfect: PBIL against PLT and RLT", f"{above(best, plt)} and {above(best, rlt)}")
    print_row("Imperfect: bans", [len(run.result.best.bans) for run in runs])


if __name__ == "__main__":
    print_header("Figure", "Queue model (totals in vehicle-hours)")
    perfect = load_scenario("grid-8x8")
    nine_seeds(perfect, one_seed(perfect))
    imperfect(load_scenario("grid-8x8-imperfect"))
