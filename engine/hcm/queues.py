"""A lane's queue through one cycle, and the delay and the back of the queue that follow from it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.hcm.figures import PERIOD_H
from engine.hcm.greens import Span

_MPS_IN_A_MPH, _FT_S_IN_A_MPH = 0.44704, 1.47
_Z_95 = 1.64


class Interval(NamedTuple):
    """A part of the cycle in which a queue leaves at one rate. They cover the cycle, in order."""

    start_s: float
    end_s: float
    saturation_vph: float
    sneakers: float = 0  # who wait in the junction, and leave as it ends


class Arrivals(NamedTuple):
    """How the signal before shapes an approach's traffic."""

    # The share that has arrived by each of some even steps of the cycle, from 0 to 1.
    cumulative: NDArray[np.float64] | None = None
    filtering: float = 1  # under 1 where it evens out the number of arrivals in a cycle


class Queue(NamedTuple):
    capacity_vph: float
    uniform_delay_s: float
    queued_vehicles: float  # in a cycle
    busy: list[Span]  # while a queue leaves


def capacity_vph(intervals: Sequence[Interval]) -> float:
    served = sum((i.end_s - i.start_s) * i.saturation_vph + 3600 * i.sneakers for i in intervals)
    return served / intervals[-1].end_s


def queue_through(intervals: Sequence[Interval], flow_vph: float, arrivals: Arrivals) -> Queue:
    """The queue accumulation polygon of Chapter 31. Traffic beyond the capacity is left to d2."""
    cycle_s, capacity = intervals[-1].end_s, capacity_vph(intervals)
    if not capacity:
        return Queue(0, math.inf, 0, [])
    # With no traffic, the delay is that of a lone vehicle.
    vehicles = min(max(flow_vph, 1e-3), capacity) * cycle_s / 3600
    arriving = [vehicles * share for share in _shares(intervals, arrivals)]
    queue = 0.0
    for interval, arrived in zip(intervals, arriving, strict=True):  # what the last cycle left
        served = (interval.end_s - interval.start_s) * interval.saturation_vph / 3600
        queue = max(queue + arrived - served - interval.sneakers, 0)
    area_s, queued, busy = 0.0, 0.0, []
    for interval, arrived in zip(intervals, arriving, strict=True):
        duration_s = interval.end_s - interval.start_s
        growth = arrived - duration_s * interval.saturation_vph / 3600
        share = 1 if queue + growth > 0 else queue / -growth if growth else 0
        after = max(queue + growth, 0)
        area_s += (queue + after) / 2 * share * duration_s
        queued += share * arrived
        if share and interval.saturation_vph:
            busy.append((interval.start_s, interval.start_s + share * duration_s))
        queue = max(after - interval.sneakers, 0)
    return Queue(capacity, area_s / vehicles, queued if flow_vph else 0, busy)


def _shares(intervals: Sequence[Interval], arrivals: Arrivals) -> list[float]:
    cycle_s = intervals[-1].end_s
    if arrivals.cumulative is None:
        return [(each.end_s - each.start_s) / cycle_s for each in intervals]
    steps = len(arrivals.cumulative) - 1
    ends = [0, *(each.end_s / cycle_s * steps for each in intervals)]
    shares: list[float] = np.diff(np.interp(ends, range(steps + 1), arrivals.cumulative)).tolist()
    return shares


def incremental_delay_s(v_c: float, capacity: float, factor: float, filtering: float) -> float:
    """d2, for random arrivals and for overflow: Equation 19-26. `factor` is its k."""
    randomness = 8 * factor * filtering * v_c / (capacity * PERIOD_H)
    return 900 * PERIOD_H * (v_c - 1 + math.sqrt((v_c - 1) ** 2 + randomness))


def actuation_factor(passage_s: float, v_c_at_maximum: float) -> float:
    """k of a phase that ends when its traffic does: Equations 19-22 and 19-23."""
    least = -0.375 + 0.354 * passage_s - 0.0910 * passage_s**2 + 0.00889 * passage_s**3
    least = min(max(least, 0.04), 0.5)
    return min(max((1 - 2 * least) * (v_c_at_maximum - 0.5) + least, least), 0.5)


def full_stops(queue: Queue, flow_vph: float, cycle_s: float, limit_mps: float) -> float:
    """Those of a cycle's queued vehicles whose delay is more than braking and speeding up take."""
    if not queue.queued_vehicles or not queue.uniform_delay_s:
        return 0
    speed_mph = 0.9 * (25.6 + 0.47 * limit_mps / _MPS_IN_A_MPH)
    slowing_s = _FT_S_IN_A_MPH * (speed_mph - 5) ** 2 / (2 * speed_mph) * (1 / 3.5 + 1 / 4)
    vehicles = min(flow_vph, queue.capacity_vph) * cycle_s / 3600
    longest_delay_s = 2 * queue.uniform_delay_s * vehicles / queue.queued_vehicles
    return queue.queued_vehicles * max(1 - slowing_s / longest_delay_s, 0)


def percentile_95(vehicles: float, v_c: float, green_share: float, filtering: float) -> float:
    """From the mean back of the queue in one lane: Equations 31-150 to 31-153."""
    if not vehicles:
        return 0
    factor = 1 + _Z_95 * math.sqrt(filtering / vehicles)
    if v_c >= 1:
        factor += 0.6 * _Z_95**0.24 * green_share**0.33 * (1 - math.exp(2 - 2 * v_c))
    return vehicles * min(factor, 1.8)
