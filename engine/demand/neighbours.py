"""Places sheets that nothing else ties to the network: what leaves one junction reaches the next.

That only works where nearly every signal was counted, as along a corridor.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Set
from itertools import permutations

from engine.demand.counts import geh
from engine.demand.placing import Placement, Placer
from engine.demand.readings import Column, Site
from engine.network.elements import Movement, MovementId, Network, Turn

_MAX_UNCOUNTED_SIGNALS = 2
_MAX_ARRANGEMENTS = 400_000
_LEAST_SHARE = 0.9
# Costs are in units of GEH, like the imbalance between neighbours.
_COST_OF_MISFIT, _COST_OF_UNCOUNTED_TURN, _COST_OF_WRONG_LANES = 100, 5, 5
_USUAL_IMBALANCE = 10


def match_by_volumes(
    network: Network, placer: Placer, sheets: Mapping[Site, Mapping[Column, float]], taken: Set[str]
) -> dict[Site, str]:
    """The junction of each, in the arrangement that balances best. Empty if there is none."""
    signals = sorted({m.junction for m in network.movements.values() if m.is_signalized} - taken)
    if not sheets or len(signals) > len(sheets) + _MAX_UNCOUNTED_SIGNALS:
        return {}
    options = {
        (site, junction): _Option(network, volumes, placement)
        for site, volumes in sheets.items()
        for junction in signals
        if (placement := placer.place(volumes, junction)).share >= _LEAST_SHARE
    }
    sites = list(dict.fromkeys(site for site, _ in options))
    if math.perm(len(signals), len(sites)) > _MAX_ARRANGEMENTS:
        return {}
    ahead = {m.id.from_link: m.id.to_link for m in network.movements.values() if _goes_on(m)}
    imbalances = {
        (one, other): options[one].imbalance(options[other], ahead)
        for one, other in permutations(options, 2)
    }
    arrangements = (list(zip(sites, own, strict=True)) for own in permutations(signals, len(sites)))

    def cost(arrangement: list[tuple[Site, str]]) -> float:
        misfit = sum(options[each].misfit for each in arrangement)
        return misfit + sum(map(imbalances.__getitem__, permutations(arrangement, 2)))

    possible = (each for each in arrangements if all(pair in options for pair in each))
    return dict(min(possible, key=cost, default=[]))


def _goes_on(movement: Movement) -> bool:
    return movement.turn is Turn.THROUGH and not movement.is_signalized


class _Option:
    """One sheet at one junction."""

    def __init__(
        self, network: Network, volumes_vph: Mapping[Column, float], placement: Placement
    ) -> None:
        self._arriving_vph: dict[str, float] = defaultdict(float)
        self._leaving_vph: dict[str, float] = defaultdict(float)
        self.misfit = _COST_OF_MISFIT * (1 - placement.merit)
        for column, path in placement.paths.items():
            self._arriving_vph[path[0]] += volumes_vph[column]
            self._leaving_vph[path[-1]] += volumes_vph[column]
            if column.lanes:
                connections = network.movements[MovementId(*path[:2])].connections
                lanes = len({each.from_lane for each in connections})
                self.misfit += _COST_OF_WRONG_LANES * abs(lanes - column.lanes)
        counted = {path[:2] for path in placement.paths.values()}
        self.misfit += _COST_OF_UNCOUNTED_TURN * sum(
            each.junction in placement.junctions and each.is_signalized and turn not in counted
            for turn, each in network.movements.items()
            if each.turn is not Turn.U_TURN
        )

    def imbalance(self, other: "_Option", ahead: Mapping[str, str]) -> float:
        """Below 0 where what leaves for the other arrives there, more nearly than is usual."""
        total = 0.0
        for first, leaving_vph in self._leaving_vph.items():
            link, seen = first, set()
            while link not in other._arriving_vph and link in ahead and link not in seen:
                seen.add(link)
                link = ahead[link]
            if link in other._arriving_vph:
                total += float(geh(leaving_vph, other._arriving_vph[link])) - _USUAL_IMBALANCE
        return total
