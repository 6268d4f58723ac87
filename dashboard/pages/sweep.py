"""`/sweeps/ID`: runs that differ only in demand, and from which demand on bans pay."""

from collections.abc import Sequence
from itertools import takewhile
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, dcc, html, no_update
from dash.development.base_component import Component

from dashboard import data
from dashboard.components.cards import content_card, page_heading, side_by_side
from dashboard.components.notices import caveats
from dashboard.components.run_state import method_summary, short_answer, status
from dashboard.content import Content, Link, Table, interval, number
from dashboard.figures.gains import demand_sweep
from dashboard.links import Query, address
from engine.errors import InputError
from engine.models import JUDGE, MODELS
from engine.runs.records import Run
from engine.runs.store import Store


def layout(query: Query, sweep: str) -> Component:
    runs = _runs(sweep)
    if not runs:
        raise InputError(f"There is no sweep {sweep!r}. Its runs may have been deleted.")
    heading = page_heading(f"{runs[0].scenario_name}: demand sweep", f"{method_summary(runs[0])}.")
    unseen = [
        dcc.Store("sweep-id", data=sweep),
        dcc.Store("sweep-states"),
        dcc.Interval("sweep-poll", interval=2000),
    ]
    return dmc.Stack(
        [
            heading,
            *caveats(data.scenario_of(runs[0])),
            html.Div(id="sweep-status"),
            html.Div(id="sweep-body"),
            *unseen,
        ]
    )


def _runs(sweep: str) -> list[Run]:
    with Store() as store:
        return store.runs.of_sweep(sweep)


@callback(
    Output("sweep-status", "children"),
    Output("sweep-body", "children"),
    Output("sweep-states", "data"),
    Output("sweep-poll", "disabled"),
    Input("sweep-poll", "n_intervals"),
    State("sweep-id", "data"),
    State("sweep-states", "data"),
)
def poll(_: int, sweep: str, shown_states: list[str] | None) -> tuple[Any, ...]:
    runs = _runs(sweep)
    active, states = [run for run in runs if run.state.is_active], [run.state for run in runs]
    body = no_update if states == shown_states or not runs else _body(runs)
    return status(active[0]) if active else None, body, states, not active


def _trips_per_minute(run: Run) -> float:
    demand = data.scenario_of(run).demand
    return 60 * demand.mean_trip_count / (demand.end_s - demand.begin_s)


def _body(runs: Sequence[Run]) -> Component:
    levels = [(_trips_per_minute(run), run.result.comparison) for run in runs if run.result]
    model = MODELS[JUDGE if runs[0].settings.confirm else runs[0].settings.model].label
    rows = [
        (
            Link(f"{data.scenario_of(run).settings.demand.scale:.0%}", address("runs", run.id)),
            number(_trips_per_minute(run), ",.0f"),
            short_answer(run) or run.state,
            interval(run.result.comparison[-1].change_pct_ci95) if run.result else "",
        )
        for run in runs
    ]
    table = Table("sweep", ["Demand", "Trips a minute", "Answer", "Best plan's 95% interval"], rows)
    figure = Content(
        "Below zero, bans save time. Each level has its own optimized plan.",
        demand_sweep(levels, model),
    )
    cards = side_by_side(
        content_card("Saving against demand", figure),
        content_card("Runs", Content("", table=table)),
    )
    return dmc.Stack([html.P(sweep_verdict(runs), className="verdict", id="sweep-verdict"), cards])


def sweep_verdict(runs: Sequence[Run]) -> str:
    done = [run for run in runs if run.result and run.result.confirmed]
    if len(done) < len(runs):
        return f"{len(done)} of {len(runs)} levels have a confirmed answer."
    paying = [run for run in done if run.result and run.result.is_improvement]
    from_the_top = list(takewhile(paying.__contains__, reversed(done)))
    if not paying:
        return "No ban was shown to help at any of these demands."
    if len(from_the_top) < len(paying):
        rates = ", ".join(f"{_trips_per_minute(run):,.0f}" for run in paying)
        return f"Bans were shown to pay at {rates} trips a minute, and not at the other demands."
    lowest = f"Bans pay from {_trips_per_minute(paying[0]):,.0f} trips a minute on"
    if len(paying) == len(done):
        return f"{lowest}, the lowest demand tried."
    return f"{lowest}; at {_trips_per_minute(done[-len(paying) - 1]):,.0f}, none was shown to help."
