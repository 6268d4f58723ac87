"""The cards of a scenario's page with the HCM's figures, and the offer of its drivers."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, html, no_update
from dash.development.base_component import Component

from dashboard.components.address_state import bound, control_id
from dashboard.components.cards import aria, card, content_card
from dashboard.components.notices import problem, warning
from dashboard.components.tables import small_table
from dashboard.figures.capacity import capacity_map
from dashboard.panels.content import Content, Marked, Table, number
from dashboard.panels.junction_links import JunctionLinks
from dashboard.serving.data import workspace
from dashboard.serving.links import Query, address
from engine.analysis.capacity import present_capacities
from engine.analysis.capacity_tables import ASSUMED, TABLES, Cell, capacity_notes
from engine.errors import TurnplanError
from engine.hcm.figures import by_junction
from engine.scenario.library import save_with_hcm_drivers
from engine.scenario.scenario import Scenario

_ROWS = {
    "lane-group": "Lane groups",
    "approach": "Approaches",
    "junction": "Junctions",
    "crosswalk": "Crosswalks",
}


def capacity_section(scenario: Scenario, query: Query, links: JunctionLinks) -> list[Component]:
    if not (scenario.can_be_simulated and scenario.demand.mean_trip_count):
        return []
    found = scenario.built(present_capacities)
    if not found.lane_groups:
        return []
    caption = (
        "Each junction shows its fullest lane group, and its level of service. "
        "A hollow mark has volumes that Turnplan assumed."
    )
    figure = capacity_map(scenario.network, by_junction(found.lane_groups))
    on_map = Content(caption, figure, notes=list(capacity_notes(scenario, found)))
    rows = [
        (name, label) for name, label in _ROWS.items() if name != "crosswalk" or found.pedestrians
    ]
    choice = dmc.SegmentedControl(
        data=[{"value": name, "label": label} for name, label in rows],
        style={"alignSelf": "start"},
        **aria(label="Rows"),
        **bound(query, "capacity", "lane-group"),
    )
    caption = "In the peak quarter of an hour, with no simulation. A queue is that of one lane."
    return [
        dmc.Title("By the Highway Capacity Manual", order=2, size="h4"),
        content_card("Where capacity is short", links.added_to(on_map), 440),
        card("Capacity, delay and queues", caption, choice, html.Div(id="capacity-table")),
    ]


@callback(
    Output("capacity-table", "children"),
    Input(control_id("capacity"), "value"),
    State("scenario-name", "data"),
    State("scenario-case", "data"),
)
def show_capacities(rows: str, name: str, case: str) -> Component:
    scenario = workspace().scenario_named(name, case)
    rows = rows if rows in TABLES else "lane-group"
    table = TABLES[rows](scenario, scenario.built(present_capacities))
    cells = [list(map(_shown, row)) for row in table.rows]
    links = JunctionLinks(scenario, {"scenario": name, "case": case})
    linked = links.in_table(Table(f"capacity-by-{rows}", table.headings, cells))
    return small_table(linked, max_height_px=480)


def _shown(cell: Cell) -> Any:
    if not isinstance(cell, str):
        return number(*cell)
    return Marked(cell, "short") if cell in (ASSUMED, "F") else cell


def offer_of_hcm_drivers(scenario: Scenario) -> list[Component]:
    if not scenario.could_have_hcm_drivers:
        return []
    text = (
        "Its drivers wait for SUMO's gaps. They make about half as many permitted left turns as "
        "real ones, so savings from bans are overstated."
    )
    button = dmc.Button(
        "Make a copy with the HCM's drivers", id="use-hcm-drivers", variant="default"
    )
    return [warning(dmc.Group([dmc.Text(text, size="sm"), button, html.Div(id="hcm-problem")]))]


@callback(
    Output("url", "href", allow_duplicate=True),
    Output("hcm-problem", "children"),
    Input("use-hcm-drivers", "n_clicks"),
    State("scenario-name", "data"),
    prevent_initial_call=True,
)
def use_hcm_drivers(clicks: int | None, name: str) -> tuple[Any, Component | None]:
    if not clicks:
        return no_update, None
    try:
        copy = save_with_hcm_drivers(workspace().scenario_named(name).source)
    except TurnplanError as error:
        return no_update, problem(str(error), "No copy was made")
    return address("scenarios", copy), None
