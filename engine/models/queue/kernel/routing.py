"""Drivers' routes: their own, or the quickest by the route table.

A route is a whole number: the choice at each junction takes a few bits, lowest first, under a
leading 1.
"""

import math

import numpy as np

from engine.models.queue.kernel.compiling import kernel, leading_zeros, signed, unsigned
from engine.models.queue.kernel.route_table import rebuild, refresh, time_to_go_s
from engine.models.queue.kernel.state import NONE, Records, Traffic

NO_ROUTE, NO_TURNS = 0, 1
_ROUTE_BITS = 62
_BEYOND_S = 30.0


@kernel
def plan_route(traffic: Traffic, vehicle: Records, link_index: int) -> int:
    """The quickest route on from the end of a link, as far as it fits into the number.

    NO_TURNS if the trip ends on that link, and NO_ROUTE if there is no way on.
    """
    group, bits = traffic.drivers[vehicle.driver].group, traffic.rules[0].choice_bits
    route, shift, here = 0, 0, unsigned(link_index)
    # Who will revise the route needs it only that far, and a little beyond for choosing lanes.
    revises = traffic.trips[vehicle.trip].reroutes
    horizon_s = traffic.rules[0].rerouting_period_s + _BEYOND_S if revises else math.inf
    for leg in range(vehicle.leg, vehicle.last_leg + 1):
        destination, is_exact = traffic.legs[leg].destination, False
        refresh(traffic, group, destination)
        while time_to_go_s(traffic, group, here, destination) != 0:
            if shift + bits > _ROUTE_BITS or horizon_s < 0:
                return route | NO_TURNS << shift
            movement_index = _best_turn(traffic, group, here, destination)
            if movement_index != NONE:
                route |= (movement_index - traffic.links[here].first_movement) << shift
                shift += bits
                here = traffic.movements[movement_index].to_link
                horizon_s -= traffic.known_time_s[here]
            elif shift > 0:  # the table is stale further on, and may be mended by then
                return route | NO_TURNS << shift
            elif is_exact:
                return NO_ROUTE
            else:
                rebuild(traffic, group, destination)
                is_exact = True
    return route | NO_TURNS << shift


@kernel
def follow_route(traffic: Traffic, vehicle: Records) -> None:
    """Top a route up from the fixed one, so that the driver always knows the next few turns."""
    if vehicle.route >> _ROUTE_BITS // 3 or vehicle.next_turn == vehicle.end_turn:
        return
    bits, shift = traffic.rules[0].choice_bits, 63 - leading_zeros(vehicle.route)
    route = vehicle.route ^ NO_TURNS << shift
    while vehicle.next_turn < vehicle.end_turn and shift + bits <= _ROUTE_BITS:
        route |= signed(traffic.turns[vehicle.next_turn]) << shift
        shift += bits
        vehicle.next_turn += 1
    vehicle.route = route | NO_TURNS << shift


@kernel
def best_entry(traffic: Traffic, origin: Records, group: int, leg: int) -> int:
    """The origin's link with the quickest way to the leg's end."""
    best: int = traffic.entries[origin.first_entry]
    if origin.end_entry - origin.first_entry == 1:
        return best
    destination, least_s = traffic.legs[leg].destination, math.inf
    refresh(traffic, group, destination)
    for link_index in traffic.entries[origin.first_entry : origin.end_entry]:
        onward_s = time_to_go_s(traffic, group, link_index, destination)
        time_s = traffic.known_time_s[link_index] + onward_s
        if time_s < least_s and traffic.links[link_index].classes >> group & 1:
            best, least_s = link_index, time_s
    return best


@kernel
def _best_turn(traffic: Traffic, group: int, link_index: int, destination: int) -> int:
    """Only turns that lead closer count, so that neither noise nor a stale table makes a loop."""
    link, rules = traffic.links[link_index], traffic.rules[0]
    own_s = time_to_go_s(traffic, group, link_index, destination)
    best, least_s = NONE, np.float32(math.inf)
    for position in range(link.first_movement, link.end_movement):
        movement_index = unsigned(position)
        to_link = traffic.movements[movement_index].to_link
        onward_s = time_to_go_s(traffic, group, to_link, destination)
        link_s = traffic.known_time_s[to_link]
        if rules.route_noise > 0:
            link_s *= np.float32(1 + rules.route_noise * random_share(rules))
        time_s = traffic.turn_time_s[group, movement_index] + link_s + onward_s
        is_better = (time_s < least_s) & (onward_s < own_s)
        best, least_s = (movement_index, time_s) if is_better else (best, least_s)
    return best


@kernel
def random_share(rules: Records) -> float:
    """From 0 to 1, by the minimal standard generator of Park and Miller."""
    rules.random_state = rules.random_state * 48271 % 2147483647
    return rules.random_state / 2147483647


@kernel
def next_movement(traffic: Traffic, link: Records, route: int) -> int:
    """The first of a route that has any."""
    return unsigned(link.first_movement + (route & (1 << traffic.rules[0].choice_bits) - 1))
