"""Keeps what is slow to work out in the data folder, for other processes and later commands.

The folder can be deleted at any time. An entry holds only for the code that made it.
"""

import hashlib
import os
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from engine.errors import SetupError
from engine.home import home_folder

_MAX_ENTRIES = 32  # of one kind


def read(kind: str, key: str) -> bytes | None:
    with suppress(OSError, SetupError):
        return _path(kind, key).read_bytes()
    return None


def write(kind: str, key: str, data: bytes) -> None:
    """A reader sees all of it or none. On a full disk it is only not kept."""
    with suppress(OSError, SetupError):
        path = _path(kind, key)
        with tempfile.TemporaryDirectory(dir=path.parent.parent) as folder:
            unfinished = Path(folder, path.name)
            unfinished.write_bytes(data)
            unfinished.replace(path)
        newest_first = sorted(path.parent.iterdir(), key=os.path.getmtime, reverse=True)
        for old in newest_first[_MAX_ENTRIES:]:
            old.unlink()


def _path(kind: str, key: str) -> Path:
    name = hashlib.sha256(f"{_code_version()} {key}".encode()).hexdigest()[:32]
    return home_folder("cache", kind) / name


@cache
def _code_version() -> str:
    """It changes with any edit or upgrade of the engine."""
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    stamps = [(path.stat().st_size, path.stat().st_mtime_ns) for path in sources]
    return hashlib.sha256(repr(stamps).encode()).hexdigest()
