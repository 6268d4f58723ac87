"""Runs the commands of docs/tutorial.md, as they stand there."""

import re
import shlex
import subprocess
from pathlib import Path

from openpyxl import load_workbook

from tests.support import ROOT

# Only the run is cut down, since it takes minutes.
_QUICKER = ["--budget", "200", "--selection-seed-count", "1", "--test-seed-count", "2"]


def follow(command, folder, is_whole=False):
    page, run_id = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"), ""
    for line in "".join(re.findall(r"```\n(.*?)```", page, re.DOTALL)).splitlines():
        arguments = [run_id if each == "RUN" else each for each in shlex.split(line)[1:]]
        arguments += _QUICKER if arguments[0] == "optimize" and not is_whole else []
        done = subprocess.run([*command, *arguments], cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        run_id = run_id or "".join(re.findall(r"/runs/(\w+)", done.stdout + done.stderr)[:1])
    memo = Path(folder, "memo", "memo.html").read_text(encoding="utf-8")
    assert "Main St &amp; Pine Ave: allow the northbound left only on a green arrow" in memo
    if is_whole:
        assert "ban the southbound left, from 7 to 9 AM and from 4 to 6 PM" in memo
    assert "cannot be shown" not in memo
    assert {"Movements", "Counts"} <= set(
        load_workbook(Path(folder, "memo/tables.xlsx")).sheetnames
    )
    assert Path(folder, "plan", "AM", "UTDF.csv").exists()
