"""Headings, cards and the graphs in them."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
import plotly.graph_objects as go
from dash import dcc, html
from dash.development.base_component import Component

from dashboard.access import is_member
from dashboard.components.tables import small_table
from dashboard.content import Content
from dashboard.figures.streets import map_of
from dashboard.figures.theme import GRAPH_CONFIG


def aria(**attributes: str) -> dict[str, Any]:
    """`**aria(label="Progress")` sets `aria-label`."""
    return {f"aria-{name}": value for name, value in attributes.items()}


def page_heading(title: Any, subtitle: Any = "", *actions: Component) -> Component:
    text = [dmc.Title(title, order=1, size="h2"), dmc.Text(subtitle, c="dimmed")]
    return dmc.Group([dmc.Box(text, miw=0), dmc.Group(actions, gap="xs")], justify="space-between")


def card(title: str, caption: Any, *content: Any, **properties: Any) -> Component:
    heading = [dmc.Title(title, order=2, size="h5"), dmc.Text(caption, size="sm", c="dimmed")]
    body = dmc.Stack([dmc.Box(heading), *content], gap="sm")
    return dmc.Paper(body, withBorder=True, p="md", miw=0, className="card", **properties)


def content_card(title: str, content: Content, height_px: int = 380) -> Component:
    drawn = [graph(content.figure, height_px)] if content.figure else []
    return card(title, content.caption, *drawn, *below_figure(content))


def below_figure(content: Content) -> list[Component]:
    parts = [small_table(content.table)] if content.table else []
    if content.notes:
        parts.append(dmc.List([dmc.ListItem(note) for note in content.notes], size="sm"))
    anchors = [dmc.Anchor(text, href=href, size="sm") for text, href in content.links.items()]
    return parts + ([dmc.Group(anchors)] if anchors and is_member() else [])


def side_by_side(*cards: Component) -> Component:
    return dmc.SimpleGrid(cards, cols={"base": 1, "md": 2})


def graph(
    figure: go.Figure | dict[str, Any] | None = None,
    height_px: int = 380,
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
        dmc.Paper(
            [
                dmc.Text(name, size="sm", c="dimmed"),
                dmc.Text(value, fz=26, fw=700),
                dmc.Text(below, size="xs", c="dimmed"),
            ],
            withBorder=True,
            p="sm",
        )
        for name, (value, below) in figures.items()
    ]
    return dmc.SimpleGrid(tiles, cols={"base": 2, "sm": min(len(tiles), 4)})


def link_button(label: str, href: str, is_main: bool = False) -> Component:
    return dmc.Anchor(label, href=href, className="link-button" + (" main" if is_main else ""))


def download_button(label: str, href: str, **properties: Any) -> Component:
    return html.A(label, href=href, download="", className="link-button", **properties)
