"""The manager of background callbacks."""

import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import diskcache
import multiprocess
import psutil
from dash import DiskcacheManager

from engine.home import home_folder
from engine.scratch import live_process, process_token, sweep_scratch


class JobManager(DiskcacheManager):
    """Starts jobs from a fork server that has imported `preload`.

    A fork of the web server itself would inherit its SQLite locks, which can corrupt the store.
    """

    def __init__(self, preload: str) -> None:
        if "forkserver" in multiprocess.get_all_start_methods():
            multiprocess.set_start_method("forkserver", force=True)
            multiprocess.set_forkserver_preload([preload])
        self._reopening = threading.Lock()
        super().__init__(diskcache.Cache(home_folder("cache", "jobs")))  # type: ignore[no-untyped-call]

    @property
    def handle(self) -> diskcache.Cache:
        """If the cache was deleted, jobs write to a new file, so we must read that one."""
        with self._reopening:
            if _file_number(self._handle) != self._opened_file:
                self.handle = diskcache.Cache(self._handle.directory)
            return self._handle

    @handle.setter
    def handle(self, handle: diskcache.Cache) -> None:
        self._handle, self._opened_file = handle, _file_number(handle)

    def make_job_fn(self, fn: Any, progress: Any, key: Any = None) -> Any:
        return partial(_ending_with_the_server, super().make_job_fn(fn, progress, key))  # type: ignore[no-untyped-call]

    def call_job_fn(self, key: Any, job_fn: Any, args: Any, context: Any) -> str:
        """A page keeps a job's name after its end, when another process may have its id."""
        with suppress(psutil.NoSuchProcess):
            return process_token(super().call_job_fn(key, job_fn, args, context))  # type: ignore[no-untyped-call]
        return "ended"

    def terminate_job(self, job: Any) -> None:
        if process := live_process(str(job)):
            with suppress(psutil.NoSuchProcess):
                super().terminate_job(process.pid)  # type: ignore[no-untyped-call]
        sweep_scratch()

    def job_running(self, job: Any) -> bool:
        return live_process(str(job)) is not None


def _file_number(handle: diskcache.Cache) -> int | None:
    with suppress(OSError):
        return Path(handle.directory, diskcache.core.DBNAME).stat().st_ino
    return None


def _ending_with_the_server(job: Callable[..., None], *arguments: Any, **keywords: Any) -> None:
    def watch() -> None:
        multiprocess.parent_process().join()
        os.kill(os.getpid(), signal.SIGTERM)

    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinding ends its SUMO processes
    threading.Thread(target=watch, daemon=True).start()
    job(*arguments, **keywords)
