"""SUMO ranks a few options on fresh seeds, and spends none on those that are clearly behind."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from engine.analysis.measures import added_distance_pct
from engine.analysis.objectives import TOTAL_TIME
from engine.runs.records import Step
from engine.runs.settings import RunSettings
from engine.runs.study.cases import Plans, Total

RACE_FIELDS = (3, 2)  # the most options that go on to the second seed, and to the third
CLEARLY_BEHIND = 0.05


class Placing(NamedTuple):
    plans: Plans
    costs: list[float]  # by seed. Infinite if it failed.
    is_within_cap: bool  # on added distance

    @property
    def cost(self) -> float:
        return fmean(self.costs)


class Race(NamedTuple):
    placings: list[Placing]  # those that were left, the best first
    seeds: Sequence[int]  # that they all saw

    @property
    def eligible(self) -> list[Placing]:
        return [each for each in self.placings if each.is_within_cap]


def race(
    total: Total, options: Sequence[Plans], seeds: Sequence[int], settings: RunSettings
) -> Race:
    """Unless the run races, all options get all seeds."""
    if not settings.race:
        return placed(total, options, seeds, settings)
    for count in range(1, len(seeds)):
        found = placed(total, options, seeds[:count], settings)
        eligible = found.eligible
        close = [each for each in eligible if each.cost <= (1 + CLEARLY_BEHIND) * eligible[0].cost]
        if len(close) < 2:
            return found
        options = [each.plans for each in close[: RACE_FIELDS[min(count, len(RACE_FIELDS)) - 1]]]
    return placed(total, options, seeds, settings)


def placed(
    total: Total, options: Sequence[Plans], seeds: Sequence[int], settings: RunSettings
) -> Race:
    """Ties go to fewer bans. The fixed bans alone are always within the cap: there is no less."""
    cap_pct = settings.max_added_distance_pct
    found = total.measure(Step.SELECT, options, seeds)
    plt_days = None if cap_pct is None else total.measure(Step.SELECT, [total.no_change], seeds)[0]
    fixed = {case.period: case.space.fixed for case in total.cases}
    placings = []
    for plans, days in zip(options, found, strict=True):
        is_within_cap = True
        if cap_pct is not None and days and plt_days and not total.are_same(plans, fixed):
            is_within_cap = added_distance_pct(plt_days, days) <= cap_pct
        costs = TOTAL_TIME.costs(days) if days else [math.inf] * len(seeds)
        placings.append(Placing(plans, costs, is_within_cap))

    def ban_count(placing: Placing) -> int:
        return sum(len(case.ban_ids(placing.plans[case.period])) for case in total.cases)

    return Race(sorted(placings, key=lambda each: (each.cost, ban_count(each))), seeds)
