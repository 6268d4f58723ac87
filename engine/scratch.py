"""Working folders for SUMO's programs, and the sweeping of those whose owner was killed."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

import psutil

from engine.errors import CancelledError
from engine.home import home_folder, require_room

_PROGRAMS = ("sumo", "netconvert")
_other_root: ContextVar[Path | None] = ContextVar("scratch_root", default=None)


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
def scratch_under(root: Path) -> Iterator[None]:
    """Have this thread work in `root`, and not in the data folder."""
    root.mkdir(parents=True, exist_ok=True)
    previous = _other_root.set(root)
    try:
        yield
    finally:
        _other_root.reset(previous)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    require_room(root := _root())
    folder = Path(tempfile.mkdtemp(prefix=f"{process_token()}_", dir=root))
    try:
        yield folder
    except CancelledError:
        raise
    except Exception:
        require_room(folder)  # a full disk shows as all kinds of other errors
        raise
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def sweep_scratch() -> None:
    """Remove the folders that a killed process left behind, and end its programs in them."""
    root = _root().resolve()
    left = [root / name for name in os.listdir(root) if not live_process(name.partition("_")[0])]
    if not left:
        return
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.name().removesuffix(".exe") in _PROGRAMS and Path(process.cwd()) in left:
                process.kill()
    for folder in left:
        shutil.rmtree(folder, ignore_errors=True)


def _root() -> Path:
    return _other_root.get() or home_folder("scratch")
