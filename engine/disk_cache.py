"""Keeps what is slow to work out in the data folder, for other processes and later commands.

The folder can be deleted at any time. An entry holds only for the code that made it.
"""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

from engine.errors import SetupError
from engine.home import home_folder

_MAX_ENTRIES = 32  # of one kind
# Any edit or upgrade of the engine changes this. It is taken as the code is loaded.
_SOURCES = map(Path.stat, sorted(Path(__file__).parent.rglob("*.py")))
_CODE_VERSION = repr([(source.st_size, source.st_mtime_ns) for source in _SOURCES])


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
    name = hashlib.sha256(f"{_CODE_VERSION} {key}".encode()).hexdigest()[:32]
    return home_folder("cache", kind) / name
