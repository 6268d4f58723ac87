"""Saturation flow: what a lane carries in an hour of green (Equation 19-8)."""

from collections.abc import Sequence

from engine.network.elements import Turn
from engine.network.junction_layout import Approach, LaneGroup, TurningMovement

IDEAL_FLOW_VPH = 1900
# How many through cars an unopposed turn is worth. The HCM has no figure for a U-turn: 1.25 is
# from the field study of Liu, Lu, Fan, Pernia and Sokolow (2005).
THROUGH_CARS = {Turn.THROUGH: 1.0, Turn.LEFT: 1.05, Turn.RIGHT: 1.18, Turn.U_TURN: 1.25}
# Lanes that are all for one movement fill unevenly (Exhibit 19-15). By their number, from 1.
_UTILIZATION = {
    Turn.THROUGH: (1, 0.952, 0.908),
    Turn.LEFT: (1, 0.971),
    Turn.U_TURN: (1, 0.971),
    Turn.RIGHT: (1, 0.885),
}
_NARROW_M, _WIDE_M = 3.04, 3.94  # 10 ft and 12.9 ft
_BUS_BLOCKS_S = 14.4


def heavy_vehicle_factor(heavy_share: float, grade_pct: float = 0) -> float:
    """Equations 19-9 and 19-10, within their limits."""
    heavy_pct, grade_pct = min(100 * heavy_share, 50), min(max(grade_pct, -4), 10)
    if grade_pct < 0:
        return (100 - 0.79 * heavy_pct - 2.07 * grade_pct) / 100
    return (100 - 0.78 * heavy_pct - 0.31 * grade_pct**2) / 100


def leading_movement(group: LaneGroup) -> TurningMovement:
    """The one whose green and speed the group's queue goes by."""
    order = (Turn.THROUGH, Turn.LEFT, Turn.RIGHT, Turn.U_TURN)
    return min(group.movements, key=lambda each: order.index(each.turn))


def mean_through_cars(turns: Sequence[Turn], flows_vph: Sequence[float]) -> float:
    """What the mean vehicle of a lane group is worth. With no traffic, its easiest turn counts."""
    if not any(flows_vph):
        return min(THROUGH_CARS[turn] for turn in turns)
    weighted = zip(turns, flows_vph, strict=True)
    return sum(THROUGH_CARS[turn] * vph for turn, vph in weighted) / sum(flows_vph)


def through_flow_vph(
    approach: Approach, group: LaneGroup, heavy_share: float, stated_through_cars: float
) -> float:
    """Of the group's mean lane, if all in it went straight on.

    The file's figure comes first. It is for vehicles that are worth `stated_through_cars` each.
    """
    if group.saturation_flow_vph:
        heavy = heavy_vehicle_factor(heavy_share) / heavy_vehicle_factor(_stated_heavy_share(group))
        return group.saturation_flow_vph / group.lanes * stated_through_cars * heavy
    return (
        (group.ideal_flow_vph or IDEAL_FLOW_VPH)
        * _width_factor(group.lane_width_m)
        * heavy_vehicle_factor(heavy_share, approach.grade_pct)
        * _blockage_factor(group)
        * (0.9 if approach.is_downtown else 1)
        * _utilization_factor(group)
    )


def _stated_heavy_share(group: LaneGroup) -> float:
    volume_vph = sum(each.volume_vph or 0 for each in group.movements)
    if not volume_vph:
        return leading_movement(group).heavy_share or 0
    return sum((m.volume_vph or 0) * (m.heavy_share or 0) for m in group.movements) / volume_vph


def _width_factor(width_m: float | None) -> float:
    if width_m is None or _NARROW_M <= width_m <= _WIDE_M:
        return 1
    return 0.96 if width_m < _NARROW_M else 1.04


def _blockage_factor(group: LaneGroup) -> float:
    """Buses that stop in the lane: Equation 19-12."""
    blocked_lanes = _BUS_BLOCKS_S * min(group.bus_stops_per_hour, 250) / 3600
    return max((group.lanes - blocked_lanes) / group.lanes, 0.05)


def _utilization_factor(group: LaneGroup) -> float:
    """A lane that is shared with another turn fills as drivers choose, and has no factor."""
    leading = leading_movement(group).turn
    others = {each.turn for each in group.movements} - {leading, Turn.U_TURN}
    exclusive = group.lanes - len(others)
    if exclusive < 2:
        return 1
    factors = _UTILIZATION[leading]
    factor = factors[min(exclusive, len(factors)) - 1]
    return (exclusive * factor + len(others)) / group.lanes
