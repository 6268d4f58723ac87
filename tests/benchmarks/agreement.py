"""How the queue model ranks plans against SUMO. Evaluations stay in your store, for reruns."""

import csv
import sys
from collections import defaultdict

import numpy as np
from scipy.stats import spearmanr

from engine.formats.assembly import load_scenario
from engine.runs.evaluation.evaluator import evaluate_plans
from engine.runs.store import Store
from engine.scenario.library import scenario_paths
from engine.search.bans.space import BanSpace
from engine.search.base import Limits
from tests.benchmarks.harness import SHARED, import_arguments, print_header, print_row
from tests.support import turnplan_json

SEED_COUNTS = {"cologne8": 2, "grid-6x6": 2, "grid-8x8-imperfect": 2}
FIRST_SEED = 101
QUEUE_SEEDS = 8  # as many as a search rotates


def times_s(scenario, plans, seeds, model):
    """One row a plan, one column a seed."""
    outcomes = evaluate_plans(Store(), scenario, plans, seeds, model)
    return np.array([[each[seed].total_travel_time_s for seed in seeds] for each in outcomes])


def fresh_plans(scenario, count=30):
    """Random plans, each with its own share of bans."""
    space, random, found = (
        BanSpace(scenario, Limits("junction", False)),
        np.random.RandomState(7),
        {},
    )
    while len(found) < count:
        bits = random.rand(len(space.groups)) < random.uniform(0.05, 0.95)
        found[space.plan(tuple(bits.tolist()))] = None
    return list(found)


def report(name, sumo_s, queue_s, own="–"):
    rho, one_seed = (spearmanr(sumo_s, each)[0] for each in (queue_s.mean(axis=1), queue_s[:, 0]))
    level_pct = 100 * (queue_s.mean() / sumo_s.mean() - 1)
    print_row(name, len(sumo_s), f"{rho:.3f}", f"{one_seed:.3f}", own, f"{level_pct:+.1f}%")


def reference():
    scenario, by_bans = load_scenario("grid-8x8"), defaultdict(list)
    with (SHARED / "reference" / "grid-8x8-sumo.csv").open() as table:
        for row in csv.DictReader(table):
            by_bans[row["bans"]].append(float(row["total_travel_time_s"]))
    plans = [scenario.plan(bans.split()) for bans in by_bans]
    sumo_s = np.array([np.mean(each) for each in by_bans.values()])
    report(
        "grid-8x8, plain SUMO", sumo_s, times_s(scenario, plans, range(1, QUEUE_SEEDS + 1), "queue")
    )


def fresh(name):
    if name not in scenario_paths():
        turnplan_json(*import_arguments(name))
    scenario, seeds = load_scenario(name), range(FIRST_SEED, FIRST_SEED + SEED_COUNTS.get(name, 2))
    plans = fresh_plans(scenario)
    sumo_s = times_s(scenario, plans, seeds, "sumo")
    queue_s = times_s(scenario, plans, range(FIRST_SEED, FIRST_SEED + QUEUE_SEEDS), "queue")
    own = spearmanr(sumo_s[:, 0], sumo_s[:, 1])[0]
    report(name, sumo_s.mean(axis=1), queue_s, f"{own:.3f}")


if __name__ == "__main__":
    print_header("Scenario", "Plans", "ρ", "ρ from one seed", "SUMO, seed against seed", "Level")
    for chosen in sys.argv[1:] or ["reference", *SEED_COUNTS]:
        reference() if chosen == "reference" else fresh(chosen)
