"""Draws the routes among which the fit shares out the traffic.

From each count, walks go back to where a trip starts and on to where it ends. They turn as the
counts say, but never so that the route becomes roundabout. So every count has routes through it,
and nobody circles a block, as drivers do who follow turning shares alone.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from engine.demand.blocks import Blocks, Side
from engine.demand.counts import Count
from engine.network.detours import Route

_WALKS_A_COUNT, _VEHICLES_A_WALK = 8, 40  # a count gets these, and one more for each of those
_FEWEST_WALKS = 3000
_ROUNDABOUT, _SLACK_S = 1.25, 15  # a route may take this much longer than the quickest
_MAX_STEPS = 200
_MAX_CELLS = 10**7  # of a table of times
_MAX_KEPT_CELLS = 10**8  # 800 MB, which holds all times among about 2,500 signals
_SHORT_TRIP_SHARE = 1e-3


def likely_routes(blocks: Blocks, counts: Sequence[Count], hours: float) -> dict[Route, float]:
    """Each with the vehicles that it would carry, if it met only the counts that drew it."""
    busy = [each for each in counts if each.vehicles]
    cores = [[n for n, _ in groupby(map(blocks.of_link.__getitem__, c.path))] for c in busy]
    vehicles = np.array([each.vehicles for each in busy])
    shares = _WALKS_A_COUNT + vehicles / hours / _VEHICLES_A_WALK
    walks = np.ceil(shares * max(_FEWEST_WALKS / shares.sum(), 1)).astype(int)
    drawn_by = np.repeat(np.arange(len(busy)), walks)
    random, batch = np.random.RandomState(1), max(_MAX_CELLS // len(blocks.links), 1)
    forward = _QuickestTimes(blocks.graph, _MAX_KEPT_CELLS)  # walks start all over the network
    backward = _QuickestTimes(_reversed(blocks), 0)  # each count is in one batch
    found: dict[tuple[int, ...], float] = defaultdict(float)
    for first in range(0, len(drawn_by), batch):
        numbers = drawn_by[first : first + batch].tolist()
        drawn = _walks(blocks, [cores[n] for n in numbers], forward, backward, random)
        for count, walk in zip(numbers, drawn, strict=True):
            found[walk] += vehicles[count] / walks[count]
    # With these, any count can be met whatever its neighbours say.
    for core, own_vehicles in zip(cores, vehicles, strict=True):
        found[tuple(core)] += _SHORT_TRIP_SHARE * own_vehicles
    can_start, can_end = (blocks.has_room | side.is_edge for side in (blocks.behind, blocks.ahead))
    routes: dict[Route, float] = defaultdict(float)
    for walk, own_vehicles in found.items():
        is_usable = can_start[walk[0]] and can_end[walk[-1]]
        if route := blocks.route(walk):
            routes[route] += own_vehicles * (1 if is_usable else _SHORT_TRIP_SHARE)
    return routes


class _QuickestTimes:
    """From a block to all others. It keeps up to `kept_cells` of them for later batches."""

    def __init__(self, graph: csr_array, kept_cells: int) -> None:
        self._graph, self._kept_cells = graph, kept_cells
        self._rows_s: dict[int, NDArray[np.float64]] = {}  # the longest unused comes first

    def from_each(self, starts: Sequence[int]) -> NDArray[np.float64]:
        if unknown := [start for start in starts if start not in self._rows_s]:
            rows_s = dijkstra(self._graph, indices=unknown)
            self._rows_s.update(zip(unknown, map(np.copy, rows_s), strict=True))
        for start in starts:
            self._rows_s[start] = self._rows_s.pop(start)
        table_s = np.array([self._rows_s[start] for start in starts])
        while len(self._rows_s) * self._graph.shape[0] > self._kept_cells:
            del self._rows_s[next(iter(self._rows_s))]
        return table_s


def _reversed(blocks: Blocks) -> csr_array:
    """Backward, times run from the start of a block to the start of the count's first."""
    graph = csr_array(blocks.graph.T, copy=True)
    graph.data = blocks.time_s[graph.indices]
    return graph


def _walks(
    blocks: Blocks,
    cores: Sequence[Sequence[int]],
    forward: _QuickestTimes,
    backward: _QuickestTimes,
    random: np.random.RandomState,
) -> list[tuple[int, ...]]:
    firsts = np.array([core[0] for core in cores])
    before = _extend(blocks, blocks.behind, backward, [[n] for n in firsts.tolist()], random)
    walks = [[*own[:0:-1], *core] for own, core in zip(before, cores, strict=True)]
    return list(map(tuple, _extend(blocks, blocks.ahead, forward, walks, random)))


def _extend(
    blocks: Blocks,
    side: Side,
    quickest: _QuickestTimes,
    walks: list[list[int]],
    random: np.random.RandomState,
) -> list[list[int]]:
    """All at once, a block at a time, until each has ended."""
    sources, source = np.unique([walk[0] for walk in walks], return_inverse=True)
    quickest_s = quickest.from_each(sources.tolist())
    moving = np.arange(len(walks))
    at = np.array([walk[-1] for walk in walks])
    spent_s = np.array([blocks.time_s[walk[1:]].sum() for walk in walks])
    # A counted turn may itself be a long way round, and that is not held against what follows.
    spent_s = np.minimum(spent_s, _ROUNDABOUT * quickest_s[source, at])
    for _ in range(_MAX_STEPS):
        options = side.blocks[at]
        then_s = spent_s[:, None] + blocks.time_s[options]
        least_s = quickest_s[source[:, None], options]
        leads_away = least_s > quickest_s[source, at][:, None] - _SLACK_S
        is_sensible = leads_away & (then_s <= _ROUNDABOUT * least_s + _SLACK_S)
        flows_vph = (side.flows_vph[at] * is_sensible).cumsum(axis=1)
        goes_on = (flows_vph[:, -1] > 0) & (random.rand(len(at)) >= side.driveway_share[at])
        choice = _drawn(flows_vph, random)
        rows = np.flatnonzero(goes_on)
        at, spent_s = options[rows, choice[rows]], then_s[rows, choice[rows]]
        moving, source = moving[rows], source[rows]
        for walk, block in zip(moving.tolist(), at.tolist(), strict=True):
            walks[walk].append(block)
        if not len(at):
            break
    return walks


def _drawn(running_sums: NDArray[np.float64], random: np.random.RandomState) -> NDArray[np.intp]:
    """A column of each row, by its share."""
    targets = random.rand(len(running_sums), 1) * running_sums[:, -1:]
    return np.asarray((running_sums > targets).argmax(axis=1))
