"""What a card shows, apart from how. The pages and the offline report render the same content."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import plotly.graph_objects as go

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")  # noqa: RUF001


class Number(NamedTuple):
    """A page shows the text, and a CSV file gets the value."""

    value: float
    text: str


class Link(NamedTuple):
    text: str
    href: str


@dataclass(frozen=True)
class Table:
    name: str  # of its CSV file
    head: Sequence[str]
    rows: Sequence[Sequence[Any]]  # of text, whole numbers, Numbers and Links


@dataclass(frozen=True)
class Content:
    caption: str
    figure: go.Figure | None = None
    table: Table | None = None
    links: Mapping[str, str] = field(default_factory=dict)


def number(value: float, pattern: str = ",.1f", suffix: str = "") -> Number:
    return Number(float(value), f"{value:{pattern}}{suffix}")


def change(value_pct: float) -> Number:
    return number(value_pct, "+.1f", "%")


def interval(ci95_pct: tuple[float, float] | None) -> str:
    return f"[{ci95_pct[0]:+.1f}%, {ci95_pct[1]:+.1f}%]" if ci95_pct else ""


def cell_text(cell: Any) -> str:
    if isinstance(cell, Number | Link):
        return cell.text
    return f"{cell:,}" if isinstance(cell, int) else str(cell)


def to_csv(head: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """With a byte-order mark, without which Excel garbles accents."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_cell, row) for row in (head, *rows))
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(cell: Any) -> Any:
    if isinstance(cell, Number):
        cell = cell.value
    if isinstance(cell, int | float):
        return round(cell, 4)
    text = cell_text(cell)
    # A spreadsheet would run such a text as a formula.
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
