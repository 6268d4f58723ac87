"""Errors and warnings. Their text is always shown as text."""

from collections.abc import Sequence

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard.links import address
from engine.scenario.scenario import Scenario


def problem(message: str, title: str | None = None) -> Component:
    return dmc.Alert(message, title=title, color="red", className="notice")


def warning(message: str | Component, title: str | None = None) -> Component:
    return dmc.Alert(message, title=title, color="yellow", className="notice")


def caveats(scenario: Scenario) -> list[Component]:
    return [warning(" ".join(scenario.caveats))] if scenario.caveats else []


def dead_end(title: str, message: str) -> Component:
    """A whole page that says what went wrong, and where to go instead."""
    ways_out = [
        dmc.Anchor("See all runs", href=address("runs")),
        dmc.Anchor("See the scenarios", href=address()),
    ]
    return dmc.Stack([dmc.Title(title, order=1, size="h2"), problem(message), dmc.Group(ways_out)])


def warning_list(texts: Sequence[str]) -> list[Component]:
    """In one box, so that several do not push the map off the screen."""
    if len(texts) < 2:
        return list(map(warning, texts))
    return [warning(html.Ul([html.Li(text) for text in texts], className="notes"))]
