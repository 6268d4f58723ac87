"""What needs attention in each of the next seconds, so that idle streets cost nothing.

A calendar is a ring of seconds, each with one bit for each lane, signal, origin or link.
To be called too early does no harm: whatever is called notes when it wants the next call.
"""

import math

import numpy as np

from engine.models.queue.kernel.compiling import kernel, trailing_zeros, unsigned
from engine.models.queue.kernel.state import Records, Traffic

_SECONDS = 128


def calendar_shape(items: int) -> tuple[int, int]:
    return _SECONDS, -(-items // 64)


@kernel
def schedule(traffic: Traffic, calendar: Records, item: int, time_s: float) -> None:
    if time_s < math.inf:
        step = traffic.rules[0].step
        second = np.uint64(min(max(time_s, step), step + _SECONDS - 1)) % np.uint64(_SECONDS)
        calendar[second, unsigned(item >> 6)] |= 1 << (item & 63)


@kernel
def take_due(traffic: Traffic, calendar: Records) -> int:
    """Move this second's items to `traffic.due`, and count them."""
    words, count = calendar[np.uint64(traffic.rules[0].step) % np.uint64(_SECONDS)], 0
    for position in range(len(words)):
        word = words[position]
        words[position] = 0
        while word != 0:
            traffic.due[unsigned(count)] = 64 * position + trailing_zeros(word)
            word = word & (word - 1)
            count += 1
    return count
