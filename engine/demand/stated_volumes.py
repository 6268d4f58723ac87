"""Volumes that the user states in place of what was counted."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from engine.demand.counts import Count
from engine.demand.period import Period
from engine.demand.readings import Column, Site
from engine.errors import SettingsError
from engine.network.elements import CAR, MovementId, Network

_SITE = Site("your volumes")


def with_stated_volumes(
    counts: Sequence[Count],
    volumes_vph: Mapping[MovementId, float],
    network: Network,
    period: Period,
) -> list[Count]:
    """A turn's counts keep their peak and their heavy vehicles. One that has none gets a count."""
    counts = list(counts)
    for turn, volume_vph in volumes_vph.items():
        if not (turn in network.movements and network.movements[turn].admits(CAR)):
            cause = f"cars have no turn from link {turn.from_link} to link {turn.to_link}."
            raise SettingsError({"demand.volumes": cause})
        over_it = [count for count in counts if turn in pairwise(count.path)]
        repeats = Counter(count.path for count in over_it)  # these count the same vehicles
        counted = sum(count.vehicles / repeats[count.path] for count in over_it)
        wanted = volume_vph * period.hours
        if counted:
            counts = [_scaled(c, wanted / counted) if c in over_it else c for c in counts]
        else:
            counts = [count for count in counts if count not in over_it]
            counts.append(_even_count(turn, wanted, period, next(iter(over_it), None)))
    return counts


def _scaled(count: Count, factor: float) -> Count:
    by_quarter = tuple(factor * vehicles for vehicles in count.by_quarter)
    return replace(count, by_quarter=by_quarter, heavy=factor * count.heavy)


def _even_count(turn: MovementId, vehicles: float, period: Period, empty: Count | None) -> Count:
    """It takes the place of the `empty` one, if the turn was counted with no traffic."""
    spans_s = np.diff(period.quarters_s)
    by_quarter = tuple((vehicles * spans_s / spans_s.sum()).tolist())
    if empty:
        return replace(empty, by_quarter=by_quarter)
    return Count(_SITE, Column(links=tuple(turn)), tuple(turn), by_quarter, 0, has_profile=False)
