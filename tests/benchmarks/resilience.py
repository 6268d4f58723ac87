"""Whether bans make the 8×8 grid suffer more from an incident, as Bayrak et al. ask. In SUMO."""

import numpy as np

from engine.analysis.paired import mean_interval, paired_change
from engine.api import Plan, evaluate, load_scenario, optimize
from engine.runs.settings import RunSettings
from engine.wording import change_with_interval
from tests.benchmarks.harness import print_header, print_row

SEEDS = RunSettings().test_seeds
INCIDENTS = {
    "One lane, at the centre": ["incident.street=D5:NB", "incident.lanes=1"],
    "Both lanes, at the centre": ["incident.street=D5:NB"],
    "Both lanes, near the edge": ["incident.street=B3:NB"],
}


def hours(scenario, plan):
    outcomes = evaluate(scenario, plan, seeds=SEEDS).values()
    return np.array([each.total_travel_time_s / 3600 for each in outcomes])


def with_interval(values_h):
    low_h, high_h = mean_interval(values_h.tolist())
    return f"{values_h.mean():+.0f} ({low_h:+.0f} to {high_h:+.0f})"


def main():
    usual = load_scenario("grid-8x8")
    plans = Plan(), optimize(usual).result.optimized.plan
    usual_h = [hours(usual, plan) for plan in plans]
    print_header("Closed", "Adds, with no ban", "With the bans", "Difference", "Bans against none")
    for name, overrides in INCIDENTS.items():
        totals_h = [hours(load_scenario("grid-8x8", overrides), plan) for plan in plans]
        plt_h, banned_h = np.subtract(totals_h, usual_h)
        change = paired_change(*(each.tolist() for each in totals_h))
        print_row(
            name,
            *map(with_interval, (plt_h, banned_h, banned_h - plt_h)),
            change_with_interval(change.change_pct, change.ci95_pct),
        )


if __name__ == "__main__":
    main()
