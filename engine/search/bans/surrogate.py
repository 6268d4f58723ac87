"""A search that learns from every evaluation."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from engine.models.base import Model
from engine.search.bans.effects import Effects, EffectsModel
from engine.search.bans.problem import Bits, Problem
from engine.search.bans.space import BanSearch
from engine.search.base import Question, Reply
from engine.validation import Settings

_QUICK_BUDGET, _SLOW_BUDGET = 800, 100
_LEADERS = 20  # the best replies, from which descents start
_ATTEMPTS = 20  # at finding a question that has not been asked


class SurrogateOptions(Settings):
    batch_size: int = Field(8, ge=1, le=1000)
    """Plans proposed between two fits. Raise it to keep more cores busy."""
    exploration: float = Field(0.7, ge=0, le=3)
    """How far proposals stray from the model's best guess at first. It falls to 0."""


class Surrogate(BanSearch):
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
        self._replies: list[Reply[Bits]] = []
        self._asked: set[Question[Bits]] = set()
        self._is_spent = False
        self._sizes = np.array(problem.sizes)

    @classmethod
    def usual_budget(cls, model: type[Model], options: Any) -> int | None:
        return _QUICK_BUDGET if model.is_quick else _SLOW_BUDGET

    @property
    def max_evaluations(self) -> int:
        everything = self._problem.plan_count * self._problem.seed_count
        return min(everything, self._problem.budget or everything)

    def ask(self) -> list[Question[Bits]]:
        room = 0 if self._is_spent else self.max_evaluations - len(self._asked)
        # Fitting gets dearer as results pile up, so large budgets take larger batches.
        size = max(self._options.batch_size, len(self._replies) // 50)
        if not self._asked:
            empty = (False,) * self._problem.bit_count
            starts = dict.fromkeys([empty, *self._problem.starts, (True,) * len(empty)])
            proposals = [np.array(bits) for bits in starts]
        else:
            proposals = list(self._proposals(min(size, room))) if room else []
        questions = list(filter(None, map(self._new_question, proposals[:room])))
        self._is_spent = not questions
        return questions

    def tell(self, replies: Sequence[Reply[Bits]]) -> None:
        self._replies += replies

    def favourites(self) -> list[Bits]:
        """By the model's estimate, where a plan's own results hold its luck."""
        plans = list(
            dict.fromkeys(each.point for each in self._replies if math.isfinite(each.cost))
        )
        if not (plans and self._problem.is_noisy):
            return []
        (effects,) = self._model.fit(self._replies, [0], np.random.RandomState(0))
        return [
            plans[index] for index in np.argsort(effects.predict(np.array(plans)), kind="stable")
        ]

    def _proposals(self, size: int) -> Iterator[NDArray[np.bool_]]:
        share_left = 1 - len(self._asked) / self.max_evaluations
        spread = self._options.exploration * math.sqrt(share_left)
        leaders = sorted(self._replies, key=lambda reply: reply.cost)[:_LEADERS]
        for effects in self._model.fit(self._replies, [spread] * size, self._random):
            leader = np.array(leaders[self._random.randint(len(leaders))].point)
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

    def _new_question(self, bits: NDArray[np.bool_]) -> Question[Bits] | None:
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
