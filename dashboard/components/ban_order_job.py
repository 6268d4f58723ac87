"""Orders a run's bans by their worth in the background, when someone first looks."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, callback, clientside_callback, dcc, html
from dash.development.base_component import Component

from dashboard.components.cards import aria
from dashboard.components.notices import problem
from dashboard.panels.run_view import RunView
from dashboard.panels.tradeoffs import has_bans_to_order
from dashboard.serving.access import for_visitors
from dashboard.serving.links import Query
from engine.errors import TurnplanError


def ban_order_job(view: RunView) -> list[Component]:
    """Showing these starts it."""
    if not has_bans_to_order(view.run) or view.ban_order() is not None:
        return []
    bar = dmc.Progress(
        id="ban-order-progress", value=0, display="none", **aria(label="Ordering the bans")
    )
    return [
        dcc.Store("ban-order-wanted", data={"run": view.run.id, "case": view.run.case}),
        dcc.Store("ban-order-done"),
        bar,
        html.Div(id="ban-order-problem"),
    ]


@callback(
    Output("ban-order-done", "data"),
    Output("ban-order-problem", "children"),
    Input("ban-order-wanted", "data"),
    background=True,
    interval=500,
    progress=[Output("ban-order-progress", "value"), Output("ban-order-progress", "display")],
    progress_default=[0, "none"],
)
@for_visitors
def work_out_ban_order(set_progress: Any, wanted: Query) -> tuple[bool, Component | None]:
    try:
        RunView.of(wanted["run"], {"case": wanted["case"]}).work_out_ban_order(
            lambda done: set_progress((100 * done, "flex"))
        )
    except TurnplanError as error:
        return False, problem(str(error), "The bans could not be ordered")
    return True, None


# Not as an output, since Dash would then hold all panels back until the order is known.
clientside_callback(
    "(done) => { if (done) window.dash_clientside.set_props('ban-order-built', {data: true}); }",
    Input("ban-order-done", "data"),
)
