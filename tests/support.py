"""Small scenarios, and ways to run the real command and find its real processes."""

import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import psutil
import pytest

from engine.home import home_folder
from engine.importing.assembly import assemble
from engine.models.edited_network import apply_plan
from engine.models.sumo.inputs import simulation_files
from engine.runs.jobs.control import Jobs
from engine.runs.store import Store
from engine.scenario.settings import parse_settings
from engine.scenario.source import ScenarioSource
from engine.sumo.programs import program_path

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-c", "from dashboard.command import main; main()"]

TINY = "[network]\nsize = 3\n[demand]\ntrips_per_minute = 40\nduration_minutes = 2\n"
# Takes long enough to be caught in the middle.
SLOW = "[network]\nsize = 6\n[demand]\ntrips_per_minute = 340\nduration_minutes = 60\n"
FEW_SEEDS = {"shortlist": 2, "selection_seed_count": 1, "test_seed_count": 2}


def shared_file(path):
    found = ROOT.parent / "shared" / path
    if not found.exists():
        pytest.skip("needs the public test data in ../shared")
    return found


def scenario_from(document, files=None):
    return assemble(ScenarioSource("test", parse_settings(document, "test"), files or {}))


def grid(size=3, trips_per_minute=40, duration_minutes=2, tables=None, **network):
    demand = {"trips_per_minute": trips_per_minute, "duration_minutes": duration_minutes}
    return scenario_from({"network": {"size": size, **network}, "demand": demand, **(tables or {})})


def install(name, text):
    path = home_folder("scenarios") / f"{name}.toml"
    path.write_text(text, encoding="utf-8")
    return path


def turnplan(*arguments, **keywords):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, **keywords)


def turnplan_json(*arguments):
    finished = turnplan(*arguments, "--json")
    assert finished.returncode == 0, finished.stderr
    return json.loads(finished.stdout)


def stock_total_s(folder):
    """The total time of an exported plan, by nothing but the `sumo` program."""
    subprocess.run([program_path("sumo"), "-c", folder / "plan.sumocfg"], check=True)
    trips = ElementTree.parse(folder / "tripinfo.xml").findall("tripinfo")
    return sum(float(trip.get("duration")) + float(trip.get("departDelay")) for trip in trips)


def eventually(condition, timeout_s=90):
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def own_processes(marker):
    """Live processes that this test started, found by its data folder in their environment."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if marker(process) and process.environ().get("TURNPLAN_HOME") == str(home_folder()):
                found.append(process)
    return found


def sumo_processes():
    return own_processes(lambda process: process.name() in ("sumo", "sumo.exe"))


def workers():
    return own_processes(lambda process: process.cmdline()[1:] == ["-m", "engine.runs.jobs"])


def end_workers():
    for worker in workers():
        with suppress(psutil.Error):
            worker.terminate()


def jobs(scheduler=None):
    return Jobs(Store(), scheduler)


def trials_of(run_id, step):
    return Store().trials(run_id).table(step)


def write_simulation(scenario, plan, seed, folder):
    """The files that Turnplan would hand to SUMO."""
    simulation_files(apply_plan(scenario, plan), seed).write(folder)
