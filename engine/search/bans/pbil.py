"""Population-based incremental learning."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field

from engine.search.bans.problem import Bits, Problem
from engine.search.bans.space import BanSearch
from engine.search.base import Question, Reply
from engine.validation import Settings


class PbilOptions(Settings):
    population: int = Field(50, ge=2, le=10_000)
    """Plans in each generation."""
    learning_rate: float = Field(0.1, gt=0, le=1)
    """Pull toward the best plan."""
    negative_learning_rate: float = Field(0.075, ge=0, le=1)
    """Further pull where the worst plan differs from the best."""
    mutation_probability: float = Field(0.02, ge=0, le=1)
    """Chance that a probability mutates."""
    mutation_shift: float = Field(0.05, ge=0, le=1)
    """How far a mutation moves it toward 0 or 1."""
    initial_probability: float = Field(0.5, gt=0, lt=1)
    """Chance of each ban in the first generation."""
    settled_change: float = Field(0.01, ge=0, le=1)
    """A probability that moves less than this has settled."""
    settled_share: float = Field(0.9, ge=0, le=1)
    """Stop when more than this share has settled."""
    max_generations: int = Field(50, ge=1, le=10_000)
    """Stop after this many in any case."""


class Pbil(BanSearch):
    """Samples plans from one probability a bit, and moves these toward each generation's best.

    Follows section 2.2.1 of Bayrak, Yu and Gayah (2021), with two repairs. Its Eq. 2 as printed
    moves toward the worst plan, so this uses the rule of Baluja (1994) that its text describes.
    Its stopping test asks for exactly equal probabilities, so this allows `settled_change`.
    """

    name = "pbil"
    label = "PBIL"
    Options = PbilOptions
    batch_name = "Generation"

    def __init__(self, problem: Problem, options: PbilOptions, seed: int) -> None:
        self._problem, self._options = problem, options
        self._random = np.random.RandomState(seed)
        self._probabilities = np.full(problem.bit_count, options.initial_probability)
        self._generation = 0
        self._has_settled = False

    @property
    def max_evaluations(self) -> int:
        samples = self._options.population * self._options.max_generations
        return min(samples, self._problem.plan_count) * self._problem.seed_count

    def ask(self) -> list[Question[Bits]]:
        if self._has_settled or self._generation >= self._options.max_generations:
            return []
        draws = self._random.rand(self._options.population, len(self._probabilities))
        return [Question(tuple(bits)) for bits in (draws < self._probabilities).tolist()]

    def tell(self, replies: Sequence[Reply[Bits]]) -> None:
        options, before = self._options, self._probabilities
        ranked = sorted(replies, key=lambda reply: reply.cost)
        best, worst = np.array(ranked[0].point), np.array(ranked[-1].point)
        after = before + options.learning_rate * (best - before)
        after += options.negative_learning_rate * (best != worst) * (best - after)
        mutates = self._random.rand(len(after)) < options.mutation_probability
        after += (
            options.mutation_shift * mutates * (self._random.randint(2, size=len(after)) - after)
        )
        settled = np.abs(after - before) < options.settled_change
        self._probabilities = after
        self._generation += 1
        # With a low rate or low chances, the steps are small before anything has been learnt.
        has_learnt = self._generation * options.learning_rate >= 1
        self._has_settled = has_learnt and bool(settled.mean() > options.settled_share)

    def state(self) -> dict[str, Any]:
        return {"probabilities": self._probabilities.round(6).tolist()}
