"""Timings by SUMO's tlsCycleAdaptation and tlsCoordinator, as a peer of the timing search.

The tools know no clearances or pedestrian times. So their greens are fitted to the same safety
rules as the search's, in the same proportions, before they work out the offsets.
"""

import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from engine.api import Plan
from engine.formats.sumo.timings import write_timing
from engine.home import sumo_home
from engine.models.sumo.inputs import ROUTES_OUTPUT
from engine.signals.retiming.sequences import own_sequence
from engine.sumo.scenario_net import retimable_signals

CYCLES_TRIED = 5  # as many as the search starts from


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


def write_present_programs(scenario, folder):
    """The tools read programs only from the network's file."""
    net = ElementTree.parse(folder / "plan.net.xml")
    for logic in net.findall("tlLogic"):
        logic[:] = write_timing(scenario.network.signals[logic.get("id")], "").findall("phase")
    net.write(folder / "plan.net.xml")


def skipped_signals(scenario, folder):
    """Those that may not change, and those with an unused index, on which the tool crashes."""
    connections = ElementTree.parse(folder / "plan.net.xml").iter("connection")
    used = {(each.get("tl"), each.get("linkIndex")) for each in connections}
    return [
        signal
        for signal, timing in scenario.network.signals.items()
        if signal not in scenario.built(retimable_signals).needs
        or any((signal, str(n)) not in used for n in range(len(timing.phases[0].state)))
    ]


def with_adapted_greens(scenario, folder, shortest_s, longest_s):
    """Timings at one common cycle. A signal whose stages do not fit into it is left out."""
    options = ["--unified-cycle", "--min-cycle", shortest_s, "--max-cycle", longest_s]
    options += ["--min-green", scenario.settings.signals.min_green_s, "-b", scenario.demand.begin_s]
    if skipped := skipped_signals(scenario, folder):
        options += ["--skip", ",".join(skipped)]
    adapted = run_tool(folder, "tlsCycleAdaptation.py", "adapted.xml", *options)

    sequences, cycle_s = {}, shortest_s
    for signal, program in adapted.items():
        needs = scenario.built(retimable_signals).needs[signal]
        sequence = own_sequence(needs, replace(needs.present, control="static"), set())
        if sequence and sequence.shortest_cycle_s <= longest_s:
            sequences[signal] = sequence
            adapted_cycle_s = sum(float(phase.get("duration")) for phase in program)
            cycle_s = min(max(cycle_s, adapted_cycle_s, sequence.shortest_cycle_s), longest_s)

    timings = []
    for signal, sequence in sequences.items():
        by_state_s = {phase.get("state"): float(phase.get("duration")) for phase in adapted[signal]}
        weights = [by_state_s[sequence.template.phases[n].state] for n in sequence.stages]
        timings.append(sequence.timing(sequence.fitted(weights, cycle_s).tolist(), 0))
    return timings


def with_coordinated_offsets(timings, folder):
    programs = ElementTree.Element("additional")
    programs.extend(write_timing(each, "safe") for each in timings)
    ElementTree.ElementTree(programs).write(folder / "safe.xml")
    offsets = run_tool(folder, "tlsCoordinator.py", "offsets.xml", "-a", "safe.xml")
    offsets_s = {signal: round(float(each.get("offset"))) for signal, each in offsets.items()}
    return [
        replace(each, offset_s=offsets_s.get(each.signal, 0) % each.cycle_s) for each in timings
    ]


def plans_by_sumos_tools(scenario, folder):
    """From the routes driven in `folder`: at the tools' own choice of cycle, and at fixed ones."""
    write_driven_routes(folder)
    write_present_programs(scenario, folder)
    limits_s = scenario.settings.signals.min_cycle_s, scenario.settings.signals.max_cycle_s
    fixed_s = [round(cycle_s) for cycle_s in np.linspace(*limits_s, CYCLES_TRIED)]
    plans = []
    for shortest_s, longest_s in [limits_s, *zip(fixed_s, fixed_s, strict=True)]:
        if timings := with_adapted_greens(scenario, folder, shortest_s, longest_s):
            timings = with_coordinated_offsets(timings, folder)
            assert not any(scenario.built(retimable_signals).faults(t, set()) for t in timings)
            plans.append(Plan(timings=frozenset(timings)))
    return list(dict.fromkeys(plans))
