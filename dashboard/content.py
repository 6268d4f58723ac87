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


def number(value: float, pattern: str = ",.1f", suffix: str = "") -> Number:
    return Number(float(value), f"{value:{pattern}}{suffix}")


def change(value_pct: float) -> Number:
    return number(value_pct, "+.1f", "%")


def interval(ci95_pct: tuple[float, float] | None) -> str:
    return f"[{ci95_pct[0]:+.1f}%, {ci95_pct[1]:+.1f}%]" if ci95_pct else ""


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
