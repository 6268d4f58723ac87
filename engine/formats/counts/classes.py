"""Adds up the classes of vehicles, each once, and works out how long an interval is."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from engine.demand.readings import HOUR_S, Column, LeftOut, Reading
from engine.errors import InputError
from engine.formats.counts.entries import Entry
from engine.formats.counts.stray_rows import without_missed_cells, without_sum_rows
from engine.formats.counts.words import Kind, VehicleClass, shortest_interval_s
from engine.formats.remarks import Remarks
from engine.wording import abridged

_Slot = tuple[Column, str, float | None]  # with the date and the start
_Tallies = Mapping[_Slot, float]
_BEYOND_ITS_CLASSES = 1.25  # a total this far above their sum holds vehicles that they lack
_NEGLIGIBLE_SHARE = 0.01


def readings_of(
    entries: Sequence[Entry], usual_s: float | None, remarks: Remarks, left_out: LeftOut
) -> list[Reading]:
    """Of one site. `usual_s` is the interval of other sites, for one that has a single time."""
    timed = [entry for entry in entries if entry.time]
    duration_s = (step_s(timed) or usual_s) if timed else HOUR_S
    if not duration_s:
        raise InputError(f"{timed[0].where}: its times give no interval. Add its end or minutes.")
    if timed and not step_s(timed):
        assumed = f"{entries[0].site.name} ({duration_s / 60:g} minutes)"
        remarks.warn_of("Sheets with a single time, given the interval of the others", assumed)
    _require_even_times(timed, duration_s)
    entries = without_missed_cells(without_sum_rows(_on_one_day(entries), duration_s, remarks))
    tallies = _by_class(entries, duration_s, left_out)
    light, heavy = (_sum_of(tallies, kind, remarks) for kind in (Kind.LIGHT, Kind.HEAVY))
    total = {s: n for c, own in tallies.items() if c.kind is Kind.ALL for s, n in own.items()}
    added = {slot: light.get(slot, 0) + heavy.get(slot, 0) for slot in light | heavy}
    shared = [slot for slot in total if slot in light]
    if sum(_BEYOND_ITS_CLASSES * total[s] - added[s] for s in shared) < 0:
        raise InputError(
            f"{entries[0].where}: a table with no known class counts fewer than the classes do, so "
            "it is not their total. Title it with its class, such as Trucks or Bicycles."
        )
    if sum(total[s] - _BEYOND_ITS_CLASSES * added[s] for s in shared) <= 0 and shared:
        remarks.say_once("Totals of the classes are left out, and the classes are added.")
        _compare(sum(total[s] for s in shared), sum(added[s] for s in shared), entries, remarks)
        total = {slot: vehicles for slot, vehicles in total.items() if slot not in light}
    with_cars = {column for column, *_ in light | total}
    readings = []
    for slot, vehicles in (added | total).items():
        column, date, start_s = slot
        if column in with_cars and slot not in light and slot not in total:
            left_out["in intervals whose cars were not counted"] += vehicles
            continue
        own_heavy = min(heavy.get(slot, 0), vehicles)
        site = entries[0].site
        readings.append(Reading(site, column, vehicles, own_heavy, start_s, duration_s, date))
    return readings


def _compare(total: float, added: float, entries: Sequence[Entry], remarks: Remarks) -> None:
    if abs(total - added) > _NEGLIGIBLE_SHARE * added:
        remarks.warn(
            f"{entries[0].site.name}: its table of all vehicles has {total:,.0f}, but its classes "
            f"add up to {added:,.0f}. The classes are taken."
        )


def step_s(entries: Iterable[Entry]) -> float | None:
    return shortest_interval_s(each.time for each in entries)


def _require_even_times(entries: Sequence[Entry], duration_s: float) -> None:
    """One mistyped time would else shorten every interval."""
    places = {e.time.start_s: e.where for e in entries if e.time and not e.time.end_s}
    for before_s, start_s in pairwise(sorted(places)):
        if start_s - before_s <= HOUR_S and (start_s - before_s) % duration_s:
            raise InputError(
                f"{places[start_s]}: comes {(start_s - before_s) / 60:g} minutes after the time "
                f"before it, and other times are {duration_s / 60:g} apart. Is one mistyped?"
            )


def _on_one_day(entries: Sequence[Entry]) -> Sequence[Entry]:
    """Where one class's sheet has the date and another's has none, it is the same day."""
    dates = {each.time.date for each in entries if each.time}
    dated = {each.vehicle_class for each in entries if each.time and each.time.date}
    undated = {each.vehicle_class for each in entries if each.time and not each.time.date}
    if len(dates) != 2 or not undated or dated & undated:
        return entries
    return [e._replace(time=e.time and e.time._replace(date=max(dates))) for e in entries]


def _by_class(
    entries: Sequence[Entry], duration_s: float, left_out: LeftOut
) -> dict[VehicleClass, _Tallies]:
    """Longer intervals are sums of the shortest, and a peak hour's table repeats rows."""
    by_sheet: dict[tuple[str, VehicleClass], list[Entry]] = defaultdict(list)
    streets = {e.column._replace(street=""): e.column for e in entries if e.column.street}
    for entry in [each for each in entries if each.time] or entries:
        # One class's sheet may name the streets, and another's not.
        entry = entry._replace(column=streets.get(entry.column, entry.column))
        by_sheet[entry.sheet, entry.vehicle_class].append(entry)
    found: dict[VehicleClass, dict[_Slot, Entry]] = defaultdict(dict)
    longer: list[tuple[Entry, float]] = []
    steps_s = {key: step_s(own) or 0 for key, own in by_sheet.items()}
    finely_counted = {own.kind for (_, own), each_s in steps_s.items() if each_s <= duration_s}
    for (sheet, own_class), own in by_sheet.items():
        own_step_s = steps_s[sheet, own_class]
        if (
            own_class.kind is Kind.HEAVY
            and own_step_s < HOUR_S
            and Kind.HEAVY not in finely_counted
        ):
            own_step_s = duration_s  # the intervals with no truck have no row
        for entry in own:
            slot: _Slot = entry.column, "", None
            if time := entry.time:
                length_s = time.end_s - time.start_s if time.end_s else own_step_s
                if length_s > duration_s:
                    longer.append((entry, length_s))
                    continue
                slot = entry.column, time.date, time.start_s - duration_s * entry.names_end
            _require_same(found[entry.vehicle_class].setdefault(slot, entry), entry)
    for own_slots in found.values():
        _require_no_overlap(own_slots, duration_s)
    starts_s: dict[Kind, set[float]] = defaultdict(set)
    for own_class, own_slots in found.items():
        for kind in (own_class.kind, Kind.ALL):
            starts_s[kind].update(start_s for *_, start_s in own_slots if start_s is not None)
    has_total = any(each.kind is Kind.ALL for each in found)
    for entry, length_s in longer:
        assert entry.time
        begin_s = entry.time.start_s - length_s * entry.names_end
        repeated_s = starts_s[Kind.ALL if has_total else entry.vehicle_class.kind]
        if not any(begin_s <= start_s < begin_s + length_s for start_s in repeated_s):
            left_out["in longer intervals than the rest"] += entry.vehicles
    return {c: {s: e.vehicles for s, e in own.items()} for c, own in found.items()}


def _require_same(first: Entry, again: Entry) -> None:
    if first.vehicles == again.vehicles:
        return
    unread = [text for text in again.unread if text]
    advice = "Give each junction, date, time and class once."
    if unread:
        advice += f" These columns may tell them apart, but are not understood: {abridged(unread)}."
    raise InputError(
        f"{again.where}: counts {again.column.label or again.column.turn} again, as "
        f"{again.vehicles:g} against {first.vehicles:g} in {first.where}. {advice}"
    )


def _require_no_overlap(slots: Mapping[_Slot, Entry], duration_s: float) -> None:
    timed = sorted(
        (c.label, date, s, e.where) for (c, date, s), e in slots.items() if s is not None
    )
    for before, after in pairwise(timed):
        if before[0] and before[:2] == after[:2] and after[2] - before[2] < duration_s - 1:
            raise InputError(
                f"{after[3]}: starts {(after[2] - before[2]) / 60:g} minutes after the count "
                f"before it, which lasts {duration_s / 60:g} minutes. Intervals must not overlap."
            )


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
