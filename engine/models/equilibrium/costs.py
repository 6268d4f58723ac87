"""BPR costs of links and turns: free_s × (1 + b × (flow / capacity) ^ power) + fixed_s."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.compiling import kernel
from engine.models.equilibrium.graph import Floats
from engine.network.controller import Controller
from engine.network.elements import CAR, Bpr, Link, Movement, Network, Turn
from engine.network.fixed_time import as_fixed_time
from engine.network.timing import GREEN
from engine.scenario.assignment_settings import AssignmentSettings

BPR = np.dtype([(name, np.float64) for name in Bpr._fields])
Costs = NDArray[Any]  # of BPR records, one a step
_MIN_GREEN_SHARE = 0.02  # a movement that never has green still gets a finite cost


def step_costs(network: Network, settings: AssignmentSettings, lane_vph: float) -> Costs:
    """`lane_vph` is the saturation flow of a lane."""
    shares = {each.id: _green_share(network, each) for each in network.movements.values()}
    at_exit = defaultdict(list)
    for turn, share in shares.items():
        at_exit[turn.from_link].append(share)
    links = [
        link.cost or _link_cost(link, max(at_exit[link.id], default=1), lane_vph, settings)
        for link in network.links.values()
    ]
    turns = [
        _turn_cost(each, shares[each.id], lane_vph, settings) for each in network.movements.values()
    ]
    return np.array(list(map(tuple, links + turns)), BPR)


def _link_cost(
    link: Link, green_share: float, lane_vph: float, settings: AssignmentSettings
) -> Bpr:
    lanes = sum(lane.admits(CAR) for lane in link.lanes) or len(link.lanes)
    capacity_vph = lanes * lane_vph * green_share
    return Bpr(link.length_m / link.speed_mps, capacity_vph, settings.link_b, settings.link_power)


def _turn_cost(
    movement: Movement, green_share: float, lane_vph: float, settings: AssignmentSettings
) -> Bpr:
    by_turn = {Turn.THROUGH: settings.through_s, Turn.RIGHT: settings.right_turn_s}
    lanes = len({connection.from_lane for connection in movement.connections})
    capacity_vph = lanes * lane_vph * green_share
    free_s = by_turn.get(movement.turn, settings.left_turn_s)
    return Bpr(free_s, capacity_vph, settings.turn_b, settings.turn_power)


def _green_share(network: Network, movement: Movement) -> float:
    shares = [_MIN_GREEN_SHARE]
    for connection in movement.connections:
        signal = network.signals.get(connection.signal or "")
        if signal is None:
            return 1.0
        if isinstance(signal, Controller):
            signal = as_fixed_time(signal)
        is_green = [each.state[connection.signal_index] in GREEN for each in signal.phases]
        shares.append(np.average(is_green, weights=[each.duration_s for each in signal.phases]))
    return float(max(shares))


@kernel
def cost_and_slope(bpr: Any, flow_vph: float) -> tuple[float, float]:
    if bpr.free_s * bpr.b == 0:
        return bpr.free_s + bpr.fixed_s, 0.0
    load = max(flow_vph, 1e-9) / bpr.capacity_vph  # a power under 1 has no slope at zero
    rise_s = bpr.free_s * bpr.b * ((load * load) ** 2 if bpr.power == 4 else load**bpr.power)
    return bpr.free_s + bpr.fixed_s + rise_s, bpr.power * rise_s / (load * bpr.capacity_vph)


@kernel
def costs_and_slopes(costs: Costs, flow_vph: Floats) -> tuple[Floats, Floats]:
    cost_s, slope = np.empty(len(costs)), np.empty(len(costs))
    for step in range(len(costs)):
        cost_s[step], slope[step] = cost_and_slope(costs[step], flow_vph[step])
    return cost_s, slope


def free_flow_costs(costs: Costs) -> Floats:
    return costs_and_slopes(costs, np.zeros(len(costs)))[0]


def beckmann_s(costs: Costs, flow_vph: Floats) -> float:
    """The sum of the costs' integrals, which a user equilibrium minimizes."""
    constant_s = costs["free_s"] + costs["fixed_s"]
    rise_s = costs_and_slopes(costs, flow_vph)[0] - constant_s
    return float(flow_vph @ (constant_s + rise_s / (costs["power"] + 1)))
