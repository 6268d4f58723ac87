"""A card that compares a scenario's baseline with stock SUMO on the user's own files."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, html, no_update
from dash.development.base_component import Component

from dashboard.components.cards import aria, card
from dashboard.components.notices import problem
from dashboard.components.tables import small_table
from dashboard.panels.content import Table
from dashboard.serving.data import workspace
from engine.errors import TurnplanError


def baseline_card() -> Component:
    return card(
        "Is the baseline your model?",
        "Runs stock SUMO on your own files, less only what is unsafe, beside Turnplan with no ban.",
        dmc.Group(
            [
                dmc.Button("Compare with SUMO", id="baseline-check", variant="default"),
                dmc.Text(id="baseline-progress", size="sm", c="dimmed", **aria(live="polite")),
            ]
        ),
        html.Div(id="baseline-result"),
    )


@callback(
    Output("baseline-result", "children"),
    Input("baseline-check", "n_clicks"),
    State("scenario-name", "data"),
    background=True,
    interval=500,
    progress=Output("baseline-progress", "children"),
    progress_default="",
    running=[(Output("baseline-check", "loading"), True, False)],
    prevent_initial_call=True,
)
def compare_with_sumo(set_progress: Any, clicks: int | None, name: str) -> Any:
    if not clicks:
        return no_update
    try:
        found = workspace().check_baseline(name, lambda n: set_progress(f"Simulating seed {n}"))
    except TurnplanError as error:
        return problem(str(error), "There is nothing to compare")
    lost = "; ".join(found.not_honoured)
    return dmc.Stack(
        [
            dmc.Alert(found.verdict, color="teal" if found.agrees else "red"),
            small_table(Table("baseline", list(found.headings), found.rows())),
            dmc.Text(
                f"Not honoured: {lost}." if lost else "Nothing that shapes traffic was left out.",
                size="sm",
            ),
        ]
    )
