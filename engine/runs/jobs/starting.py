"""Starts the worker process, and tells whether one is at work."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from engine.home import home_folder

_WORKER = "engine.runs.jobs"
# Run by a process that exits at once, so that the worker is nobody's child. Dash kills all
# descendants of a background callback, and a terminal signals its whole process group.
_DETACH = """
import subprocess, sys
flags = getattr(subprocess, "DETACHED_PROCESS", 0)
subprocess.Popen(sys.argv[1:], start_new_session=True, creationflags=flags)
"""


def has_worker() -> bool:
    try:
        with worker_lock(timeout_s=0):
            return False
    except Timeout:
        return True


def ensure_worker() -> None:
    """Start a worker. It exits again if another one is at work."""
    # Asking `has_worker` first would race with others who ask: they hold the lock for a moment.
    with _opened_log() as log:
        subprocess.run(
            [sys.executable, "-I", "-S", "-c", _DETACH, sys.executable, "-m", _WORKER],
            cwd=Path(__file__).parents[3],  # so that `-m` finds this very package
            env=os.environ | {"TURNPLAN_HOME": str(home_folder())},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            check=True,
        )


def log_path() -> Path:
    """The log that was written last."""
    written = {}
    for path in _log_paths():
        with suppress(OSError):
            written[path] = path.stat().st_mtime_ns
    return max(written, key=written.__getitem__, default=_log_paths()[0])


def _log_paths() -> list[Path]:
    return [home_folder() / name for name in ("worker.log", "worker-2.log", "worker-3.log")]


def _opened_log() -> BinaryIO:
    """On Windows, a viewer or a virus scanner can hold a file. No run should wait for that."""
    for path in _log_paths():
        with suppress(PermissionError):
            return path.open("ab")
    return open(os.devnull, "ab")


def worker_lock(timeout_s: float) -> FileLock:
    return FileLock(home_folder() / "worker.lock", timeout=timeout_s)
