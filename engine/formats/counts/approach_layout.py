"""Tables with a row for each approach and a column for each turn, or the other way round."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from engine.formats.counts.entries import meaning_of
from engine.formats.counts.own_totals import is_total
from engine.formats.counts.words import direction_in, heading_of, turn_in, turns_in
from engine.formats.sheets import Cell, Row, Sheet, is_numeral, label

_MOST_ROWS_ABOVE = 20


class _Table(NamedTuple):
    head: Row
    across: dict[int, str]  # by column: its turn, its approach or a total
    down: int  # the column that names the other of the two
    meanings: tuple[str, str]  # of that column, and of the headings


def recognizes(rows: Sequence[Row]) -> bool:
    return _table(rows) is not None


def with_a_row_a_count(sheet: Sheet) -> Sheet:
    """The same table in the long layout. Its rows keep their line numbers."""
    table = _table(sheet.head)
    return replace(sheet, scan=lambda: _long_rows(sheet, table)) if table else sheet


def _table(rows: Sequence[Row]) -> _Table | None:
    for number, head in enumerate(rows[:_MOST_ROWS_ABOVE]):
        texts = {n: label(cell) for n, cell in enumerate(head.cells) if not is_numeral(cell)}
        totals = {n: "total" for n, text in texts.items() if is_total(text)}
        turns = turns_in(texts)
        approaches = {n: text for n, text in texts.items() if direction_in(text)[0]}
        for first in rows[number + 1 : number + 2]:
            cells = {n: label(cell) for n, cell in enumerate(first.cells) if cell != ""}
            for down, text in cells.items():
                named = meaning_of(head.at(down))
                if len(turns) > 1 and down not in turns and _is_approach(text):
                    meaning = named if named == "direction" else "approach"
                    return _Table(head, turns | totals, down, (meaning, "turn"))
                if len(approaches) > 1 and down not in approaches and turn_in(text):
                    return _Table(head, approaches | totals, down, ("turn", "approach"))
    return None


def _is_approach(text: str) -> bool:
    return bool(heading_of(text, names_origin=True) or direction_in(text)[0])


def _long_rows(sheet: Sheet, table: _Table) -> Iterator[Row]:
    head = table.head
    described = [n for n in range(len(head.cells)) if n not in table.across and n != table.down]
    above: dict[int, Cell] = {}
    for row in sheet.rows:
        if row.line < head.line:
            yield row
        elif row.cells == head.cells:
            yield Row(row.line, [*table.meanings, "count", *map(head.at, described)])
        elif any(row.at(n) != "" for n in table.across):
            # A junction's name is often written once, beside its first approach.
            above |= {n: row.at(n) for n in described if row.at(n) != ""}
            rest = [above.get(n, "") for n in described]
            for position, name in table.across.items():
                if row.at(position) != "" or name != "total":
                    yield Row(row.line, [row.at(table.down), name, row.at(position) or 0.0, *rest])
