"""A copy of the data folder, taken while it is in use."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from engine.errors import InputError
from engine.home import home_folder
from engine.runs.store import STORE_FILE, Store


def back_up(store: Store, folder: Path) -> int:
    """Make `folder` a data folder with all runs and scenarios. Returns the number of runs."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is not an empty folder. A backup replaces nothing.")
    if folder.resolve().is_relative_to(home_folder("scenarios").resolve()):
        raise InputError(f"{folder} lies among the scenarios that it would hold.")
    folder.mkdir(parents=True, exist_ok=True)
    unfinished = folder / f"{STORE_FILE}.part"  # so that half a backup never passes for one
    try:
        shutil.copytree(home_folder("scenarios"), folder / "scenarios")
        store.database.write_copy(unfinished)
        with closing(sqlite3.connect(unfinished, isolation_level=None)) as copy:
            copy.execute("UPDATE runs SET state = 'interrupted' WHERE state = 'running'")
            (count,) = copy.execute("SELECT count(*) FROM runs").fetchone()
    except BaseException:
        shutil.rmtree(folder / "scenarios", ignore_errors=True)
        unfinished.unlink(missing_ok=True)
        raise
    unfinished.rename(folder / STORE_FILE)
    return int(count)
