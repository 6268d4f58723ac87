"""The dialogs of a run's page: its memo, its name and note, and deleting it."""

from contextlib import suppress
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, clientside_callback, html, no_update
from dash.development.base_component import Component

from dashboard.components.address_state import bound
from dashboard.components.cards import FOLLOWS_THE_CHOICE, download_button
from dashboard.components.deleting import CLOSE_BUTTON, delete_dialog
from dashboard.components.fields import text_field
from dashboard.memo.council import usual_title
from dashboard.serving.data import workspace
from dashboard.serving.links import Query, address
from engine.errors import InputError
from engine.runs.records import Run

MAX_NAME_LENGTH, _MAX_NOTE_LENGTH = 120, 10_000


def dialogs(run: Run) -> list[Component]:
    fields = [
        text_field(id="run-name", label="Name", value=run.name, placeholder=run.scenario_name),
        dmc.Textarea(
            id="run-note", label="Note", value=run.note, autosize=True, minRows=3, debounce=True
        ),
        dmc.Button("Save", id="run-save"),
    ]
    return [
        dmc.Modal(
            dmc.Stack(fields), id="run-naming", title="Name and note", closeButtonProps=CLOSE_BUTTON
        ),
        delete_dialog(
            "run", "Its page and all links to it will stop working. This cannot be undone."
        ),
    ]


def memo_dialog(run: Run, query: Query) -> Component:
    def download(label: str, file_name: str, **parameters: str) -> Component:
        href = address("runs", run.id, file_name, **parameters)
        return download_button(label, href, **FOLLOWS_THE_CHOICE)

    usual = usual_title(run, workspace().scenario_of(run))
    body = [
        html.Div(
            text_field(label="Title", placeholder=usual, **bound(query, "title")),
            className="memo-title",
        ),
        dmc.Text(
            "Two pages for a council, and then the appendices for a reviewer. It is of the "
            "alternative and the case that the page shows.",
            size="sm",
        ),
        dmc.Group(
            [download("Web page", "report.html"), download("Word file", "memo.docx")], gap="xs"
        ),
        dmc.Text("The web page opens offline, and prints to PDF. There is also:", size="sm"),
        dmc.Group(
            [
                download("Excel workbook", "tables.xlsx"),
                download("With all figures", "report.html", figures="all"),
            ],
            gap="xs",
        ),
    ]
    return dmc.Modal(
        dmc.Stack(body), id="run-memo", title="The memo", closeButtonProps=CLOSE_BUTTON
    )


clientside_callback(
    "() => true",
    Output("run-memo", "opened"),
    Input("run-open-memo", "n_clicks"),
    prevent_initial_call=True,
)


@callback(
    Output("run-naming", "opened", allow_duplicate=True),
    Input("run-open-naming", "n_clicks"),
    prevent_initial_call=True,
)
def open_naming(_: int) -> bool:
    return True


@callback(
    Output("run-naming", "opened"),
    Output("run-title", "children"),
    Output("run-shown-note", "children"),
    Output("run-name", "error"),
    Input("run-save", "n_clicks"),
    Input("run-name", "n_submit"),
    State("run-name", "value"),
    State("run-note", "value"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
def save(_clicks: int, _submits: int, name: str, note: str, run_id: str) -> tuple[Any, ...]:
    if len(name) > MAX_NAME_LENGTH or len(note) > _MAX_NOTE_LENGTH:
        limits = f"A name can have {MAX_NAME_LENGTH} characters, and a note {_MAX_NOTE_LENGTH:,}."
        return True, no_update, no_update, limits
    workspace().runs.describe(run_id, name.strip(), note.strip())
    run = workspace().runs.get(run_id)
    return False, run.title, run.note, None


@callback(
    Output("url", "href", allow_duplicate=True),
    Input("run-delete", "n_clicks"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
def delete(clicks: int | None, run_id: str) -> Any:
    if not clicks:
        return no_update
    with suppress(InputError):  # someone else was quicker
        workspace().jobs.delete(run_id)
    return address("runs")
