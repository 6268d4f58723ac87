"""The ask/tell contract. A search sees bits and costs, and knows no traffic, store or process."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol

from engine.validation import Settings

Bits = tuple[bool, ...]


@dataclass(frozen=True)
class Problem:
    bit_count: int


class Result(NamedTuple):
    """`bits` are those evaluated: some asked-for ones may have been cleared to keep trips possible.

    The cost is infinite if the evaluation failed.
    """

    bits: Bits
    cost: float


class Search(Protocol):
    """Minimizes cost. The same seed and results give the same questions, so runs can replay."""

    name: ClassVar[str]
    label: ClassVar[str]
    Options: ClassVar[type[Settings]]
    is_exhaustive: ClassVar[bool]  # then stopping early would defeat its purpose

    def __init__(self, problem: Problem, options: Any, seed: int) -> None: ...

    @property
    def most_plans(self) -> int:
        """An upper limit on the different plans that it will ask for."""

    def ask(self) -> list[Bits]:
        """The next batch, which can be evaluated in parallel. Empty when the search is over."""

    def tell(self, results: Sequence[Result]) -> None:
        """Take the results of the last batch, in its order."""

    def state(self) -> dict[str, Any]:
        """What is worth recording after a batch, as JSON values."""
