"""Tries every plan."""

from collections.abc import Sequence
from itertools import combinations, islice
from typing import Any

from engine.search.base import Bits, Problem, Result, Search
from engine.validation import Settings

_BATCH_SIZE = 256


class Enumeration(Search):
    """Asks for all 2^n bit vectors, those with few bans first."""

    name = "enumerate"
    label = "Enumeration"
    Options = Settings
    is_exhaustive = True

    def __init__(self, problem: Problem, options: Settings, seed: int) -> None:
        self._positions = range(problem.bit_count)
        self._remaining = (
            tuple(position in chosen for position in self._positions)
            for count in range(problem.bit_count + 1)
            for chosen in combinations(self._positions, count)
        )

    @property
    def most_plans(self) -> int:
        return 1 << len(self._positions)

    def ask(self) -> list[Bits]:
        return list(islice(self._remaining, _BATCH_SIZE))

    def tell(self, results: Sequence[Result]) -> None:
        """Results change nothing about what comes next."""

    def state(self) -> dict[str, Any]:
        return {}
