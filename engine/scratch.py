"""Working folders for child processes, and the sweeping of those whose owner was killed."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from engine.home import home_folder


def process_token(pid: int | None = None) -> str:
    """Names one process for good. A process id alone is soon used again."""
    process = psutil.Process(pid)
    # Measured from boot where the wall clock can move a process's start time.
    started_s = process.create_time() - (psutil.boot_time() if psutil.LINUX else 0)
    return f"{process.pid}-{round(started_s * 100)}"


def live_process(token: str) -> psutil.Process | None:
    with suppress(psutil.Error, ValueError):
        process = psutil.Process(int(token.partition("-")[0]))
        if process_token(process.pid) == token and process.status() != psutil.STATUS_ZOMBIE:
            return process
    return None


@contextmanager
def scratch_folder() -> Iterator[Path]:
    folder = tempfile.mkdtemp(prefix=f"{process_token()}_", dir=home_folder("scratch"))
    try:
        yield Path(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def register_child(folder: Path, pid: int) -> None:
    """Have `sweep_scratch` end this child if we are killed first."""
    with suppress(psutil.Error):
        (folder / f"{process_token(pid)}.child").touch()


def sweep_scratch() -> None:
    """Remove the folders, and end the children, that a killed process left behind."""
    root = home_folder("scratch")
    for name in os.listdir(root):
        if live_process(name.partition("_")[0]):
            continue
        for marker in (root / name).glob("*.child"):
            if child := live_process(marker.stem):
                with suppress(psutil.Error):
                    child.kill()
        shutil.rmtree(root / name, ignore_errors=True)
