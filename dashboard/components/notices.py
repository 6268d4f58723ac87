"""Errors and warnings. Their text is always shown as text."""

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from dashboard.components.cards import below_figure, folded_card
from dashboard.panels.assumptions import assumptions, fault_sentence
from dashboard.panels.plain_text import without_flags
from dashboard.serving.links import address
from engine.demand.fit import Fit
from engine.scenario.scenario import Scenario
from engine.workspace import scenario_notes


def problem(message: str, title: str | None = None) -> Component:
    return dmc.Alert(without_flags(message), title=title, color="red", className="notice")


def warning(message: str | Component, title: str | None = None) -> Component:
    shown = without_flags(message) if isinstance(message, str) else message
    return dmc.Alert(shown, title=title, color="yellow", className="notice")


def notes_on(scenario: Scenario, fit: Fit | None) -> tuple[list[Component], Component]:
    """The sentence on any fault, for the top of a page, and the folded list of all notes."""
    notes = scenario_notes(scenario, fit)
    sentence, listed = fault_sentence(notes), assumptions(scenario.network, notes)
    fault: list[Component] = [html.P(sentence, className="fault")] if sentence else []
    return fault, folded_card(
        "Assumptions", listed.caption, *below_figure(listed), id="assumptions"
    )


def dead_end(title: str, message: str) -> Component:
    """A whole page that says what went wrong, and where to go instead."""
    ways_out = [
        dmc.Anchor("See all runs", href=address("runs")),
        dmc.Anchor("See the scenarios", href=address()),
    ]
    return dmc.Stack([dmc.Title(title, order=1, size="h2"), problem(message), dmc.Group(ways_out)])
