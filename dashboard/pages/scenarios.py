"""`/`: the demo, and a card for each scenario."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, callback, html, no_update
from dash.development.base_component import Component

from dashboard import data
from dashboard.components.cards import card, graph, link_button, page_heading
from dashboard.components.notices import problem
from dashboard.figures.maps import candidate_map
from dashboard.links import Query, address
from engine.errors import TurnplanError
from engine.runs import control
from engine.runs.settings import run_settings
from engine.scenario.library import scenario_paths
from engine.wording import counted


def layout(query: Query) -> Component:
    actions = [
        dmc.Button(f"Run the {data.FIRST_DEMO} demo", id="demo"),
        link_button("New grid", "/new-grid"),
    ]
    own: list[Any] = ["Add your own SUMO scenario: ", dmc.Code("turnplan import FILE --name NAME")]
    return dmc.Stack(
        [
            page_heading(
                "Scenarios", "Pick a network to find where turn bans save time in it.", *actions
            ),
            html.Div(id="demo-problem"),
            dmc.SimpleGrid(list(map(_card, scenario_paths())), cols={"base": 1, "xs": 2, "md": 4}),
            dmc.Text(own, c="dimmed", size="sm"),
        ]
    )


def _card(name: str) -> Component:
    try:
        scenario = data.scenario_named(name)
    except TurnplanError as error:
        return card(name, "", problem(str(error), "This scenario cannot be read"))
    candidates = scenario.candidates()
    trips = counted(round(scenario.demand.mean_trip_count), "trip")
    buttons = [
        link_button("Launch", address("launch", scenario=name)),
        link_button("Details", address("scenarios", name)),
    ]
    return card(
        name,
        f"{counted(len(candidates), 'candidate')}, {trips}",
        graph(candidate_map(scenario.network, candidates, is_thumbnail=True), 190, is_static=True),
        dmc.Text(scenario.settings.about.description or "No description.", size="sm", flex=1),
        dmc.Group(buttons, gap="xs"),
    )


@callback(
    Output("url", "href", allow_duplicate=True),
    Output("demo-problem", "children"),
    Input("demo", "n_clicks"),
    running=[(Output("demo", "loading"), True, False)],
    prevent_initial_call=True,
)
def run_demo(clicks: int | None) -> tuple[Any, Component | None]:
    if not clicks:
        return no_update, None
    try:
        return address(
            "runs", control.launch(data.scenario_named(data.FIRST_DEMO), run_settings({}))
        ), None
    except TurnplanError as error:
        return no_update, problem(str(error), "The demo was not launched")
