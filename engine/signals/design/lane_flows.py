"""Spreads movements over their lanes, and works out how each fares under a timing."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.compiling import kernel
from engine.signals.design.formulas import lane_delay_s, permitted_saturation_vph

Floats = NDArray[np.float64]
MAX_LANES = 12  # of an approach: balancing tries every set of them

# One record a movement. Those of an approach stand together, and `ends_approach` marks the last.
STREAM = np.dtype(
    [
        ("flow", np.int64),  # its position in the array of flows
        ("lanes", np.int64),  # bit k stands for lane k
        ("ends_approach", np.bool_),
        ("saturation_vph", np.float64),  # of a lane of its own, unopposed
        ("opposing_flow", np.int64),
        ("opposing_lanes", np.int64),
        ("green_s", np.float64),
        ("opposed_s", np.float64),  # the part of its green in which it waits for gaps
    ]
)
FLOW_RATIO, DEGREE, DELAY_S, SATURATION_VPH = range(4)


@kernel
def balance_lanes(ratios: Floats, lanes: NDArray[np.int64]) -> Floats:
    """Eq. 8-10: by movement and lane, its flow ratio there. Drivers even out the lanes' sums.

    The set of lanes that is loaded most by movements with no other lane is filled first.
    """
    lane_count = int(np.log2(lanes.max())) + 1
    assigned, left = np.zeros((len(ratios), lane_count)), ratios.copy()
    free = (1 << lane_count) - 1
    while free:
        chosen, level = _most_loaded(left, lanes, free)
        for lane in range(lane_count):
            room = level * (chosen >> lane & 1)
            while room > 0:
                # Of those that are bound to these lanes, the one whose own end soonest.
                first, first_lanes = -1, 1 << lane_count
                for each in range(len(left)):
                    own = lanes[each] & free
                    if left[each] and own >> lane & 1 and own & ~chosen == 0 and own < first_lanes:
                        first, first_lanes = each, own
                if first < 0:
                    break
                taken = left[first] if first_lanes >> lane == 1 else min(left[first], room)
                assigned[first, lane] += taken
                left[first] -= taken
                room -= taken
        free &= ~chosen
    return assigned


@kernel
def _most_loaded(ratios: Floats, lanes: NDArray[np.int64], free: int) -> tuple[int, float]:
    best, best_level, subset = free, -1.0, free
    while subset:
        total, count, rest = 0.0, 0, subset
        for each in range(len(ratios)):
            total += ratios[each] if lanes[each] & free & ~subset == 0 else 0
        while rest:
            count, rest = count + 1, rest & (rest - 1)
        if total / count > best_level * (1 + 1e-12):
            best, best_level = subset, total / count
        subset = (subset - 1) & free
    return best, best_level


@kernel
def stream_figures(
    streams: NDArray[Any], flow_vph: Floats, through_vph: float, cycle_s: float, period_h: float
) -> Floats:
    """A row a movement, with the columns named above. Its figures are those of its lanes."""
    figures, start = np.zeros((len(streams), 4)), 0
    for position, stream in enumerate(streams):
        figures[position, SATURATION_VPH] = _saturation_vph(stream, flow_vph, through_vph, cycle_s)
        if stream.ends_approach:
            own = slice(start, position + 1)
            _rate_approach(streams[own], flow_vph, cycle_s, period_h, figures[own])
            start = position + 1
    return figures


@kernel
def _saturation_vph(stream: Any, flow_vph: Floats, through_vph: float, cycle_s: float) -> float:
    if stream.opposed_s == 0:
        return stream.saturation_vph
    permitted_vph = permitted_saturation_vph(
        flow_vph[stream.opposing_flow],
        stream.opposing_lanes,
        through_vph,
        stream.opposed_s,
        cycle_s,
    )
    lost_vph = max(stream.saturation_vph - permitted_vph, 0.0)
    return stream.saturation_vph - lost_vph * stream.opposed_s / stream.green_s


@kernel
def _rate_approach(
    streams: NDArray[Any], flow_vph: Floats, cycle_s: float, period_h: float, figures: Floats
) -> None:
    ratios, lanes = np.empty(len(streams)), np.empty(len(streams), np.int64)
    for each, stream in enumerate(streams):  # a trace of flow shows which lanes it would take
        ratios[each] = max(flow_vph[stream.flow], 1e-6) / figures[each, SATURATION_VPH]
        lanes[each] = stream.lanes
    assigned = balance_lanes(ratios, lanes)
    for lane in range(assigned.shape[1]):
        lane_ratio, lane_vph = 0.0, 0.0
        for each in range(len(streams)):
            lane_ratio += assigned[each, lane]
            lane_vph += assigned[each, lane] * figures[each, SATURATION_VPH]
        for each, stream in enumerate(streams):
            weight = assigned[each, lane] / ratios[each]
            if weight:
                shared_vph = lane_vph / lane_ratio  # Eq. 13
                delay_s = lane_delay_s(lane_vph, shared_vph, stream.green_s, cycle_s, period_h)
                figures[each, FLOW_RATIO] += weight * lane_ratio
                figures[each, DEGREE] += weight * lane_ratio * cycle_s / stream.green_s
                figures[each, DELAY_S] += weight * delay_s
