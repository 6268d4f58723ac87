"""`optimize --retime` against SUMO's own timing tools and against `redesign`, on its test seeds.

Takes the names of scenarios. SUMO's evaluations stay in your store, for reruns.
"""

import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from engine.analysis.paired import paired_change
from engine.api import Plan, evaluate, optimize
from engine.formats.sumo.timings import write_timing
from engine.home import sumo_home
from engine.models.sumo.inputs import ROUTES_OUTPUT
from engine.reports.export import export_run, write_export
from engine.runs.store import Store
from engine.signals.retiming.sequences import own_sequence
from engine.sumo.scenario_net import retimable_signals
from engine.wording import change_with_interval
from tests.benchmarks.harness import imported, print_header, print_row
from tests.support import stock_total_s

SLOW_NETWORKS = ("bologna-acosta", "hamburg", "manhattan-start")
NETWORKS = ("cologne8", "ingolstadt7", *SLOW_NETWORKS)
# RLT locks these up, and is not reported here.
FEWER_SEEDS = {"selection_seed_count": 1, "test_seed_count": 3, "time_limit_s": 240}


def run_tool(folder, name, output, *options):
    command = [sys.executable, sumo_home() / "tools" / name, *options, "-o", output]
    command += ["-n", "plan.net.xml", "-r", "routes.xml"]
    subprocess.run(list(map(str, command)), cwd=folder, check=True, capture_output=True)
    return {each.get("id"): each for each in ElementTree.parse(folder / output).iter("tlLogic")}


def write_driven_routes(folder):
    driven = ElementTree.parse(folder / ROUTES_OUTPUT)
    departed = (each for each in driven.iter("vehicle") if float(each.get("depart")) >= 0)
    driven.getroot()[:] = sorted(departed, key=lambda each: float(each.get("depart")))
    for route in driven.iter("route"):
        route.set("edges", " ".join(e for e in route.get("edges").split() if e[0] != ":"))
    driven.write(folder / "routes.xml")


def plan_by_sumos_tools(scenario, folder):
    """From the routes driven in `folder`. Their greens get our clearances and minimums."""
    write_driven_routes(folder)
    signals, rules = scenario.built(retimable_signals), scenario.settings.signals
    present = ElementTree.parse(folder / "plan.net.xml")  # the tools read programs from here
    for logic in present.findall("tlLogic"):
        logic[:] = write_timing(scenario.network.signals[logic.get("id")], "").findall("phase")
    present.write(folder / "plan.net.xml")
    limits = ["--min-cycle", rules.min_cycle_s, "--max-cycle", rules.max_cycle_s]
    limits += ["--min-green", rules.min_green_s, "-b", scenario.demand.begin_s]
    # The tool crashes on a signal index that no connection has.
    used = {(each.get("tl"), each.get("linkIndex")) for each in present.iter("connection")}
    skipped = [
        signal
        for signal, timing in scenario.network.signals.items()
        if signal not in signals.needs
        or any((signal, str(n)) not in used for n in range(len(timing.phases[0].state)))
    ]
    limits += ["--skip", ",".join(skipped)] if skipped else []
    adapted = run_tool(folder, "tlsCycleAdaptation.py", "adapted.xml", "--unified-cycle", *limits)
    durations_s = {n: [float(p.get("duration")) for p in own] for n, own in adapted.items()}
    sequences = {
        signal: own_sequence(needs, replace(needs.present, control="static"), set())
        for signal, needs in signals.needs.items()
        if signal in adapted
    }
    sequences = {
        n: s for n, s in sequences.items() if s and s.shortest_cycle_s <= rules.max_cycle_s
    }
    if not sequences:  # the tools keep all stages, which do not fit into the longest cycle
        return Plan()
    needed_s = (max(sum(durations_s[n]), s.shortest_cycle_s) for n, s in sequences.items())
    cycle_s = min(max(rules.min_cycle_s, *needed_s), rules.max_cycle_s)
    timings = []
    for signal, sequence in sequences.items():
        by_state = dict(
            zip((p.get("state") for p in adapted[signal]), durations_s[signal], strict=True)
        )
        weights = [by_state[sequence.template.phases[n].state] for n in sequence.stages]
        timings.append(sequence.timing(sequence.fitted(weights, cycle_s).tolist(), 0))
    programs = ElementTree.Element("additional")
    programs.extend(write_timing(each, "safe") for each in timings)
    ElementTree.ElementTree(programs).write(folder / "safe.xml")
    offsets = run_tool(folder, "tlsCoordinator.py", "offsets.xml", "-a", "safe.xml")
    offsets_s = {signal: round(float(each.get("offset"))) for signal, each in offsets.items()}
    timings = [replace(each, offset_s=offsets_s.get(each.signal, 0) % cycle_s) for each in timings]
    assert not any(signals.faults(each, set()) for each in timings)
    return Plan(timings=frozenset(timings))


def exported_total_s(run, plan, folder):
    write_export(export_run(Store(), run, plan), folder)
    return stock_total_s(folder)


def row(name, folder):
    scenario = imported(name)
    run = optimize(scenario, retime=True, **(FEWER_SEEDS if name in SLOW_NETWORKS else {}))
    result, plt = run.result, run.result.comparison[0]

    def change(own, plan):
        times_s = [o.total_travel_time_s for o in evaluate(own, plan, seeds=plt.seeds).values()]
        return f"{paired_change(plt.travel_time_by_seed_s, times_s).change_pct:+.1f}%"

    stock_s = [exported_total_s(run, plan, folder / plan) for plan in ("none", "retimed")]
    ours_s = [each.travel_time_by_seed_s[0] for each in (plt, result.retimed)]
    beyond = result.bans_beyond_retiming
    return (
        f"{plt.total_travel_time_s / 3600:,.1f}",
        change_with_interval(result.retimed.change_pct, result.retimed.change_pct_ci95),
        change_with_interval(beyond.change_pct, beyond.change_pct_ci95),
        change(scenario, plan_by_sumos_tools(scenario, folder / "none")),
        change(scenario.with_effect("redesign"), Plan()),
        f"{max(abs(a / b - 1) for a, b in zip(stock_s, ours_s, strict=True)):.2%}",
    )


if __name__ == "__main__":
    print_header(
        *("Network", "As it is", "Retimed", "Bans on top", "SUMO's tools", "`redesign`"),
        "Stock `sumo` differs by",
    )
    for chosen in sys.argv[1:] or NETWORKS:
        with tempfile.TemporaryDirectory() as temporary:
            print_row(chosen, *row(chosen, Path(temporary)))
