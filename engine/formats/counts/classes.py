"""Adds up the classes of vehicles, each once, and works out how long an interval is."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from engine.demand.readings import HOUR_S, Column, Reading, Site
from engine.errors import InputError
from engine.formats.counts.entries import Entry
from engine.formats.counts.words import Kind, VehicleClass
from engine.formats.remarks import Remarks

_Slot = tuple[Column, str, float | None]  # with the date and the start
_Tallies = Mapping[_Slot, float]
_BEYOND_ITS_CLASSES = 1.25  # a total this far above their sum holds vehicles that they lack


def readings_of(entries: Iterable[Entry], remarks: Remarks) -> Iterator[Reading]:
    by_site: dict[Site, list[Entry]] = defaultdict(list)
    for entry in entries:
        if entry.vehicle_class.kind is Kind.NO_VEHICLE:
            remarks.say_once("Pedestrians and bicycles are left out.")
        else:
            by_site[entry.site].append(entry)
    usual_s = min(filter(None, map(_step_s, by_site.values())), default=None)
    for site, own in by_site.items():
        duration_s, tallies = _by_class(own, usual_s)
        light, heavy = (_sum_of(tallies, kind, remarks) for kind in (Kind.LIGHT, Kind.HEAVY))
        total = {s: n for c, own in tallies.items() if c.kind is Kind.ALL for s, n in own.items()}
        added = {slot: light.get(slot, 0) + heavy.get(slot, 0) for slot in light | heavy}
        shared = [slot for slot in total if slot in light]
        if sum(_BEYOND_ITS_CLASSES * total[s] - added[s] for s in shared) < 0:
            raise InputError(
                f"{own[0].where}: a table with no known class counts fewer than the classes do, so "
                "it is not their total. Title it with its class, such as Trucks or Bicycles."
            )
        if sum(total[s] - _BEYOND_ITS_CLASSES * added[s] for s in shared) <= 0 and shared:
            remarks.say_once("Totals of the classes are left out, and the classes are added.")
            total = {slot: vehicles for slot, vehicles in total.items() if slot not in light}
        for (column, date, start_s), vehicles in (added | total).items():
            own_heavy = min(heavy.get((column, date, start_s), 0), vehicles)
            yield Reading(site, column, vehicles, own_heavy, start_s, duration_s, date)


def _step_s(entries: Sequence[Entry]) -> float | None:
    """The shortest interval, as stated or as the times are spaced."""
    times = [entry.time for entry in entries if entry.time]
    stated_s = [time.end_s - time.start_s for time in times if time.end_s]
    starts_s = sorted({time.start_s for time in times if not time.end_s})
    gaps_s = (b - a for a, b in pairwise(starts_s) if b - a <= HOUR_S)  # longer ones are breaks
    return min([*stated_s, *gaps_s], default=None)


def _by_class(
    entries: Sequence[Entry], usual_s: float | None
) -> tuple[float, dict[VehicleClass, _Tallies]]:
    """Longer intervals are sums of the shortest, and a peak hour's table repeats rows."""
    timed = [entry for entry in entries if entry.time]
    duration_s = (_step_s(timed) or usual_s) if timed else HOUR_S
    if not duration_s:
        raise InputError(f"{timed[0].where}: its times give no interval. Add its end or minutes.")
    by_sheet: dict[tuple[str, VehicleClass], list[Entry]] = defaultdict(list)
    streets = {e.column._replace(street=""): e.column for e in entries if e.column.street}
    for entry in timed or entries:  # one class's sheet may name the streets, and another's not
        entry = entry._replace(column=streets.get(entry.column, entry.column))
        by_sheet[entry.where.rpartition(", line")[0], entry.vehicle_class].append(entry)
    found: dict[VehicleClass, dict[_Slot, Entry]] = defaultdict(dict)
    for own in (own for own in by_sheet.values() if (_step_s(own) or 0) <= duration_s):
        for entry in own:
            slot: _Slot = entry.column, "", None
            if time := entry.time:
                if time.end_s and time.end_s - time.start_s > duration_s:
                    continue
                slot = entry.column, time.date, time.start_s - duration_s * entry.names_end
            first = found[entry.vehicle_class].setdefault(slot, entry)
            if first.vehicles != entry.vehicles:
                raise InputError(
                    f"{entry.where}: counts {entry.column.label} again, as {entry.vehicles:g} "
                    f"against {first.vehicles:g} in {first.where}. Give each junction, date, "
                    "time and class once."
                )
    return duration_s, {c: {s: e.vehicles for s, e in own.items()} for c, own in found.items()}


def _sum_of(
    tallies: Mapping[VehicleClass, _Tallies], kind: Kind, remarks: Remarks
) -> dict[_Slot, float]:
    """A class that is the sum of the others, as heavy vehicles of buses and trucks, counts once."""
    classes = [own for each, own in tallies.items() if each.kind is kind]
    total: dict[_Slot, float] = defaultdict(float)
    for own in classes:
        for slot, vehicles in own.items():
            total[slot] += vehicles
    is_long_enough = sum(map(bool, total.values())) > 3  # a few numbers can add up by chance
    for own in classes if len(classes) > 2 and is_long_enough else ():
        if all(2 * own.get(slot, 0) == vehicles for slot, vehicles in total.items()):
            remarks.say_once("A class that is the sum of others is left out.")
            return dict(own)
    return dict(total)
