"""Finds what stands among a site's counts and is no count: rows of sums, and unmarked gaps."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from engine.demand.period import clock_time
from engine.demand.readings import HOUR_S, Column, Reading
from engine.formats.counts.entries import Entry
from engine.formats.remarks import Remarks

_LEAST_SUM = 40  # smaller numbers can add up by chance
_ABOVE_NEIGHBOURS = 1.8
_BUSY_TURN, _BUSY_JUNCTION = 25, 50  # vehicles an interval: traffic never drops from that to none
_NEXT_TO_NONE = 2


def without_sum_rows(entries: Sequence[Entry], step_s: float, remarks: Remarks) -> list[Entry]:
    """A counting board fills in the times of a whole day, and people add up beside them."""
    tables: dict[object, dict[float, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for each in entries:
        if each.time:
            tables[each.sheet, each.vehicle_class, each.time.date][each.time.start_s].append(each)
    sums = [row for table in tables.values() for row in _sum_rows(table, step_s)]
    for first, *_ in sums:
        assert first.time
        remarks.note(
            "Rows that are the sum of rows above them, and are left out",
            f"{clock_time(first.time.start_s)} in {first.where}",
        )
    dropped = {id(each) for row in sums for each in row}
    return [each for each in entries if id(each) not in dropped]


def _sum_rows(table: dict[float, list[Entry]], step_s: float) -> Iterator[list[Entry]]:
    totals = {start_s: sum(each.vehicles for each in row) for start_s, row in table.items()}
    counted: list[list[Entry]] = []
    for start_s, row in sorted(table.items()):
        beside = [totals[time] for time in (start_s - step_s, start_s + step_s) if time in totals]
        stands_out = totals[start_s] >= max(_LEAST_SUM, _ABOVE_NEIGHBOURS * min(beside, default=0))
        if stands_out and _is_sum(row, counted, round(HOUR_S / step_s)):
            yield row
        else:
            counted.append(row)


def _is_sum(row: Sequence[Entry], above: Sequence[Sequence[Entry]], rows_an_hour: int) -> bool:
    """Of an hour's rows, or of any number of rows right above it."""
    wanted = _by_column([row])
    if len(wanted) < 2:
        return False
    totals = [sum(each.vehicles for each in own) for own in above]
    spans = [slice(first, None) for first in range(len(above) - 1)]
    if rows_an_hour > 1:
        spans += [slice(n, n + rows_an_hour) for n in range(len(above) - rows_an_hour + 1)]
    return any(
        max(totals[span]) < sum(totals[span]) == sum(wanted.values())
        and _by_column(above[span]) == wanted
        for span in spans
    )


def _by_column(rows: Sequence[Sequence[Entry]]) -> dict[Column, float]:
    sums: dict[Column, float] = defaultdict(float)
    for each in (each for row in rows for each in row if each.vehicles):
        sums[each.column] += each.vehicles
    return sums


def without_missed_cells(entries: Sequence[Entry]) -> list[Entry]:
    """Counters leave a cell blank for 0. Between busy intervals, it was not counted."""
    series: dict[object, list[Entry]] = defaultdict(list)
    for each in entries:
        if each.time:
            series[each.sheet, each.vehicle_class, each.time.date, each.column].append(each)
    missed: set[int] = set()
    for own in series.values():
        runs = [list(run) for _, run in groupby(own, lambda each: each.is_blank)]
        for number, run in enumerate(runs):
            beside = [
                *(before[-1] for before in runs[max(number - 1, 0) : number]),
                *(after[0] for after in runs[number + 1 : number + 2]),
            ]
            if run[0].is_blank and min((n.vehicles for n in beside), default=0) >= _BUSY_TURN:
                missed.update(map(id, run))
    return [each for each in entries if id(each) not in missed]


def idle_intervals(readings: Sequence[Reading]) -> set[tuple[str, float | None]]:
    """By date and start: where the counts drop from busy to none, the counter was off."""
    totals: dict[tuple[str, float], float] = defaultdict(float)
    for each in readings:
        if each.start_s is not None:
            totals[each.date, each.start_s] += each.vehicles
    idle: set[tuple[str, float | None]] = set()
    for (date, start_s), vehicles in totals.items():
        for step_s in (readings[0].duration_s, -readings[0].duration_s):
            beside = date, start_s + step_s
            while vehicles >= _BUSY_JUNCTION and totals.get(beside, vehicles) <= _NEXT_TO_NONE:
                idle.add(beside)
                beside = date, beside[1] + step_s
    return idle
