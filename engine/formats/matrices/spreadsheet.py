"""Tables in CSV or xlsx. A long one has a row for each pair of zones; a square one has origins
down the side and destinations along the top.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress

from engine.errors import InputError
from engine.formats.limits import MAX_ZONES, check_count
from engine.formats.matrices.matrix import Matrix, picked
from engine.formats.records import TOTAL_WORDS, find_header
from engine.formats.sheets import Cell, Row, Sheet, heading, is_numeral, label, read_sheets
from engine.wording import abridged, counted, suggestion


def _spellings(words: str) -> frozenset[str]:
    kinds = ("", "zone", "taz", "node", "junction", "link", "edge", "bezirk")
    return frozenset(
        name + suffix
        for word in words.split()
        for kind in kinds
        for name in (word + kind, kind + word)
        for suffix in ("", "id", "no", "nr", "number", "name")
    )


_ORIGIN = _spellings("o i from orig origin origins source src von quelle origine origen")
_DESTINATION = _spellings("d j to dest destination destinations target dst nach ziel destino")
_COUNT = {"trips", "total", "volume", "demand", "flow", "count", "vehicles", "value", "fahrten"}
_ZERO = ("", "-", "–", "—")


def recognizes(start: bytes) -> bool:
    return True


def read(data: bytes, file_name: str, pick: str) -> list[Matrix]:
    sheets = {sheet.title: sheet for sheet in read_sheets(data, file_name)}
    tables = {title: each for title, each in sheets.items() if _may_hold_trips(each)} or sheets
    sheet = picked(tables, pick, file_name, "sheet")
    header = _long_header(sheet)
    if heading(sheet.title) == heading(pick) and len(sheets) > 1:
        names_column = any(heading(cell) == heading(pick) for cell in sheet.rows[header or 0].cells)
        pick = pick if names_column else ""
    return [_unheaded_or_square(sheet) if header is None else _long(sheet, header, pick)]


def _may_hold_trips(sheet: Sheet) -> bool:
    return _long_header(sheet) is not None or sum(len(row.cells) > 2 for row in sheet.rows) > 1


def _long_header(sheet: Sheet) -> int | None:
    position = find_header(sheet, _ORIGIN, _DESTINATION)
    if position is None:
        return None
    # Zones called A to J would pass for headings, but they come again down the side.
    names = {heading(cell) for cell in sheet.rows[position].cells} - TOTAL_WORDS - {""}
    below = {heading(row.cells[0]) for row in sheet.rows[position + 1 : position + 1 + len(names)]}
    is_square = len(names & below) > max(len(names) / 2, 1)
    is_banner = len(names) == 2 and max(len(row.cells) for row in sheet.rows) > 3
    return None if is_square or is_banner else position


def _long(sheet: Sheet, position: int, pick: str) -> Matrix:
    header = sheet.rows[position]
    origin, destination = (
        next(n for n, cell in enumerate(header.cells) if heading(cell) in names)
        for names in (_ORIGIN, _DESTINATION)
    )
    rows = [row for row in sheet.rows[position + 1 :] if row.cells != header.cells]
    others = {
        label(cell): column
        for column, cell in enumerate(header.cells)
        if cell != "" and heading(cell) not in _ORIGIN | _DESTINATION
    }
    numeric = {name: n for name, n in others.items() if any(is_numeral(r.at(n)) for r in rows)}
    for row in rows:  # as when decimal commas stand between commas
        if any(map(is_numeral, row.cells[len(header.cells) :])):
            raise InputError(f"{sheet.where}, line {row.line}: has more cells than the header.")
    if not others:
        raise InputError(f"{sheet.where}, line {header.line}: needs a column with the trips.")
    # Beside `trips`, a `total` is that of the row. Beside `cars` and `trucks`, it is what we want.
    known = {name: n for name, n in others.items() if heading(name) in _COUNT}
    known = {name: n for name, n in known.items() if heading(name) != "total"} or known
    is_picked = bool(pick) and heading(pick) in map(heading, others)
    if pick and not is_picked and len(numeric) > 1:
        raise InputError(f"{sheet.where}: has no column {pick!r}. {suggestion(pick, numeric)}")
    column = picked(
        others if is_picked else known or numeric or others, pick, sheet.where, "column"
    )
    matrix = _pairs(sheet, rows, origin, destination, column)
    if len(numeric) > 1:
        matrix.notes.append(f"{sheet.where}: the trips are those of {header.at(column)!r}.")
    return matrix


def _pairs(sheet: Sheet, rows: Sequence[Row], origin: int, destination: int, column: int) -> Matrix:
    matrix, seen, sums = Matrix(sheet.where), Counter[tuple[str, str]](), set[str]()
    count_in = _count_reader(sheet, [(row, row.at(column)) for row in rows])
    for row in rows:
        ends = label(row.at(origin)), label(row.at(destination))
        is_sum = any(heading(cell) in TOTAL_WORDS for cell in (row.cells[0], *ends))
        is_remark = sum(cell != "" for cell in row.cells) == 1 and row.at(column) == ""
        if (is_sum and not all(ends)) or (not any(ends) and row is rows[-1]):
            _check_total(matrix, row, row.at(column), count_in, is_last=row is rows[-1])
        elif is_sum:
            sums |= {end for end in (label(row.cells[0]), *ends) if heading(end) in TOTAL_WORDS}
        elif is_remark and not is_numeral(row.cells[-1]):
            continue
        elif not all(ends) or len(row.cells) < column:
            raise InputError(f"{sheet.where}, line {row.line}: needs an origin and a destination.")
        else:
            matrix.add(*ends, count_in(row, row.at(column)), row.line)
            seen[ends] += 1
    if sums:  # a zone may have such a name
        matrix.notes.append(
            f"{sheet.where}: rows with {abridged(sorted(sums))} are taken as totals."
        )
    if repeated := sum(count > 1 for count in seen.values()):
        pairs = counted(repeated, "pair")
        matrix.notes.append(f"{sheet.where}: {pairs} of zones in several rows, which are added up.")
    if blank := sum(
        bool(row.at(origin) and row.at(destination)) and row.at(column) == "" for row in rows
    ):
        matrix.notes.append(f"{sheet.where}: {counted(blank, 'row')} with no number, taken as 0.")
    return matrix


def _unheaded_or_square(sheet: Sheet) -> Matrix:
    rows = [row for row in sheet.rows if sum(cell != "" for cell in row.cells) > 1 or _is_id(row)]
    margin = min((next(n for n, c in enumerate(row.cells) if c != "") for row in rows), default=0)
    rows = [Row(row.line, row.cells[margin:]) for row in rows]
    for position in range(min(len(rows) - 1, 50)):
        if destinations := _zones_along_the_top(rows[position], rows[position + 1 :]):
            return _square(sheet, destinations, rows[position + 1 :])
    has_three_columns = all(len(row.cells) == 3 and is_numeral(row.cells[2]) for row in rows)
    may_be_square = len(rows) == 3 and all(is_numeral(cell) for row in rows for cell in row.cells)
    has_fractions_for_ids = any(
        re.fullmatch(r"\d+[.,]\d+", _whole(cell)) for row in rows for cell in row.cells[:2]
    )
    if rows and has_three_columns and not (may_be_square or has_fractions_for_ids):
        matrix = _pairs(sheet, rows, 0, 1, 2)
        matrix.notes.append(
            f"{sheet.where} has no header. Its columns are taken as origin, destination, trips."
        )
        return matrix
    raise InputError(
        f"{sheet.where}: its layout is ambiguous. Give it the headings origin, destination and "
        "trips, or else the same zones along the top and down the side."
    )


def _whole(cell: Cell) -> str:
    """Programs that store ids as numbers write `7.0` for `7`."""
    return re.sub(r"^(\d+)[.,]00?$", r"\1", label(cell))


def _is_id(row: Row) -> bool:
    """An origin with no trips may stand alone in its row."""
    return len(row.cells) == 1 and is_numeral(row.cells[0])


def _zones_along_the_top(header: Row, body: Sequence[Row]) -> list[str]:
    """One name for each column after the first, if this row names the zones that the rows do."""
    names, side = [label(cell) for cell in header.cells], [label(row.cells[0]) for row in body]
    spellings = {_whole(name): name for name in side}
    names = [spellings.get(_whole(name), name) for name in names]
    origins = {name for name in side if name and heading(name) not in TOTAL_WORDS}
    lacks_corner = names[0] in origins and names[0] == side[0]
    lacks_corner &= any(len(row.cells) > len(names) for row in body)
    names = names[not lacks_corner :]
    zones = [name for name in names if name and heading(name) not in TOTAL_WORDS]
    has_corner = lacks_corner or not is_numeral(header.cells[0]) or zones == side[: len(zones)]
    is_unique = len(set(zones)) == len(zones) and 2 * len(origins) >= len(side) - 1
    is_shared = 2 * len(origins.intersection(zones)) > min(len(origins), len(zones))
    # Entries and exits may have different names, and then an empty corner shows the layout.
    is_framed = header.cells[0] == "" and len(zones) > 1 and len(names) + 2 >= len(body[0].cells)
    return names if has_corner and is_unique and (is_shared or is_framed) else []


def _square(sheet: Sheet, destinations: list[str], rows: Sequence[Row]) -> Matrix:
    check_count(sheet.where, max(len(destinations), len(rows)), MAX_ZONES, "zone")
    matrix, seen = Matrix(sheet.where), set()
    zones = {
        n: name
        for n, name in enumerate(destinations, 1)
        if name and heading(name) not in TOTAL_WORDS
    }
    count_in = _count_reader(sheet, [(row, cell) for row in rows for cell in row.cells[1:]])
    for row in rows:
        origin = label(row.cells[0])
        if heading(origin) in TOTAL_WORDS or (not origin and row is rows[-1]):
            _check_total(matrix, row, row.at(max(zones) + 1), count_in, is_last=row is rows[-1])
            continue
        if not origin or origin in seen:
            raise InputError(f"{sheet.where}, line {row.line}: needs an origin of its own.")
        seen.add(origin)
        counts = {name: count_in(row, row.at(column)) for column, name in zones.items()}
        for column in range(1, len(row.cells)):
            is_unnamed = column > len(destinations) or not destinations[column - 1]
            if is_unnamed and is_numeral(row.at(column)):
                _require_row_total(sheet, row, count_in(row, row.at(column)), sum(counts.values()))
        for destination, count in counts.items():
            matrix.add(origin, destination, count, row.line)
    return matrix


def _require_row_total(sheet: Sheet, row: Row, value: float, total: float) -> None:
    if not math.isclose(value, total, rel_tol=0.01, abs_tol=1):
        cause = f"{value:g} stands under no destination, and is not the row's total."
        raise InputError(f"{sheet.where}, line {row.line}: {cause}")


def _count_reader(sheet: Sheet, cells: list[tuple[Row, Cell]]) -> Callable[[Row, Cell], float]:
    number_in = sheet.number_reader(cells)
    return lambda row, cell: 0.0 if cell in _ZERO else number_in(row, cell)


def _check_total(
    matrix: Matrix, row: Row, cell: Cell, count_in: Callable[[Row, Cell], float], is_last: bool
) -> None:
    with suppress(InputError):  # a formula, say
        stated = count_in(row, cell)
        if is_last and stated and not math.isclose(stated, matrix.total, rel_tol=1e-3, abs_tol=1):
            matrix.notes.append(
                f"{matrix.where}, line {row.line} is taken as a total, but its {stated:,.0f} is "
                f"not the sum of the trips, {matrix.total:,.0f}."
            )
