"""`/sweeps/ID`: runs that differ only in demand or in θ, and where bans pay."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, clientside_callback, dcc, html, no_update
from dash.development.base_component import Component

from dashboard.components.address_state import bound, control_id
from dashboard.components.cards import content_card, page_heading, side_by_side
from dashboard.components.forms import options
from dashboard.components.notices import notes_on, problem
from dashboard.components.run_state import method_summary, status
from dashboard.panels.sweep import (
    changes,
    left_turn_cards,
    listing,
    retiming_cards,
    static_cards,
    verdict,
)
from dashboard.serving.access import for_visitors, is_member
from dashboard.serving.data import workspace
from dashboard.serving.links import Query
from engine.errors import InputError, TurnplanError
from engine.workspace import Sweep


def layout(query: Query, sweep_id: str) -> Component:
    runs = workspace().runs.of_sweep(sweep_id)
    if not runs:
        raise InputError(f"There is no sweep {sweep_id!r}. Its runs may have been deleted.")
    sweep = Sweep(workspace(), runs)
    title = f"{runs[0].scenario_name}: {'θ' if sweep.is_of_theta else 'demand'} sweep"
    usual = min(runs, key=lambda run: abs(sweep.level(run) - 1))
    base = dmc.Select(
        label="Base level",
        data=options({f"{sweep.level(run):g}": sweep.name(run) for run in runs}),
        allowDeselect=False,
        display="block" if sweep.model.is_static else "none",
        **bound(query, "base", f"{sweep.level(usual):g}"),
    )
    fault, assumptions = notes_on(workspace().scenario_of(runs[0]), None)
    cancel = dmc.Button(
        "Cancel the sweep", id="sweep-cancel", color="red", variant="light", display="none"
    )
    unseen = [
        dcc.Store("sweep-id", data=sweep_id),
        dcc.Store("sweep-drawn-for"),
        dcc.Interval("sweep-poll", interval=2000),
    ]
    return dmc.Stack(
        [
            page_heading(
                title, f"{method_summary(runs[0])}.", base, *([cancel] if is_member() else [])
            ),
            *fault,
            html.Div(id="sweep-status"),
            html.Div(id="sweep-body"),
            assumptions,
            *unseen,
        ]
    )


@callback(
    Output("sweep-status", "children"),
    Output("sweep-drawn-for", "data"),
    Output("sweep-poll", "disabled"),
    Input("sweep-poll", "n_intervals"),
    State("sweep-id", "data"),
    State("sweep-drawn-for", "data"),
)
@for_visitors
def poll(_: int, sweep_id: str, shown_states: list[str] | None) -> tuple[Any, ...]:
    runs = workspace().runs.of_sweep(sweep_id)
    active, states = [run for run in runs if run.state.is_active], [run.state for run in runs]
    changed = no_update if states == shown_states else states
    return status(active[0]) if active else None, changed, not active


clientside_callback(
    "(hasEnded) => (hasEnded ? 'none' : 'block')",
    Output("sweep-cancel", "display"),
    Input("sweep-poll", "disabled"),
    prevent_initial_call=True,
)


@callback(Input("sweep-cancel", "n_clicks"), State("sweep-id", "data"), prevent_initial_call=True)
def cancel_all(_: int, sweep_id: str) -> None:
    """The last first, so that none starts as the one before it stops."""
    for run in reversed(workspace().runs.of_sweep(sweep_id)):
        workspace().runs.request_cancel(run.id)


@callback(
    Output("sweep-body", "children"),
    Input("sweep-drawn-for", "data"),
    Input(control_id("base"), "value"),
    State("sweep-id", "data"),
)
@for_visitors
def draw(_: list[str], base: str, sweep_id: str) -> Any:
    if not (runs := workspace().runs.of_sweep(sweep_id)):
        return no_update
    sweep, problems = Sweep(workspace(), runs), []
    cards = {"Saving at each level": changes(sweep)} | retiming_cards(sweep)
    try:
        cards |= static_cards(sweep, base)
        cards |= left_turn_cards(sweep)
    except TurnplanError as error:
        problems.append(problem(str(error)))
    cards["Runs"] = listing(sweep)
    shown = [content_card(title, content) for title, content in cards.items()]
    sentence = html.P(verdict(sweep), className="verdict", id="sweep-verdict")
    return dmc.Stack([sentence, side_by_side(*shown, *problems)])
