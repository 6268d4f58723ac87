"""The cards of a scenario's page that compare its counts with its model."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, html, no_update
from dash.development.base_component import Component

from dashboard.components.cards import content_card, side_by_side
from dashboard.components.notices import problem
from dashboard.panels.counts import CARDS
from dashboard.panels.junction_links import JunctionLinks
from dashboard.serving.data import workspace
from engine.demand.fit import FAILS, FITTED, PASSES, Fit
from engine.errors import TurnplanError
from engine.network.elements import Network


def fit_section(fit: Fit, network: Network, links: JunctionLinks) -> Component:
    heading = dmc.Group(
        [
            dmc.Title("Does the model meet the counts?", order=2, size="h4"),
            dmc.Button(
                "Simulate in SUMO",
                id="count-check",
                variant="default",
                display=None if fit.model == FITTED else "none",
            ),
        ]
    )
    return dmc.Stack([heading, html.Div(_cards(fit, network, links), id="count-fit")], gap="xs")


def _cards(fit: Fit, network: Network, links: JunctionLinks) -> Component:
    scatter, where, table = (
        content_card(title, links.added_to(draw(fit, network))) for title, draw in CARDS.items()
    )
    colour = {PASSES: "teal", FAILS: "red"}.get(fit.status or "", "gray")
    status = dmc.Badge(
        fit.status, color=colour, size="lg", variant="light", c="var(--mantine-color-text)"
    )
    return dmc.Stack([status, side_by_side(scatter, where), table])


@callback(
    Output("count-fit", "children"),
    Input("count-check", "n_clicks"),
    State("scenario-name", "data"),
    State("scenario-case", "data"),
    background=True,
    interval=500,
    running=[(Output("count-check", "loading"), True, False)],
    prevent_initial_call=True,
)
def simulate_counts(clicks: int | None, name: str, case: str) -> Any:
    if not clicks:
        return no_update
    try:
        fit = workspace().check_counts(name, case)
        scenario = workspace().scenario_named(name, case)
        links = JunctionLinks(scenario, {"scenario": name, "case": case})
        return _cards(fit, scenario.network, links)
    except TurnplanError as error:
        return problem(str(error), "SUMO could not simulate it")
