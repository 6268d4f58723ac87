"""The main loop. It steps by seconds, and keeps the time of each event exact within them."""

import hashlib
from collections.abc import Callable
from pathlib import Path

from engine.models.queue.link_speeds import sample_links
from engine.models.queue.routing import update_table
from engine.models.queue.signals import advance_signals
from engine.models.queue.state import NONE, Traffic, kernel, njit
from engine.models.queue.stop_line import discharge
from engine.models.queue.trips import try_to_depart

_GOLDEN_RATIO = (1 + 5**0.5) / 2


def _compiled(source_digest: str) -> Callable[[Traffic, float, int, int], bool]:
    # numba's cache watches only this file and the closure, so the digest stands for the others.
    @njit(cache=True, nogil=True)
    def simulate(traffic: Traffic, begin_s: float, first_step: int, end_step: int) -> bool:
        """Run some steps, and return whether all trips have ended."""
        _ = source_digest
        rules, signal_change_s = traffic.rules[0], begin_s
        for step in range(first_step, end_step):
            now_s = begin_s + step
            update_table(traffic, step)
            if signal_change_s <= now_s:
                signal_change_s = advance_signals(traffic, now_s)
            _call_departures(traffic, now_s)
            _let_in(traffic, now_s)
            count = _list_due_lanes(traffic, now_s + 1)
            # In either order by chance, or else one lane would win all the room at a merge.
            is_reversed = step * _GOLDEN_RATIO % 1 < 0.5
            for turn in range(count):
                discharge(
                    traffic, traffic.due[count - 1 - turn if is_reversed else turn], now_s + 1
                )
            sample_links(traffic, step, now_s)
            if rules.finished == len(traffic.vehicles):
                return True
        return False

    return simulate


@kernel
def _call_departures(traffic: Traffic, now_s: float) -> None:
    """Line up the trips whose time has come at their origins."""
    rules = traffic.rules[0]
    while rules.called < len(traffic.vehicles) and traffic.vehicles[rules.called].depart_s <= now_s:
        origin_index = traffic.vehicles[rules.called].origin
        origin = traffic.origins[origin_index]
        if origin.head == NONE:
            origin.head = rules.called
            traffic.waiting[rules.waiting_count] = origin_index
            rules.waiting_count += 1
        else:
            traffic.vehicles[origin.tail].behind = rules.called
        origin.tail = rules.called
        rules.called += 1


@kernel
def _let_in(traffic: Traffic, now_s: float) -> None:
    rules, still_waiting = traffic.rules[0], 0
    for origin_index in traffic.waiting[: rules.waiting_count]:
        origin = traffic.origins[origin_index]
        while origin.head != NONE:
            behind = traffic.vehicles[origin.head].behind
            if not try_to_depart(traffic, origin.head, now_s):
                traffic.waiting[still_waiting] = origin_index
                still_waiting += 1
                break
            origin.head = behind
    rules.waiting_count = still_waiting


@kernel
def _list_due_lanes(traffic: Traffic, step_end_s: float) -> int:
    count = 0
    for lane_index in range(len(traffic.wake_s)):  # with no branch to mispredict
        traffic.due[count] = lane_index
        count += traffic.wake_s[lane_index] < step_end_s
    return count


_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
simulate = _compiled(hashlib.sha256(_SOURCES).hexdigest())
