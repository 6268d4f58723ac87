"""Prices an alternative: its simulated time and distance, with all that is not simulated."""

from collections.abc import Sequence
from statistics import fmean

from engine.analysis.findings import Contest
from engine.analysis.paired import mean_interval
from engine.left_turns.advice import Effects, Unsimulated
from engine.left_turns.year import Year
from engine.runs.records import Step
from engine.runs.results import Alternative, Appraisal
from engine.runs.study.cases import Plans, StudyCase, Total


class Valuer:
    """Only the periods count, since a future year or an incident is no further part of this one."""

    def __init__(self, periods: Sequence[StudyCase], year: Year) -> None:
        self._periods = periods
        self._times_a_year = {period.name: period.times_a_year for period in year.studied}
        self.prices = year.scenario.settings.prices

    def effects(
        self, step: Step, today: Plans, plans: Plans, unsimulated: Unsimulated, seeds: Sequence[int]
    ) -> list[Effects] | None:
        """By seed, against today. None if it failed on one."""
        times_h: list[dict[str, float]] = [{} for _ in seeds]
        distances_m = [0.0] * len(seeds)
        for period in self._periods:
            before, after = Total([period]).measure(step, [today, plans], seeds)
            if not (before and after):
                return None
            times = self._times_a_year[period.name]
            for position, (old, new) in enumerate(zip(before, after, strict=True)):
                added_s = new.total_travel_time_s - old.total_travel_time_s
                times_h[position][period.name] = times * added_s / 3600
                distances_m[position] += times * (new.total_distance_m - old.total_distance_m)
        return [
            Effects(time_h=time_h, distance_m=distance_m, unsimulated=unsimulated)
            for time_h, distance_m in zip(times_h, distances_m, strict=True)
        ]

    def of_alternative(
        self, step: Step, today: Alternative, alternative: Alternative, seeds: Sequence[int]
    ) -> list[Effects] | None:
        unsimulated = alternative.unsimulated or Unsimulated()
        return self.effects(step, today.plans, alternative.plans, unsimulated, seeds)

    def contest(self, before: Sequence[Effects], after: Sequence[Effects]) -> Contest:
        """Any net benefit is worth having, since it has paid for the works."""
        old, new = ([each.net_benefit(self.prices) for each in days] for days in (before, after))
        # A contest compares costs above zero, and net benefits can have either sign. So the first
        # gets a fixed cost, and the second that cost less what it gains.
        scale = max(1.0, *map(abs, [*old, *new]))
        losses = [
            scale + old_value - new_value for old_value, new_value in zip(old, new, strict=True)
        ]
        return Contest([scale] * len(old), losses, worthwhile_pct=0)

    def appraisal(self, label: str, days: Sequence[Effects], alpha: float) -> Appraisal:
        mean = Effects(
            time_h={name: fmean(day.time_h[name] for day in days) for name in days[0].time_h},
            distance_m=fmean(day.distance_m for day in days),
            unsimulated=days[0].unsimulated,
        )
        by_seed = [day.net_benefit(self.prices) for day in days]
        net_benefit = mean.net_benefit(self.prices)
        return Appraisal(
            label=label,
            effects=mean,
            benefits=mean.benefits(self.prices),
            costs=mean.unsimulated.works.costs(self.prices),
            net_benefit=net_benefit,
            net_benefit_ci95=mean_interval(by_seed, alpha) if len(set(by_seed)) > 1 else None,
            net_benefit_crash_range=mean.crash_range(net_benefit, self.prices),
        )
