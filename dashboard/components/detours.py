"""The detours that the user states outside the model, on a scenario's page."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, ctx, html, no_update
from dash.development.base_component import Component

from dashboard.components.cards import card
from dashboard.components.forms import Form, columns, options
from dashboard.components.notices import problem
from dashboard.figures.units import US, units_of
from dashboard.serving.data import workspace
from dashboard.serving.links import address
from engine.errors import TurnplanError
from engine.scenario.left_turn_settings import StatedDetour
from engine.scenario.library import is_deletable
from engine.scenario.naming import candidate_labels
from engine.scenario.scenario import Scenario
from engine.workspace import remove_detour, state_detour

_FORM = Form("detour")


def detour_section(scenario: Scenario) -> list[Component]:
    if not (scenario.settings.demand.kind == "counts" and is_deletable(scenario.name)):
        return []
    labels = candidate_labels(scenario.network, scenario.candidates("movement"))
    units = units_of(scenario)
    stated = [
        dmc.Group(
            [
                dmc.Text(
                    f"{labels.get(each.turn, each.turn)}: {each.by}, "
                    f"{units.length(each.added_m).text} {units.short} and "
                    f"{each.added_s:,.0f} s longer.",
                    size="sm",
                ),
                dmc.Button(
                    "Remove", id={"remove-detour": each.turn}, variant="subtle", size="compact-sm"
                ),
            ]
        )
        for each in scenario.settings.detours.stated
    ]
    length_key = "longer_ft" if units is US else "longer_m"
    fields = columns(
        dmc.Select(
            id=_FORM.field_id("turn"),
            label="Turn",
            data=options(labels),
            searchable=True,
            limit=100,
        ),
        _FORM.text("by", "Drivers go", placeholder="round the block by Oak St"),
        _FORM.field(StatedDetour, length_key, f"Longer by ({units.short})", None, description=None),
        _FORM.field(
            StatedDetour, "longer_s", "And by (s)", None, description=None, placeholder="At 30 km/h"
        ),
    )
    caption = (
        "A turn can be banned only if its drivers have a way round. Where the model lacks the "
        "streets, state that way here. It is priced, and named as your assumption."
    )
    save = dmc.Button("Add the detour", id="detour-add", style={"alignSelf": "start"})
    return [
        card(
            "Detours outside the model",
            caption,
            *stated,
            fields,
            html.Div(id="detour-problem"),
            save,
        )
    ]


def _reloaded(name: str) -> str:
    return address("scenarios", name, saved=workspace().scenario_named(name).source.hash[:8])


@callback(
    _FORM.error_output(),
    Output("detour-problem", "children"),
    Output("url", "href", allow_duplicate=True),
    Input("detour-add", "n_clicks"),
    State("scenario-name", "data"),
    *_FORM.dependencies(State),
    running=[(Output("detour-add", "loading"), True, False)],
    prevent_initial_call=True,
)
def add(clicks: int | None, name: str, *_: Any) -> Any:
    if not clicks:
        return no_update
    try:
        state_detour(name, {k: v for k, v in _FORM.values().items() if v not in (None, "")})
    except TurnplanError as error:
        return *_FORM.explain(error), no_update
    return _FORM.errors({}), None, _reloaded(name)


@callback(
    Output("detour-problem", "children", allow_duplicate=True),
    Output("url", "href", allow_duplicate=True),
    Input({"remove-detour": ALL}, "n_clicks"),
    State("scenario-name", "data"),
    prevent_initial_call=True,
)
def remove(clicks: list[int | None], name: str) -> Any:
    if not any(clicks):
        return no_update
    try:
        remove_detour(name, ctx.triggered_id["remove-detour"])
    except TurnplanError as error:
        return problem(str(error)), no_update
    return None, _reloaded(name)
