"""What a driver with a fixed route does about a ban: drive round it, and rejoin the route.

A detour replaces only a stretch that was the quickest way between its ends. Otherwise a plan would
get credit for straightening a route that was roundabout anyway.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from functools import cache, lru_cache
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from engine.network.elements import MovementId, Network, Turn

Route = tuple[str, ...]

_NOTICE_M = 600  # a driver leaves the route at most this far before a ban
_QUICKEST = 1.02  # a stretch within this factor of the quickest way counts as that
_LOYALTY = 0.03  # of the replaced time is added to a detour, so that ties go to the shortest one
_U_TURN_S = 10


def stop_positions(route: Route, stop_links: Iterable[str]) -> list[int]:
    stops, position = [], 0
    for link in stop_links:
        if link in route[position:]:
            stops.append(position := route.index(link, position))
    return stops


def calls_along(route: Route, stop_links: Iterable[str]) -> list[int]:
    """The positions that a trip must pass: its stops, and the far side of any round trip."""
    stops = stop_positions(route, stop_links)
    ends = pairwise([0, *stops, len(route) - 1])
    return sorted(stops + [(a + b) // 2 for a, b in ends if a != b and route[a] == route[b]])


class RoadGraph:
    """The free-flow times between links, for one class of vehicles under some bans."""

    def __init__(
        self, network: Network, vehicle_class: str, bans: Collection[MovementId] = ()
    ) -> None:
        self._links, links = list(network.links), network.links
        self._index = {link: index for index, link in enumerate(links)}
        self.turn_s: dict[tuple[str, str], float] = {
            turn: links[turn.to_link].length_m / max(links[turn.to_link].speed_mps, 0.1)
            + (_U_TURN_S if movement.turn is Turn.U_TURN else 0)
            for turn, movement in network.movements.items()
            if movement.admits(vehicle_class) and turn not in bans
        }
        ends = np.array([[self._index[link] for link in turn] for turn in self.turn_s], np.int32)
        times_s = list(self.turn_s.values())
        self._matrix = csr_array((times_s, tuple(ends.reshape(-1, 2).T)), (len(links),) * 2)
        self._tree = lru_cache(maxsize=max(2 * 10**7 // len(links), 16))(self._quickest_from)

    def has(self, link: str) -> bool:
        return link in self._index

    def time_s(self, start: str, end: str) -> float:
        """From the end of one link to the end of the other."""
        return float(self._tree(start)[0][self._index[end]])

    def times_s(self, start: str, ends: Iterable[str]) -> list[float]:
        """From the end of one link to the end of each of the others."""
        times_s: list[float] = self._tree(start)[0][[self._index[end] for end in ends]].tolist()
        return times_s

    def way(self, start: str, end: str) -> list[str]:
        """The links after `start`, up to and with `end`."""
        before, links = self._tree(start)[1], []
        while end != start:
            links.append(end)
            end = self._links[before[self._index[end]]]
        return links[::-1]

    def _quickest_from(self, start: str) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
        times_s, before = dijkstra(
            self._matrix, indices=self._index[start], return_predecessors=True
        )
        return times_s, before


class Detours:
    """For one class of vehicles under one plan. `free` is its graph with no ban.

    No detour takes an `avoided` turn, but a route that has one keeps it.
    """

    def __init__(
        self,
        network: Network,
        vehicle_class: str,
        bans: Collection[MovementId],
        free: RoadGraph,
        avoided: Collection[MovementId] = (),
    ) -> None:
        self._network, self._bans, self._free = network, bans, free
        self._banned = RoadGraph(network, vehicle_class, {*bans, *avoided})
        self.around = cache(self._around)

    def _around(self, route: Route, stop_links: Route = ()) -> Route:
        """The route itself if it is open, and also if no detour exists."""
        turns = list(pairwise(route))
        if not any(turn in self._bans for turn in turns):
            return route
        gaps = (n for n, turn in enumerate(turns) if turn not in self._free.turn_s)
        fixed = {0, len(turns), *calls_along(route, stop_links)}.union(*({n, n + 1} for n in gaps))
        links = [route[0]]
        for start, end in pairwise(sorted(fixed)):
            leg = route[start : end + 1]
            links += (self._least_detour(leg) or self._any_detour(leg))[1:]
        return tuple(links)

    def _least_detour(self, leg: Route) -> list[str] | None:
        """Finds the least added time up to each link in turn. None if the leg's end has none."""
        turns = list(pairwise(leg))
        closed = [n for n, turn in enumerate(turns) if turn in self._bans]
        if not closed:
            return list(leg)
        along_s = [0, *accumulate(self._free.turn_s.get(turn, 0) for turn in turns)]
        # By position: each detour that rejoins the leg there, as its start and what it adds.
        rejoining: list[list[tuple[int, float]]] = [[] for _ in leg]
        for start, ban in self._places_to_leave(leg, closed):
            beyond = leg[ban + 1 :]
            quickest_s = self._free.times_s(leg[start], beyond)
            around_s = self._banned.times_s(leg[start], beyond)
            for number, end in enumerate(range(ban + 1, len(leg))):
                stretch_s = along_s[end] - along_s[start]
                if end - start == 1 or stretch_s <= _QUICKEST * quickest_s[number]:
                    added_s = abs(around_s[number] - stretch_s) + _LOYALTY * stretch_s
                    rejoining[end].append((start, added_s))
        best: list[tuple[float, int | None]] = [(0.0, None)]  # and where a detour to there starts
        for end in range(1, len(leg)):
            best.append((math.inf if turns[end - 1] in self._bans else best[-1][0], None))
            for start, added_s in rejoining[end]:
                if best[start][0] + added_s < best[end][0]:
                    best[end] = best[start][0] + added_s, start
        if best[-1][0] == math.inf:
            return None
        links, end = list[str](), len(leg) - 1
        while end:
            left = best[end][1]
            links[:0] = [leg[end]] if left is None else self._banned.way(leg[left], leg[end])
            end = end - 1 if left is None else left
        return [leg[0], *links]

    def _places_to_leave(self, leg: Route, closed: list[int]) -> Iterator[tuple[int, int]]:
        """Each position from which a detour may start, and that of the next ban."""
        for earlier, ban in pairwise([-1, *closed]):
            ahead_m = 0.0
            for start in range(ban, earlier, -1):
                if ahead_m > _NOTICE_M:
                    break
                yield start, ban
                ahead_m += self._network.links[leg[start]].length_m

    def _any_detour(self, leg: Route) -> list[str]:
        """The last resort: the one way round all of the leg's bans that changes its time least."""
        closed = [n for n, turn in enumerate(pairwise(leg)) if turn in self._bans]
        along_s = [0, *accumulate(self._free.turn_s.get(turn, 0) for turn in pairwise(leg))]
        change_s, start, end = min(
            (abs(self._banned.time_s(leg[a], leg[b]) - along_s[b] + along_s[a]), a, b)
            for a in range(closed[0] + 1)
            for b in range(closed[-1] + 1, len(leg))
        )
        if change_s == math.inf:
            return list(leg)
        return [*leg[: start + 1], *self._banned.way(leg[start], leg[end]), *leg[end + 1 :]]
