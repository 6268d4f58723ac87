"""Has SUMO record a clip when someone first asks for it. assets/player.js then plays it."""

import math
from itertools import pairwise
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

from dashboard.components.address_state import bound, control_id
from dashboard.components.cards import aria
from dashboard.components.forms import options
from dashboard.components.notices import problem, warning
from dashboard.figures.streets import roads
from dashboard.panels.run_view import RunView
from dashboard.panels.watch import clip_number, clip_of
from dashboard.serving.access import is_member
from dashboard.serving.links import address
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
            "clip-source",
            data={
                "url": source,
                "case": view.run.case,
                "mayRecord": is_member(),
                "streets": _street_names(view),
                "units": view.units._asdict(),
            },
        ),
        dcc.Store("clip-shown"),
        dcc.Store("clip-wanted"),
        dcc.Store("clip-recorded"),
    ]


def _street_names(view: RunView) -> list[tuple[str, int, int, int, int]]:
    """Each stretch with the ends of its longest straight piece, the longest stretch first."""
    network, found = view.scenario.network, {}
    for link in sorted(roads(network), key=lambda each: -each.length_m):
        if link.street:
            start, end = max(pairwise(link.shape), key=lambda ends: math.dist(*ends))
            x1, y1, x2, y2 = map(round, (*start, *end))
            found[frozenset((link.from_junction, link.to_junction))] = link.street, x1, y1, x2, y2
    return list(found.values())


clientside_callback(
    ClientsideFunction("turnplanPlayer", "show"),
    Output("clip-shown", "data"),  # Dash starts no callback that lacks one as the tab opens
    Input(control_id("clip"), "value"),
    Input("clip-recorded", "data"),
    Input("clip-source", "data"),
    Input("panels-search", "data"),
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
    """`wanted` has the clip's number, its plan, and a number that makes each request differ."""
    query = {"clip": str(wanted[0]), "case": case} | ({"plan": wanted[1]} if wanted[1] else {})
    try:
        clip = clip_of(RunView.of(run_id, query))
        clip.record(lambda done: set_progress((100 * done, "flex")))
    except TurnplanError as error:
        return no_update, problem(str(error), "The clip could not be recorded")
    return wanted, None
