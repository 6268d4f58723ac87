"""Two-way and all-way stops, by Chapters 20 and 21. `transportations-library` does the sums.

It knows four legs by the compass, with the main street east-west and the stem of a T to the south.
A junction is turned to fit, and mirrored where people drive on the left.
"""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from transportations_library import Awsc, Twsc

from engine.hcm import gaps
from engine.hcm.figures import Flow, Flows, LaneGroupFigures, Method, total_flow
from engine.network.elements import Network, Turn
from engine.network.junction_layout import Approach, JunctionLayout, LaneGroup, Sign

_CLOCKWISE = ("EB", "SB", "WB", "NB")
_FIRST_MOVEMENT = {"EB": 1, "WB": 4, "NB": 7, "SB": 10}  # the left. Through and right follow.
_AFTER_LEFT = {Turn.U_TURN: 0, Turn.LEFT: 0, Turn.THROUGH: 1, Turn.RIGHT: 2}
_MAIN_LANE_VPH = {Turn.THROUGH: 1800, Turn.RIGHT: 1500}  # Chapter 20's saturation flows
_MOST_LANES = 3


class NotCoveredError(Exception):
    """The HCM has no method for this junction. The message completes "Junctions ..."."""


class _Result(NamedTuple):
    capacity_vph: float
    delay_s: float
    queue_95_vehicles: float
    has_priority: bool = False


def stop_figures(network: Network, layout: JunctionLayout, flows: Flows) -> list[LaneGroupFigures]:
    free = [each for each in layout.approaches if each.sign is Sign.NONE]
    legs = _by_compass(network, layout, free)
    is_all_way = all(each.sign is Sign.STOP for each in layout.approaches)
    if not is_all_way and {name for name, own in legs.items() if own in free} != {"EB", "WB"} & {
        *legs
    }:
        raise NotCoveredError("whose main street turns, or where no street has priority")
    method = Method.ALL_WAY_STOP if is_all_way else Method.TWO_WAY_STOP
    results = _all_way(legs, flows) if is_all_way else _two_way(legs, flows)
    by_group = {(approach.link, group): result for approach, group, result in results}
    return [
        _figures(layout, approach, group, method, by_group[approach.link, group], flows)
        for approach in layout.approaches
        for group in approach.lane_groups
    ]


def _by_compass(
    network: Network, layout: JunctionLayout, free: list[Approach]
) -> dict[str, Approach]:
    if not layout.approaches or len(layout.approaches) > 4:
        raise NotCoveredError("with more than four legs")
    clockwise = 1 if network.driving_side == "right" else -1
    candidates = []
    for east in free or layout.approaches:
        zero_deg = network.links[east.link].final_bearing_deg
        legs, skew_deg = {}, 0.0
        for approach in layout.approaches:
            turned_deg = clockwise * (network.links[approach.link].final_bearing_deg - zero_deg)
            legs[_CLOCKWISE[round(turned_deg / 90) % 4]] = approach
            skew_deg += abs((turned_deg + 45) % 90 - 45)
        if len(legs) == len(layout.approaches):
            candidates.append(("NB" not in legs, skew_deg, legs))
    if not candidates:
        raise NotCoveredError("with two legs from one side")
    return min(candidates, key=lambda each: each[:2])[2]


def _flow(group: LaneGroup, flows: Flows) -> Flow:
    return total_flow([flows.get(each.movement, Flow()) for each in group.movements])


def _turns(group: LaneGroup) -> set[Turn]:
    return {each.turn for each in group.movements}


def _figures(
    layout: JunctionLayout,
    approach: Approach,
    group: LaneGroup,
    method: Method,
    result: _Result,
    flows: Flows,
) -> LaneGroupFigures:
    flow = _flow(group, flows)
    lane_vph, lane_capacity_vph = flow.rate_vph / group.lanes, result.capacity_vph / group.lanes
    return LaneGroupFigures(
        junction=layout.id,
        approach=approach.name,
        turns=group.turns,
        lanes=group.lanes,
        movements=tuple(each.movement for each in group.movements),
        method=method,
        flow=flow,
        saturation_vph=None,
        capacity_vph=result.capacity_vph,
        delay_s=result.delay_s,
        queue_50_vehicles=min(
            gaps.mean_queue_vehicles(lane_vph, lane_capacity_vph, result.delay_s),
            result.queue_95_vehicles,
        ),
        queue_95_vehicles=result.queue_95_vehicles,
        storage_m=group.storage_m,
        has_priority=result.has_priority,
    )


def _two_way(
    legs: Mapping[str, Approach], flows: Flows
) -> Iterator[tuple[Approach, LaneGroup, _Result]]:
    junction = Twsc(json.dumps(_two_way_inputs(legs, flows)))
    junction.analyze()
    for name, approach in legs.items():
        for group in approach.lane_groups:
            rates_vph, capacities_vph = [], []
            for each in group.movements:
                if name in ("NB", "SB") or each.turn not in _MAIN_LANE_VPH:
                    number = _movement_number(name, each.turn)
                    rates_vph.append(flows.get(each.movement, Flow()).rate_vph)
                    capacities_vph.append(junction.get_movement_capacity(number) or 0)
            yield approach, group, _two_way_result(group, rates_vph, capacities_vph, flows)


def _movement_number(leg: str, turn: Turn) -> str:
    number = str(_FIRST_MOVEMENT[leg] + _AFTER_LEFT[turn])
    return f"{number}U" if turn is Turn.U_TURN and leg in ("EB", "WB") else number


