"""A genetic algorithm."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from engine.search.bans.problem import Bits, Problem
from engine.search.bans.space import BanSearch
from engine.search.base import Question, Reply
from engine.validation import Settings


class Breeding(NamedTuple):
    population: int
    generations: int
    crossover_probability: float
    mutation_probability: float
    elite_share: float


PRESETS = {
    "long-2010": Breeding(20, 100, 0.4, 0.08, 0.05),
    "tang-2018": Breeding(50, 30, 0.35, 1 / 12, 0.9),
    "zhao-2016": Breeding(50, 100, 0.25, 0.01, 0.02),
}


class GeneticOptions(Settings):
    preset: Literal["long-2010", "tang-2018", "zhao-2016"] = "long-2010"
    """The paper whose settings fill those that are left empty."""
    population: int | None = Field(None, ge=2, le=10_000)
    """Plans in each generation."""
    generations: int | None = Field(None, ge=1, le=100_000)
    """How many generations there are."""
    crossover_probability: float | None = Field(None, ge=0, le=1)
    """Chance that a child has two parents."""
    mutation_probability: float | None = Field(None, ge=0, le=1)
    """Chance that each of its bans flips."""
    elite_share: float | None = Field(None, ge=0, le=1)
    """Share of a generation that stays, unless children beat it."""

    def breeding(self) -> Breeding:
        given = self.model_dump(exclude={"preset"}, exclude_none=True)
        return PRESETS[self.preset]._replace(**given)


class Genetic(BanSearch):
    """Parents by tournaments of two, one-point crossover, bit flips, and elitist replacement."""

    name = "ga"
    label = "Genetic algorithm"
    Options = GeneticOptions
    batch_name = "Generation"

    def __init__(self, problem: Problem, options: GeneticOptions, seed: int) -> None:
        self._problem, self._breeding = problem, options.breeding()
        self._random = np.random.RandomState(seed)
        self._ranked: list[Reply[Bits]] = []
        self._generation = 0

    @property
    def max_evaluations(self) -> int:
        samples = self._breeding.population * self._breeding.generations
        return min(samples, self._problem.plan_count) * self._problem.seed_count

    def ask(self) -> list[Question[Bits]]:
        if self._generation >= self._breeding.generations:
            return []
        shape = self._breeding.population, self._problem.bit_count
        if self._ranked:
            plans = self._children(*shape)
        else:  # from few bans to many, since either end may be the good one
            plans = self._random.rand(*shape) < self._random.rand(shape[0], 1)
        return [Question(tuple(bits)) for bits in plans.tolist()]

    def tell(self, replies: Sequence[Reply[Bits]]) -> None:
        size, share = self._breeding.population, self._breeding.elite_share
        elite = self._ranked[: max(round(share * size), share > 0)]
        distinct = {each.point: each for each in (*elite, *replies)}
        self._ranked = sorted(distinct.values(), key=lambda each: each.cost)[:size]
        self._generation += 1

    def _children(self, count: int, length: int) -> NDArray[Any]:
        random, parents = self._random, np.array([each.point for each in self._ranked])
        first, second = parents[random.randint(len(parents), size=(2, count, 2)).min(axis=2)]
        is_crossed = random.rand(count, 1) < self._breeding.crossover_probability
        is_after_cut = np.arange(length) >= random.randint(1, max(length, 2), size=(count, 1))
        flips = random.rand(count, length) < self._breeding.mutation_probability
        children: NDArray[Any] = np.where(is_crossed & is_after_cut, second, first) ^ flips
        return children
