"""What Turnplan adds to SUMO, and what a second core gives."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from engine.importing.assembly import load_scenario
from engine.models.sumo.model import SumoModel
from engine.runs.evaluation.evaluator import Evaluator
from engine.runs.evaluation.executors.base import Job
from engine.runs.store import Store
from engine.scenario.plan import Plan
from engine.sumo.programs import program_path
from engine.sumo.simulation_files import CONFIG_FILE
from tests.benchmarks.harness import empty_home, print_header, print_row, timed
from tests.support import write_simulation

ROUNDS_AND_SEEDS = {"grid-4x4": (3, 8), "grid-6x6": (1, 6)}


def bare_sumo(folder):
    subprocess.run([program_path("sumo"), "-c", CONFIG_FILE], cwd=folder, check=True)


def through_turnplan(scenario, seeds, cores):
    """Everything that an evaluation of a run does, storing included."""
    with empty_home(cores), Store() as store:
        evaluator = Evaluator(store, SumoModel(scenario))
        evaluator.model.prepare()
        return timed(evaluator.evaluate, [Job(Plan(), seed) for seed in seeds])


def measure_round(scenario, seeds):
    with empty_home() as home, ThreadPoolExecutor(2) as pool:
        folders = [Path(home, str(seed)) for seed in seeds]
        for seed, folder in zip(seeds, folders, strict=True):
            folder.mkdir()
            write_simulation(scenario, Plan(), seed, folder)
        bare_one_s = ours_one_s = 0
        for seed, folder in zip(seeds, folders, strict=True):  # in turns: a machine's speed drifts
            bare_one_s += timed(bare_sumo, folder)
            ours_one_s += through_turnplan(scenario, [seed], cores=1)
        ours_two_s = through_turnplan(scenario, seeds, cores=2)
        bare_two_s = timed(lambda: list(pool.map(bare_sumo, folders)))
    ratios = ours_one_s / bare_one_s, ours_one_s / ours_two_s, bare_one_s / bare_two_s
    return bare_one_s / len(seeds), *ratios


def main(names):
    print_header("Scenario", "Bare SUMO", "Turnplan / bare", "Two cores / one", "The same, bare")
    for name in names:
        scenario = load_scenario(name)
        rounds, seed_count = ROUNDS_AND_SEEDS.get(name, (3, 4))
        measured = [measure_round(scenario, range(1, seed_count + 1)) for _ in range(rounds)]
        bare_s, *ratios = map(median, zip(*measured, strict=True))
        print_row(name, f"{bare_s:.1f} s", *(f"{ratio:.2f}×" for ratio in ratios))


if __name__ == "__main__":
    main(sys.argv[1:] or ROUNDS_AND_SEEDS)
