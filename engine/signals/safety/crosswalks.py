"""How far pedestrians walk, at a junction whose files do not say."""

import math
from collections.abc import Sequence

from engine.network.elements import BUS, CAR, Link

LANE_WIDTH_M = 3.66  # 12 ft
NARROW_LANE_M = 3.2  # as SUMO draws one
CORNERS_M = 7.0  # that the two rounded corners add, from ramp to ramp
_SAME_STREET_DEG = 30


def kerb_to_kerb_m(roadway_m: float) -> float:
    """The crosswalk over a street whose lanes and median are this wide."""
    return roadway_m + CORNERS_M if roadway_m else 0


def crosswalk_m(approach: Link, arms: Sequence[Link]) -> float:
    """Beside the approach, over the wider of the streets to its left and right."""
    return max(kerb_to_kerb_m(_roadway_m(approach, side)) for side in _sides(approach, arms))


def lanes_only_m(approach: Link, arms: Sequence[Link]) -> float:
    """The same over the lanes for cars alone, with no median and no corners."""
    lanes = (
        sum(lane.admits(CAR) for arm in side for lane in arm.lanes)
        for side in _sides(approach, arms)
    )
    return max(lanes) * NARROW_LANE_M


def _sides(approach: Link, arms: Sequence[Link]) -> list[list[Link]]:
    right: list[Link] = []
    left: list[Link] = []
    for arm in arms:
        is_leaving = arm.from_junction == approach.to_junction
        outward_deg = arm.first_bearing_deg if is_leaving else arm.final_bearing_deg + 180
        angle_deg = (outward_deg - approach.final_bearing_deg) % 360
        if _SAME_STREET_DEG < angle_deg % 180 < 180 - _SAME_STREET_DEG:
            (right if angle_deg < 180 else left).append(arm)
    return [right, left]


def _roadway_m(approach: Link, arms: Sequence[Link]) -> float:
    counts = {arm: sum(lane.admits(CAR) or lane.admits(BUS) for lane in arm.lanes) for arm in arms}
    entering = [arm for arm in arms if counts[arm] and arm.to_junction == approach.to_junction]
    leaving = [arm for arm in arms if counts[arm] and arm.from_junction == approach.to_junction]
    median_m = _median_m(entering[0], leaving[0]) if len(entering) == len(leaving) == 1 else 0
    return sum(counts.values()) * LANE_WIDTH_M + median_m


def _median_m(entering: Link, leaving: Link) -> float:
    """The gap between the two carriageways, as they are drawn."""
    (x1_m, y1_m), (x2_m, y2_m) = entering.shape[-1], leaving.shape[0]
    bearing = math.radians(leaving.first_bearing_deg)
    apart_m = abs((x2_m - x1_m) * math.cos(bearing) - (y2_m - y1_m) * math.sin(bearing))
    return max(apart_m - (len(entering.lanes) + len(leaving.lanes)) * NARROW_LANE_M / 2, 0)
