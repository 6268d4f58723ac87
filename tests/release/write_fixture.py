"""Pins this commit as a release: `python -m tests.release.write_fixture COMMIT`.

A fixture holds what is new in its release. Older ones go on covering the rest.
"""

import lzma
import os
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

from engine.api import load_scenario, optimize
from engine.demand.matching import Basis, Match
from engine.importing.match_corrections import correct_match
from engine.runs.settings import run_settings
from engine.runs.store import Store
from engine.workspace.sweeps import DEMAND, at_levels
from tests import synchro_town
from tests.browser.driving import serving
from tests.release import observing
from tests.release.releases import RELEASES, write_packed
from tests.support import end_workers, jobs, turnplan_json

FEW = {"shortlist": 2, "selection_seed_count": 1, "test_seed_count": 2, "sumo_budget": 0}
SCENARIOS = ("corridor", "area")


def import_scenarios(folder):
    """A quarter of an hour of the made-up town, with a corrected match, and a part of it."""
    for name, text in synchro_town.bundled_texts().items():
        (folder / name).write_text(text, encoding="utf-8")
    turnplan_json(
        *("import", folder / "smalltown-utdf.csv", "--counts", folder / "smalltown-counts.csv"),
        *("--period", "16:30-16:45", "--scale", 0.5, "--name", "corridor"),
    )
    correct_match("corridor", "smalltown-counts", Match("2", Basis.USER))
    turnplan_json("cut", "corridor", "--area", "1,2", "--name", "area")


def fill(folder):
    import_scenarios(folder)
    corridor, area = map(load_scenario, SCENARIOS)
    retimed = optimize(corridor, retime=True, budget=120, **FEW)
    longer = optimize(area, method="enumerate", **FEW)
    turnplan_json("add-seeds", longer.id, "--count", 2)
    quick = run_settings({"method": "enumerate", "confirm": False}, area)
    ids = {"runs": {"retimed": retimed.id, "added seeds": longer.id}}
    ids["sweep"] = jobs().launch_sweep(at_levels(area, DEMAND, (1, 1.5)), quick)
    with Store() as store:
        jobs().wait(store.runs.of_sweep(ids["sweep"])[-1].id)
        timings = retimed.result.retimed.plan.timings
        ids["saved plan"] = store.saved_plans.add("Elm Ave", corridor.source, ["2"], timings)
    return ids


def observe(release, ids):
    seen = {"ids": ids, "runs": turnplan_json("runs")}
    seen["scenarios"] = {name: turnplan_json("show", name) for name in SCENARIOS}
    with serving() as server:
        site = observing.Site(server.url)
        for name, run_id in ids["runs"].items():
            seen[name] = {
                "pages": observing.run_pages(site, run_id),
                "downloads": observing.run_downloads(site, run_id, name == "retimed"),
            }
        return seen | {"other pages": release.other_pages(site, ids)}


if __name__ == "__main__":
    release, work = RELEASES[sys.argv[1]], Path(tempfile.mkdtemp())
    os.environ |= {"TURNPLAN_HOME": str(work / "home"), "TZ": "UTC"}
    ids = fill(work)
    release.folder.mkdir(parents=True, exist_ok=True)
    turnplan_json("backup", "--to", work / "backup")
    with tarfile.open(release.folder / "home.tar.xz", "w:xz") as archive:
        archive.add(work / "backup", ".")
    turnplan_json("save", ids["runs"]["retimed"], "--to", work / "saved")
    packed = lzma.compress((work / "saved").read_bytes())
    (release.folder / "retimed.turnplan.xz").write_bytes(packed)
    write_packed(release.folder / "seen.json.xz", observe(release, ids))
    end_workers()
    shutil.rmtree(work)
