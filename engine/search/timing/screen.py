"""The search's own use of the queue model. It needs more of each run than the store keeps."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property
from itertools import product
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from engine.models.queue.model import Observation, QueueModel
from engine.search.base import Task
from engine.search.timing.draft import Draft
from engine.search.timing.layout import SignalLayout

# In a network of up to this many signals, a change at one is judged by the whole.
_SMALL_NETWORK = 6
_EVALUATIONS_A_SEED = 250  # of the budget, for each seed on which drafts are compared


class OutOfEvaluationsError(Exception):
    """A step of the search then ends with what it has."""


class Score:
    """One draft's traffic, as means over seeds."""

    def __init__(self, observations: Sequence[Observation], hours: float) -> None:
        self.observations, self._hours = observations, hours
        self.totals_s = np.array([each.outcome.total_travel_time_s for each in observations])

    @property
    def total_s(self) -> float:
        return float(self.totals_s.mean())

    @cached_property
    def flow_vph(self) -> NDArray[Any]:
        """By movement."""
        return np.asarray(self.mean("movement_vehicles") / self._hours)

    @cached_property
    def delay_s(self) -> NDArray[Any]:
        """By link, with the wait to enter it."""
        waits_s = [each.entry_wait_s for each in self.observations]
        return np.asarray(self.mean("link_delay_s") + np.mean(waits_s, axis=0))

    def mean(self, name: str) -> NDArray[Any]:
        arrays = [getattr(each.outcome.details, name) for each in self.observations]
        return np.asarray(sum(arrays) / len(arrays))


class Screen:
    """Counts its evaluations, and rotates the seeds so that no draft can fit one day's noise."""

    def __init__(self, task: Task, layout: SignalLayout, budget: int) -> None:
        self._task, self._layout, self._model = task, layout, cast(QueueModel, task.model)
        demand = task.model.scenario.demand
        self._hours = (demand.end_s - demand.begin_s) / 3600
        self.count = self._turn = 0
        self._limit = budget
        self._max_seed_count = max(budget // _EVALUATIONS_A_SEED, 1)

    @property
    def room(self) -> int:
        return self._limit - self.count

    @contextmanager
    def within(self, share: float, at_least: int = 0) -> Iterator[None]:
        """Keeps a part of the search to a share of the evaluations that are left."""
        outer = self._limit
        self._limit = min(self.count + max(int(share * self.room), at_least), outer)
        try:
            yield
        finally:
            self._limit = outer

    def next_seeds(self, count: int) -> list[int]:
        seeds, count = self._task.seeds, min(count, self._max_seed_count)
        self._turn += count
        turns = range(self._turn - count, self._turn)
        return list(dict.fromkeys(seeds[turn % len(seeds)] for turn in turns))

    def run(
        self, jobs: Sequence[tuple[Draft, int]], with_passages: bool = False
    ) -> list[Observation]:
        self._task.check()
        if len(jobs) > self.room:
            raise OutOfEvaluationsError
        self.count += len(jobs)

        def observe(job: tuple[Draft, int]) -> Observation:
            return self._model.observe(job[0].plan, job[1], with_passages)

        with ThreadPoolExecutor(self._task.threads) as pool:
            return list(pool.map(observe, jobs))

    def scores(
        self, drafts: Sequence[Draft], seed_count: int = 1, with_passages: bool = False
    ) -> list[Score]:
        """On the same seeds."""
        seeds = self.next_seeds(seed_count)
        found = self.run(list(product(drafts, seeds)), with_passages)
        return [self.score_of(found[n : n + len(seeds)]) for n in range(0, len(found), len(seeds))]

    def score_of(self, observations: Sequence[Observation]) -> Score:
        return Score(observations, self._hours)

    def ranked(self, drafts: Sequence[Draft], seed_count: int) -> list[Draft]:
        """The best first, on as many of the seeds as there is room for. With none, as given."""
        drafts = list({draft.plan: draft for draft in drafts}.values())
        if len(drafts) < 2 or not (seed_count := min(seed_count, self.room // len(drafts))):
            return drafts
        totals_s = [each.total_s for each in self.scores(drafts, seed_count)]
        return [drafts[position] for position in np.argsort(totals_s, kind="stable")]

    def change_s(self, before: Score, after: Score) -> NDArray[Any]:
        """By signal: the change in time near it, which far-off chance does not blur.

        Delay that only moves with the traffic, from one street to another, does not count.
        """
        vehicles = before.mean("link_vehicles"), after.mean("link_vehicles")
        mean_delay_s = (before.delay_s + after.delay_s) / np.maximum(sum(vehicles), 1)
        own_s = after.delay_s - before.delay_s - mean_delay_s * (vehicles[1] - vehicles[0])
        near_s = self._layout.is_neighbour @ self._layout.by_signal(own_s)
        whole = min(_SMALL_NETWORK / len(near_s), 1)
        return np.add(whole * (after.total_s - before.total_s), (1 - whole) * near_s)
