"""Left-turn protection, saturation flows, delay and level of service."""

import math
from bisect import bisect_left

from engine.compiling import kernel

_MAX_PERMITTED_VPH = 240
_MAX_PRODUCTS = (50_000, 90_000, 110_000)  # against one, two, and more opposing lanes
_CRITICAL_GAP_S, _FOLLOW_UP_S, _TURNS_ON_AMBER = 4.5, 2.5, 1.5
_WORST_DELAYS_S = (10, 20, 35, 55, 80)  # of the levels A to E in the Highway Capacity Manual


def needs_protection(left_vph: float, opposing_vph: float, opposing_lanes: int) -> bool:
    """The four volume rules. A turn that crosses no through lane needs none."""
    return opposing_lanes > 0 and (
        left_vph > _MAX_PERMITTED_VPH
        or left_vph * opposing_vph > _MAX_PRODUCTS[min(opposing_lanes, 3) - 1]
    )


@kernel
def permitted_saturation_vph(
    opposing_vph: float, opposing_lanes: int, through_vph: float, green_s: float, cycle_s: float
) -> float:
    """Eq. 12: turns through gaps once the opposing queue has cleared, and a few on amber."""
    flow, discharge = max(opposing_vph / 3600, 1e-9), opposing_lanes * through_vph / 3600
    filtered = flow * math.exp(-flow * _CRITICAL_GAP_S) / -math.expm1(-flow * _FOLLOW_UP_S)
    spare = discharge * green_s - flow * cycle_s
    unsaturated_s = spare / (discharge - flow) if spare > 0 else 0.0
    return through_vph * (filtered * unsaturated_s + _TURNS_ON_AMBER) / (0.5 * green_s)


@kernel
def lane_delay_s(
    flow_vph: float, saturation_vph: float, green_s: float, cycle_s: float, period_h: float
) -> float:
    """Eq. 6, Akçelik's: the uniform delay, and that of an overflow queue."""
    share = green_s / cycle_s
    capacity_vph = saturation_vph * share
    degree = flow_vph / capacity_vph
    delay_s = (
        0.5 * cycle_s * (1 - share) ** 2 / (1 - min(degree, 1.0) * share) if share < 1 else 0.0
    )
    threshold = min(0.67 + saturation_vph / 3600 * green_s / 600, 1.0)
    if degree > threshold:
        randomness = 12 * (degree - threshold) / (capacity_vph * period_h)
        delay_s += 900 * period_h * (degree - 1 + math.sqrt((degree - 1) ** 2 + randomness))
    return delay_s


def level_of_service(delay_s: float, degree_of_saturation: float) -> str:
    return "F" if degree_of_saturation > 1 else "ABCDEF"[bisect_left(_WORST_DELAYS_S, delay_s)]
