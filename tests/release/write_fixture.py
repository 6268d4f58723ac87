"""Pins this commit as a release: `python -m tests.release.write_fixture tests/fixtures/COMMIT`."""

import json
import lzma
import os
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

from engine.api import get_run, load_scenario, optimize
from engine.formats.importing.importer import import_scenario
from engine.runs.settings import run_settings
from engine.runs.store import Store
from engine.workspace.sweeps import DEMAND, at_levels
from tests import sumo_town, tntp_town
from tests.browser.driving import serving
from tests.release import observing
from tests.support import eventually, grid, install, jobs, turnplan_json, workers

FEW = {"shortlist": 2, "selection_seed_count": 1, "test_seed_count": 2, "sumo_budget": 0}
SQUARE = """[network]\nsize = 2\nmid_block_zones = false\n[candidates]\ngrid_corners = true
[demand]\ntrips_per_minute = 20\nduration_minutes = 2\n"""
FLOWS = """<routes>
    <flow id="left" from="WX" to="XN" end="400" probability="0.03"/>
    <flow id="east" from="WX" to="EF" end="400" probability="0.12"/>
    <flow id="west" from="FE" to="XW" end="400" probability="0.2"/>
</routes>"""


def finished_runs(folder):
    town = import_scenario([sumo_town.write(folder / "town", FLOWS)], "town")
    install("square", SQUARE)
    protected = grid(trips_per_minute=20, left_phasing="protected", mid_block_zones=False)
    small, links = grid(trips_per_minute=20), tntp_town.grid()
    pbil = {"method": "pbil", "options": {"population": 6, "max_generations": 3}}
    ga = {"method": "ga", "options": {"population": 4, "generations": 2}}
    studies = {
        "enumerate": (town, FEW | {"method": "enumerate", "model": "sumo"}),
        "pbil": (small, FEW | pbil | {"seeds": "1-2"}),
        "surrogate": (small, {"budget": 40, "max_bans": 3, "confirm": False}),
        "dropped phases": (protected, {"budget": 8, "banned": "B2", "confirm": False}),
        "branch and bound": (links, {"method": "branch-and-bound"}),
        "redesign": (protected, FEW | ga | {"model": "signal-sue", "banned": "B2:NB"}),
        "lanes": (load_scenario("square"), FEW | {"method": "lanes", "budget": 30}),
    }
    return {name: optimize(scenario, **own).id for name, (scenario, own) in studies.items()}


def fill(folder):
    ids, small = {"runs": finished_runs(folder)}, grid(trips_per_minute=20)
    quick = run_settings({"method": "enumerate", "symmetric": True, "confirm": False}, small)
    ids["sweep"] = jobs().launch_sweep(at_levels(small, DEMAND, (1, 2)), quick)
    with Store() as store:
        jobs().wait(store.runs.of_sweep(ids["sweep"])[-1].id)
        ids["saved plan"] = store.saved_plans.add("centre", small.source, ["B2"])
        store.runs.describe(ids["runs"]["pbil"], "With a name", "And a note.")
    eventually(lambda: not workers())
    slow = {"method": "enumerate", "model": "sumo", "max_bans": 2, "confirm": False}
    killed = ids["runs"]["interrupted"] = jobs().launch(small, run_settings(slow, small))
    eventually(lambda: get_run(killed).evaluations >= 5)
    for worker in workers():
        worker.kill()
    eventually(lambda: get_run(killed).state == "interrupted")
    return ids


def observe(ids):
    """The server resumes the interrupted run as it starts."""
    seen = {"ids": ids, "runs": turnplan_json("runs"), "town": turnplan_json("show", "town")}
    with serving() as server:
        site = observing.Site(server.url)
        seen["resumed"] = turnplan_json("resume", ids["runs"]["interrupted"])
        for name, run_id in ids["runs"].items():
            seen[name] = {
                "pages": observing.run_pages(site, run_id),
                "downloads": observing.run_downloads(site, run_id, name == "redesign"),
            }
        return seen | {"other pages": observing.other_pages(site, ids)}


if __name__ == "__main__":
    target, work = Path(sys.argv[1]), Path(tempfile.mkdtemp())
    os.environ |= {"TURNPLAN_HOME": str(work / "home"), "TZ": "UTC"}
    ids = fill(work)
    target.mkdir(parents=True, exist_ok=True)
    turnplan_json("backup", "--to", work / "backup")
    with tarfile.open(target / "home.tar.xz", "w:xz") as archive:
        archive.add(work / "backup", ".")
    for name in ("pbil", "lanes"):
        turnplan_json("save", ids["runs"][name], "--to", work / name)
        (target / f"{name}.turnplan.xz").write_bytes(lzma.compress((work / name).read_bytes()))
    (target / "seen.json.xz").write_bytes(lzma.compress(json.dumps(observe(ids)).encode()))
    shutil.rmtree(work)
