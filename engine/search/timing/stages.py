"""The stages of the timing search. Each takes the progress so far, and returns it with its finds.

The timing alone gets at least as many evaluations as the bans and their timing do. Else the bans
would be credited with what is only a longer search.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.search.bans.problem import Problem
from engine.search.bans.space import BanSearch
from engine.search.timing.ban_choice import BanChoice
from engine.search.timing.descent import EVALUATIONS_A_STEP
from engine.search.timing.draft import Draft
from engine.search.timing.layout import SignalLayout
from engine.search.timing.progress import Progress
from engine.search.timing.retimer import Retimer
from engine.search.timing.screen import SURE_SEEDS, Asking, CannotScoreError, Screen
from engine.search.timing.space import LEAST_BUDGET, TimingProblem
from engine.signals.bans.adaptation import Adaptation
from engine.signals.coordination import cycles_shared, kept_cycle_s

# Each of these is a share of the evaluations that are then left.
_FIRST_TIMING_SHARE = 0.14
_SAME_CYCLE_SHARE = 0.15
# These two together take under half, so that the timing alone can have as many.
_CHOICE_OF_BANS_SHARE = 0.14
_TIMING_OF_BANS_SHARE = 0.39
_SECOND_START_SHARE = 0.25
_TIDYING_SHARE = 0.15  # for taking out what gains nothing

_TOO_CLOSE_TO_TELL = 0.02  # a difference between two drafts, as a share of the cost

Stage = Callable[[Progress], Asking[Progress]]


class Stages:
    def __init__(
        self, problem: TimingProblem, create_ban_search: Callable[[Problem], BanSearch]
    ) -> None:
        scenario = problem.task.model.scenario
        self.layout = scenario.built(SignalLayout)
        self._closable = scenario.built(Adaptation).closable
        self._today = Draft(problem.bans.fixed.bans)
        self.screen = Screen(problem, self.layout)
        self._keeps_treatments = problem.keeps_treatments
        self.retimer = self._new_retimer(kept_cycles_s={})
        self._ban_choice = BanChoice(problem, create_ban_search, self.screen, self.retimer)

    def in_order(self) -> list[Stage]:
        if self._keeps_treatments:
            return [self._first_timing, self._timing_at_todays_cycles, self._timing_alone]
        return [
            self._first_timing,
            self._timing_at_todays_cycles,
            self._choice_of_bans,
            self._timing_of_bans,
            self._timing_alone,
        ]

    def reopened(self, draft: Draft, progress: Progress) -> Draft:
        """The draft without the search's bans: the same cycles and offsets, with their phases."""
        return self.retimer.with_bans(draft, self._today.bans, np.array(progress.flow_vph))

    def _new_retimer(self, kept_cycles_s: Mapping[str, float]) -> Retimer:
        return Retimer(
            self.screen,
            self.layout,
            self._closable,
            self._today.bans,
            kept_cycles_s,
            self._keeps_treatments,
        )

    def _first_timing(self, progress: Progress) -> Asking[Progress]:
        """Times the signals with no new ban. The searches with and without bans go on from here."""
        with self.screen.within(_FIRST_TIMING_SHARE, at_least=LEAST_BUDGET // 2):
            starts = yield from self._new_starts(self.retimer)
            improved = yield from self.retimer.improved(starts[0])
        return replace(progress, starts=starts[:2], without_bans=[improved])

    def _timing_at_todays_cycles(self, progress: Progress) -> Asking[Progress]:
        """Finds a timing that stays in step with the signals that may not change, if any are."""
        retimable = self.layout.retimable
        shared_cycles_s = cycles_shared(
            self.layout.network, retimable.needs.keys(), retimable.rules
        )
        if not shared_cycles_s:
            return progress
        kept_cycles_s = {}
        for signal, requirements in retimable.needs.items():
            cycle_s = kept_cycle_s(requirements.control)
            if cycle_s in shared_cycles_s:
                kept_cycles_s[signal] = cycle_s
        retimer = self._new_retimer(kept_cycles_s)
        with self.screen.within(_SAME_CYCLE_SHARE):
            starts = yield from self._new_starts(retimer)
            with self.screen.within(1 - _TIDYING_SHARE):
                best = yield from retimer.improved(starts[0])
            best = yield from retimer.without_idle_changes(best)
        return replace(progress, same_cycle=retimer.safe(best).plan)

    def _choice_of_bans(self, progress: Progress) -> Asking[Progress]:
        """Chooses the two best sets of bans.

        It uses a first timing: one that is fine-tuned for today's routes makes any ban look bad.
        """
        screen = self.screen
        start = progress.starts[0]
        try:
            traffic = yield from screen.score(start, SURE_SEEDS)
        except CannotScoreError:
            return replace(progress, shared_evaluations=screen.evaluations_used)
        shared_evaluations = screen.evaluations_used
        with screen.within(_CHOICE_OF_BANS_SHARE):
            with_bans = yield from self._ban_choice.best_two(start, traffic)
        return replace(
            progress,
            shared_evaluations=shared_evaluations,
            flow_vph=traffic.flow_vph.tolist(),
            with_bans=with_bans,
        )

    def _timing_of_bans(self, progress: Progress) -> Asking[Progress]:
        """The best bans are timed afresh. The second best then take over that timing."""
        finalists = progress.with_bans
        if progress.with_bans:
            flow_vph = np.array(progress.flow_vph)
            with self.screen.within(_TIMING_OF_BANS_SHARE):
                with self.screen.within(1 - _TIDYING_SHARE):
                    best = yield from self._best_bans_timed(progress, flow_vph)
                with self.screen.within(1 / 2):
                    best = yield from self._ban_choice.without_idle_bans(best)
                second = self.retimer.with_bans(best, progress.with_bans[-1].bans, flow_vph)
                finalists = yield from self._finalists(best, second)
        ban_evaluations = self.screen.evaluations_used - progress.shared_evaluations
        return replace(progress, with_bans=finalists, ban_evaluations=ban_evaluations)

    def _best_bans_timed(self, progress: Progress, flow_vph: NDArray[Any]) -> Asking[Draft]:
        """Goes on from a new start or from the timing without bans, whichever suits them better."""
        chosen = progress.with_bans[0]
        starts = yield from self.retimer.starts(chosen, cycle_count=3)
        adapted = self.retimer.with_bans(progress.without_bans[0], chosen.bans, flow_vph)
        best = yield from self.screen.best([starts[0], adapted], SURE_SEEDS)
        # To be fair to the bans, they face a timing that is no better tuned than theirs.
        bans_may_gain = yield from self.screen.may_gain(progress.starts[0], best)
        if bans_may_gain:
            best = yield from self.retimer.improved(best)
        return best

    def _timing_alone(self, progress: Progress) -> Asking[Progress]:
        """Improves the timing without bans.

        It also tries a second start: the timing that the bans got, or else another first one.
        """
        screen = self.screen
        retimer = self.retimer
        evaluations_for_equal_effort = screen.evaluations_used + progress.ban_evaluations
        second_starts = [self.reopened(draft, progress) for draft in progress.with_bans]
        second_starts += progress.starts[1:]
        drafts = list(progress.without_bans)
        with screen.within(_SECOND_START_SHARE):
            if second_starts:
                second = yield from retimer.improved(second_starts[0])
                drafts.append(second)
            drafts = yield from screen.ranked(drafts, SURE_SEEDS)
        with screen.within(1 - _TIDYING_SHARE):
            best = yield from retimer.improved(drafts[0])
        evaluations_owed = evaluations_for_equal_effort - screen.evaluations_used
        # A descent rounds down to whole steps, and what is owed must be rounded up.
        best = yield from retimer.tuned(best, evaluations_owed + EVALUATIONS_A_STEP - 1)
        finalists = yield from self._finalists(best, drafts[-1])
        return replace(progress, without_bans=finalists)

    def _new_starts(self, retimer: Retimer) -> Asking[list[Draft]]:
        """First timings, the best first. Today's is among them only if there is no other."""
        starts = yield from retimer.starts(self._today)
        return [each for each in starts if each.settings] or [self._today]

    def _finalists(self, best: Draft, other: Draft) -> Asking[list[Draft]]:
        """The best, less its idle changes. With the other, where only SUMO can tell them apart."""
        with self.screen.within(0.9):
            best = yield from self.retimer.without_idle_changes(best)
        retimed_only_in_other = other.settings.keys() - best.settings.keys()
        other = other.without(*retimed_only_in_other)
        if other.plan == best.plan or self.screen.evaluations_left < 2 * SURE_SEEDS:
            return [best]
        best_cost, other_cost = yield from self.screen.costs([best, other], SURE_SEEDS)
        if other_cost < (1 + _TOO_CLOSE_TO_TELL) * best_cost:
            return [best, other]
        return [best]
