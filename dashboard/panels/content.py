"""What a card shows, apart from how. The pages and the offline report render the same content."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import plotly.graph_objects as go

from engine.workspace import write_csv

LOCKS_UP = "Locks up"  # in place of the figures of a plan under which traffic does


class Number(NamedTuple):
    """A page shows the text, and a CSV file gets the value."""

    value: float
    text: str


class Link(NamedTuple):
    text: str
    href: str


class Named(NamedTuple):
    """A name for people, with the id behind it as a tooltip."""

    text: str
    full_id: str


class Marked(NamedTuple):
    """A cell that stands out. Its text says why, so that colour is not the only sign."""

    text: str
    mark: Literal["changed", "short"]


@dataclass(frozen=True)
class Table:
    name: str  # of its CSV file
    head: Sequence[str]
    rows: Sequence[Sequence[Any]]  # of text, whole numbers, and the kinds of cell above


@dataclass(frozen=True)
class Content:
    caption: str
    figure: go.Figure | None = None
    table: Table | None = None
    links: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()  # under the table
    is_empty: bool = False  # then its card is left out


def number(value: float, pattern: str = ",.1f", suffix: str = "") -> Number:
    """What rounds to zero has no minus sign."""
    sign = "+" if pattern.startswith("+") else ""
    return Number(float(value), f"{float(value):{sign}z{pattern.removeprefix('+')}}{suffix}")


def change(value_pct: float) -> Number:
    return number(value_pct, "+.1f", "%")


def more_or_less(change_pct: float) -> str:
    """
    >>> more_or_less(15.7), more_or_less(-4), more_or_less(-0.01)
    ('15.7% more', '4.0% less', 'No change')
    """
    if not round(change_pct, 1):
        return "No change"
    return f"{abs(change_pct):.1f}% {'more' if change_pct > 0 else 'less'}"


def interval_in_words(ci95_pct: tuple[float, float]) -> str:
    """
    >>> interval_in_words((-7.9, -5.6)), interval_in_words((-1, 2))
    ('5.6% to 7.9% less', '1.0% less to 2.0% more')
    """
    low_pct, high_pct = ci95_pct
    if high_pct <= 0:
        return f"{abs(high_pct):.1f}% to {abs(low_pct):.1f}% less"
    if low_pct >= 0:
        return f"{abs(low_pct):.1f}% to {high_pct:.1f}% more"
    return f"{-low_pct:.1f}% less to {high_pct:.1f}% more"


def interval(ci95_pct: tuple[float, float] | None) -> str:
    return f"[{ci95_pct[0]:+z.1f}%, {ci95_pct[1]:+z.1f}%]" if ci95_pct else ""


def cell_text(cell: Any) -> str:
    if isinstance(cell, Number | Link | Named | Marked):
        return cell.text
    return f"{cell:,}" if isinstance(cell, int) else str(cell)


def to_csv(head: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    return write_csv(list(map(_csv_cell, row)) for row in (head, *rows))


def _csv_cell(cell: Any) -> str | float:
    if isinstance(cell, Number):
        cell = cell.value
    return round(cell, 4) if isinstance(cell, int | float) else cell_text(cell)
