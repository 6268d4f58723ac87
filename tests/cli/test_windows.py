"""What differs on Windows, as far as any system can show it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from engine.runs.jobs.starting import log_path
from engine.runs.records import State
from engine.runs.settings import run_settings
from tests import gmns_town
from tests.support import COMMAND, FEW_SEEDS, ROOT, end_workers, grid, jobs

NAME, ESCAPED = "Ōtāhuhu", r"\u014ct\u0101huhu"
SCRIPTS_AS_TEXT = """
import mimetypes, re
for extension in (".js", ".css", ".svg"):
    mimetypes.add_type("text/plain", extension)
from dashboard.serving.server import create_app
client = create_app().server.test_client()
for address in re.findall(r'(?:src|href)="(/[^"]+[.](?:js|css|svg))', client.get("/").text):
    print(address.rpartition(".")[2], client.get(address).mimetype)
"""


def piped(*arguments, status=0):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    command = [*COMMAND, *map(str, arguments)]
    ended = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True)
    assert ended.returncode == status, ended.stderr
    return (ended.stderr if status else ended.stdout).decode("cp1252")


def test_a_windows_1252_pipe_takes_any_name(tmp_path):
    folder = gmns_town.write(tmp_path / NAME, lambda t: t.replace("High Street", NAME).encode())
    assert f"Café Road & {ESCAPED}" in piped("import", folder, "--name", NAME)
    assert ESCAPED in piped("scenarios")
    assert json.loads(piped("show", NAME, "--json"))["name"] == NAME
    assert ESCAPED in piped("show", f"{NAME}x", status=2)


def test_scripts_are_served_as_scripts_whatever_the_registry_says():
    command = [sys.executable, "-c", SCRIPTS_AS_TEXT]
    lines = subprocess.check_output(command, cwd=ROOT, text=True).splitlines()
    assert set(lines) == {"js text/javascript", "css text/css", "svg image/svg+xml"}


@pytest.mark.parametrize(("held", "used"), [("worker.log", "worker-2.log"), ("*.log", None)])
def test_a_run_goes_on_while_its_log_is_held(held, used, home, monkeypatch):
    def open_unless_held(path, *arguments, opened=Path.open, **keywords):
        if path.parent == home and path.match(held):
            raise PermissionError(13, "It is being used by another process", str(path))
        return opened(path, *arguments, **keywords)

    monkeypatch.setattr(Path, "open", open_unless_held)
    settings = run_settings({"method": "pbil", "model": "sumo", "budget": 4, **FEW_SEEDS})
    try:
        assert jobs().wait(jobs().launch(grid(), settings)).state is State.DONE
    finally:
        end_workers()
    assert [path.name for path in home.glob("*.log")] == ([used] if used else [])
    assert log_path().name == (used or "worker.log")
