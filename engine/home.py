"""The folder that holds the user's scenarios and runs, and the one that holds SUMO."""

import importlib.util
import os
import shutil
from pathlib import Path

import platformdirs

from engine.errors import SetupError

_MIN_FREE_BYTES = 5 * 10**6  # enough to record why a run stopped


def home_folder(*parts: str) -> Path:
    """Return `TURNPLAN_HOME` or a folder in it, and create it if needed."""
    root = os.environ.get("TURNPLAN_HOME") or platformdirs.user_data_dir("turnplan", False)
    folder = Path(root).expanduser().absolute().joinpath(*parts)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SetupError(
            f"Cannot create the data folder {folder}: {error.strerror}. "
            "Set TURNPLAN_HOME to a folder that you can write to."
        ) from error
    return folder


def require_room(folder: Path) -> None:
    if shutil.disk_usage(folder).free < _MIN_FREE_BYTES:
        raise SetupError(f"The disk that holds {folder} is full. Free some space on it.")


def require_writable(*paths: Path) -> None:
    for path in (each for each in paths if each.exists() and not os.access(each, os.W_OK)):
        raise SetupError(
            f"{path} is read-only. Turnplan writes to its data folder even to show runs. Allow "
            "that, or set TURNPLAN_HOME to a folder that you can write to."
        )


def sumo_home() -> Path:
    spec = importlib.util.find_spec("sumo")
    if spec is None or spec.origin is None:
        raise SetupError("SUMO is not installed. Run: pip install -r requirements.txt")
    return Path(spec.origin).parent
