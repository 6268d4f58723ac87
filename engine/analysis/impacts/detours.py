"""Where the drivers of a banned turn go instead."""

from collections import Counter, defaultdict
from collections.abc import Collection
from statistics import fmean
from typing import NamedTuple

from engine.analysis.impacts.observed import Observed
from engine.network.elements import MovementId

Route = tuple[str, ...]


class Detour(NamedTuple):
    links: Route  # from the last link that the old route shares to the first that it shares again
    flow_vph: float
    extra_s: float  # for the whole trip, with all else that the plan changes
    extra_m: float


class Diversion(NamedTuple):
    detours: list[Detour]  # the busiest first
    gains_vph: dict[str, float]  # by link, from these drivers alone

    @property
    def flow_vph(self) -> float:
        return sum(each.flow_vph for each in self.detours)

    @property
    def extra_s(self) -> float:
        return sum(each.flow_vph * each.extra_s for each in self.detours) / (self.flow_vph or 1)


def diversion(before: Observed, after: Observed, turns: Collection[MovementId]) -> Diversion:
    """Of the trips that made one of these turns, and take another way under the plan."""
    links = list(before.network.links.values())
    times_s = after.details.trip_time_s - before.details.trip_time_s
    by_way: dict[Route, list[tuple[float, float]]] = defaultdict(list)
    gains = Counter[int]()
    for trip in before.trips_over(turns):
        old, new = before.route(trip), after.route(trip)
        if new and new != old[: len(new)]:  # else it is exempt, or never got there
            gains.update(new)
            gains.subtract(old)
            extra_m = sum(links[n].length_m for n in new) - sum(links[n].length_m for n in old)
            way = tuple(links[n].id for n in _differing(old, new))
            by_way[way].append((float(times_s[trip]), extra_m))
    detours = [
        Detour(way, len(own) / before.hours, *map(fmean, zip(*own, strict=True)))
        for way, own in sorted(by_way.items(), key=lambda each: -len(each[1]))
    ]
    return Diversion(detours, {links[n].id: v / before.hours for n, v in gains.items() if v > 0})


def _differing(old: list[int], new: list[int]) -> list[int]:
    def shared(one: list[int], other: list[int]) -> int:
        pairs = enumerate(zip(one, other, strict=False))
        return next((n for n, (a, b) in pairs if a != b), min(len(one), len(other)))

    start = max(shared(old, new) - 1, 0)
    at_end = shared(old[:start:-1], new[:start:-1])
    return new[start : len(new) - max(at_end - 1, 0)]
