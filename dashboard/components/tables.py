"""Tables. Each can be downloaded as CSV."""

import base64
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard.content import Link, Number, Table, cell_text, to_csv
from engine.wording import shortened


def small_table(table: Table, csv_href: str = "", most_height_px: int | None = None) -> Component:
    """It scrolls sideways on a narrow screen. `csv_href` is for a table that shows only a page."""
    is_figure = [
        any(isinstance(row[column], Number | int) for row in table.rows)
        for column in range(len(table.head))
    ]
    styles = ["figure" if each else None for each in is_figure]
    head = html.Tr(
        [dmc.TableTh(name, className=style) for name, style in zip(table.head, styles, strict=True)]
    )
    rows = [
        dmc.TableTr(
            [
                dmc.TableTd(_cell(cell), className=style)
                for cell, style in zip(row, styles, strict=True)
            ]
        )
        for row in table.rows
    ]
    body = dmc.Table([dmc.TableThead(head), dmc.TableTbody(rows)], tabularNums=True)
    csv_href = (
        csv_href
        or f"data:text/csv;base64,{base64.b64encode(to_csv(table.head, table.rows)).decode()}"
    )
    download = html.A(
        "Download CSV", href=csv_href, download=f"{table.name}.csv", className="download"
    )
    return html.Div([dmc.Box(body, className="scrolls", mah=most_height_px), download])


def _cell(cell: Any) -> Any:
    if isinstance(cell, Link):
        return dmc.Anchor(cell.text, href=cell.href, size="sm")
    if isinstance(cell, str) and " " not in cell and shortened(cell, 20) != cell:
        return html.Span(shortened(cell, 20), title=cell)
    return cell if isinstance(cell, Component) else cell_text(cell)
