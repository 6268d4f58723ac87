"""Repeats the Sioux Falls study of Long et al. (2010), for docs/validation.md."""

import time

import numpy as np

from engine.api import evaluate, get_run
from engine.importing.importer import import_scenario
from engine.importing.options import ImportOptions
from engine.runs.jobs import worker
from engine.runs.settings import run_settings
from engine.runs.store import Store
from engine.workspace.sweeps import DEMAND, THETA, at_levels, static_savings
from tests.benchmarks.harness import SHARED, empty_home, print_header, print_row
from tests.support import jobs

AS_PRINTED, ROUNDED = {"flips": False}, {"flips": False, "max_nodes": 1}
METHODS = {
    "SAA1 + AISM": ROUNDED | {"relaxation": "saa1"},
    "SAA1 + BBM": AS_PRINTED | {"relaxation": "saa1"},
    "SAA2 + AISM": ROUNDED,
    "SAA2 + BBM": AS_PRINTED,
    "SAA2 + BBM, with flips": {},
}
TABLE_3 = {
    0.1: "1111010010101111001110",
    0.4: "1111010010101111001110",
    0.5: "1111011010101111001110",
    1.0: "1111011010101111001110",
    1.3: "1111011010101111011110",
    2.0: "1111011010101111011110",
}
SUBSETS = 8


def search(scenario, method="branch-and-bound", **settings):
    """In this process, so that the time is the search's own."""
    run_id = jobs().enqueue(scenario, run_settings({"method": method} | settings, scenario))
    started = time.perf_counter()
    worker.work()
    return get_run(run_id), time.perf_counter() - started


def total(run, which=-1):
    """In the paper's unit: thousands of vehicle-hours."""
    return run.result.comparison[which].total_travel_time_s / 3.6e6


def bits(scenario, run):
    return "".join(str(int(each.id in run.result.best.bans)) for each in scenario.candidates())


def methods(scenario):
    print_header("Method", "Relaxed", "Objective", "Plan", "Evaluations", "Time")
    search(scenario, options=ROUNDED)  # compiles
    runs = {name: search(scenario, options=options) for name, options in METHODS.items()}
    runs |= {method: search(scenario, method) for method in ("ga", "pbil", "surrogate")}
    for name, (run, time_s) in runs.items():
        with Store() as store:
            relaxed_s = store.trials(run.id).batches()["state"][0].get("relaxed_s")
        relaxed = f"{relaxed_s / 3.6e6:.2f}" if relaxed_s else ""
        figures = f"{total(run):.2f}", bits(scenario, run), run.evaluations, f"{time_s:.1f} s"
        print_row(name, relaxed, *figures)


def thetas(scenario):
    print_header("θ", "No bans", "The paper's plan", "Ours", "Our plan")
    levels = at_levels(scenario, THETA, list(TABLE_3))
    for level, (theta, plan) in zip(levels, TABLE_3.items(), strict=True):
        ids = [each.id for each, bit in zip(level.candidates(), plan, strict=True) if bit == "1"]
        papers = evaluate(level, level.plan(ids))[1].total_travel_time_s / 3.6e6
        run = search(level)[0]
        figures = (f"{each:.1f}" for each in (total(run, 0), papers, total(run)))
        print_row(theta, *figures, bits(level, run))


def demands(scenario):
    factors = [0.5, 0.75, 1, 1.25, 1.5]
    levels = [
        (each, search(each)[0].result.best.plan) for each in at_levels(scenario, DEMAND, factors)
    ]
    savings = static_savings(Store(), levels, levels[2][1], "sue") / 1000
    print_header("Demand", *savings.columns)
    for factor, row in zip(factors, savings.to_numpy(), strict=True):
        print_row(factor, *(f"{each:.2f}" for each in row))


def subsets(scenario):
    print_header("Turns left out", "Optimum", *list(METHODS)[-2:])
    random, ids = np.random.RandomState(1), [each.id for each in scenario.candidates()]
    for _ in range(SUBSETS):
        out = sorted(random.choice(len(ids), len(ids) - 12, replace=False).tolist())
        allowed = [ids[index] for index in out]
        best = total(search(scenario, "enumerate", allowed=allowed)[0])
        found = (search(scenario, allowed=allowed, options=own)[0] for own in (AS_PRINTED, {}))
        misses = (f"{100 * (total(run) / best - 1):+.3f}%" for run in found)
        print_row(" ".join(str(index + 1) for index in out), f"{best:.2f}", *misses)


if __name__ == "__main__":
    with empty_home(cores=1):
        folder = SHARED / "data" / "tntp" / "SiouxFalls"
        study = import_scenario([folder], "study", (), ImportOptions(study="long-2010"))
        for part in (methods, thetas, demands, subsets):
            part(study)
