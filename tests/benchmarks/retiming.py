"""Redesigned signals against a city's own and against SUMO's tlsCycleAdaptation, with no bans."""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean
from xml.etree import ElementTree

from engine.api import load_scenario
from engine.formats.sumo.programs import program_path
from engine.formats.sumo.simulation_files import CONFIG_FILE
from engine.home import sumo_home
from engine.models.sumo.inputs import ROUTES_OUTPUT
from engine.scenario.library import scenario_paths
from engine.scenario.plan import Plan
from tests.benchmarks.harness import import_arguments, print_header, print_row
from tests.support import stock_total_s, turnplan_json, write_simulation

SEEDS = range(2001, 2005)
SIGNALS = "signals-and-stops.add.xml"


def adapted_programs(folder, scenario):
    """From the routes driven under the city's own signals, within the same limits."""
    rules = scenario.settings.signals
    command = [sys.executable, sumo_home() / "tools" / "tlsCycleAdaptation.py", "--unified-cycle"]
    command += ["-n", "plan.net.xml", "-r", "routes.xml", "-o", "adapted.xml"]
    command += ["-b", scenario.demand.begin_s, "--min-green", rules.min_green_s]
    command += ["--min-cycle", rules.min_cycle_s, "--max-cycle", rules.max_cycle_s]
    driven = ElementTree.parse(folder / ROUTES_OUTPUT)
    driven.getroot()[:] = sorted(driven.findall("vehicle"), key=lambda v: float(v.get("depart")))
    for route in driven.iter("route"):
        route.set("edges", " ".join(e for e in route.get("edges").split() if e[0] != ":"))
    driven.write(folder / "routes.xml")
    subprocess.run(list(map(str, command)), cwd=folder, check=True, capture_output=True)
    return ElementTree.parse(folder / "adapted.xml").findall("tlLogic")


def unsafe_greens(folder):
    command = [program_path("sumo"), "-c", CONFIG_FILE, "--no-warnings", "false"]
    said = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stderr
    return said.count("Unsafe green") + said.count("Missing yellow")


def compare(name, folder):
    if name not in scenario_paths():
        turnplan_json(*import_arguments(name))
    own = load_scenario(name)
    totals_s, programs = [], None
    for seed in SEEDS:
        write_simulation(own, Plan(), seed, folder)
        row = [stock_total_s(folder)]
        programs = programs or adapted_programs(folder, own)
        additional = ElementTree.parse(folder / SIGNALS)
        additional.getroot().extend(programs)
        additional.write(folder / SIGNALS)
        row.append(stock_total_s(folder))
        write_simulation(own.with_effect("redesign"), Plan(), seed, folder)
        totals_s.append([*row, stock_total_s(folder)])
    hours = [fmean(column) / 3600 for column in zip(*totals_s, strict=True)]
    cells = (f"{each:.1f} ({100 * (each / hours[0] - 1):+.1f}%)" for each in hours[1:])
    print_row(name, f"{hours[0]:.1f}", *cells, unsafe_greens(folder))


if __name__ == "__main__":
    print_header("Scenario", "Its own signals", "tlsCycleAdaptation", "Redesigned", "Unsafe greens")
    for city in sys.argv[1:] or ("cologne8", "ingolstadt7"):
        with tempfile.TemporaryDirectory() as temporary:
            compare(city, Path(temporary))
