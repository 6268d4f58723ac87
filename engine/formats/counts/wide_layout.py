"""Sheets with a row for each interval and a column for each turn.

The approach stands above its turns, or shares their heading, as in `NBL`. A sheet may hold several
such tables, one below the other.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from engine.demand.readings import Column
from engine.errors import InputError
from engine.formats.counts.entries import Entry, Fields, meaning_of, stated_in
from engine.formats.counts.own_totals import OwnTotals, hold_total_columns, hold_total_row, is_total
from engine.formats.counts.words import (
    Kind,
    Time,
    VehicleClass,
    class_in,
    direction_in,
    is_class_alone,
    movement_in,
    shortest_interval_s,
    time_in,
    titles_no_count,
    turn_in,
    turns_in,
)
from engine.formats.remarks import Remarks
from engine.formats.sheets import Cell, Row, Sheet, is_numeral, label

_HEADING_ROWS = 4
_NO_TURN = re.compile(r"tot|ped|bi[kc]|sum|app|^int|^all|c?cw|cross|hour|phf|%", re.IGNORECASE)
_SUMMARY = re.compile(r"\b(\w*totals?|tot|sum|peak|h(ou)?r(s|ly)?|phf|all)\b|%", re.IGNORECASE)
_SUM_ROW = re.compile(r"(grand )?totals?:?|sum|all|phf", re.IGNORECASE)
_HALF_DAY_S = 43_200.0


class _Turns(NamedTuple):
    position: int  # of its heading among the sheet's rows
    columns: dict[int, tuple[Column, VehicleClass | None]]
    unread: dict[int, str]  # the headings that were not understood
    unplaced: dict[int, str]  # those among them that stand over vehicles


def recognizes(rows: Sequence[Row]) -> bool:
    return next(_tables(rows), None) is not None


def read(
    sheet: Sheet, name: str, usual: VehicleClass | None, remarks: Remarks, totals: OwnTotals
) -> Iterator[Entry]:
    """`name` is that of its site, and `usual` its class, unless the sheet states others."""
    rows, tables = sheet.rows, list(_tables(sheet.rows))
    stated: dict[str, Cell] = {}
    own_class, above = usual or VehicleClass(), 0
    for table, end in zip(tables, [*(t.position for t in tables[1:]), len(rows)], strict=False):
        place, all_titles = stated.get("place"), []
        for row in (each for each in rows[above : table.position] if len(each.filled) <= 4):
            stated |= stated_in([row])
            if place and stated["place"] != place:
                place, own_class = stated["place"], usual or VehicleClass()
            # Under a table, "Total" labels a row of sums, which has numbers.
            titles = [] if any(map(is_numeral, row.filled)) else list(map(label, row.filled))
            all_titles += titles
            own_class = next((class_in(t) for t in titles if is_class_alone(t)), None) or own_class
        above = table.position + 1
        if table is not tables[0] and (title := next(filter(titles_no_count, all_titles[-2:]), "")):
            remarks.note_once("Figures that are no counts, and are left out", title)
            continue
        for heading in table.unread.values():
            remarks.note_once("Columns that are no turn of an approach, and are left out", heading)
        head, body = rows[table.position], rows[table.position + 1 : end]
        fields = Fields(sheet, head, stated, name)
        if body and sum(is_class_alone(label(cell)) for cell in body[0].filled) > 1:
            raise InputError(
                f"{fields.where(body[0])}: has classes under each turn. Give each class its own "
                "table, or keep only the totals."
            )
        is_afternoon = any(re.search(r"(?i)\b(p\.?m|evening)\b", t) for t in all_titles[-2:])
        counted = _without_blank_rows(
            list(_counted_rows(body, fields, table, is_afternoon, remarks)), table
        )
        for row, time in counted:
            if row_class := fields.vehicle_class(row, own_class, remarks):
                yield from _entries(row, time, row_class, fields, table)
        if own_class.kind is not Kind.NO_VEHICLE:
            _hold_totals(totals, fields, table, [head, *body], [row for row, _ in counted])


def _without_blank_rows(
    rows: Sequence[tuple[Row, Time | None]], table: _Turns
) -> list[tuple[Row, Time | None]]:
    """A row with only its time was not counted, but it shows how long an interval is."""
    filled = [each for each in rows if any(each[0].at(n) != "" for n in table.columns)]
    if len(filled) == len(rows) or not (step_s := shortest_interval_s(t for _, t in rows)):
        return filled
    return [(row, t and t._replace(end_s=t.end_s or t.start_s + step_s)) for row, t in filled]


def _entries(
    row: Row, time: Time | None, row_class: VehicleClass, fields: Fields, table: _Turns
) -> Iterator[Entry]:
    sums: dict[tuple[Column, VehicleClass], float] = defaultdict(float)
    filled = set()
    for position, (column, named) in table.columns.items():
        if (vehicles := fields.vehicles(row, position)) is not None:
            sums[column, named or row_class] += vehicles  # rights on red can have their own
            filled |= {(column, named or row_class)} if row.at(position) != "" else set()
    for position, heading in table.unplaced.items():
        sums[Column(turn=heading), row_class] += fields.figure(row, position) or 0
    site, where, unread = fields.site(row), fields.where(row), tuple(table.unread.values())
    for key, vehicles in sums.items():
        vehicles = vehicles if time else fields.per_hour(row, vehicles)
        is_blank = not vehicles and key not in filled
        yield Entry(site, *key, time, vehicles, where, fields.names_end, is_blank, unread)


def _hold_totals(
    totals: OwnTotals, fields: Fields, table: _Turns, rows: Sequence[Row], counted: Sequence[Row]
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


def _tables(rows: Sequence[Row]) -> Iterator[_Turns]:
    for position, row in enumerate(rows):
        texts = {n: label(c) for n, c in enumerate(row.cells) if c and not is_numeral(c)}
        if len(texts) < 2:
            continue
        columns, unplaced = _with_own_approaches(texts), dict[int, str]()
        if len(columns) < 2:
            turns = {n: text for n, text in texts.items() if turn_in(text)}
            above = rows[max(position - _HEADING_ROWS, 0) : position]
            above = [each for each in above if meaning_of(each.filled[0]) != "place"]
            under, unplaced = _under_approaches(turns, above) if len(turns) > 1 else ({}, {})
            columns = {n: (column, _class_above(n, above)) for n, column in under.items()}
        if len(columns) > 1:
            unread = {
                n: text
                for n, text in texts.items()
                if n and n not in columns and not (_NO_TURN.search(text) or meaning_of(text))
            }
            unplaced = {
                n: text
                for n, text in unread.items()
                if min(columns) < n < max(columns) or turn_in(text) or direction_in(text)[0]
            } | unplaced
            yield _Turns(position, columns, unread | unplaced, unplaced)


def _with_own_approaches(texts: dict[int, str]) -> dict[int, tuple[Column, VehicleClass | None]]:
    """The columns whose heading has both, as `NBL` does."""
    found = {n: own for n, text in texts.items() if (own := movement_in(text))}
    turns: dict[int, str] = {}
    for approach in {each.approach for each in found.values()}:
        turns |= turns_in(
            {n: own.turn_text for n, own in found.items() if own.approach == approach}
        )
    return {n: (Column(own.approach, turns[n]), own.vehicle_class) for n, own in found.items()}


def _under_approaches(
    turns: dict[int, str], above: Sequence[Row]
) -> tuple[dict[int, Column], dict[int, str]]:
    """`turns` are headings. Also gives, by column, what stands above and is no approach."""

    def directions(row: Row) -> dict[int, tuple[str, str]]:
        cells = {n: direction_in(label(cell)) for n, cell in enumerate(row.cells) if cell != ""}
        return {n: own for n, own in cells.items() if own[0] or n >= min(turns)}

    def merit(row: Row) -> tuple[int, int, int]:
        named = [rest for heading, rest in directions(row).values() if heading]
        return len(named), named.count(""), row.line

    if not above or not merit(top := max(above, key=merit))[0]:
        return {}, {}
    heads = directions(top)
    starts = list(heads)
    if starts[0] > min(turns):  # they are centred, so a new approach starts where a turn repeats
        starts = _first_of_each_group(turns)
        if len(starts) != len(heads):
            return {}, {}
    columns, unplaced = dict[int, Column](), dict[int, str]()
    for (at, (approach, rest)), start, end in zip(
        heads.items(), starts, [*starts[1:], max(turns) + 1], strict=True
    ):
        own = turns_in({n: text for n, text in turns.items() if start <= n < end})
        if approach:
            street = rest or _street(at, [row for row in above if row is not top], list(heads))
            columns |= {n: Column(approach, turn, street) for n, turn in own.items()}
        elif not _NO_TURN.search(rest):
            unplaced |= dict.fromkeys(own, rest)
    return columns, unplaced


def _class_above(position: int, rows: Sequence[Row]) -> VehicleClass | None:
    """Where a row of classes divides each approach: Cars, then Trucks, each over its turns."""
    for row in rows:
        titles = {n: label(cell) for n, cell in enumerate(row.cells) if cell != ""}
        if len(titles) > 1 and all(map(is_class_alone, titles.values())):
            return class_in(titles.get(max((n for n in titles if n <= position), default=-1), ""))
    return None


def _first_of_each_group(turns: dict[int, str]) -> list[int]:
    starts, seen = [min(turns)], set[str]()
    for position, turn in turns.items():
        if turn in seen:
            starts.append(position)
            seen.clear()
        seen.add(turn)
    return starts


def _street(column: int, rows: Sequence[Row], approaches: Sequence[int]) -> str:
    for row in reversed(rows):
        text = direction_in(label(row.at(column)))[1]
        has_names = sum(row.at(n) != "" for n in approaches) > max(len(approaches) / 2, 1)
        if has_names and text and not re.fullmatch(r"(?i)(approach|leg|arm)?\W*\d*", text):
            return text
    return ""


def _counted_rows(
    body: Sequence[Row], fields: Fields, table: _Turns, is_afternoon: bool, remarks: Remarks
) -> Iterator[tuple[Row, Time | None]]:
    """All but sums. With no times, a row has the hourly volumes of a junction."""
    first = min(table.columns)
    if "start" not in fields.columns:
        free = (n for n in range(first) if n not in fields.columns.values())
        for position in (
            n for n in free if any(time_in(label(r.at(n))) and ":" in label(r.at(n)) for r in body)
        ):
            fields.columns.setdefault("start", position)
    numeric = [row for row in body if any(is_numeral(row.at(n)) for n in table.columns)]
    if "start" not in fields.columns:
        numeric = [
            row
            for row in numeric
            if not any(_SUM_ROW.fullmatch(label(c)) for c in row.cells[:first])
        ] or numeric
        if not fields.has_sites and len(numeric) > 1:
            raise InputError(
                f"{fields.where(numeric[1])}: needs a time or a junction to tell it from the last."
            )
        yield from ((row, None) for row in numeric)
        return
    previous_s, days_s = _HALF_DAY_S * is_afternoon, 0.0
    for row in body:
        names = {fields.columns.get(key) for key in ("place", "street", "class")}
        captions = [label(row.at(n)) for n in range(first) if n not in names]
        if any(map(_SUMMARY.search, captions)) and not (fields.has_sites and fields.time(row)):
            continue
        if not (time := fields.time(row)):
            if label(fields.cell(row, "start"))[:1].isdigit() and row in numeric:
                raise InputError(f"{fields.where(row)}: {fields.cell(row, 'start')!r} is no time.")
            if row in numeric and not any(captions):
                remarks.note("Rows with no time, which are left out", fields.where(row))
            continue
        later_s = 0.0
        if not (fields.has_sites or "date" in fields.columns):
            if time.may_be_afternoon and time.start_s + days_s < previous_s:
                later_s = _HALF_DAY_S
            elif time.start_s + days_s + 1.5 * _HALF_DAY_S < previous_s:  # past midnight
                days_s += 2 * _HALF_DAY_S
            later_s += days_s
        previous_s = time.start_s + later_s
        yield row, time._replace(start_s=previous_s, end_s=time.end_s and time.end_s + later_s)
