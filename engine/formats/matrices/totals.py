"""Tells the totals of a table from its trips."""

import math
from collections import defaultdict
from contextlib import suppress
from functools import lru_cache

from engine.errors import InputError
from engine.formats.matrices.matrix import Matrix
from engine.formats.records import TOTAL_WORDS
from engine.formats.tables.cells import Cell, Row, heading, is_numeral, label, words
from engine.formats.tables.sheet import NumberReader

# These could name a zone too, so the sums must bear them out.
_MARGIN_WORDS = TOTAL_WORDS | {
    *("production", "productions", "attraction", "attractions", "produced", "attracted"),
    *("origins", "destinations", "departures", "arrivals", "oi", "dj", "all", "tot", "σ"),  # noqa: RUF001
    *("quellverkehr", "zielverkehr", "итого", "всего", "合计", "合計"),
}


@lru_cache(2**14)
def is_total(cell: Cell) -> bool:
    return heading(cell) in TOTAL_WORDS


def mentions_total(cell: Cell) -> bool:
    """As `Zone 1 Total` does."""
    return is_total(cell) or not _MARGIN_WORDS.isdisjoint(words(label(cell)))


def check_total(matrix: Matrix, row: Row, cell: Cell, count_in: NumberReader) -> None:
    with suppress(InputError):  # a formula, say
        stated = count_in(row, cell)
        if stated and not math.isclose(stated, matrix.total, rel_tol=1e-3, abs_tol=1):
            matrix.notes.append(
                f"{matrix.where}, line {row.line} is taken as a total, but its {stated:,.0f} is "
                f"not the sum of the trips, {matrix.total:,.0f}."
            )


def drop_margins(matrix: Matrix) -> None:
    """Remove an origin or a destination that only holds the sums of the others."""
    margins = [_margin(matrix, end) for end in (0, 1)]
    if names := list(dict.fromkeys(filter(None, margins))):
        for pair in [p for p in matrix.trips if p[0] == margins[0] or p[1] == margins[1]]:
            del matrix.trips[pair]
        listed = " and ".join(map(repr, names))
        matrix.notes.append(f"{matrix.where}: the sums under {listed} are taken as totals.")


def _margin(matrix: Matrix, end: int) -> str | None:
    """`end` is 0 to look among the origins, and 1 among the destinations."""
    names, opposite = ({pair[each] for pair in matrix.trips} for each in (end, 1 - end))
    worded = {name for name in names if not is_numeral(name)}
    sums, parts = defaultdict[str, float](float), defaultdict[str, int](int)
    for pair, count in matrix.trips.items() if worded else ():
        sums[pair[1 - end]] += count
        parts[pair[1 - end]] += 1
    for name in sorted(worded):
        # One exit can take half of each entry's trips, so sums alone prove nothing.
        stands_apart = (len(worded) == 1 and len(names) > 2) or (
            names - opposite == {name} and sum(count > 2 for count in parts.values()) > 2
        )
        if len(names) > 1 and (stands_apart or mentions_total(name) or name == "∑"):
            stated = {o: matrix.trips.get((o, name) if end else (name, o), 0) for o in sums}
            wrong = [o for o in sums if not _adds_up(stated[o], sums[o] - stated[o], parts[o])]
            # The corner, where the two margins meet, may be empty.
            if not wrong or (len(wrong) == 1 < len(sums) and _is_corner(wrong[0], stated, names)):
                return name
    return None


def _is_corner(name: str, stated: dict[str, float], zones: set[str]) -> bool:
    return not stated[name] and (mentions_total(name) or not (is_numeral(name) or name in zones))


def _adds_up(stated: float, total: float, parts: int) -> bool:
    """The parts may have been rounded."""
    return abs(stated - total) <= max(min(parts / 2, 0.02 * total), 0.5 if stated else 0)
