"""Tables with a row for each count."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from engine.demand.readings import HOUR_S, Column
from engine.errors import InputError
from engine.formats.counts.entries import Entry, Fields, meaning_of, stated_in
from engine.formats.counts.own_totals import OwnTotals, is_total
from engine.formats.counts.pedestrians import (
    ON_FOOT,
    PEDESTRIANS,
    is_of_cyclists,
    titles_pedestrians,
)
from engine.formats.counts.words import (
    VehicleClass,
    direction_in,
    heading_of,
    is_class_alone,
    movement_in,
    titles_hourly_figures,
    turn_in,
)
from engine.formats.csv_writer import as_written
from engine.formats.remarks import Remarks
from engine.formats.sheets import Cell, Row, Sheet, label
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
    body = [each for each in sheet.rows if each.line > head.line and each.cells != head.cells]
    fields.find_times(body, range(len(head.cells)))
    unread = tuple(label(c) for n, c in enumerate(head.cells) if n not in fields.columns.values())
    for text in filter(None, unread):
        remarks.note_once("Columns that are not read", text)
        if is_class_alone(text) and not _NO_TURN.match(text):
            remarks.warn_of("Columns of vehicles beside the count, which are not read", text)
    is_hourly = titles_hourly_figures(label(head.at(fields.columns["count"])))
    lanes: dict[object, dict[Cell, Entry]] = defaultdict(dict)
    repeats = []  # which are later compared with their first
    for row in body:
        if entry := _entry(row, fields, usual or VehicleClass(), is_hourly, remarks):
            entry = entry._replace(unread=unread)
            if lanes[entry[:4]].setdefault(fields.cell(row, "lane"), entry) is not entry:
                repeats.append(entry)
    for first, *others in map(dict.values, lanes.values()):
        yield first._replace(vehicles=first.vehicles + sum(each.vehicles for each in others))
    yield from repeats
    _hold_totals(totals, fields, body)


def _entry(
    row: Row, fields: Fields, usual: VehicleClass, is_hourly: bool, remarks: Remarks
) -> Entry | None:
    column, time, where = _column(row, fields, remarks), fields.time(row), fields.where(row)
    if not column or re.search("(?i)total", label(fields.cell(row, "start"))):
        return None
    if "start" in fields.columns and not time:
        raise InputError(f"{where}: {fields.cell(row, 'start')!r} is no time.")
    if not (own_class := fields.vehicle_class(row, usual, remarks)):
        return None
    if column.turn == PEDESTRIANS:
        if is_of_cyclists(own_class) or fields.figure(row, fields.columns["count"]) is None:
            return None
        own_class = ON_FOOT
    if fields.cell(row, "count") == "":
        raise InputError(f"{where}: has no count.")
    if (vehicles := fields.vehicles(row, fields.columns["count"])) is None:
        return None
    if is_hourly and time:
        if not time.end_s:
            raise InputError(f"{where}: a flow in vph needs its end or minutes.")
        vehicles *= (time.end_s - time.start_s) / HOUR_S
    elif not (is_hourly or time):
        vehicles = fields.per_hour(row, vehicles)
    return Entry(fields.site(row), column, own_class, time, vehicles, where, fields.names_end)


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
    """None for a sum, or for cyclists."""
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
    if titles_pedestrians(turn) and (leg := heading_of(text, key == "approach" and len(text) != 2)):
        return Column(leg, PEDESTRIANS)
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
