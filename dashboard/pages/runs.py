"""`/runs`: all runs, newest first, a page at a time."""

import math
from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, callback, dcc, html
from dash.development.base_component import Component

from dashboard.components.address_state import bound
from dashboard.components.cards import aria, link_button, page_heading
from dashboard.components.run_state import launch_time, method_summary, short_answer, state_badge
from dashboard.components.tables import small_table
from dashboard.content import Link, Table
from dashboard.links import Query, address, parse_query
from engine.runs.records import Run
from engine.runs.store import Store
from engine.wording import counted

_PAGE_SIZE = 20


def layout(query: Query) -> Component:
    search = dmc.TextInput(
        placeholder="Name, note or scenario",
        debounce=250,
        maw=320,
        **aria(label="Filter the runs"),
        **bound(query, "q"),
    )
    heading = page_heading("Runs", "", link_button("Launch a run", "/launch", is_main=True))
    listing, is_still = _listing(query)
    return dmc.Stack(
        [
            heading,
            search,
            html.Div(listing, id="runs-list"),
            dcc.Interval("runs-poll", interval=3000, disabled=is_still),
        ]
    )


def runs_table(runs: Sequence[Run], is_for_page: bool) -> Table:
    rows = [
        (
            *(Link(run.title, address("runs", run.id)), short_answer(run)),
            state_badge(run.state) if is_for_page else run.state,
            *(run.scenario_name, method_summary(run), run.evaluations, launch_time(run)),
            *(() if is_for_page else (run.id, run.note)),
        )
        for run in runs
    ]
    head = ["Run", "Answer", "State", "Scenario", "Search", "Evaluations", "Launched"]
    return Table("runs", head if is_for_page else [*head, "Id", "Note"], rows)


def _listing(query: Query) -> tuple[Component, bool]:
    text, asked = query.get("q", ""), query.get("page", "1")
    with Store() as store:
        count = store.runs.count(text)
        pages = max(math.ceil(count / _PAGE_SIZE), 1)
        page = min(max(int(asked[:9]), 1), pages) if asked.isdecimal() else 1
        runs = store.runs.newest_first(_PAGE_SIZE, (page - 1) * _PAGE_SIZE, text)
    if not runs:
        return dmc.Text("No run matches." if text else "There are no runs yet.", c="dimmed"), True
    turns: list[Any] = [
        dmc.Anchor(label, href=address("runs", q=text, page=str(other)), size="sm")
        for label, other in (("Newer", page - 1), ("Older", page + 1))
        if 1 <= other <= pages
    ]
    place = dmc.Text(f"Page {page} of {pages}, {counted(count, 'run')}", size="sm", c="dimmed")
    table = small_table(runs_table(runs, is_for_page=True), csv_href="/runs.csv")
    return dmc.Stack([table, dmc.Group([place, *turns])]), not any(
        run.state.is_active for run in runs
    )


@callback(
    Output("runs-list", "children"),
    Output("runs-poll", "disabled"),
    Input("url", "search"),
    Input("runs-poll", "n_intervals"),
    prevent_initial_call=True,
)
def list_runs(search: str, _: int) -> tuple[Component, bool]:
    return _listing(parse_query(search))
