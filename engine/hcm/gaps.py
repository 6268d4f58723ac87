"""Gap acceptance: how many drivers get through a stream that has priority."""

import math
from typing import NamedTuple

from engine.hcm.figures import PERIOD_H


class Gaps(NamedTuple):
    critical_s: float  # the shortest gap that a driver takes
    follow_up_s: float  # between drivers who take the same gap

    def capacity_vph(self, conflicting_vph: float) -> float:
        """Against random arrivals: Equations 20-18 and 31-100.

        >>> round(PERMITTED_LEFT.capacity_vph(900))
        629
        """
        if conflicting_vph < 1e-6:
            return 3600 / self.follow_up_s
        rate = conflicting_vph / 3600
        usable = math.exp(-rate * self.critical_s)
        return conflicting_vph * usable / (1 - math.exp(-rate * self.follow_up_s))


PERMITTED_LEFT = Gaps(4.5, 2.5)
# Chapter 19 gives a turn on red no capacity. It is the same task as a right turn at a stop sign.
TURN_ON_RED = Gaps(6.2, 3.3)
ROUNDABOUT_ENTRY = Gaps(4.98, 2.61)  # behind the one-lane capacity of Equation 22-1


def delay_s(flow_vph: float, capacity_vph: float, stopping_s: float = 5) -> float:
    """Of a lane with no signal: Equations 20-61 and 22-17."""
    if not capacity_vph:
        return math.inf
    return (
        3600 / capacity_vph + 900 * PERIOD_H * _queueing(flow_vph, capacity_vph, 450) + stopping_s
    )


def queue_95_vehicles(flow_vph: float, capacity_vph: float) -> float:
    """Equations 20-66 and 22-20."""
    if not capacity_vph:
        return flow_vph * PERIOD_H
    return 900 * PERIOD_H * _queueing(flow_vph, capacity_vph, 150) * capacity_vph / 3600


def mean_queue_vehicles(flow_vph: float, capacity_vph: float, delay_s: float) -> float:
    """By Little's law. With no signal, the HCM has this in place of a 50th percentile."""
    if not capacity_vph:
        return flow_vph * PERIOD_H / 2
    return min(flow_vph, capacity_vph) * delay_s / 3600


def _queueing(flow_vph: float, capacity_vph: float, divisor: float) -> float:
    v_c = flow_vph / capacity_vph
    return v_c - 1 + math.sqrt((v_c - 1) ** 2 + 3600 / capacity_vph * v_c / (divisor * PERIOD_H))
