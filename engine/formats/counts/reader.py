"""Reads any files of counts."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath

from engine.demand.readings import Reading, Site
from engine.errors import InputError
from engine.formats.counts import long_layout, sumo_data, wide_layout
from engine.formats.counts.classes import readings_of
from engine.formats.counts.entries import Entry
from engine.formats.counts.words import Kind, VehicleClass, class_in, is_class_alone
from engine.formats.remarks import Remarks
from engine.formats.sheets import Sheet, is_markup_table, is_table, read_sheets
from engine.formats.unpacking import decompressed
from engine.formats.xml_file import root_tag

_LAYOUTS = (
    "Turnplan looks for approaches over turns (Northbound: Left, Thru, Right), for headings such "
    "as NBL, for a table with junction, approach, turn and count, or for SUMO's edgeRelation and "
    "edgeData."
)


def holds_turning_counts(sheet: Sheet) -> bool:
    return wide_layout.recognizes(sheet.head) or bool(long_layout.heading_row(sheet.head, False))


def read_counts(
    named: Mapping[str, bytes], found: Mapping[str, bytes], remarks: Remarks
) -> list[Reading]:
    """Both are by path. Those `found` in a folder may be other files, and are then listed."""
    readings: list[Reading] = []
    entries: list[Entry] = []
    for path, data in {**named, **found}.items():
        name, known = PurePath(path).name, len(readings) + len(entries)
        if not is_markup_table(data[:4096]) and root_tag(data, path):
            if sumo_data.recognizes(decompressed(data, path, 2**20)):
                readings += sumo_data.read(data, path, Site(name))
        elif is_table(name) or path in named:
            entries += _entries(read_sheets(data, path), name, remarks)
        if len(readings) + len(entries) == known:
            if path in named:
                raise InputError(f"{path}: holds no counts. {_LAYOUTS}")
            remarks.note("Files with no counts", name)
    readings += readings_of(entries, remarks)
    if not readings:
        where = ", ".join(named) or "the folder"
        raise InputError(f"There is no count of motor vehicles in {where}. {_LAYOUTS}")
    return _with_distinct_names(readings)


def _entries(sheets: Sequence[Sheet], file_name: str, remarks: Remarks) -> Iterator[Entry]:
    """A workbook's sheets are its classes, unless they count the same thing differently."""
    name, of_file = re.sub(r"(\.[A-Za-z]{2,4})+$", "", file_name), None
    if (parts := re.fullmatch(r"(.+?)[\s_.-]+([A-Za-z]+)", name)) and _is_class(*parts.groups()):
        name, of_file = parts[1], class_in(parts[2])
    by_sheet = {}
    for sheet in sheets:
        layout = wide_layout if wide_layout.recognizes(sheet.rows) else long_layout
        own_class = _class_of(sheet.title, sheets, remarks) or of_file
        by_sheet[sheet.title] = list(layout.read(sheet, name, own_class, remarks))
    seen: dict[object, tuple[str, float]] = {}
    are_sites = any(
        title != first[0] and entry.vehicles != first[1] and not entry.vehicle_class.name
        for title, own in by_sheet.items()
        for entry in own
        for first in [seen.setdefault(entry[:4], (title, entry.vehicles))]
    )
    for title, own in by_sheet.items():
        for entry in own:
            if are_sites:
                site = entry.site._replace(name=title, place=f"{entry.site.place} & {title}")
                yield entry._replace(site=site)
            else:
                yield entry


def _is_class(before: str, last_word: str) -> bool:
    return is_class_alone(last_word) and not re.search(r"(?i)([&@]| at| and)$", before)


def _class_of(title: str, sheets: Sequence[Sheet], remarks: Remarks) -> VehicleClass | None:
    """A tab may also be named after its junction, such as "Main & Van Buren"."""
    names_streets = re.search(r"(?i)[&@]| (at|and) ", title) and not is_class_alone(title)
    if re.fullmatch(r"(?i)bank\s*\d", title) and len(sheets) > 1:  # a counting board's buttons
        remarks.note_once("Classes that are taken to be cars", title)
        return VehicleClass(Kind.LIGHT, title)
    return None if names_streets else class_in(title)


def _with_distinct_names(readings: Sequence[Reading]) -> list[Reading]:
    renamed: dict[Site, Site] = {}
    taken: set[str] = set()
    for site in dict.fromkeys(each.site for each in readings):
        name, number = site.name, 1
        while name in taken:
            number += 1
            name = f"{site.name} ({number})"
        taken.add(name)
        renamed[site] = site._replace(name=name)
    return [each._replace(site=renamed[each.site]) for each in readings]
