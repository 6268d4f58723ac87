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
from engine.search.timing.descent import EVALUATIONS_A_STEP
from engine.search.timing.draft import Draft
from engine.search.timing.layout import SignalLayout
from engine.search.timing.retimer import Retimer
from engine.search.timing.screen import Score, Screen
from engine.search.timing.space import LEAST_BUDGET, TimingProblem, TimingSpace
from engine.signals.bans.adaptation import Adaptation
from engine.signals.coordination import cycles_shared, kept_cycle_s
from engine.signals.retiming.signals import left_alone_warnings
from engine.wording import abridged, counted, shortened

RETIMED, OPTIMIZED = "retimed", "optimized"
SAME_CYCLE = "same-cycle"  # the best timing that stays in step with signals that may not change
USUAL_BUDGET = 5000
# Each of these is a share of the evaluations that are then left.
_FIRST_SHARE = 0.14  # for the first timing, from which both contestants go on
_SAME_CYCLE_SHARE = 0.15
_JOINT_SHARE = 0.48  # under half, so that the timing alone can have as many
_BAN_SHARE = 0.3
_RIVAL_SHARE = 0.25  # for timing alone from a second start
_PRUNING_SHARE = 0.15  # for taking out what gains nothing
_FEW_BANS = 12  # up to which each is tried for whether it earns its place
_SURE_SEEDS = 8
_TOO_CLOSE_TO_TELL = 0.02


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
        self._same_cycle: Draft | None = None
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
        return [Question(self._checked(draft)) for draft in next(self._milestones, ())]

    def _checked(self, draft: Draft) -> Plan:
        """No plan leaves the search before it has passed the check."""
        return self._retimer.safe(draft).plan

    def favourites(self) -> list[Plan]:
        return [self._checked(draft) for own in self._finalists.values() for draft in own[:1]][::-1]

    def report(self) -> Report:
        finalists = {
            label: list(dict.fromkeys(map(self._checked, own)))
            for label, own in self._finalists.items()
        }
        fields = {"search_effort": self._efforts}
        beside = {SAME_CYCLE: self._checked(self._same_cycle)} if self._same_cycle else {}
        warnings = list(self._caveats())
        return Report(warnings=warnings, finalists=finalists, also_measured=beside, fields=fields)

    @cached_property
    def _layout(self) -> SignalLayout:
        return self._task.model.scenario.built(SignalLayout)

    @cached_property
    def _screen(self) -> Screen:
        return Screen(self._task, self._layout, self._budget)

    @cached_property
    def _retimer(self) -> Retimer:
        closable = self._task.model.scenario.built(Adaptation).closable
        return Retimer(self._screen, self._layout, closable, self._bans.fixed.bans, self._seed)

    def _work(self) -> Iterator[Sequence[Draft]]:
        screen, retimer, present = self._screen, self._retimer, Draft(self._bans.fixed.bans)
        with screen.within(_FIRST_SHARE, at_least=LEAST_BUDGET // 2):
            starts = [each for each in retimer.starts(present) if each.settings] or [present]
            yield starts[:3]
            retimed = self._improved(starts[0])
        with screen.within(_SAME_CYCLE_SHARE):
            self._same_cycle = self._best_at_todays_cycles(present)
        if self._same_cycle:
            yield [self._same_cycle]
        yield [retimed]
        (base,) = screen.scores(starts[:1], _SURE_SEEDS)
        shared = screen.count

        with screen.within(_JOINT_SHARE):
            # A timing that is fine-tuned for today's routes would make any ban look bad.
            with screen.within(_BAN_SHARE):
                joint = self._with_bans(starts[0], base)
            yield joint or [retimed]
            if joint:
                best = self._timed(joint[0], retimer.banning(retimed, joint[0].bans, base.flow_vph))
                joint = self._shortlist(best, retimer.banning(best, joint[-1].bans, base.flow_vph))
        self._efforts[OPTIMIZED] = screen.count
        yield joint or [retimed]

        # What the bans' timing has taught is open to the timing alone.
        others = [
            *(retimer.banning(each, present.bans, base.flow_vph) for each in joint[:1]),
            *starts[1:],
        ]
        alone = self._alone(retimed, others[:1], due=screen.count - shared)
        self._efforts[RETIMED] = shared + screen.count - self._efforts[OPTIMIZED]
        if self._same_cycle and self._is_within_limits(self._same_cycle):
            alone = [*alone, self._same_cycle]  # SUMO may find that it costs nothing
        self._finalists = {RETIMED: alone, OPTIMIZED: joint}
        yield [*alone, *joint]

    def _best_at_todays_cycles(self, present: Draft) -> Draft | None:
        """None unless signals that may change are in step with others that may not."""
        layout, rules = self._layout, self._layout.retimable.rules
        shared_s = cycles_shared(layout.network, layout.retimable.needs.keys(), rules)
        if not shared_s:
            return None
        cycles_s = {n: kept_cycle_s(own.control) for n, own in layout.retimable.needs.items()}
        kept_s = {signal: cycle_s for signal, cycle_s in cycles_s.items() if cycle_s in shared_s}
        closable = self._task.model.scenario.built(Adaptation).closable
        retimer = Retimer(self._screen, layout, closable, present.bans, self._seed, kept_s)
        starts = [each for each in retimer.starts(present) if each.settings] or [present]
        with self._screen.within(1 - _PRUNING_SHARE):
            best = self._improved(starts[0], retimer)
        return retimer.without_idle_changes(best)

    def _is_within_limits(self, draft: Draft) -> bool:
        return all(map(self._layout.retimable.may_stay, draft.settings))

    def _timed(self, found: Draft, tuned_before: Draft) -> Draft:
        """The best timing for these bans. Both drafts have them."""
        screen, retimer = self._screen, self._retimer
        with screen.within(1 - _PRUNING_SHARE):
            start = screen.ranked([retimer.starts(found, 3)[0], tuned_before], _SURE_SEEDS)[0]
            best = self._improved(start)
        with screen.within(1 / 2):
            return self._without_idle_bans(best)

    def _alone(self, retimed: Draft, others: list[Draft], due: int) -> list[Draft]:
        """The best timings with no further bans, after at least `due` evaluations."""
        screen, retimer, end = self._screen, self._retimer, self._screen.count + due
        with screen.within(_RIVAL_SHARE):
            rivals = screen.ranked([retimed, *map(self._improved, others)], _SURE_SEEDS)
        with screen.within(1 - _PRUNING_SHARE):
            best = self._improved(rivals[0])
        best = retimer.tuned(best, end - screen.count + EVALUATIONS_A_STEP - 1)
        return self._shortlist(best, rivals[-1])

    def _shortlist(self, best: Draft, other: Draft) -> list[Draft]:
        """The best, less its idle changes. With the other, where only SUMO can tell them apart."""
        with self._screen.within(0.9):
            best = self._retimer.without_idle_changes(best)
        other = other.without(*other.settings.keys() - best.settings.keys())
        if other.plan == best.plan or self._screen.room < 2 * _SURE_SEEDS:
            return [best]
        best_s, other_s = (each.total_s for each in self._screen.scores([best, other], _SURE_SEEDS))
        return [best, other] if other_s < (1 + _TOO_CLOSE_TO_TELL) * best_s else [best]

    def _improved(self, draft: Draft, retimer: Retimer | None = None) -> Draft:
        """With all the evaluations that are left."""
        screen, retimer = self._screen, retimer or self._retimer
        with screen.within(1 / 5):
            draft = retimer.tuned(draft, screen.room)
        with screen.within(2 / 5):
            draft = retimer.with_best_sequences(draft)
        with screen.within(1 / 4):
            draft = retimer.with_best_cycle(draft)
        return retimer.tuned(draft, screen.room)

    def _with_bans(self, retimed: Draft, base: Score) -> list[Draft]:
        """The best plans with bans, by the method that the run names. Each has its own splits."""
        screen, space, present = self._screen, self._bans, base.observations[0].outcome
        # A new plan is run twice: to see where its traffic goes, and with greens to suit that.
        room = screen.room * 2 // 5
        if not (space.groups and room):
            return []
        task = replace(self._task, budget=room, present=present.details)
        search = self.ban_search(space.problem(task), self._options, self._seed)
        drafts: dict[Plan, Draft] = {}
        costs: dict[Plan, list[float]] = {}
        while questions := search.ask():
            affordable = questions[:room]
            room -= len(affordable)
            plans = [space.plan(question.point) for question in affordable]
            new = [plan for plan in dict.fromkeys(plans) if plan not in drafts]
            drafts |= zip(new, self._retimed_around(new, retimed, base), strict=True)
            seeds = [self._task.seeds[question.seed_slot or 0] for question in affordable]
            found = screen.run([(drafts[p], seed) for p, seed in zip(plans, seeds, strict=True)])
            replies = []
            for plan, question, seen in zip(plans, affordable, found, strict=True):
                cost = self._cost(seen.outcome, present)
                costs.setdefault(plan, []).append(cost / (seen.outcome.trips or 1))
                replies.append(Reply(space.point(plan), cost, question.seed_slot))
            if len(affordable) < len(questions):
                break
            search.tell(replies)
        by_cost = sorted(costs, key=lambda plan: float(np.mean(costs[plan])))
        liked = dict.fromkeys([*map(space.plan, search.favourites()[:6]), *by_cost[:6]])
        chosen = [drafts[plan] for plan in liked if plan != space.fixed and space.admits(plan)]
        return screen.ranked(chosen, _SURE_SEEDS)[:2]

    def _retimed_around(self, plans: list[Plan], retimed: Draft, base: Score) -> list[Draft]:
        drafts = [self._retimer.banning(retimed, plan.bans, base.flow_vph) for plan in plans]
        return [
            self._retimer.resplit(draft, base.flow_vph, score.flow_vph)
            for draft, score in zip(drafts, self._screen.scores(drafts), strict=True)
        ]

    def _cost(self, outcome: Outcome, baseline: Outcome) -> float:
        added_pct = 100 * (outcome.total_distance_m / (baseline.total_distance_m or 1) - 1)
        return penalized(outcome.total_travel_time_s, added_pct - self._task.max_added_distance_pct)

    def _without_idle_bans(self, draft: Draft) -> Draft:
        point = self._bans.point(Plan(draft.bans))
        if not (1 < sum(point) <= _FEW_BANS and self._screen.room):
            return draft
        flow_vph = self._screen.scores([draft])[0].flow_vph
        for bit in np.flatnonzero(point):
            point = self._bans.point(Plan(draft.bans))
            fewer = self._bans.plan((*point[:bit], False, *point[bit + 1 :]))
            if fewer != self._bans.fixed:
                lifted = self._retimer.banning(draft, fewer.bans, flow_vph)
                draft = self._screen.ranked([draft, lifted], _SURE_SEEDS)[0]
        return draft

    def _caveats(self) -> Iterator[str]:
        retimable, left_alone = self._layout.retimable, self._retimer.left_alone
        unstated = {
            signal: needs
            for signal, needs in retimable.needs.items()
            if signal not in left_alone and not needs.states_pedestrian_times
        }
        if count := sum(bool(needs.crossing_s) for needs in unstated.values()):
            yield (
                f"At {counted(count, 'signal')} the model draws no pedestrian crossing. Crossings "
                "are assumed there, and new timings leave the time to use them, or today's if less."
            )
        if names := [shortened(n) for n, needs in unstated.items() if not needs.crossing_s]:
            yield (
                f"At {abridged(names)}, no crosswalk is stated and none is assumed, so new timings "
                "may leave no time to cross."
            )
        timings = (
            t for own in self._finalists.values() for draft in own for t in draft.plan.timings
        )
        if names := sorted({shortened(t.signal) for t in timings if retimable.loses_arrow(t)}):
            yield (
                f"At {abridged(names)}, a new timing drops the green arrow of a turn, which then "
                "only gives way. Lock a signal to keep it."
            )
        yield from left_alone_warnings(left_alone, "retimed")


@cache
def with_retiming(method: type[BanSearch]) -> type[RetimingSearch]:
    """The search that retimes, and leaves the choice of bans to `method`."""
    own = {
        "name": method.name,
        "label": f"{method.label}, with retiming",
        "Options": method.Options,
    }
    return type(f"Retiming{method.__name__}", (RetimingSearch,), own | {"ban_search": method})
