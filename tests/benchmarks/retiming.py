"""`optimize --retime --unit movement` on real networks: what it saves, and how long it takes.

Takes the names of networks. Run it on a quiet machine.
"""

import sys
import time
from pathlib import Path

import psutil

from engine.analysis.paired import paired_change
from engine.api import evaluate, optimize
from engine.reports.export import export_run, write_export
from engine.runs.evaluation.evaluator import evaluate_plans
from engine.runs.store import Store
from engine.wording import change_with_interval
from tests.benchmarks.harness import empty_home, imported, print_header, print_row
from tests.benchmarks.sumo_timing_tools import plans_by_sumos_tools
from tests.support import stock_total_s

# SUMO's timing tools read only lists of stages, and no controllers or NEMA programs.
WITH_STAGES = ("cologne8", "ingolstadt7", "bologna-acosta", "hamburg")
WITH_CONTROLLERS = (
    *("vistro", "uw", "cortaro-pm", "chattanooga", "chattanooga-synchro"),
    *("tempe-downtown", "sigmax"),
)


def with_interval(comparison):
    return change_with_interval(comparison.change_pct, comparison.change_pct_ci95)


def best_of_sumos_tools(scenario, run, folder):
    """SUMO chooses among their plans on a selection seed, and tests the winner, as it does ours."""
    plans = plans_by_sumos_tools(scenario, folder)
    if not plans:
        return "No timing fits"
    seed = run.settings.selection_seeds[0]
    with Store() as store:
        outcomes = evaluate_plans(store, scenario, plans, [seed], "sumo")
    times_s = [each[seed].total_travel_time_s for each in outcomes]
    best = plans[times_s.index(min(times_s))]

    as_it_is = run.result.comparison[0]
    tested = evaluate(scenario, best, seeds=as_it_is.seeds[:6])
    tested_s = [each.total_travel_time_s for each in tested.values()]
    change = paired_change(as_it_is.travel_time_by_seed_s[:6], tested_s)
    return change_with_interval(change.change_pct, change.ci95_pct)


def row(name, folder):
    scenario = imported(name)
    psutil.cpu_percent()
    started = time.perf_counter()
    run = optimize(scenario, retime=True, unit="movement")
    run_s = time.perf_counter() - started
    busy_pct = psutil.cpu_percent()
    assert run.result, run.error

    as_it_is, bans = run.result.comparison[0], run.result.optimized.bans
    with Store() as store:
        write_export(export_run(store, run, "none"), folder)
    started = time.perf_counter()
    stock_time_s = stock_total_s(folder)
    stock_s = time.perf_counter() - started

    return (
        f"{as_it_is.total_travel_time_s / 3600:,.1f}",
        with_interval(run.result.retimed),
        f"{len(bans)}: {with_interval(run.result.bans_beyond_retiming)}" if bans else "None",
        best_of_sumos_tools(scenario, run, folder) if name in WITH_STAGES else "",
        len(as_it_is.seeds),
        f"{stock_time_s / as_it_is.travel_time_by_seed_s[0] - 1:+.2%}",
        *(f"{run_s:.0f}", f"{stock_s:.1f}", f"{run_s / stock_s:.0f}×", f"{busy_pct:.0f}%"),
    )


if __name__ == "__main__":
    print_header(
        *("Network", "As it is", "Retimed", "Bans on top", "SUMO's tools", "Test seeds"),
        *("Stock `sumo` differs by", "The run (s)", "Stock `sumo` (s)", "Ratio", "Cores busy"),
    )
    for chosen in sys.argv[1:] or (*WITH_STAGES, *WITH_CONTROLLERS):
        with empty_home() as home:
            print_row(chosen, *row(chosen, Path(home, "export")))
