"""Has SUMO record a clip when someone first asks for it. assets/player.js then plays it."""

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

from dashboard.access import is_member
from dashboard.components.address_state import bound, control_id
from dashboard.components.cards import aria
from dashboard.components.forms import options
from dashboard.components.notices import problem, warning
from dashboard.links import address
from dashboard.panels.watch import clip_number, clip_of
from dashboard.run_view import RunView
from engine.errors import TurnplanError
from engine.workspace import CLIP_S, clip_count


def player(view: RunView) -> list[Component]:
    """A visitor sees the clips that are recorded: a link is no licence to run SUMO."""
    try:
        number = clip_number(view)
    except TurnplanError as error:
        return [warning(str(error))]
    minutes, numbers = CLIP_S // 60, range(1, clip_count(view.scenario) + 1)
    choice = dmc.Select(
        data=options({str(n): f"Minutes {minutes * (n - 1)} to {minutes * n}" for n in numbers}),
        allowDeselect=False,
        w=200,
        **aria(label="Clip"),
        **bound(view.query, "clip", number),
    )
    source = address("runs", view.run.id, "clip.json")
    bar = dmc.Progress(id="clip-progress", value=0, display="none", **aria(label="Recording"))
    return [
        choice,
        bar,
        html.Div(id="clip-problem"),
        html.Div(id="player"),
        dcc.Store(
            "clip-source", data={"url": source, "case": view.run.case, "mayRecord": is_member()}
        ),
        dcc.Store("clip-shown"),
        dcc.Store("clip-wanted"),
        dcc.Store("clip-recorded"),
    ]


clientside_callback(
    ClientsideFunction("turnplanPlayer", "show"),
    Output("clip-shown", "data"),  # Dash starts no callback that lacks one as the tab opens
    Input(control_id("clip"), "value"),
    Input("clip-recorded", "data"),
    Input("clip-source", "data"),
)


@callback(
    Output("clip-recorded", "data"),
    Output("clip-problem", "children"),
    Input("clip-wanted", "data"),
    State("run-id", "data"),
    State("run-case", "data"),
    background=True,
    interval=500,
    progress=[Output("clip-progress", "value"), Output("clip-progress", "display")],
    progress_default=[0, "none"],
    prevent_initial_call=True,
)
def record_clip(
    set_progress: Any, wanted: list[Any], run_id: str, case: str
) -> tuple[Any, Component | None]:
    """`wanted` has the clip's number, and then one that makes each request differ."""
    try:
        clip = clip_of(RunView.of(run_id, {"clip": str(wanted[0]), "case": case}))
        clip.record(lambda done: set_progress((100 * done, "flex")))
    except TurnplanError as error:
        return no_update, problem(str(error), "The clip could not be recorded")
    return wanted, None
