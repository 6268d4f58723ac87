"""`/junctions/NAME`: one junction under an alternative, and the place to change it."""

from collections.abc import Callable
from typing import Any, cast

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

from dashboard.components.cards import below_figure, card, graph, page_heading
from dashboard.components.deleting import CLOSE_BUTTON
from dashboard.components.editor import (
    STEP_OUTPUTS,
    changes_card,
    drawn_id,
    editor_choices,
    editor_stores,
    hours_select,
    search_id,
    steps_of,
    undo_button,
)
from dashboard.components.fields import text_field
from dashboard.components.forms import choice
from dashboard.components.junction_fields import (
    entry_field,
    left_entries,
    timing_entries,
    volume_entries,
)
from dashboard.components.notices import problem
from dashboard.components.run_dialogs import MAX_NAME_LENGTH
from dashboard.panels import junction as panels
from dashboard.panels.assumptions import note_text
from dashboard.panels.content import Content
from dashboard.panels.edited_view import EditedView
from dashboard.panels.junction_links import junctions_with_a_page
from dashboard.panels.run_view import RunView
from dashboard.panels.timing_sheets import DIAGRAM_HEIGHT_PX
from dashboard.serving.access import for_visitors, is_member
from dashboard.serving.data import workspace
from dashboard.serving.links import Query, address, parse_query
from engine.errors import TurnplanError
from engine.network.controller import Controller
from engine.network.places import junction_labels
from engine.scenario.library import is_editable
from engine.wording import natural_order
from engine.workspace import JunctionInCase, scenario_notes

_DRAWING_HEIGHT_PX = 440
_PAGE = "junctions"


def layout(query: Query, name: str) -> Component:
    view = EditedView(query)
    junction = JunctionInCase(view.alternative, view.case, name)
    left = [
        card("Lanes and volumes", "", html.Div(id="junction-lanes", style={"minHeight": 480})),
        card("Simulated", "", html.Div(id="junction-simulated", className="compact")),
        card("Crashes and guidelines", "", html.Div(id="junction-crashes")),
        *_notes(view, junction),
    ]
    right = [
        _entries(view, junction),
        card(
            "By the Highway Capacity Manual", "", html.Div(id="junction-hcm", className="compact")
        ),
        changes_card(view),
    ]
    return dmc.Stack(
        [
            _heading(view, junction),
            html.Div(
                [dmc.Stack(left, gap="sm"), dmc.Stack(right, gap="sm")], className="junction-page"
            ),
            card("Phases", "", html.Div(id="junction-phases")),
            *editor_stores(_PAGE),
            dcc.Store("junction-name", data=junction.short_name),
            dcc.Store("junction-values"),
            dcc.Store("junction-timing-keys"),
        ],
        gap="sm",
    )


def _heading(view: EditedView, junction: JunctionInCase) -> Component:
    labels, names = junction_labels(junction.network), view.scenario.built(junctions_with_a_page)
    others = {names[n]: labels[n] for n in sorted(names, key=lambda n: natural_order(labels[n]))}
    chosen = {"id": "junction-choice", "value": junction.short_name}
    run, scenario = view.start.run, view.scenario.name
    back = dmc.Anchor(
        f"Back to the scenario {scenario}", href=address("scenarios", scenario), size="sm"
    )
    if run:
        back = dmc.Anchor(f"Back to the run {run.title}", href=address("runs", run.id), size="sm")
    ways: list[Component] = [back]
    if is_member():
        ways.append(
            dmc.Anchor(
                "The map", href=address("what-if", **view.subject), size="sm", id="junction-to-map"
            )
        )
    if is_member() and (is_editable(scenario) or "scenario" not in view.query):
        ways.append(_renaming(junction))
    return html.Div(
        [
            page_heading(
                html.Span(junction.label, id="junction-title"),
                "",
                choice("Junction", others, 200, chosen),
                *editor_choices(view),
            ),
            dmc.Group(ways),
        ]
    )


def _renaming(junction: JunctionInCase) -> Component:
    name = text_field(
        id="junction-new-name",
        label="Name",
        description="It holds for the scenario and all its runs. Leave it empty for none.",
        value=dict(junction.scenario.settings.about.junction_names).get(junction.id, ""),
        placeholder=junction.label,
    )
    dialog = dmc.Modal(
        dmc.Stack([name, dmc.Button("Save the name", id="junction-rename")]),
        id="junction-renaming",
        title="Rename the junction",
        closeButtonProps=CLOSE_BUTTON,
    )
    opener = dmc.Button("Rename", id="junction-open-renaming", variant="subtle", size="compact-sm")
    return html.Div([opener, dialog])


def _notes(view: EditedView, junction: JunctionInCase) -> list[Component]:
    run = view.start.run
    notes = scenario_notes(view.scenario, workspace().known_fit(view.scenario))
    if run and run.result and view.case in (run.settings.cases or [""]):
        notes = RunView(run, {"case": view.case}).notes
    items = [html.Li(note_text(note)) for note in notes if junction.id in note.junctions]
    return [card("Assumptions here", "", html.Ul(items, className="notes"))] if items else []


