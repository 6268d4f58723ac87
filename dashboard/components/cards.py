"""Headings, cards and the graphs in them."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
import plotly.graph_objects as go
from dash import dcc
from dash.development.base_component import Component

from dashboard.figures.theme import GRAPH_CONFIG


def aria(**attributes: str) -> dict[str, Any]:
    """`**aria(label="Progress")` sets `aria-label`."""
    return {f"aria-{name}": value for name, value in attributes.items()}


def page_heading(title: str, subtitle: str = "", *actions: Component) -> Component:
    text = [dmc.Title(title, order=1, size="h2"), dmc.Text(subtitle, c="dimmed")]
    return dmc.Group([dmc.Box(text, miw=0), dmc.Group(actions, gap="xs")], justify="space-between")


def card(title: str, caption: str, *content: Any, **properties: Any) -> Component:
    heading = [dmc.Title(title, order=2, size="h5"), dmc.Text(caption, size="sm", c="dimmed")]
    body = dmc.Stack([dmc.Box(heading), *content], gap="sm")
    return dmc.Paper(body, withBorder=True, p="md", miw=0, **properties)


def side_by_side(*cards: Component) -> Component:
    return dmc.SimpleGrid(cards, cols={"base": 1, "md": 2})


def graph(
    figure: go.Figure | None = None,
    height_px: int = 380,
    is_static: bool = False,
    **properties: Any,
) -> Component:
    config: Any = GRAPH_CONFIG | {"staticPlot": is_static}
    if figure is not None:
        properties["figure"] = figure
    return dcc.Graph(config=config, responsive=True, style={"height": height_px}, **properties)


def facts(values: Mapping[str, str]) -> Component:
    rows = [
        dmc.TableTr([dmc.TableTh(name, w="40%", fw=400, c="dimmed"), dmc.TableTd(value)])
        for name, value in values.items()
    ]
    return dmc.Table(dmc.TableTbody(rows), className="wraps")


def link_button(label: str, href: str, **properties: Any) -> Component:
    return dmc.Anchor(dmc.Button(label, tabIndex=-1, **properties), href=href)
