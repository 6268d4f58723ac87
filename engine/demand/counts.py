"""Counts in their places in a network."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.demand.readings import Column, Site
from engine.network.detours import Route
from engine.network.elements import MovementId, Network

GOOD_GEH, GOOD_SHARE = 5, 0.85  # a model passes with this share of its counts under that GEH
MAX_LANE_VPH = 2400  # the capacity of a freeway's lane, with no signal at all


def geh(modelled_vph: ArrayLike, counted_vph: ArrayLike) -> NDArray[Any]:
    """The GEH statistic, which takes hourly volumes."""
    total = np.maximum(np.add(modelled_vph, counted_vph), 1e-9)
    return np.asarray(np.sqrt(2 * np.subtract(modelled_vph, counted_vph) ** 2 / total))


@dataclass(frozen=True)
class Count:
    site: Site
    column: Column
    path: Route  # a link, a turn, or the links across a few close junctions
    by_quarter: tuple[float, ...]
    heavy: float
    has_profile: bool = True  # else it is an hourly volume, spread evenly

    @property
    def vehicles(self) -> float:
        return sum(self.by_quarter)

    def lanes(self, network: Network) -> int:
        if len(self.path) == 1:
            return len(network.links[self.path[0]].lanes)
        turns = (network.movements[MovementId(*turn)] for turn in pairwise(self.path))
        return min(len({each.from_lane for each in turn.connections}) for turn in turns)
