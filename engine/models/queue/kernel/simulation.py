"""The main loop. It steps by seconds, and keeps the time of each event exact within them."""

import hashlib
from collections.abc import Callable
from pathlib import Path

from engine.models.queue.kernel.calendar import schedule, take_due
from engine.models.queue.kernel.compiling import njit, rare_kernel
from engine.models.queue.kernel.departures import let_in
from engine.models.queue.kernel.link_speeds import sample_link
from engine.models.queue.kernel.signals import advance_signal, start_signal
from engine.models.queue.kernel.state import Traffic
from engine.models.queue.kernel.stop_line import discharge

_GOLDEN_RATIO = (1 + 5**0.5) / 2


def _compiled(source_digest: str) -> Callable[[Traffic, int, int], bool]:
    # numba's cache watches only this file and the closure, so the digest stands for the others.
    @njit(cache=True, nogil=True)
    def simulate(traffic: Traffic, first_step: int, end_step: int) -> bool:
        """Run some steps, and return whether all trips have ended."""
        _ = source_digest
        rules, due = traffic.rules[0], traffic.due
        if first_step == 0:
            _start(traffic)
        for step in range(first_step, end_step):
            rules.step, now_s = step, float(step)
            for signal_index in due[: take_due(traffic, traffic.signal_calendar)]:
                advance_signal(traffic, signal_index, now_s)
            for origin_index in due[: take_due(traffic, traffic.origin_calendar)]:
                let_in(traffic, origin_index, now_s)
            # In either order by chance, or else one lane would win all the room at a merge.
            is_reversed = int(2 * step * _GOLDEN_RATIO) % 2 == 0
            count = 1
            while count:  # a vehicle can pass several short links in one second
                count = take_due(traffic, traffic.lane_calendar)
                for turn in range(count):
                    discharge(traffic, due[count - 1 - turn if is_reversed else turn], now_s + 1)
            for link_index in due[: take_due(traffic, traffic.link_calendar)]:
                sample_link(traffic, link_index, now_s)
            if rules.finished == len(traffic.trips):
                return True
        return False

    return simulate


@rare_kernel
def _start(traffic: Traffic) -> None:
    for signal_index in range(len(traffic.signals)):
        start_signal(traffic, signal_index)
    for origin_index in range(len(traffic.origins)):
        schedule(traffic, traffic.origin_calendar, origin_index, 0.0)


_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
simulate = _compiled(hashlib.sha256(_SOURCES).hexdigest())
