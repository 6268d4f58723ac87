"""All that commit 0dcb37f stored opens whole, and a program written for it still runs."""

import lzma

import pytest

import turnplan
from tests.release import observing, program_0dcb37f
from tests.release.comparing import assert_kept, assert_shown
from tests.release.releases import RELEASES
from tests.support import turnplan as command
from tests.support import turnplan_json

RELEASE = RELEASES["0dcb37f"]
SEEN, RUN_IDS = RELEASE.seen, RELEASE.run_ids


@pytest.fixture
def home(released_home):
    return released_home


def test_its_runs_and_its_imported_scenarios_have_the_same_json(runs_as_found):
    assert runs_as_found == SEEN["runs"]
    for name, shown in SEEN["scenarios"].items():
        assert_kept(shown, turnplan_json("show", name))


@pytest.mark.parametrize("name", RUN_IDS)
def test_a_run_has_the_same_pages_links_and_downloads(site, name):
    assert_shown(RELEASE.expected_pages(name), observing.run_pages(site, RUN_IDS[name]))
    downloads = observing.run_downloads(site, RUN_IDS[name], name == "retimed")
    assert_kept(SEEN[name]["downloads"], downloads)


def test_its_sweep_saved_plan_and_lists_have_the_same_pages(site):
    assert_shown(RELEASE.expected_pages("other pages"), RELEASE.other_pages(site, SEEN["ids"]))


def test_its_saved_run_opens_in_an_empty_installation(tmp_path, monkeypatch):
    monkeypatch.setenv("TURNPLAN_HOME", str(tmp_path / "empty"))
    path = tmp_path / "old.turnplan"
    path.write_bytes(lzma.decompress((RELEASE.folder / "retimed.turnplan.xz").read_bytes()))
    (before,) = (each for each in SEEN["runs"] if each["run"] == RUN_IDS["retimed"])
    assert turnplan_json("open", path) == before
    exported = turnplan_json("export", before["run"], "--to", tmp_path, "--plan", "retimed")
    (row,) = (each for each in before["comparison"] if each["label"] == "retimed")
    assert exported["total_travel_time_s"] == row["travel_time_by_seed_s"][0]


def test_a_program_written_against_its_api_gives_the_same(tmp_path, monkeypatch):
    monkeypatch.setenv("TURNPLAN_HOME", str(tmp_path))
    RELEASE.unpack(tmp_path)
    printed = {
        "names": [
            *("InputError", "Outcome", "Plan", "Run", "Scenario", "TurnplanError"),
            *("evaluate", "get_run", "load_scenario", "optimize"),
        ],
        "turns": ["1:EB", "1:NB", "1:SB", "1:WB", "2:EB", "2:NB", "2:SB", "2:WB"],
        "simulated": [56405.67, 606],
        "run": ["done", None, "91252a832b1afd26ab259c9eb296426f"],
        "labels": ["PLT", "RLT", "retimed", "optimized"],
        "keys": [
            *("bans_beyond_retiming", "best", "comparison", "confirmed", "created_at"),
            *("evaluations", "finding", "findings", "fit", "name", "note", "recommended", "run"),
            *("scenario", "scenario_hash", "search_effort", "settings", "state", "static_only"),
            *("sumo_evaluations", "synthetic_demand", "verdict", "versions", "warnings"),
        ],
        "refused": True,
    }
    assert_kept(printed, program_0dcb37f.main())


def test_the_version_is_above_that_of_every_pinned_release():
    def numbers(version):
        return tuple(map(int, version.split(".")))

    assert all(numbers(turnplan.__version__) > numbers(r.version) for r in RELEASES.values())
    assert command("--version").stdout == f"Turnplan {turnplan.__version__}\n"
