"""A table with zones along the top and down the side."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from engine.errors import InputError
from engine.formats.limits import MAX_PAIRS, MAX_ZONES, check_count
from engine.formats.matrices.counts import count_reader, has_no_value, has_trips, is_text
from engine.formats.matrices.directions import origins_are_on_top
from engine.formats.matrices.long_layout import is_unheaded, margin_of
from engine.formats.matrices.matrix import Matrix
from engine.formats.matrices.totals import check_total, is_total
from engine.formats.tables.cells import Row, is_numeral, label, whole
from engine.formats.tables.sheet import Sheet
from engine.wording import counted, natural_order

_HEADER_WITHIN_ROWS = 50
_SIDE_WITHIN_COLUMNS = 3  # a banner and names may stand left of the ids
_SPARE_ROWS = 50  # for totals and remarks


class Frame(NamedTuple):
    header: Row  # with the zones along the top
    side: int  # the column with the zones down the side
    is_shared: bool  # whether they are the same zones, and not entries and exits


def frame_of(sheet: Sheet) -> Frame | None:
    rows = [row for row in sheet.head if not _is_remark(row)]
    margin = margin_of(rows)
    if is_unheaded(sheet) and _starts_with_a_pair(rows, margin):
        return None
    for position, header in enumerate(rows[:-1][:_HEADER_WITHIN_ROWS]):
        body = rows[position + 1 :]
        # R writes no corner, so that its header is one cell short.
        is_short = any(len(row.cells) > len(header.cells) for row in body)
        if is_short and header.at(margin) != "" and _key(header, margin) == _key(body[0], margin):
            header = Row(header.line, ["", *header.cells])
        for side in range(margin, margin + _SIDE_WITHIN_COLUMNS):
            if _shares_zones(header, body, side, margin):
                return Frame(header, side, is_shared=True)
        # Entries and exits may have different names, and then an empty corner shows the layout.
        top, down = _zones(header, body, margin)
        is_framed = header.at(margin) == "" != body[0].at(margin) and len(top) > 1
        is_framed &= len(header.cells) + 1 >= len(body[0].cells)
        if is_framed and _is_listed(top, down, body) and not _is_subheading(body[0], margin):
            return Frame(header, margin, is_shared=False)
    return None


def _starts_with_a_pair(rows: Sequence[Row], margin: int) -> bool:
    """A corner names no zone, and the first cell of a long table does."""
    first, *others = rows
    zones = {row.at(column) for row in others for column in (margin, margin + 1)} - {""}
    return first.at(margin) in zones


def _key(row: Row, column: int) -> str:
    return whole(row.at(column)).casefold()


def _is_remark(row: Row) -> bool:
    """An origin with no trips may stand alone in its row."""
    return len(row.filled) == 1 and not is_numeral(row.filled[0])


def _is_subheading(row: Row, side: int) -> bool:
    cells = [cell for cell in row.cells[side + 1 :] if cell != ""]
    return bool(cells) and all(map(is_text, cells))


def _zones(header: Row, body: Sequence[Row], side: int) -> tuple[list[str], list[str]]:
    top, down = header.cells[side + 1 :], [row.at(side) for row in body]
    return (
        [whole(cell) for cell in top if cell != "" and not is_total(cell)],
        [whole(cell) for cell in down if cell != "" and not is_total(cell)],
    )


def _is_listed(top: list[str], down: list[str], body: Sequence[Row]) -> bool:
    return len(set(top)) == len(top) and 2 * len(set(down)) >= len(body) - 1


def _shares_zones(header: Row, body: Sequence[Row], side: int, margin: int) -> bool:
    top, down = _zones(header, body, side)
    if any(map(is_numeral, header.cells[: side + 1])):  # it may be a row of trips
        is_long = len(top) < 3 and len(down) > len(top)
        size = min(len(top), len(down))
        if side > margin or is_long or top[:size] != down[:size]:
            return False
    shared = set(map(str.casefold, top)).intersection(map(str.casefold, down))
    return _is_listed(top, down, body) and 2 * len(shared) > min(len(top), len(set(down)))


def read(sheet: Sheet, frame: Frame) -> Matrix:
    matrix, (header, side, _) = Matrix(sheet.where), frame
    below = list(_within_limits(sheet, frame))
    rows = [row for row in below if not _is_remark(row)]
    zones = _zones_along_the_top(frame, rows)
    names = set(zones.values())
    matrix.other_names, second_line = _other_names(sheet, frame, zones, rows)
    if frame.is_shared:  # a line of names under the ids, or a footnote
        rows = [r for r in rows if label(r.at(side)) in names or not _is_subheading(r, side)]
    check_count(sheet.where, len(zones), MAX_ZONES, "zone")
    _add_rows(matrix, sheet, frame, zones, [row for row in rows if row is not second_line])
    above = [row for row in sheet.head if row.line < header.line]
    beside = [
        Row(row.line, [cell for cell in row.cells[: side + 1] if label(cell) not in names])
        for row in below
        if frame.is_shared or _is_remark(row)
    ]
    remarks = [cell for row in (*above, *filter(_is_remark, below)) for cell in row.filled]
    is_turned = origins_are_on_top(above, header, beside, side, remarks)
    if is_turned is None:
        matrix.doubts.append(
            f"{sheet.where}: it is ambiguous whether the origins are down the side or along the "
            r"top. Write 'From \ To' in the corner if they are down the side, or else 'To \ From'."
        )
    elif is_turned:
        matrix.trips = {pair[::-1]: count for pair, count in matrix.trips.items()}
        matrix.notes.append(f"{sheet.where}: by its headings, the origins are along the top.")
    if is_numeral(header.at(side)) and _may_be_all_trips(matrix, above, header):
        matrix.doubts.append(
            f"{sheet.where}: its layout is ambiguous: line {header.line} may hold zones or trips. "
            "Put the zones along the top and down the side, with 'zone' in the corner."
        )
    return matrix


def _other_names(
    sheet: Sheet, frame: Frame, zones: dict[int, str], rows: Sequence[Row]
) -> tuple[dict[str, str], Row | None]:
    """Where the zones have a name and an id, on two lines and in two columns. Also that line."""
    above = [row for row in sheet.head if row.line < frame.header.line][-1:]
    for line in (*rows[:1], *above):
        along = {name: whole(line.at(column)) for column, name in zones.items()}
        for side in (frame.side + 1, frame.side - 1):
            down = {label(r.at(frame.side)): whole(r.at(side)) for r in rows if r is not line}
            is_same = all(own and down.get(name, own) == own for name, own in along.items())
            if (
                is_same
                and line.at(frame.side) == ""
                and len(set(along.values()) & set(down.values())) > 1
            ):
                return along, line
    return {}, None


def _within_limits(sheet: Sheet, frame: Frame) -> Iterator[Row]:
    """Stops soon after a limit, before the rest can fill the memory. The matrix counts exactly."""
    count = lines = 0
    for row in sheet.scan():
        if row.line > frame.header.line and row.cells != frame.header.cells:
            count += sum(map(has_trips, row.cells[frame.side + 1 :]))
            lines += 1
            if count > MAX_PAIRS + 4 * MAX_ZONES or lines > MAX_ZONES + _SPARE_ROWS:
                check_count(f"{sheet.where}, by line {row.line}", lines, MAX_ZONES, "zone")
                check_count(f"{sheet.where}, by line {row.line}", count, MAX_PAIRS, "zone pair")
            yield row


def _zones_along_the_top(frame: Frame, rows: Sequence[Row]) -> dict[int, str]:
    """By column, and spelt as they are down the side."""
    down = {label(row.at(frame.side)) for row in rows}
    spellings = {_key(row, frame.side): label(row.at(frame.side)) for row in rows}
    zones = {}
    for column, cell in enumerate(frame.header.cells):
        if column <= frame.side or cell == "" or is_total(cell):
            continue
        name = label(cell)
        name = name if name in down else spellings.get(_key(frame.header, column), name)
        if name in down or is_numeral(cell) or not _holds_words(rows, column):
            zones[column] = name
    return zones


def _holds_words(rows: Sequence[Row], column: int) -> bool:
    """As a column of the zones' names does."""
    cells = [row.at(column) for row in rows]
    return any(map(is_text, cells)) and not any(map(is_numeral, cells))


