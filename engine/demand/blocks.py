"""A network as blocks, which are the stretches of street between two choices or two counts.

Trips start and end at the network's edge, or at a driveway in the middle of a block.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from engine.demand.counts import Count
from engine.network.detours import Route
from engine.network.elements import CAR, Link, MovementId, Network, Turn

# What is assumed of a turn that was not counted. The fit then scales it to the counts around it.
_USUAL_LANE_VPH, _USUAL_SPEED_MPS, _TOP_SPEED_MPS = 400, 14, 25
_TURNING_SHARE = 0.12
_UNLISTED_SHARE = 0.02  # where most of an approach was counted, the rest had next to nothing
_MEAN_TRIP_M = 2500
_SHORTEST_WITH_DRIVEWAY_M = 12
_CHURN = 0.02  # of a block's traffic leaves it, and as much joins, even where the counts balance


class Side:
    """The blocks that follow each block, or those that lead to it. Rows are padded."""

    def __init__(self, flows_vph: Mapping[tuple[int, int], float], size: int) -> None:
        rows = defaultdict(list)
        for (own, other), flow_vph in flows_vph.items():
            rows[own].append((other, flow_vph))
        shape = size, max(map(len, rows.values()), default=1)
        self.blocks, self.flows_vph = np.zeros(shape, np.intp), np.zeros(shape)
        for own, row in rows.items():
            self.blocks[own, : len(row)], self.flows_vph[own, : len(row)] = zip(*row, strict=True)
        self.total_vph = self.flows_vph.sum(axis=1)
        self.is_edge = ~np.isin(np.arange(size), list(rows))  # of the network
        self.driveway_share = np.zeros(size)  # of the trips on a block, those that go no further


class Blocks:
    def __init__(self, network: Network, counts: Sequence[Count], hours: float) -> None:
        counted_vph = _counted_turns(counts, hours)
        turns = [
            turn
            for turn, movement in network.movements.items()
            if movement.admits(CAR) and (movement.turn is not Turn.U_TURN or turn in counted_vph)
        ]
        roads = [link.id for link in network.links.values() if link.admits(CAR)]
        self.links = _chains(roads, turns, counted_vph)
        self.of_link = {link: n for n, own in enumerate(self.links) for link in own}
        members = [[network.links[link] for link in own] for own in self.links]
        lengths_m = [[link.length_m for link in own] for own in members]
        self.driveways = [own.index(max(own)) for own in lengths_m]  # the position of its link
        self.has_room = np.array([max(own) >= _SHORTEST_WITH_DRIVEWAY_M for own in lengths_m])
        self.time_s = np.array([sum(map(_time_s, own)) for own in members]) + 1

        between = [turn for turn in turns if turn.to_link == self.links[self.of_link[turn[1]]][0]]
        flows_vph = _turn_flows(network, between, counted_vph)
        pairs = {(self.of_link[a], self.of_link[b]): vph for (a, b), vph in flows_vph.items()}
        size = len(self.links)
        self.ahead = Side(pairs, size)
        self.behind = Side({(b, a): vph for (a, b), vph in pairs.items()}, size)
        start, end = np.array([p for p, vph in pairs.items() if vph], np.int32).reshape(-1, 2).T
        self.graph = csr_array((self.time_s[end], (start, end)), (size, size))
        guessed = [turn for turn in between if turn not in counted_vph]
        self._share_out_driveways(np.array(list(map(sum, lengths_m))), guessed)

    def route(self, blocks: Sequence[int]) -> Route:
        first, last = blocks[0], blocks[-1]
        links = [link for block in blocks for link in self.links[block]]
        skipped = 0 if self.behind.is_edge[first] else self.driveways[first]
        short = 0 if self.ahead.is_edge[last] else len(self.links[last]) - 1 - self.driveways[last]
        return tuple(links[skipped : len(links) - short])

    def _share_out_driveways(
        self, lengths_m: NDArray[np.float64], guessed: Sequence[MovementId]
    ) -> None:
        """Between two counts they take the imbalance. Elsewhere trips have a usual length."""
        is_counted = ~(self.ahead.is_edge | self.behind.is_edge)
        unsure_vph = np.zeros(len(lengths_m))
        for turn in guessed:
            start, end = (self.of_link[link] for link in turn)
            flow_vph = self.ahead.flows_vph[start] @ (self.ahead.blocks[start] == end)
            unsure_vph[[start, end]] += flow_vph
        passing_vph = np.minimum(self.ahead.total_vph, self.behind.total_vph)
        is_counted &= unsure_vph <= _TURNING_SHARE * passing_vph
        for side, other in ((self.ahead, self.behind), (self.behind, self.ahead)):
            balancing = 1 - (1 - _CHURN) * passing_vph / np.maximum(other.total_vph, 1e-9)
            usual = 1 - np.exp(-lengths_m / _MEAN_TRIP_M)
            side.driveway_share = np.where(is_counted, balancing, usual) * self.has_room


def _time_s(link: Link) -> float:
    return link.length_m / max(link.speed_mps, 1)


def _counted_turns(counts: Sequence[Count], hours: float) -> dict[tuple[str, str], float]:
    by_path = {count.path: count.vehicles / hours for count in counts}
    flows_vph: dict[tuple[str, str], float] = defaultdict(float)
    for path, flow_vph in by_path.items():
        for turn in pairwise(path):
            flows_vph[turn] += flow_vph
    return dict(flows_vph)


def _chains(
    links: Sequence[str], turns: Sequence[MovementId], counted: Mapping[tuple[str, str], float]
) -> list[list[str]]:
    ways_on, ways_in = (Counter(turn[side] for turn in turns) for side in (0, 1))
    following = {a: b for a, b in turns if ways_on[a] == ways_in[b] == 1 and (a, b) not in counted}
    inner, chains, seen = set(following.values()), [], set()
    for link in sorted(links, key=inner.__contains__):  # a ring has no first link, so it comes last
        chain = []
        while link and link not in seen:
            seen.add(link)
            chain.append(link)
            link = following.get(link, "")
        if chain:
            chains.append(chain)
    return chains


def _turn_flows(
    network: Network, turns: Sequence[MovementId], counted_vph: Mapping[tuple[str, str], float]
) -> dict[MovementId, float]:
    listed: dict[str, float] = defaultdict(float)  # above 0 where most of a link's turns are
    for turn in turns:
        weight = 2 if network.movements[turn].turn is Turn.THROUGH else 1
        listed[turn.from_link] += 2 * weight if turn in counted_vph else -1

    def usual_vph(turn: MovementId) -> float:
        size = min(
            sum(
                min(lane.speed_mps, _TOP_SPEED_MPS)
                for lane in network.links[link].lanes
                if lane.admits(CAR)
            )
            for link in turn
        )
        share = 1 if network.movements[turn].turn is Turn.THROUGH else _TURNING_SHARE
        share *= _UNLISTED_SHARE if listed[turn.from_link] > 0 else 1
        return share * _USUAL_LANE_VPH * size / _USUAL_SPEED_MPS

    return {turn: counted_vph[turn] if turn in counted_vph else usual_vph(turn) for turn in turns}
