"""`/runs`: all runs, newest first."""

import dash_mantine_components as dmc
from dash import Input, Output, callback, dcc, html
from dash.development.base_component import Component

from dashboard.components.cards import link_button, page_heading
from dashboard.components.run_state import method_summary, state_badge
from dashboard.components.tables import small_table
from engine.runs.records import Run
from engine.runs.store import Store
from engine.wording import counted, signed_pct


def layout(query: dict[str, str]) -> Component:
    return dmc.Stack(
        [
            page_heading("Runs", "", link_button("Launch a run", "/launch")),
            html.Div(id="runs-list"),
            dcc.Interval("runs-poll", interval=2000),
        ]
    )


@callback(
    Output("runs-list", "children"),
    Output("runs-poll", "disabled"),
    Input("runs-poll", "n_intervals"),
)
def list_runs(_: int) -> tuple[Component, bool]:
    with Store() as store:
        runs = store.runs.newest_first()
    if not runs:
        return dmc.Text("There are no runs yet.", c="dimmed"), False
    rows = [
        (
            dmc.Anchor(run.scenario_name, href=f"/runs/{run.id}", size="sm"),
            f"{run.created_at.astimezone():%Y-%m-%d %H:%M}",
            method_summary(run),
            state_badge(run.state),
            f"{run.evaluations:,}",
            _answer(run),
        )
        for run in runs
    ]
    head = ["Scenario", "Launched", "Search", "State", "Evaluations", "Answer"]
    return small_table(head, rows), not any(run.state.is_active for run in runs)


def _answer(run: Run) -> str:
    if not run.result:
        return ""
    if not run.result.confirmed:
        return "Not confirmed"
    if not (bans := run.result.recommended.bans):
        return "Ban nothing"
    return f"{counted(len(bans), 'ban')}, {signed_pct(run.result.comparison[-1].change_pct)}"
