"""`/runs/RUN`: progress while the run goes on, and then its answer."""

from typing import Any

import dash_mantine_components as dmc
from dash import (
    Input,
    Output,
    State,
    callback,
    dcc,
    html,
    no_update,
)
from dash.development.base_component import Component

from dashboard.components.cards import FOLLOWS_THE_CHOICE, link_button, page_heading
from dashboard.components.deleting import asks_to_delete
from dashboard.components.notices import problem, warning
from dashboard.components.run_dialogs import dialogs, memo_dialog
from dashboard.components.run_state import (
    launch_time,
    method_summary,
    state_badge,
    status,
)
from dashboard.components.run_tabs import tabs
from dashboard.serving.access import for_visitors, is_member
from dashboard.serving.data import workspace
from dashboard.serving.links import Query, address
from engine.errors import TurnplanError
from engine.runs.records import Run
from engine.runs.records import State as RunState
from engine.workspace import title_with_level

_POLLS_BETWEEN_REDRAWS = 3  # figures cost far more than the progress bar


def layout(query: Query, run_id: str) -> Component:
    run = workspace().runs.get(run_id)
    badge, cancel, resume, is_final = _by_state(run)
    subtitle: list[Any] = [f"{method_summary(run)}, for {run.scenario_name}. {launch_time(run)}. "]
    if run.sweep and is_member():  # its link opens other runs
        subtitle.append(
            dmc.Anchor("Part of a sweep.", href=address("sweeps", run.sweep), size="sm")
        )
    actions = [
        html.Div(badge, id="run-state"),
        dmc.Button("Cancel run", id="run-cancel", color="red", variant="light", display=cancel),
        dmc.Button("Resume run", id="run-resume", display=resume),
        dmc.Button("Memo", id="run-open-memo"),
        *([link_button("Compare", address("compare", run=run.id))] if is_member() else []),
        _menu(run),
    ]
    shown = [
        page_heading(
            html.Span(title_with_level(workspace(), run), id="run-title"), subtitle, *actions
        ),
        dmc.Text(run.note, id="run-shown-note", className="note", size="sm", lineClamp=2),
        html.Div([html.Div(status(run), id="run-status"), html.Div(id="run-problem")]),
        *tabs(run, query),
    ]
    unseen = [
        dcc.Store("run-id", data=run.id),
        dcc.Store("run-shown-state", data=run.state),
        dcc.Store("run-shown-evaluations", data=run.evaluations),
        dcc.Interval("run-poll", interval=1000, disabled=is_final),
        memo_dialog(run, query),
    ]
    return html.Div([dmc.Stack(shown, gap="xs"), *unseen, *(dialogs(run) if is_member() else [])])


def _menu(run: Run) -> Component:
    def download(label: str, file_name: str, **properties: Any) -> Component:
        href = address("runs", run.id, file_name)
        return dmc.MenuItem(label, href=href, refresh=True, **properties)

    items = [
        download("Export the plan", "plan.zip", **FOLLOWS_THE_CHOICE),
        download("Save the run as a file", "run.turnplan"),
    ]
    if is_member() and not run.settings.given:
        items.append(dmc.MenuItem("Run again with changes", href=address("launch", run=run.id)))
    if is_member():
        items.append(dmc.MenuItem("Name and note", id="run-open-naming"))
        items.append(dmc.MenuItem("Delete", id=asks_to_delete("run"), color="red"))
    # The target's wrapper gets the menu's ARIA attributes, so it must be the button itself.
    as_button: Any = {"component": "button", "className": "link-button"}
    target = dmc.MenuTarget(html.Span("More"), boxWrapperProps=as_button)
    return dmc.Menu([target, dmc.MenuDropdown(items)], position="bottom-end")


def _by_state(run: Run) -> tuple[Component, Any, Any, bool]:
    is_done = run.state is RunState.DONE
    cancel = "block" if run.state.is_active and is_member() else "none"
    resume = "none" if run.state.is_active or is_done or not is_member() else "block"
    return state_badge(run.state), cancel, resume, is_done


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
    Output("run-cancel", "display"),
    Output("run-resume", "display"),
    Output("run-poll", "disabled"),
    Input("run-shown-state", "data"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
@for_visitors
def show_state(_: str, run_id: str) -> tuple[Any, ...]:
    return _by_state(workspace().runs.get(run_id))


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
