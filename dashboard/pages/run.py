"""`/runs/RUN`: progress while the run goes on, and then its answer."""

from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
import plotly.graph_objects as go
from dash import Input, Output, State, callback, dcc, html, no_update
from dash.development.base_component import Component

from dashboard import data
from dashboard.components.cards import aria, card, facts, graph, page_heading, side_by_side
from dashboard.components.notices import problem, warning
from dashboard.components.run_state import method_summary, seeds_phrase, state_badge
from dashboard.components.tables import small_table
from dashboard.figures.maps import ban_map, frequency_map
from dashboard.figures.ranking import ranked_curve
from dashboard.figures.seeds import across_seeds
from engine.analysis.ranking import ban_frequencies
from engine.errors import InputError
from engine.models import MODELS
from engine.runs import control
from engine.runs.records import Result, Run
from engine.runs.records import State as RunState
from engine.runs.status import status_line
from engine.wording import abridged, change_with_interval, counted

_PLAN_NAMES = {"PLT": "PLT: no bans", "RLT": "RLT: all bans", "optimized": "Optimized"}
_KEPT = "Its finished evaluations are kept, and resuming repeats none of them."


def layout(query: dict[str, str], run_id: str) -> Component:
    run = control.get_run(run_id)
    subtitle = f"{method_summary(run)}. Launched {run.created_at.astimezone():%Y-%m-%d %H:%M %Z}."
    actions = [
        html.Div(id="run-state"),
        dmc.Button("Cancel run", id="run-cancel", color="red", variant="light", display="none"),
        dmc.Button("Resume run", id="run-resume", display="none"),
    ]
    curve = card(
        "All plans, ranked",
        f"On {seeds_phrase(run.settings.seeds)} of the search, which flatter its best plans.",
        graph(id="run-curve"),
    )
    heat_map = card(
        "Where the best plans ban turns",
        "",
        dmc.Text(id="run-top", size="sm", c="dimmed"),
        graph(id="run-heat-map"),
    )
    return dmc.Stack(
        [
            page_heading(run.scenario_name, subtitle, *actions),
            html.Div(id="run-status"),
            html.Div(id="run-answer"),
            side_by_side(curve, heat_map),
            card("Record", "What it takes to repeat this run.", facts(_record(run))),
            dcc.Store("run-id", data=run.id),
            dcc.Store("run-shown-state"),
            dcc.Store("run-shown-evaluations"),
            dcc.Interval("run-poll", interval=1000),
        ]
    )


def _record(run: Run) -> dict[str, str]:
    settings = run.settings.model_dump()
    settings |= settings.pop("options")
    return {
        "Run": run.id,
        "Scenario hash": run.scenario_hash,
        "Settings": ", ".join(f"{key} = {value}" for key, value in settings.items()),
    }


@callback(
    Output("run-status", "children"),
    Output("run-shown-state", "data"),
    Output("run-shown-evaluations", "data"),
    Input("run-poll", "n_intervals"),
    State("run-id", "data"),
    State("run-shown-state", "data"),
    State("run-shown-evaluations", "data"),
)
def poll(_: int, run_id: str, shown_state: str, shown_evaluations: int) -> tuple[Any, Any, Any]:
    run = control.get_run(run_id)
    return (
        _status(run),
        no_update if run.state == shown_state else run.state,
        no_update if run.evaluations == shown_evaluations else run.evaluations,
    )


def _status(run: Run) -> Component | None:
    if run.state.is_active:
        bar = dmc.Progress(value=100 * run.progress.fraction, size="lg", **aria(label="Progress"))
        return dmc.Stack([bar, dmc.Text(status_line(run), size="sm")], gap="xs")
    if run.state is RunState.FAILED:
        return problem(f"{run.error}\n{_KEPT}", "The run failed")
    if run.state is RunState.INTERRUPTED:
        return warning(f"Its worker process ended early. {_KEPT}", "The run was interrupted")
    return warning(_KEPT, "The run was cancelled") if run.state is RunState.CANCELLED else None


@callback(
    Output("run-state", "children"),
    Output("run-answer", "children"),
    Output("run-cancel", "display"),
    Output("run-resume", "display"),
    Output("run-poll", "disabled"),
    Input("run-shown-state", "data"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
def show_state(_: str, run_id: str) -> tuple[Component, Component | None, str, str, bool]:
    run = control.get_run(run_id)
    can_resume = not run.state.is_active and run.state is not RunState.DONE
    return (
        state_badge(run.state),
        _answer(run, run.result) if run.result else None,
        "block" if run.state.is_active else "none",
        "block" if can_resume else "none",
        run.state is RunState.DONE,
    )


def _answer(run: Run, result: Result) -> Component:
    optimized = result.comparison[-1]
    model = MODELS[optimized.model].label
    shown = result.recommended.bans if result.confirmed else result.best.bans
    plan = card(
        "Recommended bans" if result.confirmed else "The search's pick, not confirmed",
        abridged(shown, 40) or "None: keep every turn.",
        graph(ban_map(data.scenario_of(run).network, data.candidates_of(run), shown), 480),
    )
    rows = [
        (
            *(_PLAN_NAMES[each.label], len(each.bans), f"{each.total_travel_time_s / 3600:,.1f}"),
            change_with_interval(each.change_pct, each.change_pct_ci95) if each.bans else "–",
        )
        for each in result.comparison
    ]
    seeds = card(
        "PLT, RLT and optimized across seeds",
        "These seeds chose nothing." if result.confirmed else "These seeds chose the plan.",
        graph(across_seeds(result.comparison, model), 320, id="run-seeds"),
        small_table(["Plan", "Bans", "Vehicle-hours", "Against PLT (95% interval)"], rows),
    )
    verdict = html.P(result.verdict, id="run-verdict", className="verdict")
    return dmc.Stack([verdict, *map(warning, result.warnings), side_by_side(plan, seeds)])


@callback(
    Output("run-curve", "figure"),
    Output("run-heat-map", "figure"),
    Output("run-top", "children"),
    Input("run-shown-evaluations", "data"),
    Input("run-shown-state", "data"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
def show_search(_evaluations: int, _state: str, run_id: str) -> tuple[go.Figure, go.Figure, str]:
    run = control.get_run(run_id)
    ranking, candidates = data.ranking_of(run), data.candidates_of(run)
    top = min(50, -(-len(ranking) // 4))
    shares = ban_frequencies(ranking, candidates, top)
    return (
        ranked_curve(ranking, data.marked_plans(run), MODELS[run.settings.model].label),
        frequency_map(data.scenario_of(run).network, candidates, shares),
        f"Among the best {top} of {counted(len(ranking), 'plan')}.",
    )


@callback(Input("run-cancel", "n_clicks"), State("run-id", "data"), prevent_initial_call=True)
def cancel(_: int, run_id: str) -> None:
    with suppress(InputError):  # it ended meanwhile, which the page is about to show
        control.cancel(run_id)


@callback(Input("run-resume", "n_clicks"), State("run-id", "data"), prevent_initial_call=True)
def resume(_: int, run_id: str) -> None:
    control.resume(run_id)
