"""Two Dask workers against two local cores, and what one evaluation costs the central parts."""

import time
from pathlib import Path

import psutil

from engine.api import Plan, load_scenario
from engine.runs.evaluation.evaluator import evaluate_plans
from engine.runs.evaluation.executors import executor_at
from engine.runs.store import STORE_FILE, Store
from tests.benchmarks.harness import empty_home, print_header, print_row
from tests.benchmarks.plans import light_plans
from tests.cluster import dask_cluster

ROUNDS, SEEDS = 3, range(1, 9)


def sumo_s(scenario, scheduler):
    """With an empty store, and with connecting and handing over the scenario."""
    with empty_home(cores=2):
        started = time.perf_counter()
        with executor_at(scheduler) as executor:
            evaluate_plans(Store(), scenario, [Plan()], SEEDS, "sumo", executor=executor)
        return time.perf_counter() - started


def costs(cluster, with_details):
    """Processor time and bytes an evaluation. The queue model's results are the size of SUMO's."""
    scenario = load_scenario("grid-8x8")
    plans, scheduler = light_plans(scenario, 200), psutil.Process(cluster.scheduler.pid)

    def used_s():
        return sum(scheduler.cpu_times()[:2]), time.process_time()

    with empty_home() as home, executor_at(cluster.address) as executor:
        evaluate_plans(Store(), scenario, [Plan()], SEEDS, "queue", executor=executor)
        for plan in plans:
            scenario.require_feasible(plan)
        before = used_s()
        evaluate_plans(
            Store(), scenario, plans, [1], "queue", executor=executor, with_details=with_details
        )
        cells = [
            f"{1000 * (b - a) / len(plans):.1f} ms" for a, b in zip(before, used_s(), strict=True)
        ]
        return *cells, f"{Path(home, STORE_FILE).stat().st_size / len(plans) / 1000:.0f} kB"


if __name__ == "__main__":
    with empty_home() as folder, dask_cluster(Path(folder), workers=2) as cluster:
        print_header("For an evaluation of grid-8x8", "Scheduler", "The run's worker", "Store")
        print_row("Totals only", *costs(cluster, with_details=False))
        print_row("With details, as in SUMO", *costs(cluster, with_details=True))
        small = load_scenario("grid-4x4")
        rounds = [(sumo_s(small, None), sumo_s(small, cluster.address)) for _ in range(ROUNDS)]
    local_s, dask_s = map(sum, zip(*rounds, strict=True))
    print(f"\nLocal {local_s:.1f} s, Dask {dask_s:.1f} s: {dask_s / local_s:.2f}×")
