"""A real Dask scheduler and real workers on loopback. Each works in a folder of its own."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil
from distributed import Client

from tests.support import ROOT, eventually

_ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.workers, self._started = folder, [], []
        # A file where the data folder would be, so that any use of one fails.
        (folder / "no home").touch()
        found = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", found)
        eventually(lambda: found.exists() and found.read_text().endswith("}"))
        self.address = json.loads(found.read_text())["address"]
        self.client = Client(self.address, set_as_default=False)

    def add_workers(self, count):
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", self.folder / "work"]
        known = set(self.client.nthreads())
        self.workers += [self._start("worker", self.address, *options) for _ in range(count)]
        eventually(lambda: len(set(self.client.nthreads()) - known) == count)

    def sumo_processes(self):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                found += [process] * process.cwd().startswith(str(self.folder / "work"))
        return found

    def leftovers(self):
        return [*self.sumo_processes(), *self.folder.glob("work/*/turnplan-*/*")]

    def close(self):
        self.client.close()
        for process in reversed(self._started):
            process.kill()
            process.wait()

    def _start(self, *arguments):
        environment = {"TURNPLAN_HOME": str(self.folder / "no home"), "PYTHONPATH": str(ROOT)}
        with (self.folder / f"{len(self._started)}.log").open("w") as log:
            self._started.append(
                subprocess.Popen(
                    [sys.executable, "-m", "dask", *arguments, *_ON_LOOPBACK],
                    cwd=self.folder,
                    env=os.environ | environment,
                    stderr=log,
                )
            )
        return self._started[-1]


@contextmanager
def dask_cluster(folder, workers):
    cluster = Cluster(folder)
    try:
        cluster.add_workers(workers)
        yield cluster
    finally:
        cluster.close()
