"""Measures a left's treatment in the queue model, which also sees queues that block a lane."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean, variance

from engine.analysis.measures import Measures, added_distance_pct
from engine.runs.records import Step
from engine.runs.study.cases import Plans, StudyCase, Total, by_screen, screen_seeds
from engine.scenario.plan import Plan
from engine.search.treatments.estimates import Estimate, Estimates
from engine.search.treatments.weighing import Measured

_SIMULATED_TIMINGS = 5  # of an option in a period
_CHOOSING_SEEDS = 4
_MEASURING_SEEDS = 48  # on a small network


class Measurer:
    """Its two looks are each a `Measure` for `Scales.weigh`. They share no seed."""

    def __init__(
        self,
        periods: Mapping[str, StudyCase],
        estimates: Estimates,
        max_added_distance_pct: float | None,
    ) -> None:
        self._periods = periods
        self._estimates = estimates
        self._max_added_distance_pct = max_added_distance_pct

    def first_look(self, period_name: str, estimate: Estimate) -> Measured | None:
        return self._measure(period_name, estimate, earlier_looks=0)

    def second_look(self, period_name: str, estimate: Estimate) -> Measured | None:
        return self._measure(period_name, estimate, earlier_looks=1)

    def yearly_time_h(self, plans: Plans) -> float:
        """The travel time of all periods in a year. It raises if the plans fail."""
        seeds = screen_seeds(_CHOOSING_SEEDS)
        total_h = 0.0
        for name, period in self._periods.items():
            days = Total([period], by_screen).require(Step.SELECT, plans, seeds)
            times_a_year = self._estimates.periods[name].times_a_year
            total_h += times_a_year * _mean_time_s(days) / 3600
        return total_h

    def _measure(self, period_name: str, estimate: Estimate, earlier_looks: int) -> Measured | None:
        """Some seeds choose the best timing with the option and without. Others measure the two.

        It gives None if a plan fails, or if the option adds more distance than the run allows.
        """
        period = self._periods[period_name]
        seeds_a_look = _CHOOSING_SEEDS + period.affordable_seeds(_MEASURING_SEEDS)
        seeds = screen_seeds((earlier_looks + 1) * seeds_a_look)[-seeds_a_look:]
        choosing_seeds = seeds[:_CHOOSING_SEEDS]
        measuring_seeds = seeds[_CHOOSING_SEEDS:]

        treated = _quickest(period, estimate.plans[:_SIMULATED_TIMINGS], choosing_seeds)
        unchanged = estimate.rivals[0]
        rival = _quickest(period, estimate.rivals, choosing_seeds)
        treated_days, unchanged_days, rival_days, plt_days = _days_by_plan(
            period, [treated, unchanged, rival, Plan()], measuring_seeds
        )
        if not (treated_days and unchanged_days and rival_days and plt_days):
            return None
        cap_pct = self._max_added_distance_pct
        if cap_pct is not None and added_distance_pct(plt_days, treated_days) > cap_pct:
            return None

        times_a_year = self._estimates.periods[period_name].times_a_year
        untreated_days = min(unchanged_days, rival_days, key=_mean_time_s)
        added_h = []
        added_m = []
        for before, after in zip(untreated_days, treated_days, strict=True):
            added_s = after.total_travel_time_s - before.total_travel_time_s
            added_h.append(times_a_year * added_s / 3600)
            added_m.append(times_a_year * (after.total_distance_m - before.total_distance_m))
        return Measured(treated, fmean(added_h), fmean(added_m), variance(added_h) / len(added_h))


def _quickest(period: StudyCase, plans: Sequence[Plan], seeds: Sequence[int]) -> Plan:
    days_by_plan = _days_by_plan(period, plans, seeds)
    times_s = [_mean_time_s(days) if days else math.inf for days in days_by_plan]
    return plans[times_s.index(min(times_s))]


def _days_by_plan(
    period: StudyCase, plans: Sequence[Plan], seeds: Sequence[int]
) -> list[list[Measures] | None]:
    """A plan that fails has None in place of its days."""
    options = [period.only(plan) for plan in plans]
    return Total([period], by_screen).measure(Step.SELECT, options, seeds)


def _mean_time_s(days: Sequence[Measures]) -> float:
    return fmean(day.total_travel_time_s for day in days)
