"""A lane in which a left-turner who waits holds up all behind: Equations 31-96 to 31-122."""

import math
from dataclasses import dataclass

from engine.hcm.foes import Foe, conflicting_flow_vph, spans_of
from engine.hcm.gaps import PERMITTED_LEFT
from engine.hcm.greens import (
    START_UP_S,
    Greens,
    Span,
    covers,
    cut_at,
    ends_of,
    length_s,
    overlap_s,
    starts_of,
)
from engine.hcm.queues import Interval
from engine.hcm.saturation import THROUGH_CARS
from engine.network.elements import Turn


@dataclass(frozen=True, kw_only=True)
class SharedLane:
    saturation_vph: float  # while nobody waits
    ideal_flow_vph: float
    is_only_lane: bool
    cycle_s: float
    through_green: list[Span]
    left_greens: Greens
    left_vph: float
    foes: list[Foe]
    pedestrian_factor: float

    def intervals(self, left_share: float) -> list[Interval]:
        """`left_share` is of the vehicles in this lane."""
        greens, cycle_s = self.left_greens, self.cycle_s
        starts_s, ends_s = starts_of(greens.permitted, cycle_s), ends_of(greens.permitted, cycle_s)
        free_s = self._until_first_left_s(left_share)
        blockings = [(start_s, (start_s + free_s) % cycle_s) for start_s in starts_s]
        changes = [*self.through_green, *greens.spans, *spans_of(self.foes), *blockings]
        intervals = []
        for start_s, end_s in cut_at(changes, cycle_s):
            middle_s, saturation_vph = (start_s + end_s) / 2, 0.0
            if covers(self.through_green, middle_s):
                is_free = any((middle_s - each) % cycle_s < free_s for each in starts_s)
                saturation_vph = self.saturation_vph
                if not (is_free or covers(greens.protected, middle_s)):
                    saturation_vph /= 1 + left_share * (self._through_cars(middle_s) - 1)
            sneakers = 1 + left_share if self.foes and end_s in ends_s else 0
            intervals.append(Interval(start_s, end_s, saturation_vph, sneakers))
        return intervals

    def _until_first_left_s(self, left_share: float) -> float:
        green_s = length_s(self.left_greens.permitted)
        scale, power = (0.860, 0.629) if self.is_only_lane else (0.882, 0.717)
        fitted_s = green_s * math.exp(-scale * (self.left_vph * self.cycle_s / 3600) ** power)
        ahead = (1 - left_share) / left_share * (1 - max(1 - left_share, 0) ** (green_s / 2))
        return float(max(min(fitted_s, 2 * ahead) - START_UP_S, 0))

    def _through_cars(self, time_s: float) -> float:
        """What a left-turner is worth at this time."""
        if not covers(self.left_greens.permitted, time_s):
            return math.inf
        conflicting_vph = conflicting_flow_vph(self.foes, time_s)
        if conflicting_vph is None:
            return self._through_cars_against_queue()
        if not conflicting_vph:
            return 1 / self.pedestrian_factor
        turning_vph = PERMITTED_LEFT.capacity_vph(conflicting_vph) * self.pedestrian_factor
        return self.ideal_flow_vph / max(turning_vph, 1e-9)

    def _through_cars_against_queue(self) -> float:
        """On a street of one lane, each opposing left-turner opens a gap."""
        foe = max(self.foes, key=lambda each: length_s(each.busy))
        lefts_vph = sum(each.flow.rate_vph for each in foe.lanes.crossing_streams)
        if foe.lanes.group.lanes > 1 or not lefts_vph:
            return math.inf
        share = lefts_vph / foe.lanes.flow.rate_vph
        queued = 0.278 * overlap_s(foe.busy, self.left_greens.permitted)
        return float(max((1 - max(1 - share, 0) ** queued) / share, THROUGH_CARS[Turn.LEFT]))
