"""Sheets with a row for each interval and a column for each turn.

The approach stands above its turns, or shares their heading, as in `NBL`. A sheet may hold several
such tables, one below the other.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from engine.demand.readings import HOUR_S, Column, Site
from engine.errors import InputError
from engine.formats.counts.entries import Entry, Fields, stated_in
from engine.formats.counts.own_totals import OwnTotals, hold_total_columns, hold_total_row, is_total
from engine.formats.counts.pedestrians import ON_FOOT, PEDESTRIANS, is_of_cyclists
from engine.formats.counts.wide_headings import Table, repeated_column, tables_in
from engine.formats.counts.wide_rows import counted_rows
from engine.formats.counts.words import (
    Kind,
    Time,
    VehicleClass,
    class_in,
    is_class_alone,
    shortest_interval_s,
    titles_hourly_figures,
    titles_no_count,
)
from engine.formats.remarks import Remarks
from engine.formats.sheets import Cell, Row, Sheet, is_numeral, label

_AFTERNOON = re.compile(r"(?<![a-z])(p\.?m|afternoon|evening)\b", re.IGNORECASE)
_TWO_STREETS = re.compile(r"\w\.? (&|@|at) \w", re.IGNORECASE)


def recognizes(rows: Sequence[Row]) -> bool:
    return next(tables_in(rows), None) is not None


def read(
    sheet: Sheet, name: str, usual: VehicleClass | None, remarks: Remarks, totals: OwnTotals
) -> Iterator[Entry]:
    """`name` is that of its site, and `usual` its class, unless the sheet states others."""
    rows, tables = sheet.rows, list(tables_in(sheet.rows))
    places = _titled_places(rows, name)
    stated: dict[str, Cell] = {}
    own_class, above = usual or VehicleClass(), 0
    for table, end in zip(tables, [*(t.position for t in tables[1:]), len(rows)], strict=False):
        place, all_titles = stated.get("place"), []
        for row in (each for each in rows[above : table.position] if len(each.filled) <= 4):
            stated |= {"place": places[row.line]} if row.line in places else stated_in([row])
            if place and stated["place"] != place:
                place, own_class = stated["place"], usual or VehicleClass()
            # Under a table, "Total" labels a row of sums, which has numbers.
            titles = [] if any(map(is_numeral, row.filled)) else list(map(label, row.filled))
            all_titles += titles
            own_class = next((class_in(t) for t in titles if is_class_alone(t)), None) or own_class
        above, titles = table.position + 1, all_titles[-2:]
        if table is not tables[0] and (title := next(filter(titles_no_count, titles), "")):
            remarks.note_once("Figures that are no counts, and are left out", title)
            continue
        for heading in table.unread.values():
            remarks.note_once("Columns that are no turn of an approach, and are left out", heading)
        head, body = rows[table.position], rows[table.position + 1 : end]
        fields = Fields(sheet, head, dict(stated), name)
        fields.find_times(body, range(min(table.columns)))
        is_afternoon = any(map(_AFTERNOON.search, [*titles, sheet.title]))
        counted = counted_rows(body, fields, table, is_afternoon, remarks)
        _require_one_reading(fields, table, [head, *body])
        step_s = shortest_interval_s(time for _, time in counted) or HOUR_S
        if step_s < HOUR_S and (title := next(filter(titles_hourly_figures, titles), "")):
            raise InputError(
                f"{fields.where(head)}: is titled {title!r}, but has a row each "
                f"{step_s / 60:g} minutes. Give the vehicles of each interval."
            )
        for row, time in counted:
            if row_class := fields.vehicle_class(row, own_class, remarks):
                yield from _entries(row, time, row_class, fields, table)
        if own_class.kind is not Kind.NO_VEHICLE:
            _hold_totals(totals, fields, table, [head, *body], [row for row, _ in counted])


def _titled_places(rows: Sequence[Row], name: str) -> dict[int, str]:
    """By line. One such title may be a firm's name, so it gives way to streets in the file's."""
    titles = {row.line: label(row.filled[0]) for row in rows if len(row.filled) == 1}
    places = {n: t for n, t in titles.items() if _TWO_STREETS.search(t) and not class_in(t)}
    is_named = Site(name, place=name).names_its_place or "place" in stated_in(rows[:30])
    return {} if is_named and len(set(places.values())) < 2 else places


def _require_one_reading(fields: Fields, table: Table, rows: Sequence[Row]) -> None:
    """`rows` are all of the table's, from its heading on."""
    if column := repeated_column(table, rows[0]):
        raise InputError(
            f"{fields.where(rows[0])}: has {column.label} twice, as if two tables stood side by "
            "side. Put one below the other, or keep only one."
        )
    if rows[1:] and sum(is_class_alone(label(cell)) for cell in rows[1].filled) > 1:
        raise InputError(
            f"{fields.where(rows[1])}: has classes under each turn. Give each class its own "
            "table, or keep only the totals."
        )


def _entries(
    row: Row, time: Time | None, row_class: VehicleClass, fields: Fields, table: Table
) -> Iterator[Entry]:
    sums: dict[tuple[Column, VehicleClass], float] = defaultdict(float)
    filled = set()
    for position, (column, named) in table.columns.items():
        if (vehicles := fields.vehicles(row, position)) is not None:
            sums[column, named or row_class] += vehicles  # rights on red can have their own
            filled |= {(column, named or row_class)} if row.at(position) != "" else set()
    for position, heading in table.unplaced.items():
        sums[Column(turn=heading), row_class] += fields.figure(row, position) or 0
    for position, approach in table.crosswalks.items() if not is_of_cyclists(row_class) else ():
        sums[Column(approach, PEDESTRIANS), ON_FOOT] += fields.figure(row, position) or 0
    site, where, unread = fields.site(row), fields.where(row), tuple(table.unread.values())
    for key, vehicles in sums.items():
        vehicles = vehicles if time else fields.per_hour(row, vehicles)
        is_blank = not vehicles and key not in filled
        yield Entry(site, *key, time, vehicles, where, fields.names_end, is_blank, unread)


def _hold_totals(
    totals: OwnTotals, fields: Fields, table: Table, rows: Sequence[Row], counted: Sequence[Row]
) -> None:
    """`rows` are all of the table's, from its heading on."""
    positions, lines = [*table.columns, *table.unplaced], {row.line for row in counted}
    hold_total_columns(totals, fields, rows[0], counted, positions)
    since_line, is_among_counts = 0, False
    for row in rows[1:]:
        caption = " ".join(map(label, row.cells[: min(table.columns)]))
        if row.line in lines:
            is_among_counts = True
        elif is_among_counts and is_total(caption):
            above = [each for each in counted if each.line < row.line]
            hold_total_row(totals, fields, row, above, since_line, positions)
            since_line = row.line
        else:  # a total further down belongs to a summary
            is_among_counts = False
