"""Members' sign-ins, a file each in the data folder, so that all of a server's processes agree."""

import hmac
import secrets
import time
from contextlib import suppress
from pathlib import Path

from engine.home import home_folder

LIFETIME_S = 30 * 24 * 3600


class SignIns:
    """A browser holds a random key. A file's name gives no key away, and a new token ends all."""

    def __init__(self, token: str) -> None:
        self._token = token

    def start(self) -> str:
        """Returns its key."""
        for path in home_folder("sign-ins").iterdir():
            if not _is_current(path):
                path.unlink(missing_ok=True)
        self._path(key := secrets.token_urlsafe(32)).touch()
        return key

    def has(self, key: str) -> bool:
        return bool(key) and _is_current(self._path(key))

    def end(self, key: str) -> None:
        self._path(key).unlink(missing_ok=True)

    def _path(self, key: str) -> Path:
        name = hmac.new(self._token.encode(), key.encode(errors="replace"), "sha256").hexdigest()
        return home_folder("sign-ins") / name


def _is_current(path: Path) -> bool:
    with suppress(FileNotFoundError):
        return time.time() < path.stat().st_mtime + LIFETIME_S
    return False
