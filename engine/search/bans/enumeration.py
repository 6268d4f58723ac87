"""Tries every plan."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice

from engine.search.bans.problem import Bits, Problem
from engine.search.bans.space import BanSearch
from engine.search.base import Question, Reply
from engine.validation import Settings

_BATCH_SIZE = 256


class Enumeration(BanSearch):
    """Asks for all bit vectors within the size limit, those with few bans first."""

    name = "enumerate"
    label = "Enumeration"
    Options = Settings
    is_exhaustive = True

    def __init__(self, problem: Problem, options: Settings, seed: int) -> None:
        self._problem = problem
        self._remaining = self._questions()

    @property
    def max_evaluations(self) -> int:
        return self._problem.plan_count * self._problem.seed_count

    def ask(self) -> list[Question[Bits]]:
        return list(islice(self._remaining, _BATCH_SIZE))

    def tell(self, replies: Sequence[Reply[Bits]]) -> None:
        """Results change nothing about what comes next."""

    def _questions(self) -> Iterator[Question[Bits]]:
        sizes, positions = self._problem.sizes, range(self._problem.bit_count)
        for count in range(len(sizes) + 1):
            if sum(sorted(sizes)[:count]) > self._problem.max_size:
                return
            for chosen in combinations(positions, count):
                if sum(sizes[position] for position in chosen) <= self._problem.max_size:
                    yield Question(tuple(position in chosen for position in positions))
