"""What all benchmarks share. Each reports ratios of times that it took in the same run."""

import os
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import psutil
import sumo

from engine.api import load_scenario
from engine.scenario.library import scenario_paths
from tests.support import turnplan_json

SHARED = Path(__file__).parents[3] / "shared"
COUNTS = SHARED / "data" / "counts"
GAMES = Path(sumo.SUMO_HOME, "tools", "game")
# The arguments of `turnplan import`, with paths from the public data's folder.
CITIES = {
    "cologne8": ["sumo/cologne8/cologne8.sumocfg"],
    "ingolstadt7": ["sumo/ingolstadt7/ingolstadt7.sumocfg"],
    "los-angeles": ["osm/los_angeles_downtown.osm"],
    "los-angeles-left": ["osm/los_angeles_downtown.osm", "--left-hand"],
    "austin": ["osm/austin_downtown.osm.gz"],
    "bologna-acosta": ["sumo/bologna-acosta/run.sumocfg"],
    "hamburg": ["sumo/hamburg/run_simulation.sumocfg"],
    "manhattan": ["sumo/manhattan"],
    "manhattan-start": ["sumo/manhattan", "--set", "demand.end_s=900"],
    "tempe": ["osm/tempe.osm.pbf", "--bbox=-111.946,33.413,-111.925,33.431"],
    "braunschweig": [GAMES / "bs3d" / "bs.net.xml"],
    "arlington": ["gmns/Arlington_Signals"],
    "lima": ["gmns/Lima"],
    "vistro": ["utdf/vistro-one-junction.csv"],
    "uw": ["utdf/uw-small-arterial.csv"],
    "bullhead": ["utdf/bullhead-sr95.csv"],
    "sigmax": ["utdf/sigmax-utdf8.csv"],
    "sigmax-openings": ["utdf/sigmax-utdf8.csv", "--median-openings", "all"],
    "bell-road": ["utdf/bell-road-excel.csv"],
    "cortaro-pm": ["periods/cortaro-pm.csv"],
    "tempe-synchro": ["utdf/tempe.csv"],
    "tempe-downtown": ["utdf/tempe.csv", "--area", "15000,26400,18600,29700"],
    "chattanooga": ["counts/chattanooga/chatt.net.xml", "--counts", COUNTS / "chattanooga"],
    "chattanooga-synchro": [
        "counts/chattanooga/chatt.net.xml",
        SHARED / "data/utdf/chattanooga-partial.csv",
    ],
    "back-bay": ["counts/boston-back-bay/back_bay.osm.pbf", "--counts", COUNTS / "boston-back-bay"],
}
CITIES["back-bay-half-hour"] = [*CITIES["back-bay"], "--period", "17:15-17:45"]


def import_arguments(name):
    path, *options = CITIES[name]
    return ["import", str(SHARED / "data" / path), *options, "--name", name]


def imported(name):
    """The scenario in your data folder, which is imported if it is not there yet."""
    if name not in scenario_paths():
        turnplan_json(*import_arguments(name))
    return load_scenario(name)


def timed(work, *arguments, **keywords):
    started = time.perf_counter()
    work(*arguments, **keywords)
    return time.perf_counter() - started


@contextmanager
def empty_home(cores=None, folder=None):
    """A fresh store, so that nothing is answered from an earlier evaluation."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = folder or temporary
        environment = {"TURNPLAN_HOME": folder} | ({"TURNPLAN_CORES": str(cores)} if cores else {})
        with mock.patch.dict(os.environ, environment):
            yield folder


def peak_mb():
    """Of this process."""
    if psutil.WINDOWS:
        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if psutil.MACOS else 1e3)


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells):
    print()
    print_row(*cells)
    print("|" + "---|" * len(cells))
