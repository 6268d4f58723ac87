"""Chooses the period to study, and cuts the counts down to its quarter hours."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from engine.demand.readings import DAY_S, HOUR_S, QUARTER_HOUR_S, Column, LeftOut, Reading, Site
from engine.errors import InputError, SettingsError
from engine.wording import abridged

_CLOCK = r"(\d{1,2})(?::?(\d\d))?\s*([ap]m)?"
_PERIOD = re.compile(rf"(\d{{4}}-\d\d-\d\d)?[\sT]*{_CLOCK}\s*(?:(?:-|\u2013|to)\s*{_CLOCK})?")
_LEAST_COVERED = 0.5  # of the period, or a count is not scaled up to it
_WHOLE = 0.999
LONGEST_PERIOD_S = 7 * DAY_S
_SPIKE, _LEAST_SPIKE = 2.5, 100  # times the next busiest interval, and vehicles


class Period(NamedTuple):
    begin_s: float
    end_s: float
    date: str = ""  # for the sites that were counted on several days

    @classmethod
    def parse(cls, text: str) -> Self:
        """`16:30-17:30`, perhaps after a date. A single time starts an hour."""
        if found := _PERIOD.fullmatch(
            text.strip().replace("M", "m").replace("A", "a").replace("P", "p")
        ):
            end_s = _clock_s(found[5], found[6], found[7]) if found[5] else None
            begin_s = _clock_s(found[2], found[3], found[4] or found[7])
            if end_s is not None and begin_s >= end_s and not found[4]:  # as in 11-1pm
                begin_s = _clock_s(found[2], found[3], None)
            end_s = begin_s + HOUR_S if end_s is None else end_s
            if begin_s < end_s <= 24 * HOUR_S and max(found[3] or "", found[6] or "") < "60":
                return cls(begin_s, end_s, found[1] or "")
        cause = f"should be like 16:30-17:30, or 2025-11-18 16:30-17:30 (got {text!r})."
        raise SettingsError({"period": cause})

    @classmethod
    def spanning(cls, readings: Sequence[Reading]) -> Self:
        """Volumes with no time of day are for an hour."""
        spans_s = [(r.start_s, r.start_s + r.duration_s) for r in readings if r.start_s is not None]
        begins_s, ends_s = zip(*spans_s or [(0, HOUR_S)], strict=True)
        return cls(min(begins_s), max(ends_s))

    def __str__(self) -> str:
        day = f" on {self.date}" if self.date else ""
        return f"{clock_time(self.begin_s)} to {clock_time(self.end_s)}{day}"

    @property
    def hours(self) -> float:
        return (self.end_s - self.begin_s) / HOUR_S

    @property
    def quarters_s(self) -> NDArray[np.float64]:
        """When each of its quarter hours begins, and when the last ends."""
        if self.end_s - self.begin_s > LONGEST_PERIOD_S:
            raise InputError(f"The counts span {self.hours:,.0f} hours, which is over a week.")
        return np.append(np.arange(self.begin_s, self.end_s - 1e-6, QUARTER_HOUR_S), self.end_s)


def clock_time(time_s: float) -> str:
    return "{:02.0f}:{:02.0f}".format(*divmod(round(time_s / 60), 60))


def _clock_s(hours: str, minutes: str | None, half: str | None) -> float:
    hour = int(hours) % 12 + 12 * (half == "pm") if half else int(hours)
    return HOUR_S * hour + 60 * int(minutes or 0)


class Series:
    """Readings of one day, as rates that are even within each interval."""

    def __init__(self, readings: Sequence[Reading]) -> None:
        totals: dict[tuple[float, float], list[float]] = defaultdict(lambda: [0, 0])
        for each in readings:
            own = totals[each.start_s or 0, each.duration_s]
            own[0] += each.vehicles
            own[1] += each.heavy
        self.starts_s, self.durations_s = np.array(list(totals), float).T
        self._amounts = np.column_stack([self.durations_s, list(totals.values())])
        self.vehicles = self._amounts[:, 1]

    def between(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """From each time to the next: the seconds that were counted, vehicles, and heavy ones."""
        passed = ((times_s[:, None] - self.starts_s) / self.durations_s).clip(0, 1)
        return np.asarray(np.diff(passed @ self._amounts, axis=0))

    def merits(self, spans_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """For each pair of times: 1 and its vehicles if all of it was counted, or else zeros."""
        counted_s, vehicles, _ = self.between(spans_s.ravel())[::2].T
        is_covered = counted_s / (spans_s[:, 1] - spans_s[:, 0]) >= _WHOLE
        return np.column_stack([is_covered, is_covered * vehicles])


class _Days:
    """Each site's counts, day by day."""

    def __init__(self, readings: Sequence[Reading]) -> None:
        grouped: dict[Site, dict[str, list[Reading]]] = defaultdict(lambda: defaultdict(list))
        for each in readings:
            grouped[each.site][each.date].append(each)
        self.readings = grouped
        self.series = {
            site: {date: Series(own) for date, own in days.items()}
            for site, days in grouped.items()
        }

    def best_day(self, site: Site, period: Period) -> tuple[float, float, str]:
        """The share of the period that it covers, its vehicles, and its date."""
        days, span_s = self.series[site], np.array(period[:2], float)
        options = []
        for date in [period.date] if period.date in days else days:
            counted_s, vehicles, _ = days[date].between(span_s)[0]
            options.append((min(counted_s / (span_s[1] - span_s[0]), _WHOLE), vehicles, date))
        return max(options)

    def peak(self) -> Period:
        """Of the hours that cover the most sites, the busiest. A longer interval stays whole."""
        spans_s = {
            (start_s, start_s + max(min(HOUR_S, last_s - own.starts_s.min()), duration_s))
            for days in self.series.values()
            for own in days.values()
            for last_s in [(own.starts_s + own.durations_s).max()]
            for start_s, duration_s in zip(own.starts_s, own.durations_s, strict=True)
        }
        dates = {date for days in self.series.values() if len(days) > 1 for date in days} or {""}
        spans, days = sorted(spans_s), sorted(dates)
        merits = self._merits(np.array(spans, float), days)
        span, day = max(np.ndindex(len(spans), len(days)), key=lambda cell: merits[cell].tolist())
        return Period(float(spans[span][0]), float(spans[span][1]), days[day])

    def _merits(self, spans_s: NDArray[np.float64], dates: Sequence[str]) -> NDArray[np.float64]:
        """By span and date: the sites that it covers, and their vehicles.

        A site that was not counted on the date takes its best day.
        """
        position = {date: number for number, date in enumerate(dates)}
        on_best_days = np.zeros((len(spans_s), 1, 2))
        changes = np.zeros((len(spans_s), len(dates), 2))
        for days in self.series.values():
            by_date = {date: series.merits(spans_s) for date, series in days.items()}
            best = np.max(list(by_date.values()), axis=0)
            on_best_days[:, 0] += best
            for date in by_date.keys() & position.keys():
                changes[:, position[date]] += by_date[date] - best
        return (on_best_days + changes).round(6)


