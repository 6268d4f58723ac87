"""Headings, cards and the graphs in them."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
import plotly.graph_objects as go
from dash import dcc, html
from dash.development.base_component import Component

from dashboard.components.address_state import graph_id
from dashboard.components.tables import small_table
from dashboard.figures.streets import map_of
from dashboard.figures.theme import GRAPH_CONFIG
from dashboard.panels.content import Content
from dashboard.serving.access import is_member

# assets/turnplan.js gives such a link the page's alternative, case, title and rates.
FOLLOWS_THE_CHOICE: dict[str, Any] = {"data-follows": "choice"}


def aria(**attributes: str) -> dict[str, Any]:
    """`**aria(label="Progress")` sets `aria-label`."""
    return {f"aria-{name}": value for name, value in attributes.items()}


def page_heading(title: Any, subtitle: Any = "", *actions: Component) -> Component:
    text = [dmc.Title(title, order=1, size="h3"), dmc.Text(subtitle, c="dimmed", size="sm")]
    return html.Div([html.Div(text), dmc.Group(actions, gap="xs")], className="page-heading")


def card(title: str, caption: Any, *content: Any, **properties: Any) -> Component:
    heading = [dmc.Title(title, order=2, size="h5"), dmc.Text(caption, size="sm", c="dimmed")]
    body = dmc.Stack([dmc.Box(heading), *content], gap="sm")
    return dmc.Paper(body, withBorder=True, p="md", miw=0, className="card", **properties)


def folded_card(title: str, caption: Any, *content: Any, **properties: Any) -> Component:
    """It shows its heading alone until it is opened."""
    heading = [
        dmc.Title(title, order=2, size="h5"),
        dmc.Text(caption, size="sm", c="dimmed", span=True, ml="sm"),
    ]
    folded = html.Details([html.Summary(heading), dmc.Stack(content, gap="sm", mt="sm")])
    return dmc.Paper(folded, withBorder=True, p="md", miw=0, className="card", **properties)


def content_card(title: str, content: Content, height_px: int = 380) -> Component:
    drawn = [graph(content.figure, height_px, id=graph_id(title))] if content.figure else []
    return card(title, content.caption, *drawn, *below_figure(content))


def below_figure(content: Content) -> list[Component]:
    parts = [small_table(content.table)] if content.table else []
    if content.notes:
        parts.append(html.Ul([html.Li(note) for note in content.notes], className="notes"))
    anchors = [dmc.Anchor(text, href=href, size="sm") for text, href in content.links.items()]
    return parts + ([dmc.Group(anchors)] if anchors and is_member() else [])


def side_by_side(*cards: Component) -> Component:
    return dmc.SimpleGrid(cards, cols={"base": 1, "md": 2})


def graph(
    figure: go.Figure | dict[str, Any] | None = None,
    height_px: int | str = 380,
    is_static: bool = False,
    can_select: bool = False,
    **properties: Any,
) -> Component:
    config: Any = GRAPH_CONFIG | {"staticPlot": is_static}
    if can_select:
        config |= {"modeBarButtonsToRemove": ["autoScale2d"], "displayModeBar": True}
    shown = figure or map_of([])
    return dcc.Graph(
        figure=shown, config=config, responsive=True, style={"height": height_px}, **properties
    )


def key_figure_row(figures: Mapping[str, tuple[str, str]]) -> Component:
    """By name: the figure, and a line under it."""
    tiles = [
        html.Div([html.Span(name), html.Strong(value), html.Small(below)])
        for name, (value, below) in figures.items()
    ]
    return html.Div(tiles, className="tiles")


def link_button(label: str, href: str, is_main: bool = False) -> Component:
    return dmc.Anchor(label, href=href, className="link-button" + (" main" if is_main else ""))


def download_button(label: str, href: str, **properties: Any) -> Component:
    return html.A(label, href=href, download="", className="link-button", **properties)
