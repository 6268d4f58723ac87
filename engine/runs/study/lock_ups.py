"""Finds out whether a saving rests on gridlock, or hides some that is rare."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import scipy

from engine.analysis.measures import Measures
from engine.analysis.paired import paired_change
from engine.errors import EvaluationError
from engine.runs.records import Step
from engine.runs.results import LockUps
from engine.runs.study.cases import Plans, StudyCase, Total, by_screen, screen_seeds

RARE_SHARE = 0.02  # of days: the check states its chance to notice a plan that gridlocks so seldom
_MOST_DAYS = 200
_DAYS_FOR_THE_USUAL = 7
_FEWEST_NOTICED = 2  # one day alone may be chance
_FAR_ABOVE_USUAL = 1.5
_MUCH = 1 / 3  # of the change


class LockedSeeds(NamedTuple):
    """The test seeds on which traffic locked up, if the change depends on them."""

    seeds: list[int]
    teleports_before: int
    teleports_after: int
    calm_change_pct: float | None  # on the other seeds. None if there are no others.


def locked_seeds(
    seeds: Sequence[int],
    before: Sequence[Measures],
    after: Sequence[Measures],
    worthwhile_pct: float,
) -> LockedSeeds | None:
    """None unless leaving those seeds out would change the figure by much."""
    times_s = [[day.total_travel_time_s for day in days] for days in (before, after)]
    teleports = sum(day.teleports for day in before), sum(day.teleports for day in after)
    change_pct = paired_change(*times_s).change_pct
    jammed = _jammed(before, _usual_s(before)) | _jammed(after, _usual_s(after))
    teleporting = {n for days in (before, after) for n, day in enumerate(days) if day.teleports}
    for troubled in (jammed | teleporting, jammed):
        if 0 < len(troubled) < len(seeds):
            calm_s = ([s for n, s in enumerate(own) if n not in troubled] for own in times_s)
            calm_pct = paired_change(*calm_s).change_pct
            if abs(calm_pct - change_pct) > max(_MUCH * abs(change_pct), worthwhile_pct):
                return LockedSeeds([seeds[n] for n in sorted(troubled)], *teleports, calm_pct)
    has_far_fewer = teleports[0] > 2 * teleports[1] + len(seeds)
    if len(teleporting) == len(seeds) and has_far_fewer and change_pct < 0:
        return LockedSeeds(list(seeds), *teleports, None)
    return None


def rare_lock_ups(periods: Sequence[StudyCase], before: Plans, after: Plans) -> LockUps | None:
    """On many days of the queue model. A few in SUMO can all miss the day that locks up.

    None if that model fails on one of them, since that may be the very day.
    """
    days = screen_seeds(min(period.affordable_seeds(_MOST_DAYS) for period in periods))

    def locked_days(plans: Plans) -> int:
        locked: set[int] = set()
        for total in (Total([period], by_screen) for period in periods):
            found = total.require(Step.TEST, plans, days)
            today = total.require(Step.TEST, before, days[:_DAYS_FOR_THE_USUAL])
            locked |= _jammed(found, min(_usual_s(found), _usual_s(today)))
        return len(locked)

    try:
        after_count = locked_days(after)
        before_count = locked_days(before) if after_count >= _FEWEST_NOTICED else None
    except EvaluationError:
        return None
    missed = scipy.special.bdtr(_FEWEST_NOTICED - 1, len(days), RARE_SHARE)
    return LockUps(
        days=len(days),
        before=before_count,
        after=after_count,
        is_more_often=after_count >= 2 * (before_count or 0) + _FEWEST_NOTICED,
        power_pct=round(100 * (1 - missed), 1),
    )


def _usual_s(days: Sequence[Measures]) -> float:
    return median(day.total_travel_time_s for day in days)


def _jammed(days: Sequence[Measures], usual_s: float) -> set[int]:
    """The positions of those with a total far above the usual."""
    return {n for n, day in enumerate(days) if day.total_travel_time_s > _FAR_ABOVE_USUAL * usual_s}