def _add_rows(
    matrix: Matrix, sheet: Sheet, frame: Frame, zones: dict[int, str], rows: Sequence[Row]
) -> None:
    header, side, _ = frame
    cells = ((row, cell) for row in rows for cell in row.cells[side + 1 :] if cell != "0")
    count_in, seen, missing = count_reader(sheet, cells, matrix), set(), 0
    for row in rows:
        origin = label(row.at(side))
        if any(map(is_total, row.cells[: side + 1])) or (not origin and row is rows[-1]):
            if row is rows[-1] and zones:
                check_total(matrix, row, row.at(max(zones) + 1), count_in)
            continue
        if not (origin or any(map(has_trips, row.cells))):  # a line of units, say
            continue
        if not origin or origin in seen:
            raise InputError(f"{sheet.where}, line {row.line}: needs an origin of its own.")
        seen.add(origin)
        total = 0.0
        for column, destination in zones.items():
            cell = row.at(column)
            if cell in ("", "0") or (origin == destination and not has_trips(cell)):
                continue  # the diagonal is often crossed out
            matrix.add(origin, destination, count := count_in(row, cell), row.line)
            total, missing = total + count, missing + has_no_value(cell)
        for column in range(side + 1 + bool(matrix.other_names), len(row.cells)):
            if header.at(column) == "" and is_numeral(row.at(column)):
                _require_row_total(sheet, row, count_in(row, row.at(column)), total)
    check_count(sheet.where, len(seen), MAX_ZONES, "zone")
    if missing:
        matrix.notes.append(f"{sheet.where}: {counted(missing, 'cell')} with no value, taken as 0.")


def _require_row_total(sheet: Sheet, row: Row, value: float, total: float) -> None:
    if not math.isclose(value, total, rel_tol=0.01, abs_tol=1):
        cause = f"{value:g} stands under no destination, and is not the row's total."
        raise InputError(f"{sheet.where}, line {row.line}: {cause}")


def _may_be_all_trips(matrix: Matrix, above: Sequence[Row], header: Row) -> bool:
    """A symmetric table with no ids also starts with the same numbers both ways."""
    if any(len(row.filled) >= len(header.filled) for row in above):
        return True
    ids = list(map(whole, header.filled[1:]))
    if not all(map(is_numeral, ids)):
        return False
    is_numbered = len(ids) > 3 and ids == [str(n + 1) for n in range(len(ids))]
    is_symmetric = all(matrix.trips.get(pair[::-1]) == n for pair, n in matrix.trips.items())
    is_rising = sorted(ids, key=natural_order) == ids
    return (is_symmetric and not is_numbered) or not is_rising
