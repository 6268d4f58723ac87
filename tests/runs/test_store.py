import os
import sqlite3
import subprocess
from contextlib import closing

import numpy as np
import pytest

from engine.api import Plan, evaluate
from engine.errors import SetupError
from engine.models.sumo.model import SumoModel
from engine.runs.store import Store
from tests.support import COMMAND, ROOT, grid, turnplan_json


def test_a_stored_evaluation_comes_back_whole_without_sumo(monkeypatch):
    computed = SumoModel(grid()).evaluate(Plan(), 1)
    evaluate(grid(), Plan())
    monkeypatch.setattr(SumoModel, "evaluate", None)
    stored = evaluate(grid(), Plan())[1]
    assert stored == computed
    np.testing.assert_equal(vars(stored.details), vars(computed.details))


def test_a_newer_store_is_refused_untouched(home):
    with Store(), closing(sqlite3.connect(home / "turnplan.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    before = (home / "turnplan.sqlite").read_bytes()
    with pytest.raises(SetupError, match="newer Turnplan"):
        Store()
    assert (home / "turnplan.sqlite").read_bytes() == before


def test_a_damaged_store_is_named(home):
    home.mkdir()
    (home / "turnplan.sqlite").write_text("not a database " * 99)
    with pytest.raises(SetupError, match=r"turnplan\.sqlite: file is not a database"):
        Store()


def test_an_old_sqlite_is_named(monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(SetupError, match=r"needs SQLite 3\.35"):
        Store()


def test_a_read_only_data_folder_is_named(home):
    """Root may write anywhere, so the command runs without that right."""
    turnplan_json("runs")
    as_user = (
        ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] if os.geteuid() == 0 else []
    )
    home.chmod(0o555)
    ended = subprocess.run([*as_user, *COMMAND, "runs"], cwd=ROOT, capture_output=True, text=True)
    home.chmod(0o755)
    assert f"{home} is read-only" in ended.stderr
