"""Turnplan with no ban, beside stock SUMO on public models' own files."""

import sys

from engine.runs.evaluation.baseline_check import check_baseline
from engine.runs.store import Store
from tests.benchmarks.harness import imported, print_header, print_row

MODELS = ("cologne8", "ingolstadt7", "bologna-acosta", "hamburg", "manhattan")

if __name__ == "__main__":
    print_header("Model", "Trips", "Vehicle-hours", "Vehicle-km", "Teleports", "Turnplan", "Lost")
    for name in sys.argv[1:] or MODELS:
        found = check_baseline(Store(), imported(name))
        differences = "Identical" if found.is_identical else [row[3] for row in found.rows()]
        print_row(name, *(row[1] for row in found.rows()), differences, found.not_honoured or "")
