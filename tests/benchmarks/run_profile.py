"""Where a run's time goes, by step, and how busy it keeps the cores.

Takes a network's name, and then the flags of `optimize`.
"""

import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import psutil

from engine.home import sumo_home
from engine.runs.records import Step
from engine.runs.store import Store
from engine.wording import change_with_interval
from tests.benchmarks.harness import empty_home, imported, print_header, print_row, timed
from tests.support import COMMAND, turnplan_json

POLL_S = 0.25
USUAL_FLAGS = ("--retime", "--unit", "movement")


def followed(process):
    """By step: the wall time, and the part of it that all cores were busy."""
    wall_s, busy_s = Counter(), Counter()
    psutil.cpu_percent()
    with Store() as store:
        while process.poll() is None:
            runs, started = store.runs.queue(), time.perf_counter()
            step = runs[0].progress.step if runs else "start and end"
            time.sleep(POLL_S)
            passed_s = time.perf_counter() - started
            wall_s[step] += passed_s
            busy_s[step] += passed_s * psutil.cpu_percent() / 100
    return wall_s, busy_s


def stock_sumo_s(run_id, folder):
    """Of the network as it is."""
    turnplan_json("export", run_id, "--plan", "PLT", "--to", folder)
    configuration = next(folder.rglob("plan.sumocfg"))
    command = [sumo_home() / "bin" / "sumo", "-c", configuration]
    return timed(subprocess.run, command, check=True, capture_output=True)


def main(name="tempe-downtown", *flags):
    with empty_home() as home:
        imported(name)
        command = [*COMMAND, "optimize", name, *(flags or USUAL_FLAGS)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as cli:
            wall_s, busy_s = followed(cli)
        with Store() as store:
            (run,) = store.runs.newest_first()
            cases = run.settings.cases or [""]
            trials = [store.trials(run.id, case) for case in cases]
            print_header("Step", "Seconds", "Cores busy", "Queue model", "SUMO")
            for step, seconds in wall_s.items():
                counts = [
                    sum(table.count(model, step) for table in trials) if step in list(Step) else ""
                    for model in ("queue", "sumo")
                ]
                print_row(step, f"{seconds:.0f}", f"{busy_s[step] / seconds:.0%}", *counts)
        total_s = wall_s.total()
        print_row("All", f"{total_s:.0f}", f"{busy_s.total() / total_s:.0%}", "", "")
        stock_s = stock_sumo_s(run.id, Path(home, "export"))
    print(f"\nThat is {total_s / stock_s:.0f} times one run of stock SUMO, of {stock_s:.1f} s.")
    for row in run.result.comparison[1:]:
        print(f"{row.label}: {change_with_interval(row.change_pct, row.change_pct_ci95)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
