"""`/new-grid`: create or clone a grid, with a live preview."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, dcc, html, no_update
from dash.development.base_component import Component

from dashboard.components.cards import card, graph, page_heading, side_by_side
from dashboard.components.forms import Form, columns, folded
from dashboard.components.notices import problem, warning
from dashboard.figures.maps import candidate_map
from dashboard.panels.scenario import nothing_to_study
from dashboard.serving import data
from dashboard.serving.data import workspace
from dashboard.serving.links import Query, address
from engine.errors import InputError, TurnplanError
from engine.scenario.library import check_new_name, save_scenario
from engine.scenario.scenario import Scenario
from engine.scenario.settings import ScenarioSettings, parse_settings
from engine.scenario.source import ScenarioSource
from engine.wording import counted

_FORM = Form("grid")
_MAIN = {
    "network.size": "Size",
    "network.lanes": "Lanes",
    "demand.trips_per_minute": "Trips a minute",
    "demand.duration_minutes": "Demand lasts (minutes)",
    "network.removed_half_blocks": "Missing half-blocks",
    "network.driving_side": "Driving side",
}
_FOLDED = {
    "Streets and signals": {
        "network.block_length_m": "Block length (m)",
        "network.speed_kmh": "Speed limit (km/h)",
        "network.cycle_s": "Cycle (s)",
        "network.amber_s": "Amber (s)",
        "network.left_phasing": "Turn phasing",
        "network.protected_green_s": "Protected green (s)",
        "network.removal_seed": "Removal seed",
        "network.u_turns": "U-turns",
        "network.peripheral_zones": "Zones at the edge",
        "network.mid_block_zones": "Zones at mid-block",
    },
    "Routing and drivers": {
        "routing.rerouting_share": "Rerouting share",
        "routing.rerouting_period_s": "Rerouting period (s)",
        "routing.noise": "Route-choice noise",
        "simulation.recovery_minutes": "Recovery (minutes)",
        "driver.gap_acceptance": "Headways and gaps",
        "driver.length_m": "Vehicle length (m)",
        "driver.min_gap_m": "Standing gap (m)",
        "driver.accel_mps2": "Acceleration (m/s²)",
        "driver.decel_mps2": "Braking (m/s²)",
        "driver.time_gap_s": "Time gap (s)",
        "driver.imperfection": "Imperfection",
        "driver.speed_factor": "Speed factor",
    },
}


def layout(query: Query) -> Component:
    original = data.scenario_in(query)
    settings = original.settings
    if settings.network.kind != "grid" or settings.demand.kind != "uniform":
        raise InputError(
            f"{original.name} is not a grid with uniform demand, so it cannot be cloned."
        )
    form = card(
        "Settings",
        "",
        _FORM.text("name", "Name", f"{original.name} copy" if query else "my grid"),
        _FORM.text("description", "Description"),
        _fields(settings, _MAIN),
        folded({title: [_fields(settings, labels)] for title, labels in _FOLDED.items()}),
        html.Div(id="grid-problem"),
        html.Div(id="grid-save-problem"),
        dmc.Button("Save scenario", id="grid-save"),
    )
    preview = card("Preview", html.Span(id="grid-facts"), graph(id="grid-map", height_px=480))
    heading = page_heading("New grid", f"Starting from {original.name}.")
    return dmc.Stack(
        [heading, side_by_side(form, preview), dcc.Store("grid-original", data=settings.tables())]
    )


def _fields(settings: ScenarioSettings, labels: Mapping[str, str]) -> Component:
    fields = []
    for key, label in labels.items():
        table = getattr(settings, key.partition(".")[0])
        value = getattr(table, key.partition(".")[2])
        if key == "network.size":
            hint = "Junctions each way, such as 6, or columns by rows, such as 4x6."
            fields.append(
                _FORM.field(type(table), key, label, "{}x{}".format(*value), description=hint)
            )
        else:
            fields.append(_FORM.field(type(table), key, label, value))
    return columns(*fields)


def _scenario(original: dict[str, Any]) -> Scenario:
    """The form's values over the original's, so that keys without a field carry over."""
    values = _FORM.values()
    for key, value in values.items():
        if "." in key:
            original.setdefault(key.partition(".")[0], {})[key.partition(".")[2]] = value
    settings = parse_settings(original | {"description": values["description"]}, "")
    return workspace().scenario(ScenarioSource("new grid", settings))


@callback(
    _FORM.error_output(),
    Output("grid-problem", "children"),
    Output("grid-map", "figure"),
    Output("grid-facts", "children"),
    State("grid-original", "data"),
    *_FORM.dependencies(Input),
)
def preview(original: dict[str, Any], *_: Any) -> tuple[Any, ...]:
    drawn: tuple[Any, Any] = no_update, no_update
    try:
        scenario = _scenario(original)
        candidates, trips = scenario.candidates(), round(scenario.demand.mean_trip_count)
        figure = candidate_map(scenario.network, candidates, uirevision=scenario.source.hash)
        drawn = figure, f"{counted(len(candidates), 'candidate')}, about {counted(trips, 'trip')}."
        check_new_name(_FORM.values()["name"])
    except TurnplanError as error:
        return *_FORM.explain(error), *drawn
    return _FORM.errors({}), list(map(warning, nothing_to_study(scenario))), *drawn


@callback(
    Output("url", "href", allow_duplicate=True),
    Output("grid-save-problem", "children"),
    Input("grid-save", "n_clicks"),
    State("grid-original", "data"),
    *_FORM.dependencies(State),
    prevent_initial_call=True,
)
def save(clicks: int | None, original: dict[str, Any], *_: Any) -> tuple[Any, Component | None]:
    if not clicks:
        return no_update, None
    try:
        name = _FORM.values()["name"]
        settings = _scenario(original).settings
        save_scenario(name, settings.document(), {})
    except TurnplanError as error:
        return no_update, problem(str(error), "The scenario was not saved")
    return address("scenarios", name), None
