"""The queue model against SUMO: its level, how it ranks plans, and its speed.

Takes the names of scenarios, or "grid-8x8" for the plans that plain SUMO ran. SUMO's evaluations
stay in your store, for reruns.
"""

import csv
import sys
from collections import defaultdict

import numpy as np
from scipy.stats import spearmanr

from engine.api import evaluate, load_scenario
from engine.models import create_model
from engine.runs.evaluation.evaluator import evaluate_plans
from engine.runs.store import Store
from engine.scenario.plan import Plan
from tests.benchmarks.harness import SHARED, empty_home, imported, print_header, print_row, timed
from tests.benchmarks.plans import light_plans, retimed_plans

# By what SUMO takes: the plans of each kind, and the seeds on each side of a comparison.
NETWORKS = {
    "cologne8": (20, 2),
    "ingolstadt7": (12, 2),
    "bologna-acosta": (8, 1),
    "hamburg": (10, 1),
    "berlin": (12, 1),
    "los-angeles": (12, 1),
    "austin": (12, 1),
    "tempe": (12, 1),
    "uw": (12, 2),
    "vistro": (12, 2),
    "cortaro-pm": (12, 2),
    "chattanooga": (12, 1),
    "chattanooga-synchro": (12, 1),
    "tempe-downtown": (12, 1),
    "sigmax": (8, 1),
    "bell-road": (8, 1),
}
FIRST_SEED, TOTAL_SEEDS = 101, 4
FEWEST_PLANS = 5


def times_s(scenario, plans, seeds, model):
    """One row a plan, one column a seed."""
    outcomes = evaluate_plans(Store(), scenario, plans, seeds, model)
    return np.array([[each[seed].total_travel_time_s for seed in seeds] for each in outcomes])


def level(scenario):
    seeds = range(FIRST_SEED, FIRST_SEED + TOTAL_SEEDS)
    sumo_s = times_s(scenario, [Plan()], seeds, "sumo")
    queue_s = times_s(scenario, [Plan()], seeds, "queue")
    return f"{queue_s.mean() / sumo_s.mean() - 1:+.1%}"


def ranking(scenario, plans, seeds_a_side):
    """How well each model, on one half of the seeds, ranks the plans as SUMO does on the other.

    SUMO's own figure is in brackets.
    """
    if len(plans) < FEWEST_PLANS:
        return "Too few plans"
    seeds = range(FIRST_SEED, FIRST_SEED + 2 * seeds_a_side)

    def by_half_s(model):
        return [half.mean(axis=1) for half in np.hsplit(times_s(scenario, plans, seeds, model), 2)]

    sumo_first, sumo_second = by_half_s("sumo")
    queue_first, queue_second = by_half_s("queue")
    rho = (spearmanr(queue_first, sumo_second)[0] + spearmanr(queue_second, sumo_first)[0]) / 2
    return f"{rho:.2f} ({spearmanr(sumo_first, sumo_second)[0]:.2f})"


def speed(scenario):
    """Through `evaluate`, on one core: new seeds, with storing, after what all plans share."""
    with empty_home(cores=1):
        evaluate(scenario, Plan(), model="queue")
        create_model("sumo", scenario).prepare()
        sumo_s = timed(evaluate, scenario, Plan(), model="sumo")
        queue_s = timed(evaluate, scenario, Plan(), model="queue", seeds=range(2, 52)) / 50
    return f"{sumo_s / queue_s:,.0f}×"


def plain_sumo_grid():
    """Plain SUMO had its own drivers."""
    scenario = load_scenario("grid-8x8", ["driver.gap_acceptance=sumo"])
    by_bans = defaultdict(list)
    with (SHARED / "reference" / "grid-8x8-sumo.csv").open() as table:
        for row in csv.DictReader(table):
            by_bans[row["bans"]].append(float(row["total_travel_time_s"]))
    plans = [scenario.plan(bans.split()) for bans in by_bans]
    sumo_s = np.array([np.mean(each) for each in by_bans.values()])
    queue_s = times_s(scenario, plans, range(1, 9), "queue").mean(axis=1)
    rho = spearmanr(sumo_s, queue_s)[0]
    return f"{queue_s.mean() / sumo_s.mean() - 1:+.1%}", f"{rho:.2f}", "", speed(scenario)


def row(name):
    scenario = imported(name)
    count, seeds_a_side = NETWORKS.get(name, (8, 1))
    light = ranking(scenario, light_plans(scenario, count), seeds_a_side)
    retimed = ranking(scenario, retimed_plans(scenario, count), seeds_a_side)
    return level(scenario), light, retimed, speed(scenario)


if __name__ == "__main__":
    print_header("Network", "Level", "ρ, light plans", "ρ, retimed plans", "Speed")
    for chosen in sys.argv[1:] or [*NETWORKS, "grid-8x8"]:
        print_row(chosen, *(plain_sumo_grid() if chosen == "grid-8x8" else row(chosen)))
