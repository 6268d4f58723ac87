"""`/sweeps/ID`: runs that differ only in demand or in θ, and where bans pay."""

from collections.abc import Sequence
from itertools import takewhile
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import Input, Output, State, callback, dcc, html, no_update
from dash.development.base_component import Component

from dashboard import data
from dashboard.access import for_visitors
from dashboard.components.address_state import bound, control_id
from dashboard.components.cards import content_card, page_heading, side_by_side
from dashboard.components.forms import options
from dashboard.components.notices import caveats, problem
from dashboard.components.run_state import method_summary, short_answer, status
from dashboard.content import Content, Link, Table, interval, number
from dashboard.figures.signal_loads import banned_against_others
from dashboard.figures.sweeps import base_against_own, change_by_level, saving_split
from dashboard.links import Query, address
from engine.errors import InputError, TurnplanError
from engine.models import JUDGE, MODELS
from engine.runs.records import Run
from engine.runs.signal_sheet import left_turn_flows
from engine.runs.store import Store
from engine.runs.sweeps import THETA, level_of, static_savings, swept_key


class _Sweep:
    def __init__(self, runs: Sequence[Run]) -> None:
        self.runs, self.model = runs, MODELS[runs[0].settings.model]
        self.key = swept_key(list(map(data.scenario_of, runs)))
        self.is_of_theta = self.key == THETA
        self.title = "θ (per hour)" if self.is_of_theta else "Demand (trips a minute)"

    def level(self, run: Run) -> float:
        return level_of(data.scenario_of(run), self.key)

    def name(self, run: Run) -> str:
        return f"θ = {self.level(run):g}" if self.is_of_theta else f"{self.level(run):.0%}"

    def position(self, run: Run) -> float:
        return self.level(run) if self.is_of_theta else _trips_per_minute(run)


def layout(query: Query, sweep_id: str) -> Component:
    runs = _runs(sweep_id)
    if not runs:
        raise InputError(f"There is no sweep {sweep_id!r}. Its runs may have been deleted.")
    sweep = _Sweep(runs)
    title = f"{runs[0].scenario_name}: {'θ' if sweep.is_of_theta else 'demand'} sweep"
    usual = min(runs, key=lambda run: abs(sweep.level(run) - 1))
    base = dmc.Select(
        label="Base level",
        data=options({f"{sweep.level(run):g}": sweep.name(run) for run in runs}),
        allowDeselect=False,
        display="block" if sweep.model.is_static else "none",
        **bound(query, "base", f"{sweep.level(usual):g}"),
    )
    unseen = [
        dcc.Store("sweep-id", data=sweep_id),
        dcc.Store("sweep-drawn-for"),
        dcc.Interval("sweep-poll", interval=2000),
    ]
    return dmc.Stack(
        [
            page_heading(title, f"{method_summary(runs[0])}.", base),
            *caveats(data.scenario_of(runs[0])),
            html.Div(id="sweep-status"),
            html.Div(id="sweep-body"),
            *unseen,
        ]
    )


def _runs(sweep_id: str) -> list[Run]:
    with Store() as store:
        return store.runs.of_sweep(sweep_id)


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
    runs = _runs(sweep_id)
    active, states = [run for run in runs if run.state.is_active], [run.state for run in runs]
    changed = no_update if states == shown_states else states
    return status(active[0]) if active else None, changed, not active


@callback(
    Output("sweep-body", "children"),
    Input("sweep-drawn-for", "data"),
    Input(control_id("base"), "value"),
    State("sweep-id", "data"),
)
@for_visitors
def draw(_: list[str], base: str, sweep_id: str) -> Any:
    if not (runs := _runs(sweep_id)):
        return no_update
    sweep = _Sweep(runs)
    cards = [content_card("Saving at each level", _changes(sweep)), _listing(sweep)]
    try:
        cards[1:1] = _static_cards(sweep, base) if sweep.model.is_static else []
        cards[-1:-1] = _left_turn_cards(sweep)
    except TurnplanError as error:
        cards.append(problem(str(error)))
    verdict = html.P(sweep_verdict(runs), className="verdict", id="sweep-verdict")
    return dmc.Stack([verdict, side_by_side(*cards)])


def _trips_per_minute(run: Run) -> float:
    demand = data.scenario_of(run).demand
    return 60 * demand.mean_trip_count / (demand.end_s - demand.begin_s)


def _changes(sweep: _Sweep) -> Content:
    levels = [(sweep.position(run), run.result.comparison) for run in sweep.runs if run.result]
    model = MODELS[JUDGE] if sweep.runs[0].settings.confirm else sweep.model
    return Content(
        "Below zero, bans save time. Each level has its own optimized plan.",
        change_by_level(levels, sweep.title, model.label),
    )


def _listing(sweep: _Sweep) -> Component:
    has_intervals = sweep.runs[0].settings.confirm
    rows = [
        (
            Link(sweep.name(run), address("runs", run.id)),
            number(_trips_per_minute(run), ",.0f"),
            short_answer(run) or run.state,
            interval(run.result.comparison[-1].change_pct_ci95) if run.result else "",
        )[: 3 + has_intervals]
        for run in sweep.runs
    ]
    head = ["Level", "Trips a minute", "Answer", *["Best plan's 95% interval"] * has_intervals]
    return content_card("Runs", Content("", table=Table("sweep", head, rows)))


def _static_cards(sweep: _Sweep, base: str) -> list[Component]:
    done = [(run, run.result.best.bans) for run in sweep.runs if run.result]
    bases = [(run, bans) for run, bans in done if f"{sweep.level(run):g}" == base]
    if not bases:
        return [content_card("The base plan", Content("The base level has no answer yet."))]
    levels = [(data.scenario_of(run), bans) for run, bans in done]
    savings_h = static_savings(levels, bases[0][1], sweep.model.name)
    savings_h.index = [round(sweep.position(run), 3) for run, _ in done]
    source = f"In {sweep.model.label}"
    split = Content(f"{source}, by each level's best plan.", saving_split(savings_h, sweep.title))
    held = Content(
        f"{source}. The base plan is the best at {sweep.name(bases[0][0])}.",
        base_against_own(savings_h, sweep.title),
    )
    return [
        content_card("Free-flow time and delay", split),
        content_card("One plan for all levels", held),
    ]


def _left_turn_cards(sweep: _Sweep) -> list[Component]:
    tables = [
        left_turn_flows(scenario, scenario.plan(run.result.best.bans)).assign(
            level=sweep.position(run)
        )
        for run in sweep.runs
        if run.result and (scenario := data.scenario_of(run)).redesigns_signals
    ]
    if not tables:
        return []
    caption = "In the signal equilibrium. Bans are those of each level's best plan."
    return [
        content_card(
            f"Left turns that are {phasing}",
            Content(caption, banned_against_others(lefts, sweep.title)),
        )
        for phasing, lefts in pd.concat(tables).groupby("phasing")
    ]


def sweep_verdict(runs: Sequence[Run]) -> str:
    done = [run for run in runs if run.result and run.result.is_final]
    if len(done) < len(runs):
        return f"{len(done)} of {len(runs)} levels have a confirmed answer."
    paying = [run for run in done if run.result and run.result.is_improvement]
    if _Sweep(runs).is_of_theta:
        return f"Bans pay at {len(paying)} of {len(runs)} values of θ."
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
