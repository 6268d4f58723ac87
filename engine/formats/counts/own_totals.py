"""Holds a sheet's counts against the totals that it prints itself."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from engine.formats.counts.entries import Fields
from engine.formats.sheets import Row, label

_TOTAL = re.compile(r"\b(tot|totals?|sum)\b|^total|total$", re.IGNORECASE)
_NO_PLAIN_TOTAL = re.compile(r"%|roll|peak|ped|bi[kc]|heav|truck|pcu|phf", re.IGNORECASE)
_ON_FOOT_OR_BICYCLE = re.compile(r"ped|bi[kc]|c?cw|cross", re.IGNORECASE)
_ROUNDING = 0.5  # of each figure, in sheets of averaged counts
_ROWS_IN_AN_HOUR = (4, 12)
_ROLLING = 2.5  # a column of totals this many times its row's sum adds up several rows


@dataclass
class OwnTotals:
    checked: int = 0
    differing: list[str] = field(default_factory=list)  # each with both values

    def hold(self, where: str, stated: float, figures: Sequence[float]) -> None:
        self.checked += 1
        added = sum(figures)
        if abs(stated - added) > _ROUNDING * sum(n != round(n) for n in (stated, *figures)):
            self.differing.append(
                f"{where}: the total is {stated:,.10g}, but its counts add up to {added:,.10g}"
            )


def is_total(heading: str) -> bool:
    return bool(_TOTAL.search(heading)) and not _NO_PLAIN_TOTAL.search(heading)


def hold_total_columns(
    totals: OwnTotals, fields: Fields, head: Row, rows: Sequence[Row], counted: Collection[int]
) -> None:
    """Each adds up an approach or the whole junction, with or without the pedestrians."""
    headings = dict(enumerate(map(label, head.cells)))
    others = [n for n, text in headings.items() if _ON_FOOT_OR_BICYCLE.search(text)]
    previous = -1
    for position in (n for n, text in headings.items() if is_total(text)):
        choices = [
            [n for n in own if first < n < last]
            for own in (counted, [*counted, *others])
            for first, last in ((previous, position), (-1, len(headings)))
        ]
        previous = position
        stated = [(row, n) for row in rows if (n := fields.figure(row, position)) is not None]

        def error(columns: Sequence[int], stated: Sequence[tuple[Row, float]] = stated) -> float:
            return sum(abs(n - sum(_figures(fields, [row], columns))) for row, n in stated)

        best = min(choices, key=error)
        whole = sum(_figures(fields, [row for row, _ in stated], choices[-1]))
        if sum(n for _, n in stated) <= _ROLLING * whole:
            for row, total in stated:
                totals.hold(fields.where(row), total, list(_figures(fields, [row], best)))


def hold_total_row(
    totals: OwnTotals,
    fields: Fields,
    row: Row,
    above: Sequence[Row],
    since_line: int,
    counted: Collection[int],
) -> None:
    """It adds up the rows `above`, those since the last total, or one hour of them."""
    stated = {n: total for n in counted if (total := fields.figure(row, n)) is not None}
    sums = [sum(_figures(fields, [each], stated)) for each in above]
    spans = [(0, len(above)), (sum(each.line < since_line for each in above), len(above))]
    hours = [(n, n + size) for size in _ROWS_IN_AN_HOUR for n in range(len(above) - size + 1)]
    wanted = sum(stated.values())
    spans += [(first, last) for first, last in hours if sum(sums[first:last]) == wanted][::-1]
    first, last = min(spans, key=lambda span: abs(sum(sums[slice(*span)]) - wanted))
    if stated and above:
        totals.hold(fields.where(row), wanted, list(_figures(fields, above[first:last], stated)))


def _figures(fields: Fields, rows: Iterable[Row], columns: Collection[int]) -> Iterator[float]:
    return (fields.figure(row, n) or 0 for row in rows for n in columns)
