"""A search that learns from every evaluation."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from engine.search.base import Bits, Problem, Question, Result, Search
from engine.search.effects import Effects, EffectsModel
from engine.search.enumeration import plan_count
from engine.validation import Settings

_LEADERS = 20  # the best results, from which descents start
_ATTEMPTS = 20  # at finding a question that has not been asked


class SurrogateOptions(Settings):
    batch_size: int = Field(8, ge=1, le=1000)
    """Plans proposed between two fits. Raise it to keep more cores busy."""
    exploration: float = Field(0.7, ge=0, le=3)
    """How far proposals stray from the model's best guess at first. It falls to 0."""


class Surrogate(Search):
    """Thompson sampling on a Bayesian model of the bans' effects, with one-flip descent.

    Each plan is evaluated on one seed, and the seeds take turns. The model has an effect for each
    seed, so it learns what helps on all days and cannot fit the noise of one.
    """

    name = "surrogate"
    label = "Surrogate search"
    Options = SurrogateOptions
    rotates_seeds = True

    def __init__(self, problem: Problem, options: SurrogateOptions, seed: int) -> None:
        self._problem, self._options = problem, options
        self._random = np.random.RandomState(seed)
        self._model = EffectsModel(problem)
        self._results: list[Result] = []
        self._asked: set[Question] = set()
        self._is_spent = False
        self._sizes = np.array(problem.sizes)

    @property
    def most_evaluations(self) -> int:
        everything = plan_count(self._problem) * self._problem.seed_count
        return min(everything, self._problem.budget or everything)

    def ask(self) -> list[Question]:
        room = 0 if self._is_spent else self.most_evaluations - len(self._asked)
        # Fitting gets dearer as results pile up, so large budgets take larger batches.
        size = max(self._options.batch_size, len(self._results) // 50)
        if not self._asked:
            empty = (False,) * self._problem.bit_count
            starts = dict.fromkeys([empty, *self._problem.starts, (True,) * len(empty)])
            proposals = [np.array(bits) for bits in starts]
        else:
            proposals = list(self._proposals(min(size, room))) if room else []
        questions = list(filter(None, map(self._new_question, proposals[:room])))
        self._is_spent = not questions
        return questions

    def tell(self, results: Sequence[Result]) -> None:
        self._results += results

    def favourites(self) -> list[Bits]:
        """By the model's estimate, since a plan's own results hold its luck."""
        plans = list(dict.fromkeys(each.bits for each in self._results if math.isfinite(each.cost)))
        if not plans:
            return []
        (effects,) = self._model.fit(self._results, [0], np.random.RandomState(0))
        return [
            plans[index] for index in np.argsort(effects.predict(np.array(plans)), kind="stable")
        ]

    def _proposals(self, size: int) -> Iterator[NDArray[np.bool_]]:
        share_left = 1 - len(self._asked) / self.most_evaluations
        spread = self._options.exploration * math.sqrt(share_left)
        leaders = sorted(self._results, key=lambda result: result.cost)[:_LEADERS]
        for effects in self._model.fit(self._results, [spread] * size, self._random):
            leader = np.array(leaders[self._random.randint(len(leaders))].bits)
            shaken = leader & (self._random.rand(len(leader)) < 0.5)  # to leave a local optimum
            ends = np.array([self._descend(effects, start) for start in (leader, shaken)])
            yield ends[effects.predict(ends).argmin()]

    def _descend(self, effects: Effects, bits: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Take the best flip until none helps. At the size limit, swap one ban for another."""
        while True:
            step = np.where(bits, -1.0, 1.0)
            change = step * (effects.single + effects.pair @ (bits - 0.5))
            room = self._problem.max_size - self._sizes @ bits
            flip = np.where(step * self._sizes <= room, change, np.inf)
            if flip.min() < -1e-9:
                bits[flip.argmin()] ^= True
                continue
            on, off = np.flatnonzero(bits), np.flatnonzero(~bits)
            swap = change[on, None] + change[off] - effects.pair[np.ix_(on, off)]
            swap[self._sizes[off] - self._sizes[on, None] > room] = np.inf
            if not swap.size or swap.min() >= -1e-9:
                break
            lifted, added = np.unravel_index(swap.argmin(), swap.shape)
            bits[[on[lifted], off[added]]] ^= True
        return bits

    def _new_question(self, bits: NDArray[np.bool_]) -> Question | None:
        """The plan on the next seed that has not seen it, or else a plan close to it."""
        seed_count = self._problem.seed_count
        for _ in range(_ATTEMPTS):
            repaired = self._problem.repair(tuple(bits.tolist()))
            for turn in range(len(self._asked), len(self._asked) + seed_count):
                if (question := Question(repaired, turn % seed_count)) not in self._asked:
                    self._asked.add(question)
                    return question
            bits[self._random.randint(len(bits))] ^= True
        return None
