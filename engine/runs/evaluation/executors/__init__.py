"""Where evaluations are computed: on this machine's cores, or on a Dask cluster."""

import importlib.util
from collections.abc import Iterator
from contextlib import closing, contextmanager

from engine.errors import SetupError
from engine.runs.evaluation.executors.base import Executor
from engine.runs.evaluation.executors.local import LocalExecutor


@contextmanager
def executor_at(scheduler: str | None, owner: str = "") -> Iterator[Executor]:
    """`owner` keeps apart what different runs leave on one cluster."""
    if not scheduler:
        yield LocalExecutor()
        return
    if not importlib.util.find_spec("distributed"):
        raise SetupError("A scheduler needs Dask. Install Turnplan with its extra [cluster].")
    from engine.runs.evaluation.executors.cluster import ClusterExecutor

    with closing(ClusterExecutor(scheduler, owner)) as executor:
        yield executor
