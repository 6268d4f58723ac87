"""Chooses bans for the timing search, by the method that the run names."""

import math
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.models.outcome import Need
from engine.scenario.plan import Plan
from engine.search.bans.problem import Problem
from engine.search.bans.space import BanSearch
from engine.search.base import Reply
from engine.search.timing.draft import Draft
from engine.search.timing.retimer import Retimer
from engine.search.timing.screen import SURE_SEEDS, Asking, CannotScoreError, Score, Screen
from engine.search.timing.space import TimingProblem

# Of the evaluations. Each new plan takes a second one, and a fifth is kept for the last choice.
_QUESTION_SHARE = 2 / 5
_LEADERS = 6  # by the method's own estimate, and as many by their results
_FEW_BANS = 12  # up to which each is tried for whether it earns its place


class BanChoice:
    """`create_search` makes the run's search for bans, such as PBIL."""

    def __init__(
        self,
        problem: TimingProblem,
        create_search: Callable[[Problem], BanSearch],
        screen: Screen,
        retimer: Retimer,
    ) -> None:
        self._task, self._space, self._create_search = problem.task, problem.bans, create_search
        self._screen, self._retimer = screen, retimer

    def best_two(self, start: Draft, traffic: Score) -> Asking[list[Draft]]:
        """Each has the timing of `start`, with splits that suit its bans.

        `traffic` is that of `start` itself.
        """
        screen, space = self._screen, self._space
        questions_left = int(_QUESTION_SHARE * screen.evaluations_left)
        if not (space.groups and questions_left):
            return []
        task = replace(self._task, budget=questions_left, present=traffic.days[0])
        search = self._create_search(space.problem(task))
        drafts: dict[Plan, Draft] = {}
        costs_a_trip: dict[Plan, list[float]] = defaultdict(list)  # seeds differ in their trips
        while questions := search.ask():
            affordable = questions[:questions_left]
            questions_left -= len(affordable)
            plans = [space.plan(question.point) for question in affordable]
            new = [plan for plan in dict.fromkeys(plans) if plan not in drafts]
            drafts |= yield from self._resplit_for(new, start, traffic.flow_vph)
            jobs = [(drafts[p], q.seed_slot or 0) for p, q in zip(plans, affordable, strict=True)]
            replies = yield from screen.ask(jobs, Need.TOTALS)
            passed_on = []
            for plan, question, reply in zip(plans, affordable, replies, strict=True):
                trips = sum(outcome.trips for outcome in reply.outcomes)
                costs_a_trip[plan].append(reply.cost / (trips or 1))
                passed_on.append(Reply(space.point(plan), reply.cost, question.seed_slot))
            if len(affordable) < len(questions):
                break
            search.tell(passed_on)
        by_cost = sorted(costs_a_trip, key=lambda plan: fmean(costs_a_trip[plan]))
        leaders = [*map(space.plan, search.favourites()[:_LEADERS]), *by_cost[:_LEADERS]]
        chosen = [drafts[plan] for plan in leaders if plan != space.fixed and space.admits(plan)]
        return (yield from screen.ranked(chosen, SURE_SEEDS))[:2]

    def without_idle_bans(self, draft: Draft) -> Asking[Draft]:
        """At least one stays, for SUMO to judge."""
        space = self._space
        banned_bits = np.flatnonzero(space.point(Plan(draft.bans)))
        if not 1 < len(banned_bits) <= _FEW_BANS:
            return draft
        with suppress(CannotScoreError):
            flow_vph = (yield from self._screen.score(draft)).flow_vph
            for bit in banned_bits:
                point = space.point(Plan(draft.bans))
                fewer = space.plan((*point[:bit], False, *point[bit + 1 :]))
                if fewer != space.fixed:
                    lifted = self._retimer.with_bans(draft, fewer.bans, flow_vph)
                    draft = yield from self._screen.best([draft, lifted], SURE_SEEDS)
        return draft

    def _resplit_for(
        self, plans: list[Plan], start: Draft, before_vph: NDArray[Any]
    ) -> Asking[dict[Plan, Draft]]:
        """A first evaluation shows where each plan's traffic goes, and its greens then follow."""
        drafts = {plan: self._retimer.with_bans(start, plan.bans, before_vph) for plan in plans}
        (seed,) = self._screen.next_seeds(1)
        replies = yield from self._screen.ask([(d, seed) for d in drafts.values()], Need.FLOWS)
        for plan, reply in zip(plans, replies, strict=True):
            if math.isfinite(reply.cost):
                after_vph = self._screen.score_of([reply]).flow_vph
                drafts[plan] = self._retimer.resplit(drafts[plan], before_vph, after_vph)
        return drafts
