"""A table with a row for each pair of zones."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from engine.errors import InputError
from engine.formats.limits import MAX_PAIRS, MAX_ZONES, check_count
from engine.formats.matrices.counts import count_reader, has_no_value, has_trips, is_text
from engine.formats.matrices.directions import ORIGIN
from engine.formats.matrices.long_layout import Header, margin_of
from engine.formats.matrices.matrix import Matrix
from engine.formats.matrices.pick import HOW_TO_PICK, Pick
from engine.formats.matrices.totals import check_total, is_total, mentions_total
from engine.formats.tables.cells import Row, filled_down, heading, is_numeral, label, words
from engine.formats.tables.sheet import Sheet
from engine.wording import abridged, counted, suggestion

# Rows that differ in these are alternatives. Those that differ in vehicle class, say, add up.
_PERIOD_WORDS = {
    *("period", "time", "hour", "peak", "interval", "tod", "day", "date", "year", "scenario"),
    *("am", "pm", "morning", "evening", "weekday", "weekend", "zeit", "zeitraum", "stunde"),
}
# Trips by these modes put no car on the street.
_OTHER_MODES = {
    *("walk", "walking", "foot", "pedestrian", "bike", "bicycle", "cycle", "cycling", "transit"),
    *("rail", "train", "metro", "tram", "pt", "fuss", "rad"),
}
_MODE_WORDS = {"mode", "modes", "agent", "class", "type", "verkehrsmittel"}
_MOST_GROUPS = 2000


class _Columns(NamedTuple):
    origin: int
    destination: int
    trips: int

    def ends(self, row: Row) -> tuple[str, str]:
        return label(row.at(self.origin)), label(row.at(self.destination))


class _Grouping(NamedTuple):
    """A column whose values sort the rows, such as `period`, or the titles between them."""

    name: str
    value_of: Callable[[Row], str]


def read_unheaded(sheet: Sheet) -> Matrix:
    margin = margin_of([row for row in sheet.head if len(row.filled) > 1])
    matrix, columns = Matrix(sheet.where), _Columns(margin, margin + 1, margin + 2)
    rows, _ = _without_remarks(_within_limits(sheet.scan(), columns, sheet.where), columns, sheet)
    _check_width(sheet, rows, margin + 3, "the rows above it")
    _add_pairs(matrix, sheet, rows, columns)
    matrix.notes.append(
        f"{sheet.where} has no header. Its columns are taken as origin, destination, trips."
    )
    return matrix


def read_headed(sheet: Sheet, position: int, pick: Pick) -> Matrix:
    matrix, header = Matrix(sheet.where), Header.of(sheet, position)

    def body(rows: Iterable[Row]) -> Iterator[Row]:
        return (r for r in rows if r.line > header.last_line and r.cells != header.row.cells)

    def columns_of(rows: Sequence[Row], doubts: list[str]) -> _Columns:
        trips = header.count_column(rows, pick, doubts)
        return _Columns(*header.ends(trips), trips)

    likely = columns_of(list(body(sheet.head)), [])
    rows = list(_within_limits(body(sheet.scan()), likely, sheet.where))
    width = max(len(header.row.cells), *(n + 1 for n in header.headings))
    _check_width(sheet, rows, width, "the header")
    columns, numeric = columns_of(rows, matrix.doubts), header.numeric(rows)
    keys = [n for n in range(width) if n != columns.trips]
    rows, titles = _without_remarks(filled_down(rows, keys), columns, sheet)
    groupings = [_by_column(name, n) for name, n in header.names.items() if n != columns.trips]
    if titles:
        first = [label(row.filled[0]) for row in sheet.head[:position][-1:]] or [""]
        groupings.append(_Grouping("the titles", lambda row: titles.get(row.line, first[0])))
    rows = _with_origins(rows, columns, matrix)
    for grouping in groupings:
        rows = _picked_rows(rows, grouping, columns, pick, matrix)
    if pick.parts and not pick.used and len(numeric) > 1:
        advice = suggestion(pick.text, numeric)
        raise InputError(f"{sheet.where}: has no column {pick.text!r}. {advice}")
    _add_pairs(matrix, sheet, rows, columns)
    if len(numeric) > 1:
        name = next(name for name, n in header.names.items() if n == columns.trips)
        matrix.notes.append(f"{sheet.where}: the trips are those of {name!r}.")
    if len({cell for cell in header.row.cells if heading(cell) in ORIGIN}) > 1:
        origin, destination = columns.ends(header.row)
        matrix.notes.append(
            f"{sheet.where}: the zones are those of {origin!r} and {destination!r}."
        )
    return matrix


def _within_limits(rows: Iterable[Row], columns: _Columns, where: str) -> Iterator[Row]:
    """Stops at the row that passes a limit, before the rest can fill the memory."""
    zones, pairs = set[str](), set[tuple[str, str]]()
    for row in rows:
        ends = columns.ends(row)
        if has_trips(row.at(columns.trips)) and all(ends) and not any(map(is_total, ends)):
            zones.update(ends)
            pairs.add(ends)
            if len(zones) > MAX_ZONES or len(pairs) > MAX_PAIRS:
                check_count(f"{where}, by line {row.line}", len(zones), MAX_ZONES, "zone")
                check_count(f"{where}, by line {row.line}", len(pairs), MAX_PAIRS, "zone pair")
        yield row


def _check_width(sheet: Sheet, rows: Sequence[Row], width: int, norm: str) -> None:
    for row in rows:  # as when decimal commas stand between commas
        if any(map(is_numeral, row.cells[width:])):
            raise InputError(f"{sheet.where}, line {row.line}: has more cells than {norm}.")


def _without_remarks(
    rows: Iterable[Row], columns: _Columns, sheet: Sheet
) -> tuple[list[Row], dict[int, str]]:
    """Also the remark that last stood above each line: it may be the title of a block."""
    kept, titles, title = [], dict[int, str](), ""
    for row in rows:
        if all(columns.ends(row)) or has_trips(row.at(columns.trips)):
            kept.append(row)
            titles |= {row.line: title} if title else {}
        elif len(row.filled) == 1 and not is_numeral(row.filled[0]):
            title = label(row.filled[0])
            if re.fullmatch(r"(\w+[;,|\t]){2,}[\d.]+|\d+ +\d+ +[\d.,]+", title):
                raise InputError(f"{sheet.where}, line {row.line}: has another separator.")
        elif any(row.at(column) != "" for column in columns):  # else it is of a table beside ours
            kept.append(row)
    return kept, titles


def _with_origins(rows: list[Row], columns: _Columns, matrix: Matrix) -> list[Row]:
    """A pivot table names each origin only once, in the first of its rows."""
    ends = [pair for row in rows if (pair := columns.ends(row))[1]]
    named = [origin for origin, _ in ends if origin]
    if not (1 < len(named) == len(set(named)) <= len(ends) - 2 and ends[0][0]):
        return rows
    matrix.notes.append(f"{matrix.where}: a row with no origin is taken to have the one above it.")
    filled, origin = [], ""
    for row in rows:
        cells, (own, destination) = list(row.cells), columns.ends(row)
        if destination:
            cells += [""] * (columns.origin + 1 - len(cells))
            cells[columns.origin] = origin = own or origin
        filled.append(Row(row.line, cells))
    return filled


def _by_column(name: str, column: int) -> _Grouping:
    return _Grouping(repr(name), lambda row: label(row.at(column)))


def _picked_rows(
    rows: list[Row], grouping: _Grouping, columns: _Columns, pick: Pick, matrix: Matrix
) -> list[Row]:
    groups = defaultdict[str, list[Row]](list)
    for row in rows:
        if all(columns.ends(row)) and not is_total(value := grouping.value_of(row)):
            groups[value].append(row)
            if len(groups) > _MOST_GROUPS:
                return rows
    is_period = not _PERIOD_WORDS.isdisjoint(words(" ".join([grouping.name, *groups])))
    is_mode = not _MODE_WORDS.isdisjoint(words(grouping.name))
    is_mode &= not _OTHER_MODES.isdisjoint(words(" ".join(groups)))
    # A pick of 2030 may mean a year, but not the rows with a distance of 2030 m.
    names = [name for name in groups if is_period or is_text(name)]
    if chosen := pick.among(names, is_loose=False) or pick.among(names if is_period else ()):
        spellings = set(map(_plainly, chosen))
        chosen = [name for name in groups if _plainly(name) in spellings]
        if len(chosen) < len(groups):
            if "" in groups:
                line = groups[""][0].line
                raise InputError(f"{matrix.where}, line {line}: has no entry for {grouping.name}.")
            matrix.notes.append(f"{matrix.where}: only the rows of {abridged(chosen)} are taken.")
            return [row for name in chosen for row in groups[name]]
    elif (is_period or is_mode) and len(groups) > 1 and not pick.among(["all"], is_loose=False):
        pairs = [set(map(columns.ends, own)) for own in groups.values()]
        if is_mode or sum(map(len, pairs)) > len(set().union(*pairs)):
            matrix.doubts.append(
                f"{matrix.where}: it is ambiguous which rows hold the trips. By {grouping.name} "
                f"there are {abridged(list(groups))}. {HOW_TO_PICK} The pick 'all' adds them up."
            )
    return rows


def _plainly(name: str) -> str:
    """`AM`, `am` and `A.M.` are one period."""
    return re.sub(r"\.(?!\d)", "", unicodedata.normalize("NFKC", name)).casefold()


def _add_pairs(matrix: Matrix, sheet: Sheet, rows: Sequence[Row], columns: _Columns) -> None:
    where, seen, sums, blank = sheet.where, Counter[tuple[str, str]](), set[str](), 0
    count_in = count_reader(sheet, ((row, row.at(columns.trips)) for row in rows), matrix)
    for row in rows:
        ends, cell = columns.ends(row), row.at(columns.trips)
        names = (label(row.cells[0]), *ends)
        if not all(ends):
            if not (any(map(mentions_total, names)) or (row is rows[-1] and not any(ends))):
                raise InputError(f"{where}, line {row.line}: needs an origin and a destination.")
            if row is rows[-1]:
                check_total(matrix, row, cell, count_in)
        elif any(map(is_total, names)):
            sums.update(filter(is_total, names))
        else:
            matrix.add(*ends, count_in(row, cell), row.line)
            seen[ends] += 1
            blank += cell == "" or has_no_value(cell)
    if sums:  # a zone may have such a name
        matrix.notes.append(f"{where}: rows with {abridged(sorted(sums))} are taken as totals.")
    if repeated := sum(count > 1 for count in seen.values()):
        pairs = counted(repeated, "pair")
        matrix.notes.append(f"{where}: {pairs} of zones in several rows, which are added up.")
    if blank:
        matrix.notes.append(f"{where}: {counted(blank, 'row')} with no number, taken as 0.")
