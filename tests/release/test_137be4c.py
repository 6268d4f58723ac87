"""All that commit 137be4c stored opens whole, and a program written for it still runs."""

import json
import lzma

import pytest

from engine.models import create_model, versions_of
from tests.release import observing, program_137be4c
from tests.release.comparing import assert_kept, assert_shown
from tests.release.releases import RELEASES
from tests.support import grid, turnplan_json

RELEASE = RELEASES["137be4c"]
SEEN, RUN_IDS = RELEASE.seen, RELEASE.run_ids


def with_todays_version(seen):
    """An interrupted run starts again with today's models."""
    text = json.dumps(seen)
    for name, today in versions_of([create_model("sumo", grid())]).items():
        text = text.replace(json.dumps(SEEN["resumed"]["versions"][name]), json.dumps(today))
    return json.loads(text)


@pytest.fixture
def home(released_home):
    return released_home


def test_its_runs_and_its_imported_scenario_have_the_same_json(runs_as_found):
    assert runs_as_found == SEEN["runs"]
    assert_kept(SEEN["town"], turnplan_json("show", "town"))


def test_its_interrupted_run_ends_as_it_would_have(site):
    now = turnplan_json("resume", RUN_IDS["interrupted"])
    assert_kept(with_todays_version(SEEN["resumed"]), now)


@pytest.mark.parametrize("name", RUN_IDS)
def test_a_run_has_the_same_pages_links_and_downloads(site, name):
    seen = SEEN[name] | {"pages": RELEASE.expected_pages(name)}
    seen = with_todays_version(seen) if name == "interrupted" else seen
    assert_shown(seen["pages"], observing.run_pages(site, RUN_IDS[name]))
    downloads = observing.run_downloads(site, RUN_IDS[name], name == "redesign")
    assert_kept(seen["downloads"], downloads)


def test_its_sweep_saved_plan_and_lists_have_the_same_pages(site):
    assert_shown(RELEASE.expected_pages("other pages"), RELEASE.other_pages(site, SEEN["ids"]))


@pytest.mark.parametrize("name", ["pbil", "lanes"])
def test_its_saved_runs_open_in_an_empty_installation(name, tmp_path, monkeypatch):
    monkeypatch.setenv("TURNPLAN_HOME", str(tmp_path / "empty"))
    path = tmp_path / "old.turnplan"
    path.write_bytes(lzma.decompress((RELEASE.folder / f"{name}.turnplan.xz").read_bytes()))
    (before,) = (each for each in SEEN["runs"] if each["run"] == RUN_IDS[name])
    assert turnplan_json("open", path) == before
    exported = turnplan_json("export", before["run"], "--to", tmp_path, "--plan", "optimized")
    assert exported["total_travel_time_s"] == before["comparison"][-1]["travel_time_by_seed_s"][0]


def test_a_program_written_against_its_api_gives_the_same(tmp_path, monkeypatch):
    monkeypatch.setenv("TURNPLAN_HOME", str(tmp_path))
    printed = {
        "types": [True, True],
        "names": ["grid-4x4", "B2", ["A2-B2", "B2-B3"]],
        "plans": 2,
        "no bans": True,
        "seeds": [1, 2],
        "simulated": [14173.99, 115403.46, 158, 0, 0, 0],
        "details": [True] * 5,
        "static": [13107.891305, 12130.434783, 12325.926087],
        "converged": [True, True],
        "run": [True, True, None, True],
        "json": {
            "scenario_hash": "907ef29754a478a7c18791d9383596e2",
            "best": {"bans": []},
            "evaluations": 7,
        },
        "refusal": [True, "'Z9' is not a candidate of grid-4x4. Choose from: A2, B1, B2, B3, C2."],
    }
    # The bundled grid now has the HCM's drivers, which corrects its figures.
    assert_kept(printed, program_137be4c.main("driver.gap_acceptance=sumo"), may_grow=False)
