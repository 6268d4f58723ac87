"""The manager of background callbacks."""

from contextlib import suppress
from typing import Any

import diskcache
import multiprocess
import psutil
from dash import DiskcacheManager

from engine.home import home_folder


class JobManager(DiskcacheManager):
    """Starts jobs from a fork server that has imported `preload`.

    A fork of the web server itself would inherit its SQLite locks, which can corrupt the store.
    The fork server reaps a job the moment it ends, which Dash's own manager does not expect.
    """

    def __init__(self, preload: str) -> None:
        if "forkserver" in multiprocess.get_all_start_methods():
            multiprocess.set_start_method("forkserver", force=True)
            multiprocess.set_forkserver_preload([preload])
        super().__init__(diskcache.Cache(home_folder("cache", "jobs")))  # type: ignore[no-untyped-call]

    def terminate_job(self, job: Any) -> None:
        with suppress(psutil.NoSuchProcess):
            super().terminate_job(job)  # type: ignore[no-untyped-call]

    def job_running(self, job: Any) -> bool:
        with suppress(psutil.NoSuchProcess):
            return bool(super().job_running(job))  # type: ignore[no-untyped-call]
        return False
