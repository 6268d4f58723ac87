"""The question before something is deleted."""

from typing import Any

import dash_mantine_components as dmc
from dash import MATCH, Input, Output, callback, ctx
from dash.development.base_component import Component

from dashboard.components.cards import aria

CLOSE_BUTTON: Any = aria(label="Close")


def asks_to_delete(thing: Any) -> dict[str, Any]:
    """The id of the button that opens the question."""
    return {"asks-to-delete": "", "thing": thing}


def delete_dialog(thing: str, consequence: str) -> Component:
    """Its red button has the id `THING-delete`."""
    answers = [
        dmc.Button("Keep it", id={"keeps": "", "thing": thing}, variant="default"),
        dmc.Button(f"Delete this {thing}", id=f"{thing}-delete", color="red"),
    ]
    body = dmc.Stack([dmc.Text(consequence), dmc.Group(answers, justify="end")])
    return dmc.Modal(
        body,
        id={"deleting": "", "thing": thing},
        title=f"Delete the {thing}?",
        closeButtonProps=CLOSE_BUTTON,
    )


@callback(
    Output({"deleting": "", "thing": MATCH}, "opened"),
    Input(asks_to_delete(MATCH), "n_clicks"),
    Input({"keeps": "", "thing": MATCH}, "n_clicks"),
    prevent_initial_call=True,
)
def ask(*_: int) -> bool:
    return "asks-to-delete" in (ctx.triggered_id or {})
