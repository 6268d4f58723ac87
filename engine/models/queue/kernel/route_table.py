"""The time to go from the end of every link to every destination.

Destinations that lie close together form a block, which is relaxed at once, in vector
instructions. A block is brought up to date only when a driver is heading there.
"""

import math

import numpy as np

from engine.models.queue.kernel.compiling import kernel, rare_kernel, unsigned
from engine.models.queue.kernel.state import Traffic
from engine.models.queue.kernel.vectors import WIDTH, relaxed, store, unreachable

_SWEEP_PERIOD_S = 45
_SMALL_TABLE = 50_000  # links times destinations


def sweep_period_s(table_size: int, averaging_s: float) -> int:
    """A table grows with the square of the network, so a large one is swept less often.

    It never lags by more than the time over which drivers average speeds.
    """
    growth = math.sqrt(max(table_size / _SMALL_TABLE, 1))
    return max(round(min(_SWEEP_PERIOD_S * growth, averaging_s)), 1)


@kernel
def time_to_go_s(traffic: Traffic, group: int, link_index: int, destination: int) -> float:
    block, column = unsigned(destination // WIDTH), unsigned(destination % WIDTH)
    time_s: float = traffic.time_to_go_s[group, block, link_index, column]
    return time_s


@kernel
def refresh(traffic: Traffic, group: int, destination: int) -> None:
    """Call this before reading the destination's times."""
    block, rules = unsigned(destination // WIDTH), traffic.rules[0]
    swept_step = traffic.swept_step[group, block]
    if swept_step < 0:
        rebuild(traffic, group, destination)
    elif rules.step >= swept_step + rules.sweep_period_s:
        _sweep(traffic, group, block)


@rare_kernel
def rebuild(traffic: Traffic, group: int, destination: int) -> None:
    """Make the destination's block exact."""
    block = unsigned(destination // WIDTH)
    table = traffic.time_to_go_s[group, block]
    for link_index in range(len(table)):
        for column in range(WIDTH):
            table[link_index, column] = math.inf
    while _sweep(traffic, group, block):
        pass


@rare_kernel
def _sweep(traffic: Traffic, group: int, block: int) -> bool:
    """One Gauss-Seidel pass, outward from the block. Return whether it changed anything."""
    table, turn_time_s = traffic.time_to_go_s[group, block], traffic.turn_time_s[group]
    has_changed = False
    for link_index in traffic.sweep_orders[block]:
        link, least = traffic.links[link_index], unreachable()
        for movement_index in range(np.uint64(link.first_movement), np.uint64(link.end_movement)):
            to_link = traffic.movements[movement_index].to_link
            step_s = turn_time_s[movement_index] + traffic.known_time_s[to_link]
            least = relaxed(least, table, to_link, step_s)
        has_changed |= store(table, link_index, least, traffic.exits[block, link_index])
    traffic.swept_step[group, block] = traffic.rules[0].step
    return has_changed
