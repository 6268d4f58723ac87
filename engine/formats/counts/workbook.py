"""The tabs of one file of counts: their layouts, and whether they are classes or sites."""

import re
from collections.abc import Iterator, Mapping, Sequence

from engine.formats.counts import approach_layout, long_layout, wide_layout
from engine.formats.counts.entries import Entry
from engine.formats.counts.own_totals import OwnTotals
from engine.formats.counts.pedestrians import PEDESTRIANS
from engine.formats.counts.words import (
    Kind,
    VehicleClass,
    class_in,
    is_class_alone,
    titles_no_count,
)
from engine.formats.remarks import Remarks
from engine.formats.sheets import Sheet

_BANK = re.compile(r"(?i)bank\s*\d")  # a counting board's buttons
_FAR_FEWER = 0.5


def holds_turning_counts(sheet: Sheet) -> bool:
    return (
        wide_layout.recognizes(sheet.head)
        or bool(long_layout.heading_row(sheet.head, False))
        or approach_layout.recognizes(sheet.head)
    )


def is_of_unknown_class(entry: Entry) -> bool:
    return entry.vehicle_class.kind is Kind.UNKNOWN


def entries_in(
    sheets: Sequence[Sheet], file_name: str, remarks: Remarks, totals: OwnTotals
) -> Iterator[Entry]:
    """A workbook's sheets are its classes, unless they count the same thing differently."""
    name, of_file = re.sub(r"(\.[A-Za-z]{2,4})+$", "", file_name), None
    if (parts := re.fullmatch(r"(?i)(.+?)[\s_.-]+([a-z]+(?:[\s_-]vehicles)?)", name)) and _is_class(
        *parts.groups()
    ):
        name, of_file = parts[1], class_in(parts[2])
    by_sheet, on_foot = {}, {}
    for sheet in sheets:
        if titles_no_count(sheet.title):
            remarks.note_once("Figures that are no counts, and are left out", sheet.title)
            continue
        own_class = _class_of(sheet.title, sheets, remarks) or of_file
        entries = list(_read(sheet, name, own_class, remarks, totals))
        by_sheet[sheet.title] = [each for each in entries if each.column.turn != PEDESTRIANS]
        on_foot[sheet.title] = [each for each in entries if each.column.turn == PEDESTRIANS]
    by_sheet |= _tabs_of_unknown_class(by_sheet)
    seen: dict[object, tuple[str, float]] = {}
    are_sites = any(
        title != first[0] and entry.vehicles != first[1] and not entry.vehicle_class.name
        for title, own in by_sheet.items()
        for entry in own
        for first in [seen.setdefault(entry[:4], (title, entry.vehicles))]
    )
    for title, own in by_sheet.items():
        for entry in own + on_foot[title]:
            if are_sites:
                site = entry.site._replace(name=title, place=f"{entry.site.place} & {title}")
                yield entry._replace(site=site)
            else:
                yield entry


def _read(
    sheet: Sheet, name: str, usual: VehicleClass | None, remarks: Remarks, totals: OwnTotals
) -> Iterator[Entry]:
    if wide_layout.recognizes(sheet.rows):
        return wide_layout.read(sheet, name, usual, remarks, totals)
    if not long_layout.heading_row(sheet.head):
        sheet = approach_layout.with_a_row_a_count(sheet)
    return long_layout.read(sheet, name, usual, remarks, totals)


def _is_class(before: str, last_word: str) -> bool:
    return is_class_alone(last_word) and not re.search(r"(?i)([&@]| at| and)$", before)


def _class_of(title: str, sheets: Sequence[Sheet], remarks: Remarks) -> VehicleClass | None:
    """A tab may also be named after its junction, such as "Main & Van Buren"."""
    if _BANK.fullmatch(title) and len(sheets) > 1:
        named = {own.kind for sheet in sheets if (own := class_in(sheet.title))}
        if {Kind.LIGHT, Kind.HEAVY} <= named:  # so the other buttons counted something else
            return VehicleClass(Kind.UNKNOWN, title)
        remarks.note_once("Classes that are taken to be cars", title)
        return VehicleClass(Kind.LIGHT, title)
    names_streets = re.search(r"(?i)[&@]| (at|and) ", title) and not is_class_alone(title)
    return None if names_streets else class_in(title)


def _tabs_of_unknown_class(by_sheet: Mapping[str, list[Entry]]) -> dict[str, list[Entry]]:
    """A tab with no class, and far fewer than the cars of the same times, is not their total."""

    def slot(entry: Entry) -> object:
        return entry.site, entry.column, entry.time and entry.time.start_s

    every = [entry for own in by_sheet.values() for entry in own]
    cars = {slot(each): each.vehicles for each in every if each.vehicle_class.kind is Kind.LIGHT}
    return {
        title: [each._replace(vehicle_class=VehicleClass(Kind.UNKNOWN, title)) for each in own]
        for title, own in by_sheet.items()
        if all(each.vehicle_class == VehicleClass() for each in own)
        and sum(each.vehicles for each in own)
        < _FAR_FEWER * sum(cars.get(slot(each), 0) for each in own)
    }
