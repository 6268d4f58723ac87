"""The worker's memory over more than 100,000 evaluations, each of another plan."""

import time
from contextlib import suppress

import psutil

from engine.api import get_run
from engine.runs.settings import run_settings
from tests.benchmarks.harness import empty_home, print_header, print_row
from tests.support import eventually, grid, jobs, workers

EVERY = 20_000
SETTINGS = {"method": "enumerate", "allowed": "A2,A3,E2,E3", "max_bans": 10, "confirm": False}

if __name__ == "__main__":
    with empty_home():
        run_id = jobs().launch(grid(5, 10, 1), run_settings(SETTINGS))
        eventually(lambda: get_run(run_id).evaluations)
        worker, memory_mb, peak_mb = workers()[0], {}, 0
        while (run := get_run(run_id)).state.is_active:
            with suppress(psutil.NoSuchProcess):
                peak_mb = max(peak_mb, now_mb := worker.memory_info().rss / 1e6)
                memory_mb.setdefault(run.evaluations // EVERY * EVERY, now_mb)
            time.sleep(0.1)
        assert run.result, run.error
    print_header("Evaluations", "Memory", "Against the first")
    for count, used_mb in list(memory_mb.items())[1:]:
        print_row(f"{count:,}", f"{used_mb:.0f} MB", f"{used_mb / memory_mb[EVERY]:.2f}×")
    ranking = f"Peak, while ranking all {run.evaluations:,}"
    print_row(ranking, f"{peak_mb:.0f} MB", f"{peak_mb / memory_mb[EVERY]:.2f}×")
