"""Which rows of a table in the wide layout are counts, and of what time."""

import re
from collections.abc import Iterator, Sequence

from engine.demand.period import clock_time
from engine.demand.readings import DAY_S, HOUR_S
from engine.errors import InputError
from engine.formats.counts.entries import Fields
from engine.formats.counts.wide_headings import Table
from engine.formats.counts.words import Time, shortest_interval_s
from engine.formats.remarks import Remarks
from engine.formats.sheets import Row, is_numeral, label

TimedRow = tuple[Row, Time]

_SUM = re.compile(r"\b(\w*totals?|tot|sum|h(ou)?r(s|ly)?|phf|all)\b|%", re.IGNORECASE)
_SUMMARY = re.compile(rf"{_SUM.pattern}|\bpeak\b", re.IGNORECASE)
_SUM_ROW = re.compile(r"(grand )?totals?:?|sum|all|phf", re.IGNORECASE)
_HALF_DAY_S = DAY_S / 2
_AFTERNOON_S = HOUR_S, 7 * HOUR_S  # a 12-hour clock's times that are seldom meant for the night


def counted_rows(
    body: Sequence[Row], fields: Fields, table: Table, is_afternoon: bool, remarks: Remarks
) -> Sequence[tuple[Row, Time | None]]:
    """With no times, a row has the hourly volumes of a junction."""
    if "start" not in fields.columns:
        return [(row, None) for row in _untimed_rows(body, fields, table)]
    timed = list(_timed_rows(body, fields, table, remarks))
    return _without_blank_rows(_on_a_24_hour_clock(timed, fields, is_afternoon, remarks), table)


def _has_numbers(row: Row, table: Table) -> bool:
    return any(is_numeral(row.at(n)) for n in table.columns)


def _untimed_rows(body: Sequence[Row], fields: Fields, table: Table) -> list[Row]:
    numeric, first = [row for row in body if _has_numbers(row, table)], min(table.columns)
    counts = [r for r in numeric if not any(_SUM_ROW.fullmatch(label(c)) for c in r.cells[:first])]
    counts = counts or numeric
    if not fields.has_sites and len(counts) > 1:
        cause = "needs a time or a junction to tell it from the last."
        raise InputError(f"{fields.where(counts[1])}: {cause}")
    return counts


def _timed_rows(
    body: Sequence[Row], fields: Fields, table: Table, remarks: Remarks
) -> Iterator[TimedRow]:
    names = {fields.columns.get(key) for key in ("place", "street", "class")}
    for number, row in enumerate(body):
        caption = " ".join(label(row.at(n)) for n in range(min(table.columns)) if n not in names)
        if time := fields.time(row):
            if fields.has_sites or not _SUM.search(caption):
                yield row, time
            else:
                remarks.note("Rows that are titled as sums, and are left out", fields.where(row))
        elif _has_numbers(row, table) and not _SUMMARY.search(caption):
            written, beside = label(fields.cell(row, "start")), body[number - 1 : number + 2 : 2]
            if written[:1].isdigit():
                raise InputError(f"{fields.where(row)}: {written!r} is no time.")
            if len(beside) == 2 and all(map(fields.time, beside)):
                remarks.warn_of("Rows among the counts with no time, left out", fields.where(row))
            elif not caption.strip():
                remarks.note("Rows with no time, which are left out", fields.where(row))


def _on_a_24_hour_clock(
    rows: Sequence[TimedRow], fields: Fields, is_afternoon: bool, remarks: Remarks
) -> list[TimedRow]:
    """Many sheets write 4:15 for 16:15. Rows run on in time, so a step back is half a day on."""
    times = [time for _, time in rows]
    if times and not is_afternoon and all(_is_likely_afternoon(time) for time in times):
        is_afternoon, first_s = True, times[0].start_s
        reading = f"{clock_time(first_s).lstrip('0')} as {clock_time(first_s + _HALF_DAY_S)}"
        remarks.note_once("Times with no AM or PM that are taken for the afternoon", reading)
    is_one_series = not (fields.has_sites or "date" in fields.columns)
    has_24_hours = any(time.start_s >= 13 * HOUR_S for time in times)
    moved, days_s, previous_s = [], 0.0, dict[object, float]()
    for row, time in rows:
        series = fields.site(row), time.date
        before_s = previous_s.get(series, _HALF_DAY_S * is_afternoon)
        may_be_later = time.may_be_afternoon
        if not is_one_series:  # whose rows may come in any order
            may_be_later = _is_likely_afternoon(time) and not has_24_hours
        later_s = 0.0
        if may_be_later and time.start_s + days_s < before_s:
            later_s = _HALF_DAY_S
        elif is_one_series and time.start_s + days_s + 1.5 * _HALF_DAY_S < before_s:
            days_s += DAY_S  # past midnight
        later_s += days_s
        previous_s[series] = time.start_s + later_s
        end_s = time.end_s and time.end_s + later_s
        moved.append((row, time._replace(start_s=previous_s[series], end_s=end_s)))
    return moved


def _is_likely_afternoon(time: Time) -> bool:
    return time.may_be_afternoon and _AFTERNOON_S[0] <= time.start_s < _AFTERNOON_S[1]


def _without_blank_rows(rows: list[TimedRow], table: Table) -> list[TimedRow]:
    """A row with only its time was not counted, but it shows how long an interval is."""
    filled = [(row, time) for row, time in rows if any(row.at(n) != "" for n in table.columns)]
    if len(filled) == len(rows) or not (step_s := shortest_interval_s(t for _, t in rows)):
        return filled
    return [(row, t._replace(end_s=t.end_s or t.start_s + step_s)) for row, t in filled]
