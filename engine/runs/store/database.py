"""The SQLite file: opening, migrating, transactions, and errors that the user can read."""

import base64
import secrets
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock

from engine.errors import NewerStoreError, SetupError
from engine.home import require_room, require_writable
from engine.runs.store.schema import CONVERSIONS, MIGRATIONS

_CHUNK_ROWS = 4096
_OLDEST_SQLITE = (3, 35)  # for RETURNING


def new_id() -> str:
    """80 random bits, so that a link cannot be guessed."""
    return base64.b32encode(secrets.token_bytes(10)).decode().lower()


class Database:
    """Each thread has a connection of its own."""

    def __init__(self, path: Path) -> None:
        if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
            raise SetupError(
                f"Turnplan needs SQLite {'.'.join(map(str, _OLDEST_SQLITE))} or later, and this "
                f"Python has {sqlite3.sqlite_version}. Install a newer Python."
            )
        self.path, self._threads = path, threading.local()
        _ = self._connection  # so that a store that cannot be used is refused at once

    @property
    def _connection(self) -> sqlite3.Connection:
        if not hasattr(self._threads, "connection"):
            self._connect()
        connection: sqlite3.Connection = self._threads.connection
        return connection

    def _connect(self) -> None:
        with self._explained():
            self._threads.connection = sqlite3.connect(self.path, timeout=60, isolation_level=None)
        self._connection.row_factory = sqlite3.Row
        try:
            if self._version() != len(MIGRATIONS) or self.value("PRAGMA journal_mode") != "wal":
                self._migrate()
            self.query("PRAGMA foreign_keys = ON")
            self.query("PRAGMA synchronous = NORMAL")  # in WAL mode, a crash cannot corrupt
        except Exception:
            self.close()
            raise

    def close(self) -> None:
        """This thread's connection. Its next query opens another, and so notices an upgrade."""
        if connection := vars(self._threads).pop("connection", None):
            connection.close()

    def query(self, sql: str, *parameters: Any) -> list[sqlite3.Row]:
        with self._explained():
            return self._connection.execute(sql, parameters).fetchall()

    def chunks(self, sql: str, *parameters: Any) -> Iterator[list[sqlite3.Row]]:
        """For results that are too long to hold as rows."""
        with self._explained():
            cursor = self._connection.execute(sql, parameters)
            while rows := cursor.fetchmany(_CHUNK_ROWS):
                yield rows

    def value(self, sql: str, *parameters: Any) -> Any:
        """The first column of the first row, or None."""
        rows = self.query(sql, *parameters)
        return rows[0][0] if rows else None

    @contextmanager
    def transaction(self, is_exclusive: bool = True) -> Iterator[None]:
        """One that is not exclusive locks a file only when it first writes to it."""
        self.query("BEGIN IMMEDIATE" if is_exclusive else "BEGIN")
        with self._explained(), self._connection:  # which commits, or rolls back
            yield

    def write_copy(self, path: Path) -> None:
        """The store as it stands at one moment, in one new file. Writers need not wait."""
        try:
            self._connection.execute("VACUUM INTO ?", [str(path.absolute())])
        except sqlite3.DatabaseError as error:
            raise SetupError(f"Cannot write {path}: {error}.") from error

    def _version(self) -> int:
        version: int = self.value("PRAGMA user_version")
        if version > len(MIGRATIONS):
            raise NewerStoreError(
                f"{self.path} was written by a newer Turnplan (schema {version}; this one reads "
                f"up to {len(MIGRATIONS)}). It is untouched. Upgrade Turnplan to open it."
            )
        return version

    def _migrate(self) -> None:
        require_writable(self.path.parent)
        with FileLock(self.path.with_suffix(".migration-lock")), self._explained():
            self.query("PRAGMA journal_mode = WAL")
            for version in range(self._version(), len(MIGRATIONS)):
                with self._connection:  # whole or not at all
                    self._connection.executescript(f"BEGIN IMMEDIATE; {MIGRATIONS[version]}")
                    if convert := CONVERSIONS.get(version + 1):
                        convert(self._connection)
                    self.query(f"PRAGMA user_version = {version + 1}")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
            raise  # a bug, not the user's problem
        except sqlite3.DatabaseError as error:
            require_room(self.path.parent)
            require_writable(self.path.parent, self.path)
            raise SetupError(f"Cannot use the store {self.path}: {error}.") from error
