"""Every public Synchro file: how many signals stay actuated, and a random retiming's way back."""

import os
import sys
import tempfile

from engine.analysis.controller_changes import controllers_csv
from engine.api import load_scenario
from engine.importing.importer import import_scenario
from engine.models.edited_network import apply_plan
from engine.network.controller import Controller, Mode
from engine.reports.synchro import synchro_file
from engine.scenario.library import scenario_paths
from engine.signals.actuation.rules import runs_actuated
from engine.sumo.scenario_net import retimable_signals
from tests.formats.utdf_rules import faults_of_an_export, random_retiming
from tests.support import ROOT

DATA = ROOT.parent / "shared" / "data"
NETWORKS = {"chattanooga-partial": [DATA / "counts" / "chattanooga" / "chatt.net.xml"]}


def row(path):
    if path.stem not in scenario_paths():
        import_scenario([*NETWORKS.get(path.stem, ()), path], path.stem)
    scenario = load_scenario(path.stem, ["signals.locked=[]"])
    controllers = [c for c in scenario.network.signals.values() if isinstance(c, Controller)]
    actuated = [each for each in controllers if each.mode is not Mode.PRETIMED]
    plan, signals = random_retiming(scenario, seed=1), scenario.built(retimable_signals)
    refused = [(t.signal, f[0]) for t in plan.timings if (f := signals.faults(t, frozenset()))]
    exported = synchro_file(apply_plan(scenario, plan)).data
    faults = list(faults_of_an_export(path.read_bytes(), exported, controllers_csv(scenario, plan)))
    for each in (*refused, *faults[:5]):
        print(path.stem, each, file=sys.stderr)
    retimed = sum(isinstance(timing, Controller) for timing in plan.timings)
    fixed = sum(not runs_actuated(each) for each in actuated)
    return path.stem, len(controllers), len(actuated), fixed, retimed, len(refused), len(faults)


def main(names):
    print("| File | Controllers | Actuated | At fixed time | Retimed | Refused | Wrong cells |")
    for path in sorted([*DATA.glob("utdf/*.csv"), *DATA.glob("periods/*.csv")]):
        if path.stem in names or not names:
            print("|", " | ".join(map(str, row(path))), "|", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.setdefault("TURNPLAN_HOME", home)
        main(sys.argv[1:])
