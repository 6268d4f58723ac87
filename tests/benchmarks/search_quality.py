"""The surrogate with 400 evaluations against PBIL with 1,600, both on the queue model."""

import sys
from statistics import fmean, stdev

from engine.api import evaluate, load_scenario, optimize
from tests.benchmarks.harness import print_header, print_row

UNSEEN_SEEDS = range(501, 511)


def unseen_hours(scenario, bans):
    outcomes = evaluate(scenario, scenario.plan(bans), seeds=UNSEEN_SEEDS, model="queue")
    return fmean(outcome.total_travel_time_s for outcome in outcomes.values()) / 3600


def searches(scenario, count, **settings):
    runs = [optimize(scenario, search_seed=n + 1, confirm=False, **settings) for n in range(count)]
    return [unseen_hours(scenario, run.result.best.bans) for run in runs], runs


def main(count=10):
    scenario = load_scenario("grid-8x8")
    print_header("Search", "Evaluations", "Vehicle-hours", "Standard deviation", "Against PBIL")
    pbil_h = None
    for method, budget in (("pbil", 1600), ("surrogate", 400)):
        hours, runs = searches(scenario, int(count), method=method, budget=budget)
        pbil_h = pbil_h or fmean(hours)
        used, change = fmean(run.evaluations for run in runs), 100 * (fmean(hours) / pbil_h - 1)
        print_row(
            method, f"{used:,.0f}", f"{fmean(hours):.1f}", f"{stdev(hours):.1f}", f"{change:+.1f}%"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
