"""What can be done with an edited alternative: save it, or have it tested."""

from typing import Any
from urllib.parse import unquote

import dash_mantine_components as dmc
from dash import (
    Input,
    Output,
    State,
    callback,
    html,
    no_update,
)
from dash.development.base_component import Component

from dashboard.components.cards import link_button
from dashboard.components.deleting import asks_to_delete, delete_dialog
from dashboard.components.fields import text_field
from dashboard.components.notices import problem
from dashboard.components.run_dialogs import MAX_NAME_LENGTH
from dashboard.panels.edited_view import SAVED, EditedView, alternatives, edits_text
from dashboard.serving.data import workspace
from dashboard.serving.links import address, parse_query
from dashboard.serving.site import path_prefix
from engine.errors import InputError, TurnplanError


def saving_fields(view: EditedView) -> list[Component]:
    has_lanes, has_counts = (
        view.scenario.can_be_simulated,
        view.scenario.settings.demand.kind == "counts",
    )

    def button(label: str, name: str, is_shown: bool = True, **properties: Any) -> Component:
        properties.setdefault("variant", "default")
        return dmc.Button(
            label, id=f"editor-{name}", display=None if is_shown else "none", **properties
        )

    saved = saved_in_view(view)
    name = text_field(
        id="editor-name", label="Name for this alternative", value="", flex=1, miw=200
    )
    buttons = [
        button("Test in SUMO", "test", has_lanes, variant="filled"),
        button("Save volumes as a case", "save-case", has_counts),
        *([link_button("Compare", _comparison(view, saved))] if saved else []),
    ]
    note = "A test is a run of its own, with a verdict and a memo. It takes a few minutes."
    return [
        dmc.Group([name, button("Save as an alternative", "save")], align="end", gap="xs"),
        dmc.Group(buttons, gap="xs"),
        html.Div(id="editor-outcome"),
        dmc.Text(note if has_lanes else "", size="xs", c="dimmed"),
    ]


def saved_in_view(view: EditedView) -> str:
    """The id of the saved plan that it starts from, if any."""
    chosen = view.query.get("plan", view.usual_choice) or SAVED + view.query.get("saved", "")
    return chosen.removeprefix(SAVED) if chosen.startswith(SAVED) else ""


def _comparison(view: EditedView, saved: str) -> str:
    """Beside the advice of the run that it was made from."""
    run = view.start.run
    items = [run.id] if run and run.result else []
    return address("compare", items=",".join([*items, SAVED + saved]))


def deleting_button() -> Component:
    """For the saved plan that the address names."""
    button = dmc.Button("Delete", id=asks_to_delete("plan"), color="red", variant="light")
    consequence = "Links to it will stop working. This cannot be undone."
    return html.Div([button, delete_dialog("plan", consequence)])


def _checked_name(name: str) -> str:
    if not 0 < len(name.strip()) <= MAX_NAME_LENGTH:
        raise InputError(f"Give it a name of up to {MAX_NAME_LENGTH} characters.")
    return name.strip()


def _same_page(path: str, **query: str) -> str:
    return address(*map(unquote, path.removeprefix(path_prefix()).strip("/").split("/")), **query)


_ON_THIS_PAGE = (State("editor-name", "value"), State("url", "search"), State("url", "pathname"))
_GOES_ON = (
    Output("url", "href", allow_duplicate=True),
    Output("editor-outcome", "children", allow_duplicate=True),
)


@callback(
    *_GOES_ON,
    Input("editor-save", "n_clicks"),
    Input("editor-name", "n_submit"),
    *_ON_THIS_PAGE,
    running=[(Output("editor-save", "loading"), True, False)],
    prevent_initial_call=True,
)
def save(clicks: int | None, submits: int | None, name: str, search: str, path: str) -> Any:
    """The page then shows the saved alternative, from which further edits start."""
    if not (clicks or submits):
        return no_update
    try:
        view = EditedView(parse_query(search))
        saved = alternatives().save(view.alternative, _checked_name(name))
    except TurnplanError as error:
        return no_update, problem(str(error), "It was not saved")
    origin = {"saved": saved}
    if "run" in view.query:  # so that the run's alternatives stay on offer
        origin = {"run": view.query["run"], "plan": SAVED + saved}
    return _same_page(path, **origin, case=view.case, unit=view.query.get("unit", "")), None


@callback(
    *_GOES_ON,
    Input("editor-test", "n_clicks"),
    *_ON_THIS_PAGE,
    running=[(Output("editor-test", "loading"), True, False)],
    prevent_initial_call=True,
)
def launch_test(clicks: int | None, name: str, search: str, _path: str) -> Any:
    """Edits are saved first, so that the tested alternative can be compared and changed again."""
    if not clicks:
        return no_update
    try:
        view = EditedView(parse_query(search))
        name = _checked_name(name if view.is_edited else name or view.start.name)
        run_id = alternatives().test(view.alternative, name)
        if view.is_edited:
            alternatives().save(view.alternative, name)
    except TurnplanError as error:
        return no_update, problem(str(error), "It was not tested")
    return address("runs", run_id), None


@callback(
    *_GOES_ON,
    Input("editor-save-case", "n_clicks"),
    *_ON_THIS_PAGE,
    running=[(Output("editor-save-case", "loading"), True, False)],
    prevent_initial_call=True,
)
def save_as_case(clicks: int | None, name: str, search: str, path: str) -> Any:
    """The page then shows the scenario in the new case, with the same plans."""
    if not clicks:
        return no_update
    try:
        view = EditedView(parse_query(search))
        case = _checked_name(name)
        scenario, edits = alternatives().save_volumes(view.alternative, view.case, case)
    except TurnplanError as error:
        return no_update, problem(str(error), "No case was saved")
    return _same_page(path, scenario=scenario, case=case, edits=edits_text(edits)), None


@callback(
    Output("url", "href", allow_duplicate=True),
    Input("plan-delete", "n_clicks"),
    State("url", "search"),
    prevent_initial_call=True,
)
def delete(clicks: int | None, search: str) -> Any:
    if not clicks:
        return no_update
    query = parse_query(search)
    workspace().saved_plans.delete(
        query.get("plan", "").removeprefix(SAVED) or query.get("saved", "")
    )
    return address("what-if", run=query.get("run"))
