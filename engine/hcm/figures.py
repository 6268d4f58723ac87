"""What the HCM takes and gives: flows, and the figures of lane groups, approaches and junctions."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from engine.network.elements import MovementId

PERIOD_H = 0.25  # the peak quarter of an hour
# The upper limits of A to E, in seconds of delay a vehicle.
_SIGNALIZED_S, _UNSIGNALIZED_S = (10, 20, 35, 55, 80), (10, 15, 25, 35, 50)


class Method(StrEnum):
    SIGNAL = "signal"
    TWO_WAY_STOP = "two-way stop"
    ALL_WAY_STOP = "all-way stop"
    ROUNDABOUT = "roundabout"


class Flow(NamedTuple):
    """The traffic of one movement."""

    volume_vph: float = 0
    peak_hour_factor: float = 1
    heavy_share: float = 0
    is_assumed: bool = False  # no count or file gives it

    @property
    def rate_vph(self) -> float:
        """In the peak quarter of an hour."""
        return self.volume_vph / self.peak_hour_factor


Flows = Mapping[MovementId, Flow]


def total_flow(flows: Sequence[Flow]) -> Flow:
    volume_vph = sum(each.volume_vph for each in flows)
    if not volume_vph:
        return Flow(is_assumed=any(each.is_assumed for each in flows))
    return Flow(
        volume_vph,
        volume_vph / sum(each.rate_vph for each in flows),
        sum(each.volume_vph * each.heavy_share for each in flows) / volume_vph,
        any(each.is_assumed for each in flows if each.volume_vph),
    )


def level_of_service(delay_s: float, is_signalized: bool, v_c: float = 0) -> str:
    """A lane group with more traffic than capacity has an F, whatever its delay.

    >>> level_of_service(35, True), level_of_service(35.1, True), level_of_service(51, False)
    ('C', 'D', 'F')
    >>> level_of_service(30, True, v_c=1.01)
    'F'
    """
    if v_c > 1:
        return "F"
    return "ABCDEF"[bisect_left(_SIGNALIZED_S if is_signalized else _UNSIGNALIZED_S, delay_s)]


@dataclass(frozen=True, kw_only=True)
class LaneGroupFigures:
    junction: str
    approach: str
    turns: str  # such as L or TR
    lanes: int
    movements: tuple[MovementId, ...]
    method: Method
    flow: Flow
    saturation_vph: float | None  # of all its lanes. Only a signal has one.
    capacity_vph: float
    delay_s: float  # infinite where it has traffic and no capacity
    queue_50_vehicles: float  # the back of the queue, in one lane
    queue_95_vehicles: float
    storage_m: float | None = None
    has_priority: bool = False  # the main street at a two-way stop, which gets no letter

    @property
    def v_c(self) -> float:
        if not self.capacity_vph:
            return math.inf if self.flow.volume_vph else 0
        return self.flow.rate_vph / self.capacity_vph

    @property
    def level(self) -> str:
        if self.has_priority or not (self.capacity_vph or self.flow.volume_vph):
            return ""
        return level_of_service(self.delay_s, self.method is Method.SIGNAL, self.v_c)


class Summary(NamedTuple):
    """Of an approach or a junction."""

    flow_vph: float
    delay_s: float
    level: str  # empty where the HCM defines none
    highest_v_c: float
    is_assumed: bool


def summary(groups: Sequence[LaneGroupFigures]) -> Summary:
    """The mean delay of their vehicles. The main street's, at a two-way stop, hides the rest."""
    flow = total_flow([each.flow for each in groups])
    total_s = sum(each.flow.rate_vph * each.delay_s for each in groups if each.flow.volume_vph)
    delay_s = total_s / flow.rate_vph if flow.volume_vph else 0
    has_level = bool(flow.volume_vph) and not any(each.has_priority for each in groups)
    return Summary(
        flow.rate_vph,
        delay_s,
        level_of_service(delay_s, groups[0].method is Method.SIGNAL) if has_level else "",
        max(each.v_c for each in groups),
        flow.is_assumed,
    )


def by_junction(groups: Sequence[LaneGroupFigures]) -> dict[str, Summary]:
    found = defaultdict(list)
    for each in groups:
        found[each.junction].append(each)
    return {junction: summary(own) for junction, own in found.items()}


def by_approach(groups: Sequence[LaneGroupFigures]) -> dict[tuple[str, str], Summary]:
    """By the junction and the approach's name."""
    found = defaultdict(list)
    for each in groups:
        found[each.junction, each.approach].append(each)
    return {approach: summary(own) for approach, own in found.items()}
