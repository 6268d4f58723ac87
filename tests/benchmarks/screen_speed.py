"""The queue model's speed against SUMO's, and a whole enumeration. Takes a folder to keep it in."""

import os
import sys
import time
from pathlib import Path
from statistics import fmean

import psutil

from engine.importing.assembly import load_scenario
from engine.models import create_model
from engine.runs.settings import run_settings
from tests.benchmarks.harness import empty_home, print_header, print_row, timed
from tests.support import jobs, workers


def evaluation_times_s(scenario):
    """Each model's mean over no bans and all bans. The quick one is timed before and after."""
    sumo, queue = (create_model(name, scenario) for name in ("sumo", "queue"))
    sumo.prepare()
    sumo_s, queue_s = [], []
    for plan in map(scenario.plan, ("none", "all")):
        queue.evaluate(plan, 1)
        queue_s += [timed(queue.evaluate, plan, 1) for _ in range(20)]
        sumo_s.append(timed(sumo.evaluate, plan, 1))
        queue_s += [timed(queue.evaluate, plan, 1) for _ in range(20)]
    return fmean(sumo_s), fmean(queue_s)


def enumeration(scenario):
    """The wall time, the worker's peak memory and the size of the store."""
    settings = run_settings({"method": "enumerate", "symmetric": True, "confirm": False})
    found, peak = [], 0

    def watch(_):
        nonlocal peak
        found[:] = found or workers()
        try:
            peak = max([peak, *(worker.memory_info().rss for worker in found)])
        except psutil.NoSuchProcess:
            found.clear()

    started = time.perf_counter()
    run = jobs().wait(jobs().launch(scenario, settings), watch)
    wall_s = time.perf_counter() - started
    assert (run.state, run.evaluations) == ("done", 2**15)
    files = Path(os.environ["TURNPLAN_HOME"]).glob("turnplan.sqlite*")
    return wall_s, peak / 1e6, sum(path.stat().st_size for path in files) / 1e6


def main(keep_in=None):
    with empty_home(folder=keep_in):
        scenario = load_scenario("grid-8x8")
        sumo_s, queue_s = evaluation_times_s(scenario)
        print_header("One evaluation in SUMO", "In the queue model", "Ratio")
        print_row(f"{sumo_s:.1f} s", f"{1000 * queue_s:.1f} ms", f"{sumo_s / queue_s:,.0f}×")
        wall_s, memory_mb, store_mb = enumeration(scenario)
    print_header("All 32,768 plans", "In SUMO evaluations", "Worker's peak memory", "Store")
    print_row(
        f"{wall_s:.0f} s", f"{wall_s / sumo_s:.1f}", f"{memory_mb:.0f} MB", f"{store_mb:.0f} MB"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
