"""Where the server stands, and its token. In the environment, so that jobs inherit it."""

import ipaddress
import os
import re
import secrets
from pathlib import Path
from urllib.parse import SplitResult, urlsplit

from filelock import FileLock

from engine.errors import InputError
from engine.home import home_folder

PUBLIC_URL, SCHEDULER, TOKEN = "TURNPLAN_PUBLIC_URL", "TURNPLAN_SCHEDULER", "TURNPLAN_TOKEN"
_MIN_TOKEN_LENGTH = 16


def scheduler() -> str | None:
    return os.environ.get(SCHEDULER) or None


def public_url() -> SplitResult | None:
    """The address that users type, if it is not the one on which the server listens."""
    if not (text := os.environ.get(PUBLIC_URL)):
        return None
    if not re.fullmatch(
        r"https?://([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?(/[\w~-][\w.~-]*)*/?", text
    ):
        raise InputError(
            f"The public URL should be like https://example.org/turnplan (got {text!r})."
        )
    return urlsplit(text.rstrip("/"))


def path_prefix() -> str:
    """Such as "/turnplan", or empty."""
    return url.path if (url := public_url()) else ""


def is_loopback(host: str | None) -> bool:
    try:
        return ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return host == "localhost"


def token_path() -> Path:
    return home_folder() / "token"


def token() -> str:
    """The given one, or else the data folder's own, which is made on first use."""
    found, where = os.environ.get(TOKEN, "").strip(), TOKEN
    if not found:
        path, where = token_path(), str(token_path())
        with FileLock(path.with_suffix(".lock")):
            if not path.exists():
                path.touch(mode=0o600)
                path.write_text(secrets.token_urlsafe(24) + "\n", encoding="utf-8")
            found = path.read_text(encoding="utf-8-sig", errors="replace").strip()
    if len(found) < _MIN_TOKEN_LENGTH:
        raise InputError(f"The token in {where} needs at least {_MIN_TOKEN_LENGTH} characters.")
    return found


def tile_url(zoom: int, column: int, row: int) -> str:
    url = os.environ.get("TURNPLAN_TILES") or "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
    return url.replace("{z}", str(zoom)).replace("{x}", str(column)).replace("{y}", str(row))


def tile_credit() -> str:
    return os.environ.get("TURNPLAN_TILES_CREDIT") or "© OpenStreetMap contributors"


def assets_folder() -> Path:
    in_wheel = Path(__file__).parents[1] / "assets"
    return in_wheel if in_wheel.is_dir() else Path(__file__).parents[2] / "assets"
