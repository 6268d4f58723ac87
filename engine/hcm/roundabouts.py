"""The entries of a roundabout, by Chapter 22."""

import math
from collections.abc import Iterator

from engine.hcm import gaps
from engine.hcm.figures import Flow, Flows, LaneGroupFigures, Method, total_flow
from engine.network.elements import MovementId, Network
from engine.network.junction_layout import Approach, JunctionLayout

_CARS_A_HEAVY_VEHICLE = 2
_KERB_LANE_SHARE = 0.53  # of an entry of two lanes


def entry_capacities_vph(entry_lanes: int, ring_lanes: int, circulating_vph: float) -> list[float]:
    """In cars, for each lane from the kerb: Equations 22-1 to 22-5.

    >>> [round(each) for each in entry_capacities_vph(1, 1, 796)]
    [613]
    """
    if ring_lanes == 1:
        curves = [(1380, 1.02e-3)] if entry_lanes == 1 else [(1420, 0.91e-3)] * entry_lanes
    else:
        curves = [(1420, 0.85e-3), *[(1350, 0.92e-3)] * (entry_lanes - 1)]
    return [most * math.exp(-slope * circulating_vph) for most, slope in curves]


def roundabout_figures(
    network: Network, layout: JunctionLayout, flows: Flows
) -> Iterator[LaneGroupFigures]:
    """Each entry is one lane group."""
    for approach in layout.approaches:
        stated = [each for group in approach.lane_groups for each in group.movements]
        entries = tuple(each for each in flows if each.from_link == approach.link)
        if not entries:
            continue
        flow = total_flow([flows.get(each, Flow()) for each in entries])
        lanes = len(network.links[approach.link].lanes)
        capacities_vph = _capacities_vph(network, approach, entries, flows)
        shares = [_KERB_LANE_SHARE, 1 - _KERB_LANE_SHARE] if lanes == 2 else [1 / lanes] * lanes
        loads = [
            (share * flow.rate_vph, capacity_vph / _cars_a_vehicle(flow))
            for share, capacity_vph in zip(shares, capacities_vph, strict=True)
        ]
        delays_s = [gaps.delay_s(vph, most, 5 * min(vph / most, 1)) for vph, most in loads]
        yield LaneGroupFigures(
            junction=layout.id,
            approach=approach.name,
            turns="".join(each.code for each in stated),
            lanes=lanes,
            movements=entries,
            method=Method.ROUNDABOUT,
            flow=flow,
            saturation_vph=None,
            capacity_vph=min(most / s for (_, most), s in zip(loads, shares, strict=True)),
            delay_s=sum(s * delay_s for s, delay_s in zip(shares, delays_s, strict=True)),
            queue_50_vehicles=max(
                gaps.mean_queue_vehicles(*load, delay_s)
                for load, delay_s in zip(loads, delays_s, strict=True)
            ),
            queue_95_vehicles=max(gaps.queue_95_vehicles(*load) for load in loads),
        )


def _cars_a_vehicle(flow: Flow) -> float:
    return 1 + (_CARS_A_HEAVY_VEHICLE - 1) * flow.heavy_share


def _capacities_vph(
    network: Network, approach: Approach, entries: tuple[MovementId, ...], flows: Flows
) -> list[float]:
    ring = max(entries, key=lambda each: flows.get(each, Flow()).volume_vph).to_link
    circulating_vph = sum(
        flow.rate_vph * _cars_a_vehicle(flow)
        for movement, flow in flows.items()
        if movement.to_link == ring and movement.from_link != approach.link
    )
    lanes, ring_lanes = (len(network.links[link].lanes) for link in (approach.link, ring))
    return entry_capacities_vph(lanes, ring_lanes, circulating_vph)
