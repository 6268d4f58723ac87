"""All that commit 137be4c stored opens whole, and a program written for it still runs."""

import json
import lzma
import re
import tarfile

import pytest

from engine.models import create_model
from tests.browser.driving import serving
from tests.release import observing, program_137be4c
from tests.support import ROOT, end_workers, grid, turnplan_json

FIXTURE = ROOT / "tests" / "fixtures" / "137be4c"
SEEN = json.loads(lzma.decompress((FIXTURE / "seen.json.xz").read_bytes()))
_RENAMED_SECTIONS = {"Answer"}  # the memo has its panels under "The plan" and "How sure it is"
RUN_IDS = SEEN["ids"]["runs"]


def with_todays_version(seen):
    """An interrupted run starts again with today's models."""
    today = create_model("sumo", grid()).version
    return json.loads(json.dumps(seen).replace(SEEN["resumed"]["versions"]["sumo"], today))


def assert_kept(before, now, where="", may_grow=True):
    """`now` has all of `before`. Mappings and lists of texts may have gained entries."""
    if where.endswith("README.txt") and isinstance(before, str):
        assert_kept(*(text.removesuffix(".").split(". ") for text in (before, now)), where)
    elif where.endswith("/rows"):  # of a CSV file, which may have gained columns at its end
        assert [row[: len(before[0])] for row in now] == before, where
    elif where.endswith("/bans/figure"):  # the map may have gained layers, and links to details
        assert_kept([each[:-1] for each in before], [each[:-1] for each in now[: len(before)]])
    elif where.endswith("/report.html"):  # its sections may be in another order
        assert set(before) - _RENAMED_SECTIONS <= set(now), where
    elif isinstance(before, dict):
        assert before.keys() <= now.keys() if may_grow else before.keys() == now.keys(), where
        for key, value in before.items():
            assert_kept(value, now[key], f"{where}/{key}", may_grow)
    elif isinstance(before, list) and may_grow and all(isinstance(each, str) for each in before):
        rest = iter(now)
        kept = (text for text in before if text != "Loading…")  # a panel may come ready drawn
        assert [text for text in kept if text not in rest] == [], where
    elif isinstance(before, list):
        assert len(now) == len(before), where
        for index, pair in enumerate(zip(before, now, strict=True)):
            assert_kept(*pair, f"{where}/{index}", may_grow)
    elif isinstance(before, float):
        assert now == pytest.approx(before, rel=1e-6, abs=1e-9), where
    else:
        assert now == before, where


def without_todays_figures(pages):
    """What pages compute with the queue model on request follows today's version of it."""
    for tab in {"traffic", "traffic, linked", "why"} & pages.keys():
        for panel in pages[tab].values():
            if "queue model" in str(panel["text"]):
                panel["text"] = masked(panel["text"])
                panel["figure"] = sorted(set(masked(name for name, *_ in panel["figure"])))
    return pages | {name: masked(pages[name]) for name in {"compare", "what if"} & pages.keys()}


def masked(texts):
    return [re.sub(r"[-+]?\d[\d,.]*|, which is within the noise", "", text) for text in texts]


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    with tarfile.open(FIXTURE / "home.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TURNPLAN_HOME", str(folder))
        patch.setenv("TZ", "UTC")
        yield folder
        end_workers()


@pytest.fixture(scope="module")
def runs_as_found(home):
    return turnplan_json("runs")


@pytest.fixture(scope="module")
def site(runs_as_found):
    """As it starts, the server resumes the interrupted run."""
    with serving() as server:
        turnplan_json("resume", RUN_IDS["interrupted"])
        yield observing.Site(server.url)


def test_its_runs_and_its_imported_scenario_have_the_same_json(runs_as_found):
    assert runs_as_found == SEEN["runs"]
    assert_kept(SEEN["town"], turnplan_json("show", "town"))


def test_its_interrupted_run_ends_as_it_would_have(site):
    now = turnplan_json("resume", RUN_IDS["interrupted"])
    assert_kept(with_todays_version(SEEN["resumed"]), now)


@pytest.mark.parametrize("name", RUN_IDS)
def test_a_run_has_the_same_pages_links_and_downloads(site, name):
    seen = with_todays_version(SEEN[name]) if name == "interrupted" else SEEN[name]
    assert_kept(
        *map(without_todays_figures, (seen["pages"], observing.run_pages(site, RUN_IDS[name])))
    )
    downloads = observing.run_downloads(site, RUN_IDS[name], name == "redesign")
    assert_kept(seen["downloads"], downloads)


def test_its_sweep_saved_plan_and_lists_have_the_same_pages(site):
    now = observing.other_pages(site, SEEN["ids"])
    assert_kept(*map(without_todays_figures, (SEEN["other pages"], now)))


@pytest.mark.parametrize("name", ["pbil", "lanes"])
def test_its_saved_runs_open_in_an_empty_installation(name, tmp_path, monkeypatch):
    monkeypatch.setenv("TURNPLAN_HOME", str(tmp_path / "empty"))
    path = tmp_path / "old.turnplan"
    path.write_bytes(lzma.decompress((FIXTURE / f"{name}.turnplan.xz").read_bytes()))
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
    assert_kept(printed, program_137be4c.main(), may_grow=False)
