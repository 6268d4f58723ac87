"""The default run on real networks, and its export. Evaluations stay in your store, for reruns."""

import sys
import tempfile
from pathlib import Path

from engine.api import optimize
from engine.reports.export import export_run, write_export
from engine.runs.store import Store
from engine.wording import change_with_interval, signed_pct
from tests.benchmarks.harness import CITIES, imported, print_header, print_row
from tests.support import stock_total_s

# One of its evaluations takes a minute.
FEWER_SEEDS = {"bologna-acosta": {"shortlist": 2, "selection_seed_count": 2, "test_seed_count": 4}}


def is_export_exact(run):
    export = export_run(Store(), run, "optimized")
    with tempfile.TemporaryDirectory() as folder:
        write_export(export, Path(folder))
        return abs(stock_total_s(Path(folder)) - export.total_travel_time_s) < 0.01


def study(name):
    scenario = imported(name)
    run = optimize(scenario, **FEWER_SEEDS.get(name, {}))
    result = run.result
    assert result, run.error
    (_, rlt, best), checked = result.comparison, result.screening.plans
    level = sum(each.screen_time_s for each in checked) / sum(each.sumo_time_s for each in checked)
    print_row(
        *(name, len(scenario.candidates()), len(best.bans)),
        change_with_interval(best.change_pct, best.change_pct_ci95),
        result.reasons["bans"],
        signed_pct(rlt.change_pct),
        f"{result.screening.rho:.2f} ({len(checked)})",
        signed_pct(100 * (level - 1)),
        "yes" if is_export_exact(run) else "NO",
    )
    print(*result.warnings, sep="\n", file=sys.stderr)


if __name__ == "__main__":
    print_header(
        *("Scenario", "Candidates", "Best plan's bans", "Its change (95% interval)", "Verdict"),
        *("RLT", "Screen's ρ (plans)", "Its level", "Stock SUMO agrees"),
    )
    for chosen in sys.argv[1:] or ["berlin", *list(CITIES)[:6]]:
        study(chosen)