def _two_way_inputs(legs: Mapping[str, Approach], flows: Flows) -> dict[str, Any]:
    demand: dict[str, float] = {}
    geometry: dict[str, Any] = {"major_lanes_per_direction": 1}
    yielding = []
    for name, approach in legs.items():
        for group in approach.lane_groups:
            for each in group.movements:
                key, flow = (
                    f"v{_movement_number(name, each.turn)}".lower(),
                    flows.get(each.movement, Flow()),
                )
                demand[key] = demand.get(key, 0) + flow.rate_vph
                if name in ("NB", "SB") or each.turn not in _MAIN_LANE_VPH:
                    yielding.append(flow)
            if name in ("EB", "WB"):
                geometry |= _main_street_lanes(name.lower(), group, geometry)
        if name in ("NB", "SB"):
            geometry[f"grade_minor_{name.lower()}_pct"] = approach.grade_pct
    northern_leg = ("v1", "v6", "v8", "v10", "v11", "v12")
    geometry["is_three_leg"] = not any(key in demand for key in northern_leg)
    heavy_pct = 100 * total_flow(yielding).heavy_share
    return {"demand": demand, "geometry": geometry, "heavy_vehicle_pct": heavy_pct}


def _main_street_lanes(leg: str, group: LaneGroup, geometry: Mapping[str, Any]) -> dict[str, Any]:
    turns = _turns(group)
    if Turn.THROUGH not in turns:
        return {f"major_right_turn_{leg}": "Exclusive"} if turns == {Turn.RIGHT} else {}
    lanes = max(geometry["major_lanes_per_direction"], min(group.lanes, _MOST_LANES))
    shares = {f"major_left_{leg}": "Shared"} if turns & {Turn.LEFT, Turn.U_TURN} else {}
    return {"major_lanes_per_direction": lanes} | shares


def _two_way_result(
    group: LaneGroup, rates_vph: list[float], capacities_vph: list[float], flows: Flows
) -> _Result:
    """`rates_vph` and `capacities_vph` are of the group's movements that give way."""
    flow_vph, yielding_vph = _flow(group, flows).rate_vph, sum(rates_vph)
    capacity_vph = _shared_capacity_vph(rates_vph, capacities_vph) if rates_vph else 0
    if len(rates_vph) == len(group.movements):
        lane_vph = flow_vph / group.lanes
        delay_s = gaps.delay_s(lane_vph, capacity_vph)
        queue = gaps.queue_95_vehicles(lane_vph, capacity_vph)
        return _Result(group.lanes * capacity_vph, delay_s, queue)
    free_vph = (
        group.lanes * _MAIN_LANE_VPH[Turn.THROUGH if Turn.THROUGH in _turns(group) else Turn.RIGHT]
    )
    if not yielding_vph:
        return _Result(free_vph, 0, 0, has_priority=True)
    # The lefts share a lane of the main street. Those behind them wait too: Equation 20-62.
    left_delay_s = gaps.delay_s(yielding_vph, capacity_vph)
    left_load = yielding_vph / capacity_vph if capacity_vph else float("inf")
    through_load = (flow_vph - yielding_vph) / free_vph
    blocked_share = min(left_load / max(1 - through_load, 1e-9), 1) / group.lanes
    held_up_vph = yielding_vph + blocked_share * (flow_vph - yielding_vph)
    return _Result(
        flow_vph / max(left_load / group.lanes + through_load, left_load),
        held_up_vph / flow_vph * left_delay_s,
        gaps.queue_95_vehicles(yielding_vph, capacity_vph),
        has_priority=True,
    )


def _shared_capacity_vph(rates_vph: list[float], capacities_vph: list[float]) -> float:
    """Of one lane: Equation 20-49."""
    used = [(vph, most) for vph, most in zip(rates_vph, capacities_vph, strict=True) if vph]
    if not used:
        return max(capacities_vph)
    if not all(most > 0 for _, most in used):
        return 0
    return sum(rates_vph) / sum(vph / most for vph, most in used)


def _all_way(
    legs: Mapping[str, Approach], flows: Flows
) -> Iterator[tuple[Approach, LaneGroup, _Result]]:
    inputs: dict[str, Any] = {name.lower(): {"lanes": []} for name in _CLOCKWISE}
    for name, approach in legs.items():
        lanes = [lane for group in approach.lane_groups for lane in _lane_volumes(group, flows)]
        if len(lanes) > _MOST_LANES:
            raise NotCoveredError("with an all-way stop and more than three lanes on an approach")
        heavy_share = total_flow([_flow(each, flows) for each in approach.lane_groups]).heavy_share
        inputs[name.lower()] = {"lanes": lanes, "heavy_vehicle_pct": 100 * heavy_share}
    junction = Awsc(json.dumps(inputs))
    junction.analyze()
    for name, approach in legs.items():
        first = 0
        for group in approach.lane_groups:
            lanes_of_group = range(first, first + group.lanes)
            first += group.lanes
            result = _Result(
                sum(junction.compute_lane_capacity(name, n) for n in lanes_of_group),
                sum(junction.get_lane_delay(name, n) or 0 for n in lanes_of_group) / group.lanes,
                max(junction.get_lane_queue_95(name, n) or 0 for n in lanes_of_group),
            )
            yield approach, group, result


def _lane_volumes(group: LaneGroup, flows: Flows) -> list[dict[str, float]]:
    keys = ("volume_left", "volume_through", "volume_right")
    lane = dict.fromkeys(keys, 0.0)
    for each in group.movements:
        lane[keys[_AFTER_LEFT[each.turn]]] += (
            flows.get(each.movement, Flow()).rate_vph / group.lanes
        )
    return [lane] * group.lanes
