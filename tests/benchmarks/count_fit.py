"""Stock SUMO on the exported baseline of each public Synchro file and set of counts.

Takes the names of scenarios. For a Synchro file, the volumes are read here, and not by Turnplan.
"""

import csv
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

from engine.api import Plan
from engine.demand.counts import geh
from engine.models.sumo.inputs import ROUTES_OUTPUT
from engine.sumo.programs import program_path
from tests.benchmarks.harness import CITIES, SHARED, imported, print_header, print_row
from tests.support import write_simulation

NAMES = (
    "vistro",
    "uw",
    "bullhead",
    "sigmax",
    "bell-road",
    "chattanooga",
    "chattanooga-synchro",
    "back-bay",
)
SOON_S = 300  # after the period, since trips that start in it need a while to reach a junction


def file_volumes(path):
    """By the three nodes of each movement, at the nodes that have any."""
    records, section = {}, ""
    for row in csv.reader(path.read_text(encoding="latin-1").splitlines()):
        section = row[0] if row and row[0].startswith("[") else section
        if section == "[Lanes]" and len(row) > 2 and row[1].isdigit():
            records[row[0], row[1]] = row[2:]
    volumes = Counter()
    for (record, node), cells in records.items():
        for n, cell in enumerate(cells if record == "Volume" else ()):
            if cell and float(cell):
                growth = float(records.get(("Growth", node), [""] * len(cells))[n] or 100)
                ends = records["Up Node", node][n], node, records["Dest Node", node][n]
                volumes[ends] += float(cell) * growth / 100
    return volumes


def driven(folder):
    """Of each vehicle: the links that it entered, each with the time."""
    for vehicle in ElementTree.parse(folder / ROUTES_OUTPUT).iter("vehicle"):
        route = vehicle.find("route")
        times_s = map(float, [vehicle.get("depart"), *route.get("exitTimes", "").split()])
        entered = zip(route.get("edges").split(), times_s, strict=False)
        yield [(link, time_s) for link, time_s in entered if link[0] != ":" and time_s >= 0]


def nodes_of(before, after):
    (start, node), (middle, end) = (re.split("[_~]", link)[:2] for link in (before, after))
    return (start, node, end) if node == middle else None


def shares(name):
    scenario, path = imported(name), SHARED / "data" / CITIES[name][0]
    survey, is_synchro = scenario.demand.survey, path.suffix == ".csv"
    counted = {
        each.path: vph for each, vph in zip(survey.counts, survey.counted_vph, strict=True) if vph
    }
    counted = file_volumes(path) if is_synchro else counted
    lengths, passed, soon = {len(each) for each in counted}, Counter(), Counter()
    with tempfile.TemporaryDirectory() as temporary:
        write_simulation(scenario, Plan(), 1, folder := Path(temporary))
        started = time.perf_counter()
        subprocess.run(
            [program_path("sumo"), "-c", folder / "plan.sumocfg"], check=True, capture_output=True
        )
        took_s = time.perf_counter() - started
        for entered in driven(folder):
            links = [link for link, _ in entered]
            for n, (link, time_s) in enumerate(entered[1:], 1):
                own = [tuple(links[n + 1 - size : n + 1]) for size in lengths if size <= n + 1]
                for key in [nodes_of(links[n - 1], link)] if is_synchro else own:
                    passed[key] += 1
                    soon[key] += time_s < scenario.demand.end_s + SOON_S
    lacking = 0 if is_synchro else len(survey.unplaced_vph)
    good = [sum(geh(own[key], vph) < 5 for key, vph in counted.items()) for own in (passed, soon)]
    sheets = f"{sum(bool(each.match.junction) for each in survey.sites)} of {len(survey.sites)}"
    return (
        *(sheets, len(counted), *(f"{each / len(counted):.1%}" for each in good)),
        *(lacking, f"{good[0] / (len(counted) + lacking):.1%}", f"{took_s:.0f}"),
    )


if __name__ == "__main__":
    print_header(
        "Scenario",
        "Sites",
        "Counts",
        "GEH < 5",
        "By 65 minutes",
        "Not in the network",
        "With those",
        "SUMO (s)",
    )
    for each in sys.argv[1:] or NAMES:
        print_row(each, *shares(each))
