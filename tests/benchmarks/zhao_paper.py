"""Repeats the study of Zhao, Liu and Li (2016), and times it. For docs/validation.md."""

import sys
import tempfile
import time
from pathlib import Path
from xml.etree import ElementTree

from engine.api import get_run, load_scenario
from engine.reports.export import export_run, write_export
from engine.runs.jobs import worker
from engine.runs.settings import run_settings
from engine.runs.store import Store
from tests.benchmarks.harness import empty_home, peak_mb, print_header, print_row
from tests.support import jobs, stock_total_s

SIZES = ([2, 2], [3, 2], [3, 3], [4, 4], [6, 4], [8, 4])


def search(overrides=(), **settings):
    scenario = load_scenario("zhao-4x4", overrides)
    values = {"method": "lanes", "confirm": False} | settings
    run_id = jobs().enqueue(scenario, run_settings(values, scenario))
    started = time.perf_counter()
    worker.work()
    run = get_run(run_id)
    assert run.result, run.error
    return run, time.perf_counter() - started


def arrivals(run):
    with tempfile.TemporaryDirectory() as name:
        write_export(export_run(Store(), run), folder := Path(name))
        stock_total_s(folder)
        trips = ElementTree.parse(folder / "tripinfo.xml").findall("tripinfo")
    return sum(float(trip.get("arrival")) >= 0 for trip in trips), len(trips)


def strategies():
    run, time_s = search()
    print_header("Strategy", "μ", "Bottlenecks", "Junctions", "Links", "Mean trip")
    for each in run.result.designs:
        spreads = (" / ".join(f"{x:.3f}" for _, x in own) for own in (each.junctions, each.links))
        figures = f"{each.reserve_capacity:.3f}", len(each.bottlenecks), *spreads
        print_row(each.strategy, *figures, f"{each.mean_distance_m:,.0f} m")
    print(f"{run.evaluations:,} evaluations in {time_s:.0f} s, {peak_mb():.0f} MB")
    print("Stock SUMO on the export: {:,} of {:,} trips arrive.".format(*arrivals(run)))
    run = search(["lanes.left_signals=false"], options={"strategy": "conventional"})[0]
    print(f"Conventional, one approach at a time: {run.result.reserve_capacity:.3f}")


def growth():
    print_header("Junctions", "Evaluations", "Time", "μ")
    for size in SIZES:
        zones = 2 * sum(size)
        demand = f"demand.trips_per_minute={zones * (zones - 1) * 100 / 60}"
        run, time_s = search([f"network.size={size}", demand], budget=500)
        figures = run.evaluations, f"{time_s:.1f} s", f"{run.result.reserve_capacity:.3f}"
        print_row(size[0] * size[1], *figures)


def papers_method():
    run, time_s = search(options={"solver": "paper", "strategy": "conventional"})
    print(f"Conventional: {run.result.reserve_capacity:.3f}, {run.evaluations:,} in {time_s:.0f} s")


if __name__ == "__main__":
    with empty_home():
        search(["network.size=2"], budget=10)  # compiles
        for part in (strategies, growth, papers_method):
            if part.__name__ in sys.argv or not sys.argv[1:]:
                part()
