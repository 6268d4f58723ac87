"""Tables with a row for each count."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from engine.demand.readings import HOUR_S, Column
from engine.errors import InputError
from engine.formats.counts.entries import Entry, Fields, meaning_of, stated_in
from engine.formats.counts.own_totals import OwnTotals, is_total
from engine.formats.counts.words import (
    VehicleClass,
    direction_in,
    heading_of,
    movement_in,
    turn_in,
)
from engine.formats.csv_writer import as_written
from engine.formats.remarks import Remarks
from engine.formats.sheets import Cell, Row, Sheet, heading, label
from engine.formats.tables.cells import whole

_NO_TURN = re.compile(
    r"(totals?|all|sum|ped\w*|bikes?|bicycles?|cross(walk|ing)?s?)\b", re.IGNORECASE
)


def heading_row(rows: Sequence[Row], with_links: bool = True) -> Row | None:
    """A table of links looks just like a matrix, so it is only taken where counts are meant."""
    for row in rows[:20]:
        meanings = set(map(meaning_of, row.cells))
        if "count" in meanings and ("turn" in meanings or (with_links and "from" in meanings)):
            return row
    return None


def read(
    sheet: Sheet, name: str, usual: VehicleClass | None, remarks: Remarks, totals: OwnTotals
) -> Iterator[Entry]:
    if not (head := heading_row(sheet.head)):
        return
    fields = Fields(sheet, head, stated_in(r for r in sheet.head if r.line < head.line), name)
    is_hourly = heading(head.at(fields.columns["count"])) == "vph"
    unread = tuple(label(c) for n, c in enumerate(head.cells) if n not in fields.columns.values())
    body = [each for each in sheet.rows if each.line > head.line and each.cells != head.cells]
    for row in body:
        column, time = _column(row, fields, remarks), fields.time(row)
        if not column or re.search("(?i)total", label(fields.cell(row, "start"))):
            continue
        if "start" in fields.columns and not time:
            raise InputError(f"{fields.where(row)}: {fields.cell(row, 'start')!r} is no time.")
        if not (own_class := fields.vehicle_class(row, usual or VehicleClass(), remarks)):
            continue
        if fields.cell(row, "count") == "":
            raise InputError(f"{fields.where(row)}: has no count.")
        if (vehicles := fields.vehicles(row, fields.columns["count"])) is not None:
            site, where = fields.site(row), fields.where(row)
            if is_hourly and time:
                if not time.end_s:
                    raise InputError(f"{where}: a flow in vph needs its end or minutes.")
                vehicles *= (time.end_s - time.start_s) / HOUR_S
            elif not (is_hourly or time):
                vehicles = fields.per_hour(row, vehicles)
            yield Entry(
                site, column, own_class, time, vehicles, where, fields.names_end, False, unread
            )
    _hold_totals(totals, fields, body)


def _hold_totals(totals: OwnTotals, fields: Fields, body: Sequence[Row]) -> None:
    """A row whose turn is "Total" adds up the turns of its approach."""
    same = [n for meaning, n in fields.columns.items() if meaning not in ("turn", "count")]
    turns: dict[tuple[Cell, ...], list[float]] = defaultdict(list)
    stated = []
    for row in body:
        turn, key = label(fields.cell(row, "turn")), tuple(map(row.at, same))
        if (vehicles := fields.figure(row, fields.columns["count"])) is not None:
            if is_total(turn):
                stated.append((row, key, vehicles))
            elif not _NO_TURN.match(turn):
                turns[key].append(vehicles)
    for row, key, vehicles in (each for each in stated if each[1] in turns):
        totals.hold(fields.where(row), vehicles, turns[key])


def _column(row: Row, fields: Fields, remarks: Remarks) -> Column | None:
    """None for a sum, or for pedestrians."""
    turn, street = (label(fields.cell(row, key)) for key in ("turn", "street"))
    key = "direction" if "direction" in fields.columns else "approach"
    if "from" in fields.columns and not (turn and key in fields.columns) and not movement_in(turn):
        links = (as_written(whole(fields.cell(row, end))) for end in ("from", "to"))
        if not fields.cell(row, "from"):
            raise InputError(f"{fields.where(row)}: names no link.")
        return Column(links=tuple(filter(None, links)))
    if found := movement_in(turn):
        return Column(found.approach, turn_in(found.turn_text), street)
    text = label(fields.cell(row, key))
    if _NO_TURN.match(turn) or _NO_TURN.match(text):
        return None
    # A bare "North" is where an approach lies, but where a direction leads.
    approach = heading_of(text, names_origin=key == "approach" and len(text) != 2)
    if approach and len(text) != 2:
        remarks.note_once("Points of the compass are read thus", f"{key} {text} as {approach}")
    if not approach:
        approach, rest = direction_in(text)
        street = street or rest
    if not approach:
        raise InputError(f"{fields.where(row)}: {text!r} is no approach, such as NB or From South.")
    if not turn_in(turn):
        raise InputError(f"{fields.where(row)}: {turn!r} is no turn, such as left, thru or U.")
    return Column(approach, turn_in(turn), street)
