"""Whether the queue model foretells SUMO's luck on a seed. Takes the ids of confirmed runs."""

import sys

import numpy as np

from engine.api import evaluate
from engine.runs.store import Store
from tests.benchmarks.harness import print_header, print_row

if __name__ == "__main__":
    print_header("Scenario", "Seeds", "Correlation of the savings", "Variance left")
    with Store() as store:
        for run in map(store.runs.get, sys.argv[1:]):
            pair, scenario = (
                (run.result.comparison[0], run.result.optimized),
                store.scenario_of(run),
            )
            in_sumo = np.subtract(*(each.travel_time_by_seed_s for each in pair))
            screened = (evaluate(scenario, c.plan, seeds=c.seeds, model="queue") for c in pair)
            on_screen = np.subtract(
                *([o.total_travel_time_s for o in s.values()] for s in screened)
            )
            rho, seeds = np.corrcoef(in_sumo, on_screen)[0, 1], len(in_sumo)
            # Estimating the slope from the same seeds costs a part of the gain.
            left = (1 - rho**2) * (seeds - 2) / (seeds - 3)
            print_row(run.scenario_name, seeds, f"{rho:.2f}", f"{left:.0%}")
