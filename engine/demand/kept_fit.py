"""A fit of routes to counts, and its copy on disk. A city's takes most of a minute to make."""

import io
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from engine import disk_cache
from engine.demand.entropy import Floats
from engine.network.detours import Route

_KIND = "fits"


class RouteFit(NamedTuple):
    routes: list[Route]
    passes: csr_array  # how often each route passes each count
    mean_flows: Floats  # the vehicles on each route


def kept_fit(key: str, links: Sequence[str], fit: Callable[[], RouteFit]) -> RouteFit:
    """`key` must stand for all that the fit depends on. `links` are the network's."""
    if data := disk_cache.read(_KIND, key):
        return _from_bytes(data, links)
    made = fit()
    disk_cache.write(_KIND, key, _to_bytes(made, links))
    return made


def _to_bytes(fit: RouteFit, links: Sequence[str]) -> bytes:
    numbers = {link: number for number, link in enumerate(links)}
    written = io.BytesIO()
    np.savez(
        written,
        links=np.array([numbers[link] for route in fit.routes for link in route], np.int32),
        ends=list(accumulate(map(len, fit.routes), initial=0)),
        data=fit.passes.data,
        indices=fit.passes.indices,
        indptr=fit.passes.indptr,
        shape=fit.passes.shape,
        mean_flows=fit.mean_flows,
    )
    return written.getvalue()


def _from_bytes(data: bytes, links: Sequence[str]) -> RouteFit:
    with np.load(io.BytesIO(data)) as arrays:
        driven = [links[number] for number in arrays["links"].tolist()]
        routes = [tuple(driven[start:end]) for start, end in pairwise(arrays["ends"].tolist())]
        parts = arrays["data"], arrays["indices"], arrays["indptr"]
        passes = csr_array(parts, shape=tuple(arrays["shape"].tolist()))
        return RouteFit(routes, passes, arrays["mean_flows"])
