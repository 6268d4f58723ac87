"""Tries every plan."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, islice

from engine.search.base import Problem, Question, Result, Search
from engine.validation import Settings

_BATCH_SIZE = 256


class Enumeration(Search):
    """Asks for all bit vectors within the size limit, those with few bans first."""

    name = "enumerate"
    label = "Enumeration"
    Options = Settings
    is_exhaustive = True

    def __init__(self, problem: Problem, options: Settings, seed: int) -> None:
        self._problem = problem
        self._remaining = self._questions()

    @property
    def most_evaluations(self) -> int:
        return plan_count(self._problem) * self._problem.seed_count

    def ask(self) -> list[Question]:
        return list(islice(self._remaining, _BATCH_SIZE))

    def tell(self, results: Sequence[Result]) -> None:
        """Results change nothing about what comes next."""

    def _questions(self) -> Iterator[Question]:
        sizes, positions = self._problem.sizes, range(self._problem.bit_count)
        for count in range(len(sizes) + 1):
            if sum(sorted(sizes)[:count]) > self._problem.max_size:
                return
            for chosen in combinations(positions, count):
                if sum(sizes[position] for position in chosen) <= self._problem.max_size:
                    yield Question(tuple(position in chosen for position in positions))


def plan_count(problem: Problem) -> int:
    """How many bit vectors keep within the size limit."""
    if problem.max_size >= sum(problem.sizes):
        return 1 << problem.bit_count
    by_size = Counter({0: 1})
    for size in problem.sizes:
        by_size += {
            total + size: n for total, n in by_size.items() if total + size <= problem.max_size
        }
    return by_size.total()