@dataclass
class PeriodCounts:
    readings: list[Reading]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: dict[Site, LeftOut] = field(
        default_factory=lambda: defaultdict(lambda: defaultdict(float))
    )
    filled: dict[Site, float] = field(default_factory=lambda: defaultdict(float))  # for gaps


def within_period(readings: Sequence[Reading], wanted: str) -> tuple[list[Reading], list[str]]:
    """The readings of the `wanted` period, or else of the peak hour, and notes on that."""
    found = counts_of_period(readings, wanted)
    return found.readings, found.notes


def counts_of_period(readings: Sequence[Reading], wanted: str) -> PeriodCounts:
    untimed = [each for each in readings if each.start_s is None]
    days = _Days([each for each in readings if each.start_s is not None])
    if not days.series:
        if wanted:
            raise SettingsError({"period": "no count has a time of day, so none can be chosen."})
        return PeriodCounts(untimed)
    period = Period.parse(wanted) if wanted else days.peak()
    if period.date and not any(period.date in own for own in days.series.values()):
        dates = abridged(sorted({date for own in days.series.values() for date in own} - {""}))
        raise SettingsError({"period": f"nothing was counted that day, only on: {dates or '?'}."})
    found = PeriodCounts(
        [], [f"The counts are those of {period}{'' if wanted else ', their peak'}."]
    )
    shortfalls: dict[str, dict[str, None]] = defaultdict(dict)
    for site, own in days.readings.items():
        date, left_out = days.best_day(site, period)[2], found.left_out[site]
        left_out["outside the period"] = sum(each.vehicles for day in own.values() for each in day)
        found.warnings += _spikes(site, days.series[site][date], period)
        by_column: dict[Column, list[Reading]] = defaultdict(list)
        for each in own[date]:
            by_column[each.column].append(each)
        for column in by_column.values():
            amounts = Series(column).between(period.quarters_s)
            counted_s, vehicles, _ = amounts.sum(axis=0).tolist()
            share = counted_s / (period.hours * HOUR_S)
            left_out["outside the period"] -= vehicles
            if share < _LEAST_COVERED:
                shortfalls["Left out, since under half of the period was counted"][site.name] = None
                left_out["of turns that were counted for under half of the period"] += vehicles
                continue
            if share < _WHOLE:
                shortfalls["Gaps are filled at the mean rate of the rest"][site.name] = None
                found.filled[site] += vehicles / share - vehicles
            found.readings += _quarters(column[0], amounts, period)
    if not found.readings:
        whole = Period.spanning(readings)
        raise SettingsError({"period": f"too little of it was counted. The counts span {whole}."})
    if any(len(own) > 1 and period.date not in own for own in days.series.values()):
        found.notes.append("Of a site's several days, the busiest is taken.")
    found.notes += [f"{fate}: {abridged(list(names), 20)}." for fate, names in shortfalls.items()]
    found.readings += untimed
    return found


def _spikes(site: Site, day: Series, period: Period) -> Iterator[str]:
    """An interval of the period with far more traffic than any other of its day."""
    rates = day.vehicles / day.durations_s
    if len(rates) < 3:
        return
    second, first = np.argsort(rates)[-2:]
    is_spike = day.vehicles[first] >= _LEAST_SPIKE and rates[first] > _SPIKE * rates[second]
    if is_spike and period.begin_s <= day.starts_s[first] < period.end_s:
        yield (
            f"{site.name} counts {day.vehicles[first]:,.0f} vehicles at "
            f"{clock_time(day.starts_s[first])}, and at most {day.vehicles[second]:,.0f} in its "
            "other intervals. That row is taken as given, but it may be a sum or mistyped."
        )


def _quarters(first: Reading, amounts: NDArray[np.float64], period: Period) -> Iterator[Reading]:
    rates = amounts[:, 1:].sum(axis=0) / amounts[:, 0].sum()
    for (begin_s, end_s), own in zip(pairwise(period.quarters_s.tolist()), amounts, strict=True):
        vehicles, heavy = (own[1:] + rates * (end_s - begin_s - own[0])).round(2).tolist()
        yield Reading(first.site, first.column, vehicles, heavy, begin_s, end_s - begin_s)


def after_warm_up_s(begin_s: float, end_s: float) -> tuple[float, float]:
    """The part of a period in which a simulation's streets have filled."""
    return begin_s + min(QUARTER_HOUR_S, (end_s - begin_s) / 4), end_s
