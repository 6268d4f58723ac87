"""The people who cross each leg of a junction, in count sheets and in a scenario's own table."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from engine.demand.readings import HOUR_S, Column
from engine.errors import InputError
from engine.formats.counts.classes import step_s
from engine.formats.counts.entries import Entry
from engine.formats.counts.stored import number_in, rows_of
from engine.formats.counts.words import Kind, VehicleClass, direction_in
from engine.formats.csv_writer import write_csv

PEDESTRIANS = "pedestrians"  # in place of a turn. They cross the leg on which its approach comes.
ON_FOOT = VehicleClass(Kind.NO_VEHICLE, PEDESTRIANS)
_HEADING = re.compile(r"(?<![a-z])(peds?|pedestrians?|c?cw)(?![a-z])", re.IGNORECASE)
_NOT_PEOPLE = re.compile(r"bi[kc]|cycl|tot|%", re.IGNORECASE)
_COLUMNS = ("site", "approach", "pedestrians_per_hour")

PeopleByLeg = dict[tuple[str, str], float]  # an hour, by the site's name and the approach


def titles_pedestrians(text: str) -> bool:
    return bool(_HEADING.search(text)) and not _NOT_PEOPLE.search(text)


def is_of_cyclists(own: VehicleClass) -> bool:
    """A tab of "Bicycles on Crosswalk" has the same columns as that of the pedestrians."""
    return own.kind is Kind.NO_VEHICLE and "ped" not in own.name


def crosswalk_columns(texts: Mapping[int, str], turns: Mapping[int, Column]) -> dict[int, str]:
    """By position, the approach: that in the heading, or else that of the turns beside it."""
    positions = [n for n, text in texts.items() if n not in turns and titles_pedestrians(text)]
    come_first = bool(positions) and min(positions) < min(turns)
    # Where all stand together after the last turn, only their own headings can tell.
    are_apart = len(positions) > 2 and (min(positions) > max(turns) or max(positions) < min(turns))
    found = {}
    for position in positions:
        beside = [n for n in turns if (n > position) == come_first]
        if approach := direction_in(texts[position])[0]:
            found[position] = approach
        elif beside and not are_apart:
            found[position] = turns[min(beside, key=lambda n: abs(n - position))].approach
    return found


def hourly_people(entries: Sequence[Entry], begin_s: float, end_s: float) -> dict[str, float]:
    """By approach, for one site: the mean over the period's intervals, and over any days."""
    duration_s = step_s(entries) or HOUR_S
    counts: dict[str, dict[object, float]] = defaultdict(dict)
    for entry in entries:
        start_s = entry.time.start_s - duration_s * entry.names_end if entry.time else begin_s
        is_sum = entry.time and (entry.time.end_s or 0) - entry.time.start_s > duration_s
        if begin_s - duration_s < start_s < end_s and not is_sum:
            own = counts[entry.column.approach]  # a tab of totals repeats them
            slot = entry.time and entry.time.date, start_s
            own[slot] = max(own.get(slot, 0), entry.vehicles)
    return {
        approach: round(sum(own.values()) / len(own) * HOUR_S / duration_s, 1)
        for approach, own in counts.items()
        if any(own.values())
    }


def write_pedestrians(people: PeopleByLeg) -> bytes:
    return write_csv([_COLUMNS, *((*leg, per_hour) for leg, per_hour in people.items())])


def read_pedestrians(data: bytes, file_name: str) -> PeopleByLeg:
    return dict(_legs(data, file_name))


def _legs(data: bytes, file_name: str) -> Iterator[tuple[tuple[str, str], float]]:
    for where, row in rows_of(data, file_name, _COLUMNS, _COLUMNS):
        if not (row["site"] and row["approach"]):
            raise InputError(f"{where}: needs a site and an approach.")
        yield (row["site"], row["approach"]), number_in(row, "pedestrians_per_hour", where)
