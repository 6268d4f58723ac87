"""An iterated local search over outlines, each of which is scored by its μ directly."""

from collections.abc import Generator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from engine.scenario.plan import Plan
from engine.search.lanes.outlines import Outlines, Sketch

_BATCH_SIZE = 8
_REAL_GAIN = 1e-4
_KICK_SIZE = 3
_MAX_IDLE_KICKS = 30  # that meet nothing new: the space is then about used up


class Score(NamedTuple):
    even_reserve: float  # rises when any nearly critical junction is relieved, unlike μ itself
    reserve: float


Found = TypeVar("Found")
Asking = Generator[list[Plan], list[Score], Found]  # yields plans, and is sent their scores


class LocalSearch:
    def __init__(self, space: Outlines, budget: int, seed: int) -> None:
        self._space, self._budget = space, budget
        self._random, self._changes = np.random.RandomState(seed), space.changes()
        self._seen: dict[Plan, Score] = {}
        self._sketches: dict[Plan, Sketch] = {}

    def run(self, starts: Sequence[Sketch]) -> Asking[list[Sketch]]:
        """All that it met, by falling μ."""
        best, idle_kicks = (yield from self._climb(starts)), 0
        while self._changes and len(self._seen) < self._budget and idle_kicks < _MAX_IDLE_KICKS:
            before = len(self._seen)
            climbed = yield from self._climb([self._kicked(best)])
            best = max(best, climbed, key=self._even)
            idle_kicks = idle_kicks + 1 if len(self._seen) == before else 0
        ranked = sorted(self._seen, key=lambda plan: -self._seen[plan].reserve)
        return [self._sketches[plan] for plan in ranked]

    def _kicked(self, sketch: Sketch) -> Sketch:
        left = _KICK_SIZE
        for index in self._random.permutation(len(self._changes)):
            if left and (onward := self._step(sketch, index)):
                sketch, left = onward, left - 1
        return sketch

    def _step(self, sketch: Sketch, index: int) -> Sketch | None:
        """None unless that change makes a difference, and can be made."""
        space = self._space
        onward = space.changed(sketch, self._changes[index])
        is_new = onward != sketch and space.plan(onward) != space.plan(sketch)
        return onward if is_new and space.is_possible(onward) else None

    def _climb(self, starts: Sequence[Sketch]) -> Asking[Sketch]:
        sketch, has_moved = (yield from self._best_of(starts)), True
        while has_moved:
            has_moved, batch = False, []
            order = self._random.permutation(len(self._changes))
            for index in order:
                if len(self._seen) >= self._budget:
                    return sketch
                if onward := self._step(sketch, index):
                    batch.append(onward)
                if batch and (len(batch) == _BATCH_SIZE or index == order[-1]):
                    better, batch = (yield from self._best_of([sketch, *batch])), []
                    if self._even(better) > self._even(sketch) * (1 + _REAL_GAIN):
                        sketch, has_moved = better, True
        return sketch

    def _best_of(self, sketches: Sequence[Sketch]) -> Asking[Sketch]:
        plans = {self._space.plan(sketch): sketch for sketch in sketches}
        new = [plan for plan in plans if plan not in self._seen]
        new = new[: max(self._budget - len(self._seen), not self._seen)]
        if new:
            self._seen |= dict(zip(new, (yield new), strict=True))
        self._sketches |= {plan: plans[plan] for plan in new}
        return max(sketches, key=self._even)

    def _even(self, sketch: Sketch) -> float:
        return self._seen.get(self._space.plan(sketch), Score(0, 0)).even_reserve