def _entries(view: EditedView, junction: JunctionInCase) -> Component:
    """A visitor gets them hidden, so that the page's callbacks find their outputs."""

    def row(title: str, fields: Any, **properties: Any) -> Component:
        entries = html.Div(fields, className="entries", **properties)
        return html.Fieldset([html.Legend(title), entries])

    lefts = [entry_field(junction, entry) for entry in left_entries(junction)]
    volumes = [entry_field(junction, entry) for entry in volume_entries(junction)]
    period = junction.case.period
    heading = dmc.Group(
        [dmc.Title("Change it", order=2, size="h5"), undo_button()], justify="space-between"
    )
    rows = [
        heading,
        *([row("Treatments", [*lefts, hours_select(view)])] if lefts else []),
        row(f"Timing{f' in {period}' if period else ''}, in seconds", None, id="junction-timing"),
        *(
            [row(f"Vehicles an hour{f' in {view.case}' if view.case else ''}", volumes)]
            if volumes
            else []
        ),
        html.Div(id="editor-refusal"),
    ]
    entries = dmc.Paper(dmc.Stack(rows, gap=6), withBorder=True, px="md", py="xs")
    return html.Div(entries, hidden=not is_member())


def _junction_in(search: str, name: str) -> JunctionInCase:
    view = EditedView(parse_query(search))
    return JunctionInCase(view.alternative, view.case, name)


def _shown(
    draw: Callable[[JunctionInCase], Content], junction: JunctionInCase, height_px: int = 0
) -> Component:
    try:
        content = draw(junction)
    except TurnplanError as error:
        return problem(str(error))
    figure = [graph(content.figure, height_px)] if content.figure else []
    caption = dmc.Text(content.caption, size="sm", c="dimmed")
    return dmc.Stack([caption, *figure, *below_figure(content)], gap="xs")


@callback(
    Output("junction-hcm", "children"),
    Output("junction-values", "data"),
    Output("junction-timing", "children"),
    Output("junction-timing-keys", "data"),
    Output(drawn_id(_PAGE), "data"),
    *STEP_OUTPUTS,
    Input(search_id(_PAGE), "data"),
    State("junction-name", "data"),
    State("junction-timing-keys", "data"),
    prevent_initial_call=True,
)
@for_visitors
def follow_the_edits(search: str, name: str, drawn_keys: list[str] | None) -> tuple[Any, ...]:
    """The timing's fields are laid out anew only for other phases, so that they keep the focus."""
    view = EditedView(parse_query(search))
    junction = JunctionInCase(view.alternative, view.case, name)
    timing, reason = timing_entries(junction)
    keys, fields = [entry.key + entry.hint for entry in timing], cast(Any, no_update)
    if keys != drawn_keys:
        fields = [entry_field(junction, entry) for entry in timing] or dmc.Text(reason, size="sm")
    entries = [*left_entries(junction), *timing, *volume_entries(junction)]
    values = {entry.key: entry.value for entry in entries}
    shown = {"values": values, "for": search}
    return _shown(panels.by_the_hcm, junction), shown, fields, keys, search, *steps_of(view)


clientside_callback(ClientsideFunction("editor", "showValues"), Input("junction-values", "data"))
clientside_callback(
    ClientsideFunction("turnplan", "openJunction"),
    Input("junction-choice", "value"),
    prevent_initial_call=True,
)
clientside_callback(
    "(search, href) => href.split('?')[0] + search",
    Output("junction-to-map", "href"),
    Input(search_id(_PAGE), "data"),
    State("junction-to-map", "href"),
    prevent_initial_call=True,
)
_ONCE_DRAWN = (Input(drawn_id(_PAGE), "data"), State("junction-name", "data"))


@callback(
    Output("junction-lanes", "children"),
    Output("junction-phases", "children"),
    *_ONCE_DRAWN,
    prevent_initial_call=True,
)
@for_visitors
def draw(search: str, name: str) -> tuple[Component, Component]:
    junction = _junction_in(search, name)
    has_rings = not junction.signal or isinstance(junction.timing, Controller)
    phases_px = DIAGRAM_HEIGHT_PX if has_rings else 110 + 20 * len(junction.turns)
    return _shown(panels.lanes, junction, _DRAWING_HEIGHT_PX), _shown(
        panels.phases, junction, phases_px
    )


@callback(Output("junction-crashes", "children"), *_ONCE_DRAWN, prevent_initial_call=True)
@for_visitors
def count_crashes(search: str, name: str) -> Component:
    return _shown(panels.crashes, _junction_in(search, name))


@callback(
    Output("junction-simulated", "children"),
    Input("what-if-figures", "children"),  # which has had the queue model's evaluations made
    State(drawn_id(_PAGE), "data"),
    State("junction-name", "data"),
    prevent_initial_call=True,
)
@for_visitors
def simulate(_: Any, search: str, name: str) -> Component:
    return _shown(panels.simulated, _junction_in(search, name))


clientside_callback(
    "() => true",
    Output("junction-renaming", "opened", allow_duplicate=True),
    Input("junction-open-renaming", "n_clicks"),
    prevent_initial_call=True,
)


@callback(
    Output("junction-renaming", "opened"),
    Output("junction-new-name", "error"),
    Output("page-subject", "data", allow_duplicate=True),
    Input("junction-rename", "n_clicks"),
    Input("junction-new-name", "n_submit"),
    State("junction-new-name", "value"),
    State("url", "search"),
    State("junction-name", "data"),
    State("page-subject", "data"),
    prevent_initial_call=True,
)
def rename(
    clicks: int | None, submits: int | None, new_name: str, search: str, name: str, subject: str
) -> Any:
    """Setting the page's subject has it laid out anew."""
    if not (clicks or submits):
        return no_update
    if len(new_name) > MAX_NAME_LENGTH:
        return True, f"A name can have {MAX_NAME_LENGTH} characters.", no_update
    junction = _junction_in(search, name)
    workspace().rename_junction(junction.scenario.name, junction.id, " ".join(new_name.split()))
    return False, None, subject
