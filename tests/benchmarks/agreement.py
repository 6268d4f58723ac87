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

# Of each kind, by what SUMO takes. Other networks get 12.
PLAN_COUNTS = {"cologne8": 20, "ingolstadt7": 20, "braunschweig": 8, "manhattan-start": 8}
NETWORKS = (
    *("cologne8", "ingolstadt7", "bologna-acosta", "hamburg", "berlin"),  # looked at in development
    *("los-angeles", "austin", "tempe", "braunschweig", "manhattan-start"),
)
SUMO_SEEDS, QUEUE_SEEDS = (101, 102), range(101, 109)  # a search rotates eight


def times_s(scenario, plans, seeds, model):
    """One row a plan, one column a seed."""
    outcomes = evaluate_plans(Store(), scenario, plans, seeds, model)
    return np.array([[each[seed].total_travel_time_s for seed in seeds] for each in outcomes])


def level(scenario):
    """On SUMO's own trips. Where all seeds have the same, the queue model takes more."""
    seeds = SUMO_SEEDS if scenario.has_varying_trips else QUEUE_SEEDS
    sumo_s = times_s(scenario, [Plan()], SUMO_SEEDS, "sumo")
    queue_s = times_s(scenario, [Plan()], seeds, "queue")
    return f"{queue_s.mean() / sumo_s.mean() - 1:+.1%}"


def ranking(scenario, plans):
    """ρ, and in brackets that of SUMO's one seed against its other."""
    sumo_s = times_s(scenario, plans, SUMO_SEEDS, "sumo")
    queue_s = times_s(scenario, plans, QUEUE_SEEDS, "queue")
    rho, own = spearmanr(sumo_s.mean(axis=1), queue_s.mean(axis=1))[0], spearmanr(*sumo_s.T)[0]
    return f"{rho:.2f} ({own:.2f})"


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
    scenario, count = imported(name), PLAN_COUNTS.get(name, 12)
    rankings = (ranking(scenario, draw(scenario, count)) for draw in (light_plans, retimed_plans))
    return level(scenario), *rankings, speed(scenario)


if __name__ == "__main__":
    print_header("Network", "Level", "ρ, light plans", "ρ, retimed plans", "Speed")
    for chosen in sys.argv[1:] or [*NETWORKS, "grid-8x8"]:
        print_row(chosen, *(plain_sumo_grid() if chosen == "grid-8x8" else row(chosen)))
