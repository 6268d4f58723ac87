"""Kills the worker, the server and SUMO 50 times in one run, and compares with an unbroken one."""

import random

from engine.api import get_run
from engine.runs.settings import run_settings
from tests.benchmarks.harness import empty_home
from tests.browser.driving import serving
from tests.faults import kills
from tests.finished_runs import carry_out
from tests.support import grid, jobs

KILLS = 50
SETTINGS = {"method": "pbil", "model": "sumo", "budget": 300}

if __name__ == "__main__":
    scenario, victims = grid(4, 80, 4), random.Random(1).choices(kills.VICTIMS, k=KILLS)
    with empty_home(), serving() as server:
        kills.count_computations()
        run_id = jobs().launch(scenario, run_settings(SETTINGS, scenario))
        kills, lost = kills.kill_at_random(run_id, server, victims, seed=1)
        result = get_run(run_id).result
        print(f"{kills.total()} kills {dict(kills)} in {len(kills.stored())} evaluations")
        print(f"Lost: {len(lost)}. Computed twice: {len(kills.computed_twice())}.")
        print(f"Processes and folders left: {len(kills.leftovers())}.")
    with empty_home():
        print(f"The same as an unbroken run: {result == carry_out(scenario, **SETTINGS).result}")
