"""Fits trips to turning counts taken off a known simulation, beside SUMO's routeSampler."""

import contextlib
import io
import subprocess
import sys
import tempfile
import time
from collections import Counter
from itertools import pairwise
from pathlib import Path
from statistics import fmean

from scipy.stats import spearmanr

from engine.api import Plan, evaluate
from engine.demand.counts import geh
from engine.demand.fitted import FittedDemand
from engine.home import sumo_home
from engine.importing.importer import import_scenario
from engine.importing.options import ImportOptions
from engine.models.sumo.inputs import ROUTES_OUTPUT
from engine.sumo.programs import program_path
from tests.benchmarks.count_fit import driven
from tests.benchmarks.harness import CITIES, SHARED, empty_home, imported, print_header, print_row
from tests.support import write_simulation

SEEDS = (1, 2, 3)


def turns_driven(folder, *arguments):
    recording = [
        "--vehroute-output",
        ROUTES_OUTPUT,
        "--vehroute-output.exit-times",
        "--vehroute-output.write-unfinished",
    ]
    subprocess.run(
        [program_path("sumo"), *arguments, *recording], cwd=folder, check=True, capture_output=True
    )
    return Counter(turn for own in driven(folder) for turn in pairwise(link for link, _ in own))


def write_counts(path, folder, turns, begin_s):
    """By quarter hour, from the simulation in the folder."""
    passed = Counter(
        ((a, b), min(int(time_s - begin_s) // 900, 3))
        for own in driven(folder)
        for (a, _), (b, time_s) in pairwise(own)
    )
    intervals = (
        f'<interval id="{n}" begin="{begin_s + 900 * n}" end="{begin_s + 900 * n + 900}">'
        + "".join(
            f'<edgeRelation from="{a}" to="{b}" count="{passed[(a, b), n]}"/>' for a, b in turns
        )
        + "</interval>"
        for n in range(4)
    )
    path.write_text(f"<data>{''.join(intervals)}</data>")


def quality(simulated, counted):
    errors = [float(geh(simulated[turn], vph)) for turn, vph in counted.items() if vph]
    return f"{fmean(each < 5 for each in errors):.1%}, {fmean(errors):.2f}"


def sampled_by_sumos_tools(folder, net, begin_s):
    """As SUMO's tutorial has it. Returns the seconds for the routes, and those for routeSampler."""
    tools, started = sumo_home() / "tools", time.perf_counter()
    candidates = [
        "-n",
        net,
        "-e",
        "10000",
        "--fringe-factor",
        "5",
        "-r",
        "candidates.xml",
        "--seed",
        "1",
    ]
    subprocess.run(
        [sys.executable, tools / "randomTrips.py", *candidates],
        cwd=folder,
        check=True,
        capture_output=True,
    )
    routes_s = time.perf_counter() - started
    sys.path.append(str(tools))
    import routeSampler

    arguments = [
        "-r",
        folder / "candidates.xml",
        "-t",
        folder / "counts.xml",
        "-o",
        folder / "sampled.xml",
    ]
    arguments += ["--optimize", "full", "--attributes", 'departLane="best" departSpeed="max"']
    started = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        routeSampler.main(routeSampler.get_options(list(map(str, arguments))))
    return routes_s, time.perf_counter() - started


def hours(scenario, plan):
    return (
        fmean(o.total_travel_time_s for o in evaluate(scenario, plan, seeds=SEEDS).values()) / 3600
    )


def same_plans(truth, fitted):
    """Of the bans at single junctions."""
    plans = {each.id: Plan.banning([each]) for each in truth.candidates()}
    plans = {n: p for n, p in plans.items() if truth.is_feasible(p) and fitted.is_feasible(p)} | {
        "none": Plan()
    }
    true_h, fitted_h = ([hours(each, plan) for plan in plans.values()] for each in (truth, fitted))
    best = [own.index(min(own)) for own in (true_h, fitted_h)]
    lost_pct = 100 * (true_h[best[1]] / true_h[best[0]] - 1)
    is_same = "yes" if best[0] == best[1] else f"no, +{lost_pct:.1f}%"
    return f"{is_same}; rank {spearmanr(true_h, fitted_h)[0]:.2f} of {len(plans)}"


def compare(name, where, folder):
    truth = imported(name)
    net = next((SHARED / "data" / CITIES[name][0]).parent.glob("*.net.xml"))
    begin_s, movements = int(truth.demand.begin_s), truth.network.movements
    write_simulation(truth, Plan(), 1, folder)
    true = turns_driven(folder, "-c", "plan.sumocfg")
    counted = {
        turn: true[turn] for turn, each in movements.items() if each.is_signalized or where == "all"
    }
    write_counts(folder / "counts.xml", folder, counted, begin_s)
    fitted = import_scenario(
        [net], f"{name}-{where}", options=ImportOptions(counts=[folder / "counts.xml"])
    )
    started = time.perf_counter()
    FittedDemand(fitted.demand.survey, fitted.demand.choices.vehicle_types, {}).columns(1)
    fit_s = time.perf_counter() - started
    write_simulation(fitted, Plan(), 1, folder)
    ours = turns_driven(folder, "-c", "plan.sumocfg")
    routes_s, sampler_s = sampled_by_sumos_tools(folder, net, begin_s)
    theirs = turns_driven(
        folder, "-n", net, "-r", "sampled.xml", "-b", str(begin_s), "-e", str(fitted.end_s)
    )
    true_h = hours(truth, Plan())
    print_row(
        *(
            name,
            where,
            sum(map(bool, counted.values())),
            quality(ours, counted),
            quality(theirs, counted),
        ),
        *(f"{fit_s:.3f}", f"{sampler_s:.2f} + {routes_s:.1f}", f"{true_h:.0f}"),
        f"{hours(fitted, Plan()) / true_h - 1:+.0%}",
        same_plans(truth, fitted) if where == "signals" else "",
    )


if __name__ == "__main__":
    print_header(
        *(
            "Network",
            "Counted",
            "Counts",
            "GEH < 5, mean",
            "routeSampler's",
            "Fit (s)",
            "routeSampler + its routes (s)",
        ),
        *("True vehicle-hours", "Fitted", "Same best ban"),
    )
    with empty_home():
        for network in sys.argv[1:] or ("cologne8", "ingolstadt7"):
            for counted_at in ("signals", "all"):
                with tempfile.TemporaryDirectory() as temporary:
                    compare(network, counted_at, Path(temporary))
