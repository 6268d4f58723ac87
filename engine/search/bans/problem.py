"""A choice of bans, as a search over bit vectors sees it."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from engine.models.control import Check
from engine.models.relaxation import Relaxation

Bits = tuple[bool, ...]


@dataclass(frozen=True)
class Problem:
    sizes: tuple[int, ...]  # for each bit, how many bans it stands for
    max_size: float = math.inf  # of all set bits together
    seed_count: int = 1
    budget: int | None = None  # in evaluations of one plan on one seed
    is_noisy: bool = True  # else a plan's one result is all there is to know of it
    evaluation_s: float = 0  # a guess, which is the same on any machine
    neighbours: tuple[tuple[int, int], ...] = ()  # pairs of bits that may interact
    starts: tuple[Bits, ...] = ()  # sensible first guesses
    repair: Callable[[Bits], Bits] = lambda bits: bits  # clears bits until the plan is allowed
    # Takes a function that it calls as it works, and that raises to stop it.
    relaxation: Callable[[Check], Relaxation] | None = None

    @property
    def bit_count(self) -> int:
        return len(self.sizes)

    @property
    def plan_count(self) -> int:
        """How many bit vectors keep within the size limit."""
        if self.max_size >= sum(self.sizes):
            return 1 << self.bit_count
        by_size = Counter({0: 1})
        for size in self.sizes:
            by_size += {
                total + size: n for total, n in by_size.items() if total + size <= self.max_size
            }
        return by_size.total()
