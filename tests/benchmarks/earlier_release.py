"""`optimize --retime --unit movement`, side by side with an earlier commit.

Takes the commit, and then the names of networks. Run it on a quiet machine.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.harness import empty_home, import_arguments, print_header, print_row
from tests.support import COMMAND, ROOT


def run_python(checkout, command):
    """With the checkout's code, in the worker too."""
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    options = {"cwd": checkout, "env": environment, "check": True, "capture_output": True}
    return subprocess.run(list(map(str, command)), **options).stdout


def timed_run(checkout, name):
    """Its seconds, and its verdict. The import and compiling the queue model are not counted."""
    with empty_home():
        run_python(checkout, [sys.executable, "-m", "engine.models.queue"])
        run_python(checkout, [*COMMAND, *import_arguments(name)])
        started = time.perf_counter()
        flags = ["--retime", "--unit", "movement", "--json"]
        run = json.loads(run_python(checkout, [*COMMAND, "optimize", name, *flags]))
        return time.perf_counter() - started, run["verdict"]


def main(commit="0dcb37f", *names):
    print_header("Network", f"{commit} (s)", "Today (s)", "Ratio", "Its verdict", "Today's")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["git", "clone", "--quiet", ROOT, folder], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit], cwd=folder, check=True)
        for name in names or ("tempe-downtown", "sigmax"):
            earlier_s, earlier_verdict = timed_run(Path(folder), name)
            today_s, verdict = timed_run(ROOT, name)
            times = f"{earlier_s:.0f}", f"{today_s:.0f}", f"{earlier_s / today_s:.1f}×"
            print_row(name, *times, earlier_verdict, verdict)


if __name__ == "__main__":
    main(*sys.argv[1:])
