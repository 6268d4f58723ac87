"""Chooses each left's treatment, on top of the retiming: first arrows, and then bans.

The HCM and the crash model weigh every option. The queue model measures the few that could pay,
each by itself. The best are then added one by one, and measured again on fresh seeds beside those
that are in. SUMO chooses among all of them, the better half and none.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from engine.analysis.findings import Reason
from engine.left_turns.advice import (
    AddedCrashes,
    Obstacle,
    PassedOver,
    TreatmentChange,
    TreatmentFinds,
    Unsimulated,
)
from engine.left_turns.budgets import Project, best_within
from engine.left_turns.crash_changes import CrashChange
from engine.left_turns.expected_crashes import ExpectedCrashes
from engine.network.elements import MovementId
from engine.runs.records import Step
from engine.runs.results import Alternative, Role
from engine.runs.settings import RunSettings
from engine.runs.study.alternatives import no_change_label
from engine.runs.study.cases import StudyCase
from engine.runs.study.measuring import Measurer
from engine.runs.study.valuing import Valuer
from engine.scenario.plan import Plan
from engine.search.base import ARROWS, OPTIMIZED
from engine.search.treatments.day import Day, Option, bans_among
from engine.search.treatments.describing import Describer
from engine.search.treatments.estimates import Estimates
from engine.search.treatments.options import (
    arrow_options,
    ban_options,
    lefts_with_evidence,
    obstacle_to_arrow,
)
from engine.search.treatments.weighing import Rules, Scales, Weighed

_SIMULATED_OPTIONS = 12  # of the arrows, and as many of the bans
_SURE_ERRORS = 2  # standard errors of its time, by which an option's merit must exceed zero


@dataclass(frozen=True)
class _Package:
    """The changes that have been made so far."""

    day: Day
    changes: tuple[TreatmentChange, ...] = ()


class Treating:
    def __init__(
        self,
        periods: Sequence[StudyCase],
        expected: ExpectedCrashes,
        alternatives: Sequence[Alternative],
        settings: RunSettings,
    ) -> None:
        """The last of the `alternatives` is the retiming."""
        self._periods = {period.name: period for period in periods}
        self._settings = settings
        self._year = expected.year
        self._prices = expected.year.scenario.settings.prices
        self._alternatives = list(alternatives)
        today_label = no_change_label(alternatives)
        self._today = next(each for each in alternatives if each.label == today_label)
        self._estimates = Estimates(expected, alternatives[-1].plans)
        if self._cost(self._estimates.first_day) > self._max_cost:
            # The retiming alone is over the budget, so the treatments build on today's timings.
            self._alternatives[-1] = alternatives[-1].model_copy(
                update={"plans": self._today.plans, "reason": Reason.OVER_BUDGET}
            )
            self._estimates = Estimates(expected, self._today.plans)
        rules = Rules(settings.aims_at_net_benefit, settings.all_day_bans, self._today.plans)
        self._scales = Scales(self._estimates, rules)
        self._measurer = Measurer(self._periods, self._estimates, settings.max_added_distance_pct)
        self._valuer = Valuer(periods, self._year)
        self._describer = Describer(expected)
        self._finds = TreatmentFinds()
        self._obstacles: dict[str, Obstacle] = {}  # by the left's id

    def choose(self) -> tuple[list[Alternative], TreatmentFinds]:
        """Returns the alternatives that it was given, followed by the arrows and the bans."""
        retimed = _Package(self._estimates.first_day)
        self._alternatives[-1] = self._alternatives[-1].model_copy(
            update={"unsimulated": self._unsimulated(retimed)}
        )
        first_period = self._year.studied[0].name
        arrows = arrow_options(self._year, self._estimates.timings[first_period])
        with_arrows = self._add_contender(ARROWS, "arrows", retimed, arrows)
        bans = self._ban_options(with_arrows.day)
        with_bans = self._add_contender(OPTIMIZED, "bans", with_arrows, bans)
        self._finds.passed_over = self._passed_over(with_bans)
        return self._alternatives, self._finds

    @property
    def _max_cost(self) -> float:
        return math.inf if self._settings.max_cost is None else self._settings.max_cost

    def _cost(self, day: Day) -> float:
        return self._estimates.works(day, self._today.plans).cost(self._prices)

    def _ban_options(self, day: Day) -> list[Option]:
        """The bans that the run allows, and that have a detour in at least one period."""
        banned_today = frozenset().union(*(plan.bans for plan in self._today.plans.values()))
        lefts = [t for t in lefts_with_evidence(self._year) if t.movement not in banned_today]
        allowed = [option for option in ban_options(lefts) if self._is_allowed(day, option)]
        with_detour = []
        for option in allowed:
            if any(self._scales.has_detours(day, option, name) for name in self._periods):
                with_detour.append(option)
            elif len(option.turns) == 1:
                self._finds.bans_without_detour += 1
        return with_detour

    def _is_allowed(self, day: Day, option: Option) -> bool:
        """Whether it keeps to the run's limits on bans, which count those of the whole day."""
        bans = bans_among(option.treatments).union(*(plan.bans for plan in day.plans.values()))
        return all(period.space.admits(Plan(bans)) for period in self._periods.values())

    def _add_contender(
        self, label: str, subject: str, start: _Package, options: Sequence[Option]
    ) -> _Package:
        """Adds `start` with the best options, as a contender that must beat all before it."""
        screened = self._screened(start.day, options)
        measured = self._measured_alone(start.day, screened)
        steps = self._added_one_by_one(start, measured)
        chosen = self._chosen_in_sumo([start, *steps])
        earlier = [each.label for each in self._alternatives if each.role is Role.CONTENDER]
        self._alternatives.append(
            Alternative(
                label=label,
                plans={name: chosen.day.plans[name] for name in self._periods},
                role=Role.CONTENDER,
                subject=subject,
                references=[*reversed(earlier), self._today.label],
                reason=self._why_no_change(screened) if chosen is start else None,
                has_met_sumo=bool(steps) and self._settings.confirm,
                treatments=list(chosen.changes),
                unsimulated=self._unsimulated(chosen),
            )
        )
        return chosen

    def _why_no_change(self, screened: Sequence[Weighed]) -> Reason:
        if not screened:
            return Reason.NOT_STUDIED
        turns = [turn for weighed in screened for turn in weighed.option.turns]
        if any(self._obstacles.get(turn.id) is Obstacle.OVER_BUDGET for turn in turns):
            return Reason.OVER_BUDGET
        return Reason.NONE_FOUND

    def _note_obstacle(self, option: Option, obstacle: Obstacle) -> None:
        for turn in option.turns:
            self._obstacles[turn.id] = obstacle

    def _screened(self, day: Day, options: Sequence[Option]) -> list[Weighed]:
        """The options that have a safe timing, weighed by the HCM. The best comes first."""
        screened = []
        for option in options:
            self._heed_cancelling()
            if weighed := self._scales.weigh(day, option, self._scales.by_the_hcm):
                screened.append(weighed)
                if option.treatment.has_arrow:
                    # It has a safe phase. So if it is passed over, that is not the cause.
                    self._note_obstacle(option, Obstacle.DOES_NOT_PAY)
        self._finds.screened += len(screened)
        return sorted(screened, key=lambda weighed: -weighed.merit)

    def _heed_cancelling(self) -> None:
        """The HCM asks no port for anything, so a cancelled run would otherwise go on."""
        any_period = next(iter(self._periods.values()))
        any_period.screen.heed_cancelling(Step.SELECT)

    def _measured_alone(self, day: Day, screened: Sequence[Weighed]) -> list[Weighed]:
        """The leading options, each weighed alone by the queue model.

        The one that exceeds its least merit by the most comes first.
        """
        measured = []
        for candidate in screened[:_SIMULATED_OPTIONS]:
            if weighed := self._scales.weigh(day, candidate.option, self._measurer.first_look):
                measured.append(weighed)
                self._finds.tried.append(self._describer.change(weighed, self._estimates))
        return sorted(measured, key=lambda weighed: self._least_merit(weighed) - weighed.merit)

    def _added_one_by_one(self, start: _Package, measured: Sequence[Weighed]) -> list[_Package]:
        """Adds each option that still pays on fresh seeds. Returns the package after each."""
        steps = []
        package = start
        changed_lefts: set[MovementId] = set()
        for option in self._order_to_try(start.day, measured):
            if not changed_lefts.isdisjoint(option.lefts):
                continue
            if not self._is_allowed(package.day, option):
                continue
            weighed = self._scales.weigh(package.day, option, self._measurer.second_look)
            if weighed is None or not self._surely_pays(weighed):
                continue
            if self._cost(weighed.day) > self._max_cost:
                self._note_obstacle(option, Obstacle.OVER_BUDGET)
                continue
            package = self._with_change(package, weighed)
            changed_lefts.update(option.lefts)
            steps.append(package)
        return steps

    def _order_to_try(self, day: Day, measured: Sequence[Weighed]) -> list[Option]:
        """The options that pay: first the best set that the budget buys, and then the others."""
        paying = [each for each in measured if each.merit > self._least_merit(each)]
        projects = [
            Project(each.effects.cost(self._prices), each.merit, frozenset(each.option.lefts))
            for each in paying
        ]
        budget_left = self._max_cost - self._cost(day)
        best_set = best_within(projects, budget_left).projects
        others = [position for position in range(len(paying)) if position not in best_set]
        return [paying[position].option for position in [*best_set, *others]]

    def _with_change(self, package: _Package, weighed: Weighed) -> _Package:
        """A ban can take the place of its left's new arrow. Its effects then include that one's."""
        change = self._describer.change(weighed, self._estimates)
        replaced = [earlier for earlier in package.changes if change.supersedes(earlier)]
        kept = [earlier for earlier in package.changes if earlier not in replaced]
        if replaced:
            effects = self._scales.in_place_of(weighed, [arrow.effects for arrow in replaced])
            change = change.model_copy(update={"effects": effects})
        return _Package(weighed.day, (*kept, change))

    def _least_merit(self, weighed: Weighed) -> float:
        """The merit that an option must exceed.

        A net benefit has already paid for the works. A saving of time must reach the run's
        threshold, once for each left that it changes.
        """
        if self._settings.aims_at_net_benefit:
            return 0
        share = (self._settings.ban_threshold_pct or 0) / 100 * len(weighed.option.turns)
        todays_time_h = self._measurer.yearly_time_h(self._today.plans)
        return share * todays_time_h * self._worth_of_a_yearly_hour

    def _surely_pays(self, weighed: Weighed) -> bool:
        noise = _SURE_ERRORS * weighed.error_h * self._worth_of_a_yearly_hour
        return weighed.merit > max(self._least_merit(weighed), noise)

    @property
    def _worth_of_a_yearly_hour(self) -> float:
        """What one vehicle-hour in each year is worth, over all the years."""
        return self._prices.vehicle_hour * self._prices.worth_of_each_year

    def _chosen_in_sumo(self, steps: Sequence[_Package]) -> _Package:
        """The best of no change, which is `steps[0]`, the better half of the changes, and all."""
        change_count = len(steps) - 1
        if change_count < 2 or not self._settings.confirm:
            return steps[-1]  # one change alone is left for the test to judge
        finalists = [steps[0], steps[len(steps) // 2], steps[-1]]

        def merit(package: _Package) -> float:
            effects = self._valuer.effects(
                Step.SELECT,
                self._today.plans,
                package.day.plans,
                self._unsimulated(package),
                self._settings.selection_seeds,
            )
            return fmean(map(self._scales.merit, effects)) if effects else -math.inf

        return max(finalists, key=merit)

    def _unsimulated(self, package: _Package) -> Unsimulated:
        crashes = CrashChange()
        for name, treatments in package.day.treatments.items():
            crashes += self._estimates.crashes(name, treatments)
        parts = [change.effects.unsimulated for change in package.changes]
        return Unsimulated(
            other_hours_h=sum(part.other_hours_h for part in parts),
            other_hours_m=sum(part.other_hours_m for part in parts),
            ignoring_h=sum(part.ignoring_h for part in parts),
            crashes=AddedCrashes.of(crashes, self._prices),
            works=self._estimates.works(package.day, self._today.plans),
        )

    def _passed_over(self, package: _Package) -> list[PassedOver]:
        """The lefts that keep less protection than the guidelines call for."""
        changed_ids = {left_id for change in package.changes for left_id in change.ids}
        counted_ids = {turn.id for turn in lefts_with_evidence(self._year)}
        passed_over = {}
        # A left has a row for each case. The one that calls for the most protection stays.
        for row in sorted(self._describer.rows, key=lambda row: row.guideline.protection):
            turn = row.turn
            if turn.id in changed_ids or not row.has_less_than_guideline:
                continue
            obstacle = obstacle_to_arrow(turn, self._estimates.timings[row.case])
            if turn.id not in counted_ids:
                obstacle = Obstacle.NOT_COUNTED
            elif obstacle is None:
                obstacle = self._obstacles.get(turn.id, Obstacle.NO_SAFE_PHASE)
            passed_over[turn.id] = PassedOver(
                turn=self._describer.turn(turn, [row.case]),
                guideline=row.guideline,
                obstacle=obstacle,
            )
        return list(passed_over.values())
