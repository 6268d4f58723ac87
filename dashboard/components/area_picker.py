"""A card on which the user picks a study area, and makes a scenario of it."""

from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, ctx, html, no_update
from dash.development.base_component import Component

from dashboard.components.cards import card, graph
from dashboard.components.forms import Form, columns
from dashboard.figures.counts import area_map
from dashboard.serving.data import workspace
from dashboard.serving.links import address
from engine.errors import InputError, TurnplanError
from engine.scenario.library import unused_name
from engine.scenario.scenario import Scenario
from engine.wording import natural_order
from engine.workspace import area_junctions, save_area

_FORM = Form("area")
_AREA = _FORM.field_id("area")


def area_card(scenario: Scenario) -> Component:
    where = _FORM.text("area", "Junctions, streets or a box")
    name = _FORM.text("name", "Name", unused_name(f"{scenario.name[:50]}-area"))
    return card(
        "Study a part of it",
        "Click junctions, or draw round them with the lasso. The cut keeps a margin for detours.",
        graph(height_px=250, can_select=True, id="area-map"),
        columns(where, name),
        html.Div(id="area-problem"),
        dmc.Button("Cut it out", id="area-save", variant="default"),
    )


def _chosen(name: str, text: str) -> set[str]:
    with suppress(InputError):  # it may be half typed, and the button says what is wrong
        return area_junctions(workspace().scenario_named(name), text)
    return set()


@callback(
    Output(_AREA, "value"),
    Input("area-map", "clickData"),
    Input("area-map", "selectedData"),
    State(_AREA, "value"),
    State("scenario-name", "data"),
    prevent_initial_call=True,
)
def pick(click: dict[str, Any] | None, lasso: dict[str, Any] | None, text: str, name: str) -> Any:
    is_click = "area-map.clickData" in ctx.triggered_prop_ids
    points = ((click if is_click else lasso) or {}).get("points", ())
    if not (picked := {point["customdata"] for point in points if "customdata" in point}):
        return no_update
    before = _chosen(name, text)
    return ", ".join(sorted(before ^ picked if is_click else before | picked, key=natural_order))


@callback(Output("area-map", "figure"), Input(_AREA, "value"), State("scenario-name", "data"))
def draw_area(text: str, name: str) -> Any:
    return area_map(workspace().scenario_named(name).network, _chosen(name, text))


@callback(
    _FORM.error_output(),
    Output("area-problem", "children"),
    Output("url", "href", allow_duplicate=True),
    Input("area-save", "n_clicks"),
    State("scenario-name", "data"),
    *_FORM.dependencies(State),
    running=[(Output("area-save", "loading"), True, False)],
    prevent_initial_call=True,
)
def cut_out(clicks: int | None, name: str, *_: Any) -> Any:
    if not clicks:
        return no_update
    values = _FORM.values()
    try:
        part = save_area(workspace().scenario_named(name), values["area"], values["name"].strip())
    except TurnplanError as error:
        return *_FORM.explain(error), no_update
    return _FORM.errors({}), None, address("scenarios", part.name, imported="yes")
