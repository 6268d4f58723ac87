"""Chooses each left's treatment, on top of the retiming: first arrows, and then bans.

The HCM and the crash model weigh every option. The queue model measures the few that could pay,
each by itself. The best are then added one by one, and measured again on fresh seeds beside those
that are in. SUMO chooses among all of them, the better half and none.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from statistics import fmean, variance

from engine.analysis.findings import Reason
from engine.analysis.measures import Measures, added_distance_pct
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
from engine.runs.records import Step
from engine.runs.results import Alternative, Role
from engine.runs.settings import RunSettings
from engine.runs.study.alternatives import no_change_label
from engine.runs.study.cases import StudyCase, Total, by_screen, screen_seeds
from engine.runs.study.valuing import Valuer
from engine.scenario.plan import Plan
from engine.search.base import ARROWS, OPTIMIZED
from engine.search.treatments.day import Day, Option, bans_among
from engine.search.treatments.describing import Describer
from engine.search.treatments.estimates import Estimate, Estimates
from engine.search.treatments.options import (
    arrow_options,
    ban_options,
    lefts_with_evidence,
    obstacle_to_arrow,
)
from engine.search.treatments.weighing import Measured, Rules, Scales, Weighed

_SIMULATED_OPTIONS = 12  # of the arrows, and as many of the bans
_SIMULATED_TIMINGS = 5  # of an option in a period
_CHOOSING_SEEDS = 4
_MEASURING_SEEDS = 48  # on a small network
_SURE_ERRORS = 2  # standard errors of its time, by which an option must clear the least merit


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
        self._today = next(a for a in alternatives if a.label == no_change_label(alternatives))
        self._estimates = Estimates(expected, alternatives[-1].plans)
        if self._cost(self._estimates.first_day) > self._max_cost:
            unaffordable = {"plans": self._today.plans, "reason": Reason.OVER_BUDGET}
            self._alternatives[-1] = alternatives[-1].model_copy(update=unaffordable)
            self._estimates = Estimates(expected, self._today.plans)
        rules = Rules(settings.aims_at_net_benefit, settings.all_day_bans, self._today.plans)
        self._scales = Scales(self._estimates, rules)
        self._valuer = Valuer(periods, self._year)
        self._describer = Describer(expected)
        self._finds = TreatmentFinds()
        self._obstacles: dict[str, Obstacle] = {}  # by the left's id

    def choose(self) -> tuple[list[Alternative], TreatmentFinds]:
        """All alternatives of the run."""
        package = _Package(self._estimates.first_day)
        retimed = self._alternatives[-1]
        self._alternatives[-1] = retimed.model_copy(
            update={"unsimulated": self._unsimulated(package)}
        )
        first_timings = self._estimates.timings[self._year.studied[0].name]
        package = self._add_contender(
            ARROWS, "arrows", package, arrow_options(self._year, first_timings)
        )
        package = self._add_contender(OPTIMIZED, "bans", package, self._ban_options(package.day))
        self._finds.passed_over = self._passed_over(package)
        return self._alternatives, self._finds

    @property
    def _max_cost(self) -> float:
        return math.inf if self._settings.max_cost is None else self._settings.max_cost

    def _cost(self, day: Day) -> float:
        return self._estimates.works(day, self._today.plans).cost(self._prices)

    def _ban_options(self, day: Day) -> list[Option]:
        def has_detour(option: Option) -> bool:
            return any(self._scales.has_detours(day, option, name) for name in self._periods)

        fixed = frozenset().union(*(plan.bans for plan in self._today.plans.values()))
        options = ban_options(
            [t for t in lefts_with_evidence(self._year) if t.movement not in fixed]
        )
        options = [option for option in options if self._admits(day, option)]
        possible = list(filter(has_detour, options))
        self._finds.bans_without_detour = sum(
            len(option.turns) == 1 for option in options if option not in possible
        )
        return possible

    def _admits(self, day: Day, option: Option) -> bool:
        """By the run's limits on bans, which are for the whole day."""
        bans = bans_among(option.treatments).union(*(plan.bans for plan in day.plans.values()))
        return all(period.space.admits(Plan(bans)) for period in self._periods.values())

    def _add_contender(
        self, label: str, subject: str, start: _Package, options: Sequence[Option]
    ) -> _Package:
        """It must beat every alternative before it."""
        screened = self._screened(start.day, options)
        steps = self._added_one_by_one(start, self._measured_alone(start.day, screened))
        chosen = self._chosen_in_sumo([start, *steps])
        reason = None
        if chosen is start:
            is_too_dear = any(
                self._obstacles.get(t.id) is Obstacle.OVER_BUDGET
                for w in screened
                for t in w.option.turns
            )
            reason = Reason.OVER_BUDGET if is_too_dear else Reason.NONE_FOUND
            reason = reason if screened else Reason.NOT_STUDIED
        earlier = [each.label for each in self._alternatives if each.role is Role.CONTENDER]
        self._alternatives.append(
            Alternative(
                label=label,
                plans={name: chosen.day.plans[name] for name in self._periods},
                role=Role.CONTENDER,
                subject=subject,
                references=[*reversed(earlier), self._today.label],
                reason=reason,
                has_met_sumo=bool(steps) and self._settings.confirm,
                treatments=list(chosen.changes),
                unsimulated=self._unsimulated(chosen),
            )
        )
        return chosen

    def _screened(self, day: Day, options: Sequence[Option]) -> list[Weighed]:
        """By the HCM, the best first. Those for which no safe timing exists are left out."""
        found = []
        for option in options:
            self._keep_alive()
            if weighed := self._scales.weigh(day, option, self._scales.by_the_hcm):
                found.append(weighed)
                if option.treatment.has_arrow:
                    self._obstacles |= {turn.id: Obstacle.DOES_NOT_PAY for turn in option.turns}
        self._finds.screened += len(found)
        return sorted(found, key=lambda each: -each.merit)

    def _keep_alive(self) -> None:
        """A port reports progress as it is asked, and raises if the run has been cancelled."""
        next(iter(self._periods.values())).screen.heed_cancelling(Step.SELECT)

    def _measured_alone(self, day: Day, screened: Sequence[Weighed]) -> list[Weighed]:
        """By the queue model, which also sees queues that block a lane. The best first."""
        found = []
        for option in (each.option for each in screened[:_SIMULATED_OPTIONS]):
            if weighed := self._scales.weigh(day, option, partial(self._measure, 0)):
                found.append(weighed)
                self._finds.tried.append(self._describer.change(weighed, self._estimates))
        return sorted(found, key=lambda each: self._least_merit(each) - each.merit)

    def _added_one_by_one(self, start: _Package, measured: Sequence[Weighed]) -> list[_Package]:
        """After each change that is made."""
        paying = [each for each in measured if each.merit > self._least_merit(each)]
        projects = [
            Project(each.effects.cost(self._prices), each.merit, frozenset(each.option.lefts))
            for each in paying
        ]
        first = best_within(projects, self._max_cost - self._cost(start.day)).projects
        order = [*first, *(n for n in range(len(paying)) if n not in first)]
        steps, package, changed = [], start, set[object]()
        for option in (paying[n].option for n in order):
            if not (changed.isdisjoint(option.lefts) and self._admits(package.day, option)):
                continue
            weighed = self._scales.weigh(package.day, option, partial(self._measure, 1))
            if not (weighed and self._is_sure(weighed)):
                continue
            if self._cost(weighed.day) > self._max_cost:
                self._obstacles |= {turn.id: Obstacle.OVER_BUDGET for turn in option.turns}
                continue
            change = self._describer.change(weighed, self._estimates)
            replaced = list(filter(change.supersedes, package.changes))
            kept = [each for each in package.changes if each not in replaced]
            if replaced:
                effects = self._scales.in_place_of(weighed, [each.effects for each in replaced])
                change = change.model_copy(update={"effects": effects})
            package = _Package(weighed.day, (*kept, change))
            changed |= option.lefts
            steps.append(package)
        return steps

    def _least_merit(self, weighed: Weighed) -> float:
        """A net benefit has paid for its works. A saving of time must be worth each left's."""
        if self._settings.aims_at_net_benefit:
            return 0
        share = (self._settings.ban_threshold_pct or 0) / 100 * len(weighed.option.turns)
        return share * self._todays_time_h * self._hour_over_the_years

    def _is_sure(self, weighed: Weighed) -> bool:
        doubt = _SURE_ERRORS * weighed.error_h * self._hour_over_the_years
        return weighed.merit > max(self._least_merit(weighed), doubt)

    @property
    def _hour_over_the_years(self) -> float:
        """What one vehicle-hour in each year is worth."""
        return self._prices.vehicle_hour * self._prices.worth_of_each_year

    @property
    def _todays_time_h(self) -> float:
        total_h = 0.0
        for name, period in self._periods.items():
            days = Total([period], by_screen).require(
                Step.SELECT, self._today.plans, screen_seeds(_CHOOSING_SEEDS)
            )
            times = self._estimates.periods[name].times_a_year
            total_h += times * _mean_time_s(days) / 3600
        return total_h

    def _measure(self, look: int, name: str, estimate: Estimate) -> Measured | None:
        """Some seeds choose the best timing with the option and without. Others measure the two."""
        period = self._periods[name]
        total = Total([period], by_screen)
        count = period.affordable_seeds(_MEASURING_SEEDS)
        seeds = screen_seeds((look + 1) * (_CHOOSING_SEEDS + count))[-_CHOOSING_SEEDS - count :]

        def best(plans: Sequence[Plan]) -> Plan:
            found = total.measure(
                Step.SELECT, list(map(period.only, plans)), seeds[:_CHOOSING_SEEDS]
            )
            times_s = [_mean_time_s(days) if days else math.inf for days in found]
            return plans[times_s.index(min(times_s))]

        plan = best(estimate.plans[:_SIMULATED_TIMINGS])
        unchanged = estimate.rivals[0]
        compared = [
            plan,
            unchanged,
            best(estimate.rivals),
            Plan(),
        ]  # PLT is for the cap on distance
        after, before, rival, plt = total.measure(
            Step.SELECT, list(map(period.only, compared)), seeds[_CHOOSING_SEEDS:]
        )
        if not (after and before and rival and plt):
            return None
        cap_pct = self._settings.max_added_distance_pct
        if cap_pct is not None and added_distance_pct(plt, after) > cap_pct:
            return None
        times = self._estimates.periods[name].times_a_year
        pairs = list(zip(min(before, rival, key=_mean_time_s), after, strict=True))
        added_h = [times * (b.total_travel_time_s - a.total_travel_time_s) / 3600 for a, b in pairs]
        added_m = fmean(times * (b.total_distance_m - a.total_distance_m) for a, b in pairs)
        return Measured(plan, fmean(added_h), added_m, variance(added_h) / len(added_h))

    def _chosen_in_sumo(self, steps: Sequence[_Package]) -> _Package:
        """`steps` start with no change. One change alone is left for the test to judge."""
        if len(steps) < 3 or not self._settings.confirm:
            return steps[-1]
        field = [steps[0], steps[len(steps) // 2], steps[-1]]

        def merit(package: _Package) -> float:
            effects = self._valuer.effects(
                Step.SELECT,
                self._today.plans,
                package.day.plans,
                self._unsimulated(package),
                self._settings.selection_seeds,
            )
            return fmean(map(self._scales.merit, effects)) if effects else -math.inf

        return max(field, key=merit)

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
        changed = {name for change in package.changes for name in change.ids}
        counted = {turn.id for turn in lefts_with_evidence(self._year)}
        found = {}
        for row in sorted(self._describer.rows, key=lambda row: row.guideline.protection):
            turn = row.turn
            if row.has_less_than_guideline and turn.id not in changed:
                obstacle = obstacle_to_arrow(turn, self._estimates.timings[row.case])
                obstacle = obstacle or self._obstacles.get(turn.id, Obstacle.NO_SAFE_PHASE)
                found[turn.id] = PassedOver(
                    turn=self._describer.turn(turn, [row.case]),
                    guideline=row.guideline,
                    obstacle=obstacle if turn.id in counted else Obstacle.NOT_COUNTED,
                )
        return list(found.values())


def _mean_time_s(days: Sequence[Measures]) -> float:
    return fmean(day.total_travel_time_s for day in days)
