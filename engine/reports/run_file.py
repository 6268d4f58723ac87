"""A run as one file. It is a store that holds nothing else, so migrations apply to it too."""

import re
import shutil
import sqlite3
import zlib
from pathlib import Path

from engine.errors import InputError, NewerStoreError, TurnplanError
from engine.formats.limits import check_size
from engine.importing.assembly import assemble
from engine.runs.records import Run
from engine.runs.store import Store
from engine.runs.store.transfer import copy_run
from engine.scenario.cases import case_source
from engine.scenario.source import ScenarioSource
from engine.scratch import scratch_folder

SUFFIX = "turnplan"
_SQLITE_HEADER = b"SQLite format 3\0"
_SCHEMA = "SELECT type, name FROM main.sqlite_master ORDER BY name"


def save_run(store: Store, run_id: str) -> bytes:
    with scratch_folder() as folder:
        run = store.runs.get(run_id)
        with Store(folder / "run.sqlite") as saved:
            copy_run(run, store.source_of(run), store.database.path, saved)
            saved.database.write_copy(folder / "packed")
        return (folder / "packed").read_bytes()


def open_run_file(store: Store, path: Path, label: str | None = None) -> tuple[str, bool]:
    """Returns the run's id, and whether it was added. A finished one replaces a stopped copy."""
    label = label or str(path)
    with scratch_folder() as folder:
        copy = _working_copy(path, label, folder)
        try:
            run, source = _checked_contents(copy, store)
        except NewerStoreError:
            raise InputError(f"{label}: saved by a newer Turnplan. Upgrade to open it.") from None
        except (
            TurnplanError,
            ValueError,
            TypeError,
            LookupError,
            zlib.error,
            sqlite3.Error,
        ) as error:
            cause = str(error).replace(f"Cannot use the store {copy}: ", "")
            raise InputError(f"{label}: damaged, or not a saved run: {cause}") from None
        if store.runs.has(run.id):
            ours = store.runs.get(run.id)
            if ours.result or ours.state.is_active or not run.result:
                return run.id, False
        try:
            copy_run(run, source, copy, store)
        except sqlite3.IntegrityError as error:
            raise InputError(f"{label}: damaged: {error}.") from None
        return run.id, True


def _working_copy(path: Path, label: str, folder: Path) -> Path:
    """Opening a store may migrate it, and the user's file must not change."""
    try:
        check_size(label, path.stat().st_size)
        with path.open("rb") as given:
            header = given.read(len(_SQLITE_HEADER))
    except OSError as error:
        raise InputError(f"{label}: cannot be read: {error.strerror}.") from None
    if header != _SQLITE_HEADER:
        raise InputError(f"{label}: not a run that Turnplan saved.")
    return Path(shutil.copyfile(path, folder / "given.sqlite"))


def _checked_contents(path: Path, ours: Store) -> tuple[Run, ScenarioSource]:
    with Store(path) as given:
        database = given.database
        schemas = [list(map(tuple, each.query(_SCHEMA))) for each in (database, ours.database)]
        if schemas[0] != schemas[1] or database.value("PRAGMA quick_check") != "ok":
            raise InputError("its tables are not those of Turnplan.")
        if len(runs := given.runs.newest_first(limit=2)) != 1:
            raise InputError("it should hold exactly one run.")
        run, source = runs[0], given.source_of(runs[0])
        if source.hash != run.scenario_hash or not re.fullmatch("[a-z2-7]{16}", run.id):
            raise InputError("its contents do not match their ids.")
        given.runs.candidates(run.id)
        given.runs.ban_order(run.id)
    for case in run.settings.cases or [""]:
        assemble(case_source(source, case))
    return run, source
