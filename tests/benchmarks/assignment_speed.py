"""`ue` against AequilibraE, on one core and to a gap of 1e-5.

Takes the path of a Python that has `aequilibrae` installed, since Turnplan does not depend on it.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from engine.importing.importer import import_scenario
from engine.importing.options import ImportOptions
from engine.models import create_model
from engine.scenario.plan import Plan
from tests.benchmarks.harness import SHARED, empty_home, peak_mb, print_header, print_row

NETWORKS = ("SiouxFalls", "Anaheim", "Chicago-Sketch")
GAP = 1e-5


def ours(scenario):
    """From the loaded scenario: building the turn graph counts, and compiling does not."""
    started = time.process_time()
    outcome = create_model("ue", scenario).evaluate(Plan(), 1)
    return time.process_time() - started, outcome.equilibrium.beckmann


def peers(scenario, python, folder):
    links, unit_s = scenario.network.links.values(), scenario.cost_unit_s
    ends = [(int(link.from_junction), int(link.to_junction)) for link in links]
    trips = [
        (int(leg.origin.name.split()[-1]), int(leg.destination.name.split()[-1]), count)
        for leg, count in scenario.demand.mean_trips().items()
    ]
    passed = {movement.junction for movement in scenario.network.movements.values()}
    costs = [(link.cost.free_s / unit_s, *link.cost[1:4]) for link in links]
    is_blocked = "1" not in passed and all(cost[0] for cost in costs)
    np.savez(path := Path(folder, "case.npz"), ends=ends, costs=costs, trips=trips)
    script = Path(__file__).with_name("assignment_peer.py")
    command = [python, script, path, str(GAP), str(int(is_blocked))]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    return json.loads(finished.stdout.splitlines()[-1])


def main(python):
    print_header("Network", "AequilibraE", "`ue`", "Ratio", "Objectives differ by", "Memory")
    with empty_home() as folder:
        for name in NETWORKS:
            options = ImportOptions(overrides=[f"assignment.gap={GAP}"])
            scenario = import_scenario([SHARED / "data" / "tntp" / name], name, (), options)
            (time_s, beckmann), (peer_s, peer_beckmann) = (
                min(ours(scenario) for _ in range(3)),
                peers(scenario, python, folder),
            )
            print_row(
                *(name, f"{peer_s:.2f} s", f"{time_s:.3f} s", f"{peer_s / time_s:,.0f}×"),
                f"{abs(beckmann / peer_beckmann - 1):.0e}",
                f"{peak_mb():.0f} MB",
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
