"""Tables. Each can be downloaded as CSV."""

import base64
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard.panels.content import Link, Marked, Named, Number, Table, cell_text, to_csv
from engine.wording import shortened

_MANY_COLUMNS = 12
_LONG, _MAX_ROWS = 40, 300  # a browser draws thousands of rows slowly


def small_table(table: Table, csv_href: str = "", max_height_px: int | None = None) -> Component:
    """It scrolls sideways on a narrow screen. `csv_href` is for a table that shows only a page."""
    columns = [[row[n] for row in table.rows] for n in range(len(table.head))]
    styles = {
        n: "figure" if any(isinstance(cell, Number | int) for cell in cells) else None
        for n, cells in enumerate(columns)
        if not cells or any(cell != "" for cell in cells)
    }
    head = html.Tr([dmc.TableTh(table.head[n], className=style) for n, style in styles.items()])
    rows = [
        dmc.TableTr([dmc.TableTd(_cell(row[n]), className=style) for n, style in styles.items()])
        for row in table.rows[:_MAX_ROWS]
    ]
    if len(table.rows) > _MAX_ROWS:
        rest = f"The CSV file has {len(table.rows) - _MAX_ROWS:,} more rows."
        rows.append(dmc.TableTr(html.Td(rest, colSpan=len(styles))))
    if len(rows) > _LONG:
        max_height_px = max_height_px or 480
    compact: dict[str, Any] = {}
    if len(styles) > _MANY_COLUMNS:
        compact = {"fz": "xs", "horizontalSpacing": 5}
    body = dmc.Table([dmc.TableThead(head), dmc.TableTbody(rows)], tabularNums=True, **compact)
    csv_href = (
        csv_href
        or f"data:text/csv;base64,{base64.b64encode(to_csv(table.head, table.rows)).decode()}"
    )
    download = html.A(
        "Download CSV", href=csv_href, download=f"{table.name}.csv", className="download"
    )
    style = {"maxHeight": max_height_px}
    scrolling = html.Div(body, className="scrolls", style=style, tabIndex=0)  # keys scroll it
    return html.Div([scrolling, download])


def _cell(cell: Any) -> Any:
    if isinstance(cell, Link):
        return dmc.Anchor(cell.text, href=cell.href, size="sm")
    if isinstance(cell, Marked):
        return html.Mark(cell.text, className=cell.mark)
    if isinstance(cell, Named):
        return html.Span(cell.text, title=cell.full_id)
    if isinstance(cell, str) and " " not in cell and shortened(cell) != cell:
        return html.Span(shortened(cell), title=cell)
    return cell if isinstance(cell, Component) else cell_text(cell)
