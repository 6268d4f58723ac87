"""Finds the tables of a sheet in the wide layout, and what each of their columns counts."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from engine.demand.readings import Column
from engine.formats.counts.entries import meaning_of
from engine.formats.counts.pedestrians import crosswalk_columns
from engine.formats.counts.words import (
    VehicleClass,
    class_in,
    direction_in,
    is_class_alone,
    movement_in,
    titles_no_count,
    turn_in,
    turns_in,
)
from engine.formats.sheets import Row, is_numeral, label

_HEADING_ROWS = 4
_NO_TURN = re.compile(r"tot|ped|bi[kc]|sum|app|^int|^all|c?cw|cross|hour|phf|%", re.IGNORECASE)
_STARTS_WITH_APPROACH = re.compile("[nsew]b", re.IGNORECASE)


class Table(NamedTuple):
    position: int  # of its heading among the sheet's rows
    columns: dict[int, tuple[Column, VehicleClass | None]]
    unread: dict[int, str]  # the headings that were not understood
    unplaced: dict[int, str]  # those among them that stand over vehicles
    crosswalks: dict[int, str]  # the approach whose leg the people of each column cross


def tables_in(rows: Sequence[Row]) -> Iterator[Table]:
    for position, row in enumerate(rows):
        texts = {n: label(c) for n, c in enumerate(row.cells) if c and not is_numeral(c)}
        texts = {n: text for n, text in texts.items() if not titles_no_count(text)}
        if len(texts) < 2:
            continue
        above = rows[max(position - _HEADING_ROWS, 0) : position]
        above = [each for each in above if meaning_of(each.filled[0]) != "place"]
        columns, unplaced = _with_own_approaches(texts, above), dict[int, str]()
        if len(columns) < 2:
            turns = {n: text for n, text in texts.items() if turn_in(text)}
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
                if min(columns) < n < max(columns) or _names_traffic(text)
            } | unplaced
            crosswalks = crosswalk_columns(texts, {n: own for n, (own, _) in columns.items()})
            yield Table(position, columns, unread | unplaced, unplaced, crosswalks)


def _names_traffic(text: str) -> bool:
    return bool(turn_in(text) or direction_in(text)[0] or _STARTS_WITH_APPROACH.match(text))


def repeated_column(table: Table, head: Row) -> Column | None:
    """One that comes again after other approaches, as where two tables stand side by side."""
    last: dict[object, int] = {}
    for position, (column, named) in table.columns.items():
        before = last.setdefault((column, named, head.at(position)), position)
        between = (own for n, (own, _) in table.columns.items() if before < n < position)
        if any(each.approach != column.approach for each in between):
            return column
    return None


def _with_own_approaches(
    texts: dict[int, str], above: Sequence[Row]
) -> dict[int, tuple[Column, VehicleClass | None]]:
    """The columns whose heading has both, as `NBL` does."""
    found = {n: own for n, text in texts.items() if (own := movement_in(text))}
    turns: dict[int, str] = {}
    for approach in {each.approach for each in found.values()}:
        turns |= turns_in(
            {n: own.turn_text for n, own in found.items() if own.approach == approach}
        )
    return {
        n: (Column(own.approach, turns[n]), own.vehicle_class or _class_above(n, above[-1:]))
        for n, own in found.items()
    }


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
        titles = {n: re.sub("(?i)^(motor )?vehicles$", "All", text) for n, text in titles.items()}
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
