"""Runs the commands of the two tutorials, as they stand there."""

import json
import re
import shlex
import subprocess
from pathlib import Path

from openpyxl import load_workbook

from tests.support import ROOT

# Only the runs are cut down, since they take minutes.
_SMALL_BUDGET = ["--budget", "200", "--selection-seed-count", "1", "--test-seed-count", "2"]
_NO_SUMO = ["--no-confirm"]


def _run_commands(page_name, command, folder, for_each_run):
    """`RUN` stands for the latest run. Returns the ids of all runs."""
    page, run_ids = (ROOT / "docs" / page_name).read_text(encoding="utf-8"), []
    for line in "".join(re.findall(r"```\n(.*?)```", page, re.DOTALL)).splitlines():
        arguments = [run_ids[-1] if word == "RUN" else word for word in shlex.split(line)[1:]]
        if arguments[0] == "optimize":
            arguments += for_each_run
        done = subprocess.run([*command, *arguments], cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        if arguments[0] == "optimize":
            run_ids.append(re.search(r"/runs/(\w+)", done.stdout + done.stderr)[1])
    return run_ids


def follow(command, folder, is_whole=False):
    """The engineer's."""
    _run_commands("tutorial.md", command, folder, [] if is_whole else _SMALL_BUDGET)
    memo = Path(folder, "memo", "memo.html").read_text(encoding="utf-8")
    assert "Main St &amp; Pine Ave: allow the northbound left only on a green arrow" in memo
    if is_whole:
        assert "ban the southbound left, from 7 to 9 AM and from 4 to 6 PM" in memo
    assert "cannot be shown" not in memo
    assert {"Movements", "Counts"} <= set(
        load_workbook(Path(folder, "memo/tables.xlsx")).sheetnames
    )
    assert Path(folder, "plan", "AM", "UTDF.csv").exists()


def follow_the_researchers(command, folder):
    """Returns the JSON of its last run."""
    run_ids = _run_commands("research.md", command, folder, _NO_SUMO)
    enumerated, searched = (
        json.loads(subprocess.check_output([*command, "resume", run_id, "--json"]))
        for run_id in run_ids
    )
    assert len(enumerated["best"]["bans"]) == 12
    assert searched["best"]["bans"] == enumerated["best"]["bans"]
    return searched
