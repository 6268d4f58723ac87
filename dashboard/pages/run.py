"""`/runs/RUN`: progress while the run goes on, and then its answer."""

from typing import Any

import dash_mantine_components as dmc
from dash import (
    ClientsideFunction,
    Input,
    Output,
    State,
    callback,
    clientside_callback,
    dcc,
    html,
    no_update,
)
from dash.development.base_component import Component

from dashboard.access import for_visitors, is_member
from dashboard.components.cards import download_button, key_figure_row, link_button, page_heading
from dashboard.components.deleting import asks_to_delete
from dashboard.components.notices import caveats, problem, warning, warning_list
from dashboard.components.run_dialogs import dialogs
from dashboard.components.run_state import (
    finding_badges,
    launch_time,
    method_summary,
    state_badge,
    status,
)
from dashboard.components.run_tabs import tabs
from dashboard.data import workspace
from dashboard.links import Query, address
from dashboard.panels.answer import key_figures
from dashboard.run_view import RunView
from engine.errors import TurnplanError
from engine.runs.records import Run
from engine.runs.records import State as RunState
from engine.runs.results import Result

_POLLS_BETWEEN_REDRAWS = 3  # figures cost far more than the progress bar


def layout(query: Query, run_id: str) -> Component:
    run = workspace().runs.get(run_id)
    badge, answer, cancel, resume, is_final = _by_state(run)
    subtitle: list[Any] = [f"{method_summary(run)}, for {run.scenario_name}. {launch_time(run)}. "]
    if run.sweep and is_member():  # its link opens other runs
        subtitle.append(dmc.Anchor("Part of a sweep.", href=address("sweeps", run.sweep)))
    report = download_button(
        "Report", address("runs", run.id, "report.html"), id="run-report", title="The memo"
    )
    tables = download_button(
        "Excel", address("runs", run.id, "tables.xlsx"), id="run-tables", title="The memo's tables"
    )
    run_file = download_button("Save run", address("runs", run.id, "run.turnplan"))
    export = download_button("Export plan", address("runs", run.id, "plan.zip"))
    more = [
        dmc.MenuItem("Name and note", id="run-open-naming"),
        dmc.MenuItem("Compare", href=address("compare", items=run.id)),
        dmc.MenuItem("Delete", id=asks_to_delete("run"), color="red"),
    ]
    # The target's wrapper gets the menu's ARIA attributes, so it must be the button itself.
    as_button: Any = {"component": "button", "className": "link-button"}
    menu = [dmc.MenuTarget(html.Span("More"), boxWrapperProps=as_button), dmc.MenuDropdown(more)]
    actions = [
        html.Div(badge, id="run-state"),
        dmc.Button("Cancel run", id="run-cancel", color="red", variant="light", display=cancel),
        dmc.Button("Resume run", id="run-resume", display=resume),
        *(
            [link_button("Run again with changes", address("launch", run=run.id))]
            if is_member()
            else []
        ),
        *(html.Div(export, id="run-export", hidden=not is_final), report, tables, run_file),
        *([dmc.Menu(menu)] if is_member() else []),
    ]
    shown = [
        page_heading(html.Span(run.title, id="run-title"), subtitle, *actions),
        dmc.Text(run.note, id="run-shown-note", className="note"),
        *caveats(workspace().scenario_of(run)),
        html.Div([html.Div(status(run), id="run-status"), html.Div(id="run-problem")]),
        html.Div(answer, id="run-answer"),
        *tabs(run, query),
    ]
    unseen = [
        dcc.Store("run-id", data=run.id),
        dcc.Store("run-shown-state", data=run.state),
        dcc.Store("run-shown-evaluations", data=run.evaluations),
        dcc.Interval("run-poll", interval=1000, disabled=is_final),
    ]
    return html.Div([dmc.Stack(shown), *unseen, *(dialogs(run) if is_member() else [])])


clientside_callback(
    ClientsideFunction("turnplan", "withRates"),
    Output("run-report", "href"),
    Output("run-tables", "href"),
    Input("panels-search", "data"),
    State("run-report", "href"),
    State("run-tables", "href"),
)


def _by_state(run: Run) -> tuple[Component, Component | None, Any, Any, bool]:
    is_done, answer = run.state is RunState.DONE, None
    if run.result:
        figures, shown = key_figures(RunView(run)), workspace().scenario_of(run).caveats
        verdict = html.P(run.result.verdict, id="run-verdict", className="verdict")
        answer = dmc.Stack(
            [
                *_findings(run, run.result),
                verdict,
                *warning_list([each for each in run.result.warnings if each not in shown]),
                *([key_figure_row(figures)] if figures else []),
            ],
            gap="sm",
        )
    cancel = "block" if run.state.is_active and is_member() else "none"
    resume = "none" if run.state.is_active or is_done or not is_member() else "block"
    return state_badge(run.state), answer, cancel, resume, is_done


def _findings(run: Run, result: Result) -> list[Component]:
    shown = finding_badges(result)
    if result.seeds_to_settle and run.state is RunState.DONE and is_member():
        shown.append(
            dmc.Button(
                f"Add {result.seeds_to_settle} test seeds", id="run-add-seeds", size="compact-md"
            )
        )
    return [dmc.Group(shown)] if shown else []


@callback(
    Output("run-problem", "children", allow_duplicate=True),
    Output("run-shown-state", "data", allow_duplicate=True),
    Input("run-add-seeds", "n_clicks"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
def add_seeds(clicks: int | None, run_id: str) -> Any:
    if not clicks:
        return no_update
    try:
        workspace().jobs.add_seeds(run_id)
    except TurnplanError as error:
        return problem(str(error), "No seeds were added"), no_update
    return None, RunState.QUEUED


@callback(
    Output("run-status", "children"),
    Output("run-shown-state", "data"),
    Output("run-shown-evaluations", "data"),
    Input("run-poll", "n_intervals"),
    State("run-id", "data"),
    State("run-shown-state", "data"),
    State("run-shown-evaluations", "data"),
    prevent_initial_call=True,
)
@for_visitors
def poll(polls: int, run_id: str, shown_state: str, shown_evaluations: int) -> tuple[Any, Any, Any]:
    try:
        run = workspace().runs.get(run_id)
    except TurnplanError as error:
        return warning(str(error)), no_update, no_update
    is_due = polls % _POLLS_BETWEEN_REDRAWS == 0 or not shown_evaluations
    return (
        status(run),
        no_update if run.state == shown_state else run.state,
        run.evaluations if run.evaluations != shown_evaluations and is_due else no_update,
    )


@callback(
    Output("run-state", "children"),
    Output("run-answer", "children"),
    Output("run-cancel", "display"),
    Output("run-resume", "display"),
    Output("run-poll", "disabled"),
    Output("run-export", "hidden"),
    Input("run-shown-state", "data"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
@for_visitors
def show_state(_: str, run_id: str) -> tuple[Any, ...]:
    run = workspace().runs.get(run_id)
    return *_by_state(run), not run.result


@callback(Input("run-cancel", "n_clicks"), State("run-id", "data"), prevent_initial_call=True)
def cancel(_: int, run_id: str) -> None:
    workspace().runs.request_cancel(run_id)  # the poll shows when it has stopped


@callback(
    Output("run-problem", "children"),
    Input("run-resume", "n_clicks"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
def resume(_: int, run_id: str) -> Component | None:
    try:
        workspace().jobs.resume(run_id)
    except TurnplanError as error:
        return problem(str(error), "The run was not resumed")
    return None
