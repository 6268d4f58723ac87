"""What the HCM, stock SUMO and the queue model let through made-up junctions."""

import re
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.importing.assembly import assemble
from engine.scenario.source import with_overrides
from tests.benchmarks.harness import empty_home, print_header, print_row
from tests.loaded_junctions import CASES, overloaded, served_in_queue_model, served_in_sumo

_SEEDS = (1, 2, 3)


class Measured(NamedTuple):
    hcm_vph: float
    sumo_pct: float
    queue_pct: float
    released_pct: float  # in SUMO, with its own gaps, on one seed
    collisions: float  # these two in an hour
    emergency_brakings: float
    added_loss_s: float  # of the other traffic, against that with SUMO's own gaps


def measure(number):
    case = CASES[number]
    with empty_home(), tempfile.TemporaryDirectory() as name:
        scenario, hcm_vph = overloaded(case, folder := Path(name))
        days = [served_in_sumo(scenario, case, folder, seed) for seed in _SEEDS]
        sumo_vph, collisions, brakings, _ = np.mean(days, axis=0)
        own_gaps = assemble(with_overrides(scenario.source, ["driver.gap_acceptance=sumo"]))
        released = served_in_sumo(own_gaps, case, folder)
        served_vph = sumo_vph, served_in_queue_model(scenario, case), released.served_vph
    added_loss_s = days[0].others_lost_s - released.others_lost_s
    differences_pct = (100 * (vph / hcm_vph - 1) for vph in served_vph)
    return Measured(hcm_vph, *differences_pct, collisions, brakings, added_loss_s)


def _span(values, pattern="{:+.0f}%"):
    return " to ".join(dict.fromkeys(pattern.format(each) for each in (min(values), max(values))))


def main(pattern=""):
    numbers = [n for n, case in enumerate(CASES) if re.search(pattern, f"{case.kind} {case.name}")]
    with ProcessPoolExecutor(2) as pool:
        results = list(zip((CASES[n] for n in numbers), pool.map(measure, numbers), strict=True))
    print_header("Movement", "Case", "HCM", "SUMO", "Queue model", "SUMO's own gaps")
    for case, own in results:
        print_row(case.kind, case.name, f"{own.hcm_vph:,.0f}", *(f"{n:+.0f}%" for n in own[1:4]))
    print_header(
        *("Movement", "Cases", "HCM", "Aim", "SUMO", "Queue model", "SUMO's own gaps"),
        *("Collisions", "Emergency stops", "Others' delay"),
    )
    for kind, pairs in groupby(results, key=lambda pair: pair[0].kind):
        cases, measured = zip(*pairs, strict=True)
        columns = Measured(*zip(*measured, strict=True))
        print_row(
            *(kind, len(cases), _span(columns.hcm_vph, "{:,.0f}"), f"±{cases[0].tolerance_pct}%"),
            *map(_span, columns[1:4]),
            *(f"{max(each):.1f}" for each in (columns.collisions, columns.emergency_brakings)),
            f"{max(columns.added_loss_s):+.1f} s",
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
