"""The editor's longer jobs. They wait for no run, and can be cancelled."""

from collections.abc import Callable
from typing import Any

import dash_mantine_components as dmc
from dash import (
    ClientsideFunction,
    Input,
    Output,
    State,
    callback,
    clientside_callback,
    dcc,
    html,
    no_update,
)
from dash.development.base_component import Component

from dashboard.components.cards import aria
from dashboard.components.notices import problem, warning
from dashboard.panels.edited_view import EditedView, alternatives, edit_text
from dashboard.serving.links import parse_query
from engine.errors import TurnplanError

Progress = Callable[[float], None]


def job_fields(view: EditedView) -> list[Component]:
    def button(label: str, name: str, is_shown: bool) -> Component:
        display: Any = None if is_shown else "none"
        return dmc.Button(label, id=f"editor-{name}", variant="default", size="xs", display=display)

    has_lanes = view.scenario.can_be_simulated
    buttons = [
        button("Retime around it", "retime", has_lanes and bool(view.scenario.network.signals)),
        button("Quick check in SUMO", "check", has_lanes),
        button("Cancel", "cancel", False),
    ]
    return [
        dmc.Group(buttons, gap="xs"),
        dmc.Progress(id="editor-progress", value=0, display="none", **aria(label="Progress")),
        html.Div(id="editor-job-outcome"),
        dcc.Store("editor-retimed"),
    ]


def _job(button: str, result: str) -> Callable[[Callable[..., Any]], Any]:
    return callback(
        Output(result, "data"),
        Output("editor-job-outcome", "children", allow_duplicate=True),
        Input(button, "n_clicks"),
        State("url", "search"),
        background=True,
        interval=500,
        running=[
            (Output(button, "loading"), True, False),
            (Output("editor-cancel", "display"), "block", "none"),
            (Output("editor-progress", "display"), "flex", "none"),
        ],
        progress=[Output("editor-progress", "value")],
        progress_default=[0],
        cancel=[Input("editor-cancel", "n_clicks")],
        prevent_initial_call=True,
    )


@_job("editor-check", "editor-checked")
def check_in_sumo(set_progress: Progress, clicks: int | None, search: str) -> Any:
    if not clicks:
        return no_update, no_update
    try:
        view = EditedView(parse_query(search))
        alternatives().check(view.alternative, view.case, lambda done: set_progress(100 * done))
    except TurnplanError as error:
        return no_update, problem(str(error), "The check failed")
    return clicks, None


@_job("editor-retime", "editor-retimed")
def retime_around(set_progress: Progress, clicks: int | None, search: str) -> Any:
    if not clicks:
        return no_update, no_update
    try:
        view = EditedView(parse_query(search))
        edit = alternatives().retime_around(
            view.alternative, view.case, lambda done: set_progress(100 * done)
        )
    except TurnplanError as error:
        return no_update, problem(str(error), "It was not retimed")
    if not edit:
        return no_update, warning("The queue model found no better timing.")
    return {"edit": edit_text(edit), "for": search, "click": clicks}, None


clientside_callback(
    ClientsideFunction("editor", "addFromJob"),
    Input("editor-retimed", "data"),
    prevent_initial_call=True,
)
