"""The ask/tell contract. A search sees bits and costs, and knows no traffic, store or process."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol

from engine.models.base import Relaxation
from engine.validation import Settings

Bits = tuple[bool, ...]


@dataclass(frozen=True)
class Problem:
    sizes: tuple[int, ...]  # for each bit, how many bans it stands for
    max_size: float = math.inf  # of all set bits together
    seed_count: int = 1
    budget: int | None = None  # in evaluations of one plan on one seed
    neighbours: tuple[tuple[int, int], ...] = ()  # pairs of bits that may interact
    starts: tuple[Bits, ...] = ()  # sensible first guesses
    repair: Callable[[Bits], Bits] = lambda bits: bits  # clears bits until the plan is allowed
    # Takes a function that it calls as it works, and that raises to stop it.
    relaxation: Callable[[Callable[[], None]], Relaxation] | None = None

    @property
    def bit_count(self) -> int:
        return len(self.sizes)


class Question(NamedTuple):
    bits: Bits
    seed_slot: int | None = None  # which of the seeds to use; None asks for the mean of all


class Result(NamedTuple):
    """`bits` are the question's, repaired. The cost is infinite if the evaluation failed."""

    bits: Bits
    cost: float
    seed_slot: int | None = None


class Search(Protocol):
    """Minimizes cost. The same seed and results give the same questions, so runs can replay."""

    name: ClassVar[str]
    label: ClassVar[str]
    Options: ClassVar[type[Settings]]
    is_exhaustive: ClassVar[bool] = False  # then stopping early would defeat its purpose
    rotates_seeds: ClassVar[bool] = False  # asks for one seed at a time, and needs a budget
    needs_relaxation: ClassVar[bool] = False
    batch_name: ClassVar[str] = "Batch"

    def __init__(self, problem: Problem, options: Any, seed: int) -> None: ...

    @property
    def most_evaluations(self) -> int:
        """An upper limit on the different pairs of plan and seed that it will ask for."""

    @property
    def most_own_time_s(self) -> float:
        """An upper limit on its work between evaluations, where that counts."""
        return 0.0

    def ask(self) -> list[Question]:
        """The next batch, which can be evaluated in parallel. Empty when the search is over."""

    def tell(self, results: Sequence[Result]) -> None:
        """Take the results of the last batch, in its order."""

    def favourites(self) -> list[Bits]:
        """Evaluated plans, best first, if it knows better than their mean costs do."""
        return []

    def state(self) -> dict[str, Any]:
        """What is worth recording after a batch, as JSON values."""
        return {}

    def warnings(self) -> list[str]:
        """What the user should know of how the search ended."""
        return []
