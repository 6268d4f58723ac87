"""Repeats the study of Tang and Friedrich (2018), and times it. For docs/validation.md."""

import time
from statistics import fmean

from engine.analysis.signal_sheet import signal_sheet
from engine.api import evaluate, get_run, load_scenario
from engine.models import create_model
from engine.models.equilibrium.logit_problem import LogitProblem
from engine.runs.jobs import worker
from engine.runs.settings import run_settings
from engine.scenario.plan import Plan
from tests.benchmarks.harness import empty_home, peak_mb, print_header, print_row, timed
from tests.support import grid, jobs


def search(scenario):
    create_model("signal-sue", scenario).evaluate(Plan(), 1)  # compiles
    values = {"method": "ga", "model": "signal-sue", "confirm": False}
    run_id = jobs().enqueue(scenario, run_settings(values, scenario))
    started = time.perf_counter()
    worker.work()
    run = get_run(run_id)
    print(f"{run.evaluations:,} plans in {time.perf_counter() - started:.1f} s, {peak_mb():.0f} MB")
    return run


def results(scenario, bans):
    print_header("Bans", "Vehicle-hours", "Cycle", "Stages")
    for plan in (Plan(), scenario.plan(bans)):
        design = signal_sheet(scenario, plan).design
        hours = evaluate(scenario, plan, model="signal-sue")[1].total_travel_time_s / 3600
        stages = [len(each.stages) for each in design.signals.values()]
        print_row(" ".join(bans) if plan.bans else "None", f"{hours:.1f}", design.cycle_s, stages)


def growth():
    print_header("Junctions", "Paths", "Links and turns on them", "An evaluation")
    for size in ([3, 2], [10, 6]):
        zones = {"mid_block_zones": False, "lanes": 3, "left_phasing": "protected"}
        scenario = grid(size, 26 * sum(size), 60, {"assignment": {"gap": 1e-4}}, **zones)
        model = create_model("signal-sue", scenario)
        paths, plans = LogitProblem(scenario).choice_set, scenario.candidates("movement")[:8]
        plans = [p for each in plans if scenario.is_feasible(p := Plan.banning([each]))]
        time_s = fmean(min(timed(model.evaluate, plan, 1) for _ in range(3)) for plan in plans)
        counts = size[0] * size[1], f"{paths.first_path[-1]:,}", f"{len(paths.steps):,}"
        print_row(*counts, f"{1000 * time_s:.1f} ms")


if __name__ == "__main__":
    with empty_home():
        network = load_scenario("tang-2x3")
        best = search(network).result.best.bans
        growth()
        results(network, best)
