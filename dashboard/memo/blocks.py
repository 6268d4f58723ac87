"""The parts of a memo, apart from its file format."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import plotly.graph_objects as go

from dashboard.panels.content import Content, Link, Marked, Named, Table, cell_text

_TEXT_KEYS = ("name", "text")  # of a figure's parts


class Heading(NamedTuple):
    text: str
    level: int = 1
    starts_page: bool = False


class Paragraph(NamedTuple):
    text: str
    style: Literal["plain", "lead", "small", "fault", "quoted"] = "plain"  # quoted: the user's own


class Items(NamedTuple):
    texts: Sequence[str]
    style: Literal["numbered", "bulleted", "small"] = "bulleted"


class Picture(NamedTuple):
    figure: go.Figure
    height_px: int
    description: str


Block = Heading | Paragraph | Items | Picture | Table


def blocks_of(title: str, content: Content, height_px: int = 300) -> Iterator[Block]:
    """A card on paper. Its table loses any empty column, and names a junction once."""
    if content.is_empty:
        return
    yield Heading(title, 2)
    sentences = content.caption.removesuffix(".").split(". ")
    yield Paragraph(". ".join(s for s in sentences if not s.startswith("Click ")) + ".", "small")
    if content.figure:
        yield Picture(content.figure, height_px, title)
    if (table := content.table) and table.rows:
        used = [n for n in range(len(table.head)) if any(row[n] != "" for row in table.rows)]
        rows = [[row[n] for n in used] for row in table.rows]
        if table.head[0] == "Junction":
            for row, (above, below) in zip(rows[1:], pairwise(table.rows), strict=True):
                row[0] = "" if below[0] == above[0] else row[0]
        yield Table(table.name, [table.head[n] for n in used], rows)
    if content.notes:
        yield Items(content.notes, "small")


def reworded(block: Block, reword: Callable[[str], str]) -> Block:
    if isinstance(block, Table):
        rows = [[_reworded_cell(cell, reword) for cell in row] for row in block.rows]
        return replace(block, head=list(map(reword, block.head)), rows=rows)
    if isinstance(block, Picture):
        figure = go.Figure(_reworded_part(block.figure.to_dict(), reword), _validate=False)
        return Picture(figure, block.height_px, reword(block.description))
    if isinstance(block, Items):
        return block._replace(texts=list(map(reword, block.texts)))
    if isinstance(block, Paragraph) and block.style == "quoted":
        return block
    return block._replace(text=reword(block.text))


def _reworded_cell(cell: Any, reword: Callable[[str], str]) -> Any:
    if isinstance(cell, Marked):
        return cell._replace(text=reword(cell.text))
    return reword(cell_text(cell)) if isinstance(cell, str | Link | Named) else cell


def _reworded_part(part: Any, reword: Callable[[str], str]) -> Any:
    if isinstance(part, dict):
        return {
            key: reword(value)
            if key in _TEXT_KEYS and isinstance(value, str)
            else _reworded_part(value, reword)
            for key, value in part.items()
        }
    return [_reworded_part(each, reword) for each in part] if isinstance(part, list) else part
