"""Route choice from a table of the time to go from every link to every destination.

All destinations are relaxed at once, along the table's contiguous axis.

A route is a whole number: the choice at each junction takes a few bits,
lowest first, under a leading 1.
"""

import math

import numpy as np

from engine.models.queue.state import NONE, Records, Traffic, kernel
from engine.models.queue.vectors import WIDTH, relax_block

NO_ROUTE, NO_TURNS = 0, 1
_SWEEP_PERIOD_S = 8
_SMALL_TABLE = 250_000  # entries, which a processor's cache holds


def table_rules(table: Records) -> dict[str, int]:
    """A large table grows with the square of the network, so it is swept less often, and mended
    only for the destinations that need it. Drivers average speeds over minutes in any case.
    """
    growth = math.sqrt(max(table[0].size / _SMALL_TABLE, 1))
    return {
        "sweep_period_s": round(_SWEEP_PERIOD_S * min(growth, 4)),
        "repair_width": table.shape[2] if growth == 1 else WIDTH,
    }


@kernel
def update_table(traffic: Traffic, step: int) -> None:
    """Sweep once in a while, and until it is exact where a driver found the table too stale."""
    rules, orders, width = traffic.rules[0], traffic.sweep_orders, traffic.time_to_go_s.shape[2]
    turn, is_due = step // rules.sweep_period_s, step % rules.sweep_period_s == 0
    if rules.is_table_stale:
        rules.is_table_stale, is_due = False, is_due and rules.repair_width < width
        for part in range(width // rules.repair_width):
            if traffic.is_stale[part]:
                traffic.is_stale[part] = False
                _settle(traffic, turn, part * rules.repair_width, (part + 1) * rules.repair_width)
    if is_due:
        _sweep(traffic, orders[turn % len(orders)], 0, width)


@kernel
def report_stale(traffic: Traffic, vehicle: Records) -> None:
    rules = traffic.rules[0]
    rules.is_table_stale = True
    for leg in range(vehicle.leg, vehicle.last_leg + 1):
        traffic.is_stale[traffic.legs[leg].destination // rules.repair_width] = True


@kernel
def _settle(traffic: Traffic, turn: int, first: int, end: int) -> None:
    orders, table, before, after = traffic.sweep_orders, traffic.time_to_go_s, -1.0, -2.0
    while after != before:
        _sweep(traffic, orders[turn % len(orders)], first, end)
        turn += 1
        if turn % len(orders) == 0:
            before, after = after, _fingerprint(table, first, end)


@kernel
def _sweep(traffic: Traffic, order: Records, first: int, end: int) -> None:
    """One Gauss-Seidel pass. Times change slowly, so a few passes keep the table up to date."""
    for group in range(len(traffic.time_to_go_s)):
        table, turn_time_s = traffic.time_to_go_s[group], traffic.turn_time_s[group]
        for link_index in order:
            link, row, is_first = traffic.links[link_index], table[link_index], True
            for movement_index in range(link.first_movement, link.end_movement):
                to_link = traffic.movements[movement_index].to_link
                step_s = turn_time_s[movement_index] + traffic.known_time_s[to_link]
                if step_s < math.inf and to_link != link_index:
                    for start in range(first, end, WIDTH):
                        relax_block(row, table[to_link], start, step_s, is_first)
                    is_first = False
            for exit_index in range(link.first_exit, link.end_exit):
                row[traffic.exits[exit_index]] = 0


@kernel
def _fingerprint(table: Records, first: int, end: int) -> float:
    total = 0.0
    for group in range(table.shape[0]):
        for link in range(table.shape[1]):
            for destination in range(first, end):
                total += min(table[group, link, destination], 1e7)
    return total


@kernel
def plan_route(traffic: Traffic, vehicle: Records, link_index: int) -> int:
    """The quickest route on from the end of a link, as far as it fits into the number.

    NO_TURNS if the trip ends on that link, and NO_ROUTE if the table is too stale to tell.
    """
    group, bits = traffic.drivers[vehicle.driver].group, traffic.rules[0].choice_bits
    table = traffic.time_to_go_s[group]
    route, shift, leg = 0, 0, vehicle.leg
    while leg <= vehicle.last_leg and shift + bits < 63:
        destination = traffic.legs[leg].destination
        if table[link_index, destination] == 0:
            leg += 1
            continue
        movement_index = _best_turn(traffic, group, link_index, destination)
        if movement_index == NONE:
            if shift == 0:
                return NO_ROUTE
            break
        route |= (movement_index - traffic.links[link_index].first_movement) << shift
        shift += bits
        link_index = traffic.movements[movement_index].to_link
    return route | NO_TURNS << shift


@kernel
def follow_route(traffic: Traffic, vehicle: Records) -> int:
    """The next part of a fixed route, as far as it fits into the number."""
    own, bits = traffic.fixed_routes[vehicle.fixed_route], traffic.rules[0].choice_bits
    route, shift = 0, 0
    while own.first_turn + vehicle.turns_planned < own.end_turn and shift + bits < 63:
        route |= int(traffic.turns[own.first_turn + vehicle.turns_planned]) << shift
        shift += bits
        vehicle.turns_planned += 1
    return route | NO_TURNS << shift


@kernel
def _best_turn(traffic: Traffic, group: int, link_index: int, destination: int) -> int:
    """Only turns that lead closer count, so that neither noise nor a stale table makes a loop."""
    link, table, rules = traffic.links[link_index], traffic.time_to_go_s[group], traffic.rules[0]
    best, least_s = NONE, np.float32(math.inf)
    for movement_index in range(link.first_movement, link.end_movement):
        to_link = traffic.movements[movement_index].to_link
        onward_s, link_s = table[to_link, destination], traffic.known_time_s[to_link]
        if rules.route_noise > 0:
            link_s *= np.float32(1 + rules.route_noise * _random_share(rules))
        time_s = traffic.turn_time_s[group, movement_index] + link_s + onward_s
        is_better = (time_s < least_s) & (onward_s < table[link_index, destination])
        best, least_s = (movement_index, time_s) if is_better else (best, least_s)
    return best


@kernel
def _random_share(rules: Records) -> float:
    """From 0 to 1, by the minimal standard generator of Park and Miller."""
    rules.random_state = rules.random_state * 48271 % 2147483647
    return rules.random_state / 2147483647


@kernel
def next_movement(traffic: Traffic, link: Records, route: int) -> int:
    if route == NO_TURNS:
        return NONE
    return link.first_movement + (route & (1 << traffic.rules[0].choice_bits) - 1)
