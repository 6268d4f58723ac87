from collections import defaultdict
from pathlib import Path

import pytest
from flask import Flask
from hypothesis import HealthCheck, settings

from dashboard.serving import cache
from engine.process_tuning import tune_process
from tests.support import end_workers

tune_process()

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    folder = tmp_path / "turnplan hôme"
    monkeypatch.setenv("TURNPLAN_HOME", str(folder))
    monkeypatch.setenv("TURNPLAN_CORES", "2")
    yield folder
    monkeypatch.setenv("TURNPLAN_HOME", str(folder))
    if (folder / "worker.log").exists():
        end_workers()


@pytest.fixture
def served(home):
    """What panels need of a server."""
    server = Flask(__name__)
    cache.attach(server)
    with server.app_context():
        yield


def pytest_terminal_summary(terminalreporter):
    """One line on what was skipped, and why."""
    reasons = defaultdict(list)
    for report in terminalreporter.stats.get("skipped", ()):
        file = Path(report.nodeid.partition("::")[0]).stem
        reasons[report.longrepr[2].removeprefix("Skipped: ")].append(file)
    parts = (
        f"{len(files)} in {', '.join(sorted(set(files)))} ({why})" for why, files in reasons.items()
    )
    terminalreporter.write_line(f"Skipped: {'; '.join(parts) or 'nothing'}.")
