"""`/runs`: the queue, and all runs, newest first, a page at a time."""

import base64
import math
from collections.abc import Sequence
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

from dashboard.components.address_state import bound
from dashboard.components.cards import aria, card, link_button, page_heading
from dashboard.components.fields import text_field
from dashboard.components.notices import problem
from dashboard.components.run_state import launch_time, method_summary, short_answer, state_badge
from dashboard.components.tables import small_table
from dashboard.panels.content import Link, Table
from dashboard.serving.data import workspace
from dashboard.serving.links import Query, address, parse_query
from engine.errors import TurnplanError
from engine.runs.records import Run
from engine.wording import counted
from engine.workspace import MAX_QUEUED, limits, status_line, title_with_level

_PAGE_SIZE = 20


def layout(query: Query) -> Component:
    search = text_field(
        placeholder="Name, note or scenario",
        maw=320,
        **aria(label="Filter the runs"),
        **bound(query, "q"),
    )
    upload = dcc.Upload(dmc.Button("Open a saved run", variant="default"), id="runs-open")
    launch = link_button("Launch a run", address("launch"), is_main=True)
    queue = _queue()
    return dmc.Stack(
        [
            page_heading("Runs", "", upload, launch),
            html.Div([html.Div(id="runs-problem"), html.Div(queue, id="runs-queue")]),
            search,
            html.Div(_listing(query), id="runs-list"),
            dcc.Store("runs-file"),
            dcc.Store("runs-limit", data=limits.MAX_UPLOAD_BYTES),
            dcc.Interval("runs-poll", interval=3000, disabled=queue is None),
        ]
    )


def runs_table(runs: Sequence[Run], is_for_page: bool) -> Table:
    def title(run: Run) -> str:
        return title_with_level(workspace(), run) if is_for_page else run.title

    rows = [
        (
            Link(title(run), address("runs", run.id)),
            short_answer(run),
            state_badge(run.state) if is_for_page else run.state,
            *(run.scenario_name, method_summary(run), run.evaluations, launch_time(run)),
            *(() if is_for_page else (run.id, run.note)),
        )
        for run in runs
    ]
    head = ["Run", "Answer", "State", "Scenario", "Search", "Evaluations", "Launched"]
    return Table("runs", head if is_for_page else [*head, "Id", "Note"], rows)


def _queue() -> Component | None:
    runs = workspace().runs.queue()
    rows = [
        (
            place,
            Link(title_with_level(workspace(), run), address("runs", run.id)),
            method_summary(run),
            status_line(run),
        )
        for place, run in enumerate(runs, 1)
    ]
    table = small_table(Table("queue", ["Place", "Run", "Search", "Status"], rows), "", 300)
    caption = f"One run at a time uses all cores, and up to {MAX_QUEUED} can wait."
    return card("Queue", caption, table) if runs else None


def _listing(query: Query) -> Component:
    text, asked = query.get("q", ""), query.get("page", "1")
    count = workspace().runs.count(text)
    pages = max(math.ceil(count / _PAGE_SIZE), 1)
    page = min(max(int(asked[:9]), 1), pages) if asked.isdecimal() else 1
    runs = workspace().runs.newest_first(_PAGE_SIZE, (page - 1) * _PAGE_SIZE, text)
    if not runs:
        return dmc.Text("No run matches." if text else "There are no runs yet.", c="dimmed")
    turns: list[Any] = [
        dmc.Anchor(label, href=address("runs", q=text, page=str(other)), size="sm")
        for label, other in (("Newer", page - 1), ("Older", page + 1))
        if 1 <= other <= pages
    ]
    place = dmc.Text(f"Page {page} of {pages}, {counted(count, 'run')}", size="sm", c="dimmed")
    table = small_table(runs_table(runs, is_for_page=True), csv_href=address("runs.csv"))
    return dmc.Stack([table, dmc.Group([place, *turns])])


@callback(
    Output("runs-list", "children"),
    Output("runs-queue", "children"),
    Output("runs-poll", "disabled"),
    Input("url", "search"),
    Input("runs-poll", "n_intervals"),
    prevent_initial_call=True,
)
def list_runs(search: str, _: int) -> tuple[Component, Component | None, bool]:
    queue = _queue()
    return _listing(parse_query(search)), queue, queue is None


clientside_callback(
    ClientsideFunction("turnplan", "sizedFile"),
    Output("runs-file", "data"),
    Output("runs-open", "contents"),
    Input("runs-open", "contents"),
    State("runs-open", "filename"),
    State("runs-limit", "data"),
    prevent_initial_call=True,
)


@callback(
    Output("url", "href", allow_duplicate=True),
    Output("runs-problem", "children"),
    Input("runs-file", "data"),
    prevent_initial_call=True,
)
def open_saved_run(file: dict[str, Any] | None) -> tuple[Any, Any]:
    if not file:
        return no_update, no_update
    try:
        data = base64.b64decode(file["data"])
        limits.check_size(file["name"], max(len(data), file["bytes"]), limits.MAX_UPLOAD_BYTES)
        return address("runs", workspace().open_run_file(data, file["name"])), None
    except TurnplanError as error:
        return no_update, problem(str(error), "The run was not opened")
