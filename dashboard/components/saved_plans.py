"""Saving, listing and deleting the plans of the what-if page."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, html, no_update
from dash.development.base_component import Component

from dashboard import links
from dashboard.components.deleting import asks_to_delete, delete_dialog
from dashboard.components.fields import text_field
from dashboard.components.run_dialogs import MAX_NAME_LENGTH
from dashboard.components.tables import small_table
from dashboard.content import Link, Table
from dashboard.data import workspace
from dashboard.links import parse_query
from dashboard.what_if_plan import plan_in
from engine.errors import InputError, TurnplanError


def saving_fields() -> list[Component]:
    name = text_field(id="what-if-name", label="Name for this plan", value="", flex=1)
    button = dmc.Button("Save plan", id="what-if-save", variant="default")
    return [dmc.Group([name, button], align="end"), html.Div(id="what-if-saved")]


def deleting_button() -> Component:
    """For the saved plan that the address names."""
    button = dmc.Button("Delete", id=asks_to_delete("plan"), color="red", variant="light")
    consequence = "Links to it will stop working. This cannot be undone."
    return html.Div([button, delete_dialog("plan", consequence)])


@callback(
    Output("what-if-saved", "children"),
    Output("what-if-name", "error"),
    Input("what-if-save", "n_clicks"),
    Input("what-if-name", "n_submit"),
    State("what-if-name", "value"),
    State("url", "search"),
)
def save(clicks: int | None, submits: int | None, name: str, search: str) -> tuple[Any, str | None]:
    try:
        if clicks or submits:
            _add(name.strip(), search)
    except TurnplanError as error:
        return _listing(), str(error)
    return _listing(), None


def _add(name: str, search: str) -> None:
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise InputError(f"Give it a name of up to {MAX_NAME_LENGTH} characters.")
    workspace().save_plan(name, *plan_in(parse_query(search)))


def _listing() -> Component | None:
    plans = workspace().saved_plans.newest_first()
    rows = [
        (
            Link(plan.name, links.what_if(plan.bans, saved=plan.id)),
            *(plan.scenario_name, len(plan.bans)),
            Link("Compare", links.address("compare", items=f"saved:{plan.id}")),
        )
        for plan in plans
    ]
    table = Table("saved-plans", ["Saved plan", "Scenario", "Bans", ""], rows)
    return small_table(table, max_height_px=240) if rows else None


@callback(
    Output("url", "href", allow_duplicate=True),
    Input("plan-delete", "n_clicks"),
    State("url", "search"),
    prevent_initial_call=True,
)
def delete(clicks: int | None, search: str) -> Any:
    if not clicks:
        return no_update
    workspace().saved_plans.delete(parse_query(search).get("saved", ""))
    return links.address("what-if")
