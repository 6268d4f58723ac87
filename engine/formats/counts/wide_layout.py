"""Sheets with a row for each interval and a column for each turn.

The approach stands above its turns, or shares their heading, as in `NBL`. A sheet may hold several
such tables, one below the other.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from engine.demand.readings import Column
from engine.errors import InputError
from engine.formats.counts.entries import Entry, Fields, meaning_of
from engine.formats.counts.words import (
    Time,
    VehicleClass,
    class_in,
    direction_in,
    is_class_alone,
    movement_in,
    time_in,
    titles_no_count,
    turn_in,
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
    unread: list[str]  # headings


def recognizes(rows: Sequence[Row]) -> bool:
    return next(_tables(rows), None) is not None


def read(sheet: Sheet, name: str, usual: VehicleClass | None, remarks: Remarks) -> Iterator[Entry]:
    """`name` is that of its site, and `usual` its class, unless the sheet states others."""
    rows, tables = sheet.rows, list(_tables(sheet.rows))
    stated: dict[str, Cell] = {}
    own_class, above = usual or VehicleClass(), 0
    for table, end in zip(tables, [*(t.position for t in tables[1:]), len(rows)], strict=False):
        place, all_titles = stated.get("place"), []
        for row in (each for each in rows[above : table.position] if len(each.filled) <= 4):
            stated |= {meaning_of(key): value for key, value in pairwise(row.filled[:2])}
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
        for heading in table.unread:
            remarks.note_once("Columns that are no turn of an approach, and are left out", heading)
        fields = Fields(sheet, rows[table.position], stated, name)
        body = rows[table.position + 1 : end]
        if body and sum(is_class_alone(label(cell)) for cell in body[0].filled) > 1:
            raise InputError(
                f"{fields.where(body[0])}: has classes under each turn. Give each class its own "
                "table, or keep only the totals."
            )
        is_afternoon = any(re.search(r"(?i)\b(p\.?m|evening)\b", t) for t in all_titles[-2:])
        for row, time in _counted_rows(body, fields, table, is_afternoon):
            if not (row_class := fields.vehicle_class(row, own_class, remarks)):
                continue
            site, sums = fields.site(row), dict[tuple[Column, VehicleClass], float]()
            for position, (column, named) in table.columns.items():
                if (vehicles := fields.vehicles(row, position)) is not None:
                    key = column, named or row_class
                    vehicles = vehicles if time else fields.per_hour(row, vehicles)
                    sums[key] = sums.get(key, 0) + vehicles  # rights on red can have their own
            for (column, kind), vehicles in sums.items():
                yield Entry(site, column, kind, time, vehicles, fields.where(row), fields.names_end)


def _tables(rows: Sequence[Row]) -> Iterator[_Turns]:
    for position, row in enumerate(rows):
        texts = {n: cell for n, cell in enumerate(row.cells) if cell and not is_numeral(cell)}
        if len(texts) < 2:
            continue
        found = {n: own for n, cell in texts.items() if (own := movement_in(label(cell)))}
        columns = {n: (Column(approach, turn), kind) for n, (approach, turn, kind) in found.items()}
        unread: list[str] = []
        if len(columns) < 2:
            turns = {n: turn for n, cell in texts.items() if (turn := turn_in(label(cell)))}
            above = rows[max(position - _HEADING_ROWS, 0) : position]
            above = [each for each in above if meaning_of(each.filled[0]) != "place"]
            under, unread = _under_approaches(turns, above) if len(turns) > 1 else ({}, [])
            columns = {n: (column, _class_above(n, above)) for n, column in under.items()}
        if len(columns) > 1:
            others = (label(texts[n]) for n in texts if n and n not in columns)
            unread += [t for t in others if not (_NO_TURN.search(t) or turn_in(t) or meaning_of(t))]
            yield _Turns(position, columns, unread)


def _under_approaches(
    turns: dict[int, str], above: Sequence[Row]
) -> tuple[dict[int, Column], list[str]]:
    """Also the headings over turns that are no approach."""

    def directions(row: Row) -> dict[int, tuple[str, str]]:
        cells = {n: direction_in(label(cell)) for n, cell in enumerate(row.cells) if cell != ""}
        return {n: own for n, own in cells.items() if own[0] or n >= min(turns)}

    def merit(row: Row) -> tuple[int, int, int]:
        named = [rest for heading, rest in directions(row).values() if heading]
        return len(named), named.count(""), row.line

    if not above or not merit(top := max(above, key=merit))[0]:
        return {}, []
    heads = directions(top)
    starts = list(heads)
    if starts[0] > min(turns):  # they are centred, so a new approach starts where a turn repeats
        starts = _first_of_each_group(turns)
        if len(starts) != len(heads):
            return {}, []
    columns, unread = dict[int, Column](), []
    for (at, (approach, rest)), start, end in zip(
        heads.items(), starts, [*starts[1:], max(turns) + 1], strict=True
    ):
        own = {n: turn for n, turn in turns.items() if start <= n < end}
        if approach:
            street = rest or _street(at, [row for row in above if row is not top], list(heads))
            columns |= {n: Column(approach, turn, street) for n, turn in own.items()}
        elif own:
            unread.append(rest)
    return columns, unread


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
    body: Sequence[Row], fields: Fields, table: _Turns, is_afternoon: bool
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
