"""Searches the timing alone, and then bans with the timing.

The timing alone gets at least as many evaluations as the bans and their timing do. Else the bans
would be credited with what is only a longer search.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any, ClassVar

import numpy as np

from engine.models import SCREEN
from engine.models.base import Model
from engine.models.outcome import Outcome
from engine.scenario.plan import Plan
from engine.search.bans.space import BanSearch
from engine.search.base import Question, Reply, Report, Search, penalized
from engine.search.timing.draft import Draft
from engine.search.timing.layout import SignalLayout
from engine.search.timing.retimer import Retimer
from engine.search.timing.screen import Screen
from engine.search.timing.space import TimingProblem, TimingSpace
from engine.signals.adaptation import Adaptation
from engine.wording import abridged, counted, shortened

RETIMED, OPTIMIZED = "retimed", "optimized"
USUAL_BUDGET = 4000
# Of the budget: for the search of bans, and for one descent of splits and offsets.
_BAN_SHARE, _DESCENT_SHARE = 0.2, 0.1
_FEW_BANS = 12  # up to which each is tried for whether it earns its place
_SURE_SEEDS = 8


class RetimingSearch(Search[Plan]):
    """Does its own evaluations. It asks only for its milestones, which the run then records."""

    Space = TimingSpace
    models = (SCREEN,)
    batch_name = "Step"
    ban_search: ClassVar[type[BanSearch]]

    def __init__(self, problem: TimingProblem, options: Any, seed: int) -> None:
        self._task, self._bans, self._options, self._seed = (
            problem.task,
            problem.bans,
            options,
            seed,
        )
        self._budget = problem.task.budget or USUAL_BUDGET
        self._finalists: dict[str, list[Draft]] = {RETIMED: [], OPTIMIZED: []}
        self._milestones, self._efforts = self._work(), dict.fromkeys(self._finalists, 0)

    @classmethod
    def usual_budget(cls, model: type[Model], options: Any) -> int | None:
        return USUAL_BUDGET

    @property
    def max_evaluations(self) -> int:
        return self._budget

    @property
    def own_evaluations(self) -> int:  # type: ignore[override]
        return self._screen.count

    def ask(self) -> list[Question[Plan]]:
        return [Question(draft.plan) for draft in next(self._milestones, ())]

    def favourites(self) -> list[Plan]:
        return [draft.plan for own in self._finalists.values() for draft in own[:1]][::-1]

    def report(self) -> Report:
        finalists = {
            label: list(dict.fromkeys(draft.plan for draft in own))
            for label, own in self._finalists.items()
        }
        fields = {"search_effort": self._efforts}
        return Report(warnings=list(self._caveats()), finalists=finalists, fields=fields)

    @cached_property
    def _layout(self) -> SignalLayout:
        return self._task.model.scenario.built(SignalLayout)

    @cached_property
    def _screen(self) -> Screen:
        return Screen(self._task, self._layout)

    @cached_property
    def _retimer(self) -> Retimer:
        closable = self._task.model.scenario.built(Adaptation).closable
        return Retimer(self._screen, self._layout, closable, self._seed)

    def _work(self) -> Iterator[Sequence[Draft]]:
        screen, retimer, fixed = self._screen, self._retimer, self._bans.fixed.bans
        starts = [each for each in retimer.starts(Draft(fixed)) if each.settings]
        yield starts[:3]
        retimed = self._improved(starts[0])
        self._efforts[RETIMED] = screen.count
        yield [retimed]

        joint = self._with_bans(retimed)
        if joint:
            yield joint
            best = self._without_idle_bans(self._improved(retimer.starts(joint[0], 3)[0]))
            joint = [retimer.without_idle_changes(best), *joint]
            joint = [each for each in joint if each.bans != fixed]
            yield joint[:1] or [retimed]
        self._efforts[OPTIMIZED] = screen.count - self._efforts[RETIMED]

        # What the bans' timing has taught is open to the timing alone, and so is as much effort.
        flow_vph = screen.scores([retimed])[0].flow_vph
        others = [*(retimer.banning(each, fixed, flow_vph) for each in joint[:1]), *starts[1:]]
        rivals = [retimed]
        while len(rivals) < 2 or screen.count < 2 * self._efforts[OPTIMIZED]:
            rivals.append(self._improved(others.pop(0) if others else rivals[-1]))
        best = retimer.tuned(screen.ranked(rivals, _SURE_SEEDS)[0], self._share(_DESCENT_SHARE))
        alone = screen.ranked([retimer.without_idle_changes(best), *rivals], _SURE_SEEDS)
        self._efforts[RETIMED] = screen.count - self._efforts[OPTIMIZED]
        self._finalists = {RETIMED: self._cleaned(alone), OPTIMIZED: self._cleaned(joint)}
        yield [draft for own in self._finalists.values() for draft in own]

    def _share(self, share: float) -> int:
        return round(share * self._budget)

    def _improved(self, draft: Draft) -> Draft:
        retimer, half = self._retimer, self._share(_DESCENT_SHARE / 2)
        draft = retimer.with_best_cycle(retimer.with_best_sequences(retimer.tuned(draft, half)))
        return retimer.tuned(draft, 2 * half)

    def _cleaned(self, drafts: list[Draft]) -> list[Draft]:
        """The best few, each with its idle changes undone."""
        few = list({draft.plan: draft for draft in drafts}.values())[:2]
        return [*few[:1], *map(self._retimer.without_idle_changes, few[1:])]

    def _with_bans(self, retimed: Draft) -> list[Draft]:
        """The best plans with bans, by the method that the run names. Each has its own splits."""
        if not self._bans.groups:
            return []
        screen, retimer, space = self._screen, self._retimer, self._bans
        (base,) = screen.scores([retimed], _SURE_SEEDS)
        room, seeds = self._share(_BAN_SHARE) // 2, self._task.seeds
        task = replace(self._task, budget=room, present=base.observations[0].outcome.details)
        search = self.ban_search(space.problem(task), self._options, self._seed)
        drafts: dict[Plan, Draft] = {}
        costs: dict[Plan, list[float]] = {}
        while room > 0 and (questions := search.ask()):
            room -= len(questions)
            plans = [space.plan(question.point) for question in questions]
            new = {
                p: retimer.banning(retimed, p.bans, base.flow_vph) for p in plans if p not in drafts
            }
            for (plan, draft), score in zip(
                new.items(), screen.scores([*new.values()]), strict=True
            ):
                drafts[plan] = retimer.resplit(draft, base.flow_vph, score.flow_vph)
            slots = [question.seed_slot or 0 for question in questions]
            found = screen.run([(drafts[p], seeds[n]) for p, n in zip(plans, slots, strict=True)])
            replies = []
            for plan, question, slot, seen in zip(plans, questions, slots, found, strict=True):
                cost = self._cost(seen.outcome, base.observations[0].outcome)
                costs.setdefault(plan, []).append(cost / base.totals_s[slot % len(base.totals_s)])
                replies.append(Reply(space.point(plan), cost, question.seed_slot))
            search.tell(replies)
        by_cost = sorted(costs, key=lambda plan: float(np.mean(costs[plan])))
        liked = [*map(space.plan, search.favourites()[:6]), *by_cost[:6]]
        return screen.ranked(
            [drafts[p] for p in dict.fromkeys(liked) if p != space.fixed], _SURE_SEEDS
        )[:2]

    def _cost(self, outcome: Outcome, baseline: Outcome) -> float:
        added_pct = 100 * (outcome.total_distance_m / (baseline.total_distance_m or 1) - 1)
        return penalized(outcome.total_travel_time_s, added_pct - self._task.max_added_distance_pct)

    def _without_idle_bans(self, draft: Draft) -> Draft:
        point = self._bans.point(Plan(draft.bans))
        flow_vph = self._screen.scores([draft])[0].flow_vph
        for bit in np.flatnonzero(point) if 1 < sum(point) <= _FEW_BANS else ():
            point = self._bans.point(Plan(draft.bans))
            fewer = self._bans.plan((*point[:bit], False, *point[bit + 1 :]))
            if fewer != self._bans.fixed:
                lifted = self._retimer.banning(draft, fewer.bans, flow_vph)
                draft = self._screen.ranked([lifted, draft], _SURE_SEEDS)[0]
        return draft

    def _caveats(self) -> Iterator[str]:
        retimable = self._layout.retimable
        if count := sum(bool(needs.crossing_s) for needs in retimable.needs.values()):
            yield (
                f"At {counted(count, 'signal')} the model draws no pedestrian crossing. They are "
                "assumed, and keep the time to cross."
            )
        for reason in sorted(set(retimable.left_alone.values())):
            names = [shortened(n) for n, own in retimable.left_alone.items() if own == reason]
            yield f"Not retimed ({reason}): {abridged(names)}."


@cache
def with_retiming(method: type[BanSearch]) -> type[RetimingSearch]:
    """The search that retimes, and leaves the choice of bans to `method`."""
    own = {
        "name": method.name,
        "label": f"{method.label}, with retiming",
        "Options": method.Options,
    }
    return type(f"Retiming{method.__name__}", (RetimingSearch,), own | {"ban_search": method})
