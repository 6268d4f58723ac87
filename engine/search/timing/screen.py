"""How the steps of the timing search ask for evaluations, and share out the budget.

A step is a generator. It yields a batch of questions, is sent their replies, and returns what it
has found. So `yield from screen.scores(...)` reads as a call that waits for the queue model.
"""

import math
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import product
from statistics import fmean
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from engine.models.outcome import Need, Outcome
from engine.scenario.plan import Plan
from engine.search.base import Question, Reply
from engine.search.timing.draft import Draft
from engine.search.timing.layout import SignalLayout
from engine.search.timing.space import TimingProblem

Found = TypeVar("Found")
Asking = Generator[list[Question[Plan]], Sequence[Reply[Plan]], Found]

SURE_SEEDS = 8  # on which a choice between two drafts is made
# In a network of up to this many signals, a change at one is judged by the whole.
_SMALL_NETWORK = 6
_GAIN_WORTH_EFFORT = 0.01  # of the total
_EVALUATIONS_A_SEED = 250  # of the budget, for each seed on which drafts are compared


class CannotScoreError(Exception):
    """The evaluations have run out, or one has failed. A step then ends with what it has."""


class Score:
    """One draft's traffic, as means over seeds."""

    def __init__(self, outcomes: Sequence[Outcome], hours: float) -> None:
        self.days = [each.details for each in outcomes if each.details]
        self.total_s = fmean(each.total_travel_time_s for each in outcomes)
        self._hours = hours

    @cached_property
    def flow_vph(self) -> NDArray[Any]:
        """By movement."""
        return np.asarray(self.mean("movement_vehicles") / self._hours)

    @cached_property
    def delay_s(self) -> NDArray[Any]:
        """By link, with the wait to enter it."""
        return np.asarray(self.mean("link_delay_s") + self.mean("link_entry_wait_s"))

    def mean(self, name: str) -> NDArray[Any]:
        return np.asarray(sum(getattr(day, name) for day in self.days) / len(self.days))


class Screen:
    """Counts the evaluations, and rotates the seeds so that no draft can fit one day's noise.

    A seed is named by its position among those of the run.
    """

    def __init__(self, problem: TimingProblem, layout: SignalLayout) -> None:
        demand = problem.task.model.scenario.demand
        self._layout, self._hours = layout, (demand.end_s - demand.begin_s) / 3600
        self._seed_count = problem.task.seed_count
        self._most_seeds = max((problem.task.budget or problem.budget) // _EVALUATIONS_A_SEED, 1)
        self._limit = problem.budget
        self.start_stage(evaluations_used=0, random_seed=[0])

    def start_stage(self, evaluations_used: int, random_seed: Sequence[int]) -> None:
        """Nothing else carries over, so a resumed search goes on as an unbroken one would."""
        self.evaluations_used = evaluations_used
        self.random = np.random.RandomState(random_seed)
        self._next_seed = evaluations_used

    @property
    def evaluations_left(self) -> int:
        return self._limit - self.evaluations_used

    @contextmanager
    def within(self, share: float, at_least: int = 0) -> Iterator[None]:
        """Keeps a part of the search to a share of the evaluations that are left."""
        outer_limit = self._limit
        allowed = max(int(share * self.evaluations_left), at_least)
        self._limit = min(self.evaluations_used + allowed, outer_limit)
        try:
            yield
        finally:
            self._limit = outer_limit

    def next_seeds(self, count: int) -> list[int]:
        """A small budget gets fewer than are asked for."""
        first = self._next_seed
        self._next_seed += min(count, self._most_seeds)
        return list(dict.fromkeys(n % self._seed_count for n in range(first, self._next_seed)))

    def ask(self, jobs: Sequence[tuple[Draft, int]], need: Need) -> Asking[Sequence[Reply[Plan]]]:
        """Each job is a draft and its seed."""
        if len(jobs) > self.evaluations_left:
            raise CannotScoreError
        if not jobs:
            return []
        self.evaluations_used += len(jobs)
        return (yield [Question(draft.plan, seed, need) for draft, seed in jobs])

    def scores(
        self, drafts: Sequence[Draft], seed_count: int = 1, need: Need = Need.FLOWS
    ) -> Asking[list[Score]]:
        """On the same seeds."""
        by_draft = yield from self._replies(drafts, seed_count, need)
        return list(map(self.score_of, by_draft))

    def score(self, draft: Draft, seed_count: int = 1) -> Asking[Score]:
        return (yield from self.scores([draft], seed_count))[0]

    def score_of(self, replies: Sequence[Reply[Plan]]) -> Score:
        if any(math.isinf(reply.cost) for reply in replies):
            raise CannotScoreError
        return Score([reply.outcomes[0] for reply in replies], self._hours)

    def costs(self, drafts: Sequence[Draft], seed_count: int) -> Asking[list[float]]:
        """Means on the same seeds. One that failed is infinite."""
        by_draft = yield from self._replies(drafts, seed_count, Need.TOTALS)
        return [fmean(reply.cost for reply in replies) for replies in by_draft]

    def ranked(self, drafts: Sequence[Draft], seed_count: int) -> Asking[list[Draft]]:
        """The best first, on as many of the seeds as are affordable. With none, as given."""
        drafts = list({draft.plan: draft for draft in drafts}.values())
        if len(drafts) < 2 or self.evaluations_left < len(drafts):
            return drafts
        costs = yield from self.costs(drafts, min(seed_count, self.evaluations_left // len(drafts)))
        return [drafts[position] for position in np.argsort(costs, kind="stable")]

    def best(self, drafts: Sequence[Draft], seed_count: int) -> Asking[Draft]:
        return (yield from self.ranked(drafts, seed_count))[0]

    def may_gain(self, before: Draft, after: Draft) -> Asking[bool]:
        """False only where the seeds rule out a gain that is worth more effort.

        Near capacity, days differ so much that a real gain does not show on a few of them.
        """
        try:
            both = yield from self._replies([before, after], SURE_SEEDS, Need.TOTALS)
        except CannotScoreError:
            return True
        costs_before, costs_after = ([reply.cost for reply in replies] for replies in both)
        if len(costs_before) < 2 or math.inf in (*costs_before, *costs_after):
            return True
        gains = np.subtract(costs_before, costs_after)
        most_gain = gains.mean() + 2 * gains.std(ddof=1) / math.sqrt(len(gains))
        return bool(most_gain > _GAIN_WORTH_EFFORT * fmean(costs_before))

    def change_s(self, before: Score, after: Score) -> NDArray[Any]:
        """By signal: the change in time near it, which far-off chance does not blur.

        Delay that only moves with the traffic, from one street to another, does not count.
        """
        vehicles = before.mean("link_vehicles"), after.mean("link_vehicles")
        mean_delay_s = (before.delay_s + after.delay_s) / np.maximum(sum(vehicles), 1)
        by_link_s = after.delay_s - before.delay_s - mean_delay_s * (vehicles[1] - vehicles[0])
        near_s = self._layout.is_neighbour @ self._layout.by_signal(by_link_s)
        whole = min(_SMALL_NETWORK / len(near_s), 1)
        return np.asarray(whole * (after.total_s - before.total_s) + (1 - whole) * near_s)

    def _replies(
        self, drafts: Sequence[Draft], seed_count: int, need: Need
    ) -> Asking[list[Sequence[Reply[Plan]]]]:
        seeds = self.next_seeds(seed_count)
        replies = yield from self.ask(list(product(drafts, seeds)), need)
        return [replies[first : first + len(seeds)] for first in range(0, len(replies), len(seeds))]
