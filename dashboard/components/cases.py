"""The cards of a scenario's page that list its cases, and add and remove them."""

from collections.abc import Callable, Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, clientside_callback, ctx, html, no_update
from dash.development.base_component import Component

from dashboard.components.address_state import bound
from dashboard.components.cards import aria, card, graph, side_by_side
from dashboard.components.forms import Form, columns, options
from dashboard.components.tables import small_table
from dashboard.figures.maps import street_picker
from dashboard.panels.content import Link, Table, number
from dashboard.serving.data import workspace
from dashboard.serving.links import Query, address
from engine.errors import TurnplanError
from engine.scenario.case_settings import Case, DevelopmentSettings, IncidentSettings
from engine.scenario.library import is_deletable, unused_name
from engine.scenario.scenario import Scenario
from engine.workspace import NewCase, add_case, case_description, of_case, remove_case, set_hours

_NEW, _OLD = Form("new-case"), Form("case")
_KINDS = {"growth": "A future year", "development": "A development", "incident": "An incident"}
_EACH_PERIOD = "*"  # which no case is called


def case_choice(whole: Scenario, query: Query) -> list[Component]:
    names = [case.name for case in whole.settings.cases]
    if len(names) < 2:
        return []
    choice = dmc.Select(
        data=names,
        allowDeselect=False,
        w=240,
        **aria(label="Case"),
        **bound(query, "case", names[0]),
    )
    note = dmc.Text("Trips, capacities and signals below are of this case.", size="sm", c="dimmed")
    return [dmc.Group([dmc.Text("Case", fw=600), choice, note])]


def cases_section(whole: Scenario) -> list[Component]:
    if not (whole.can_be_simulated and whole.demand.mean_trip_count):
        return []
    heading = dmc.Title("Cases", order=2, size="h4")
    return [heading, side_by_side(_list_card(whole), _adding_card(whole))]


def _list_card(whole: Scenario) -> Component:
    caption = "One run covers the cases that you pick, and weighs each by its hours a year."
    if not (cases := whole.settings.cases):
        hint = "It has none yet. For periods of the day, name them on the Import page."
        return card("Its cases", f"{caption} {hint}", id="scenario-cases")
    rows = []
    for case in cases:
        scenario = of_case(whole, case.name)
        name = Link(case.name, address("scenarios", whole.name, case=case.name))
        trips = round(scenario.demand.mean_trip_count)
        rows.append(
            (name, number(case.hours_per_year, ",g"), trips, case_description(case, scenario))
        )
    table = small_table(Table("cases", ["Case", "Hours a year", "Trips", "What it is"], rows))
    editing = _editing_fields(cases) if is_deletable(whole.name) else []
    return card("Its cases", caption, table, *editing, id="scenario-cases")


def _editing_fields(cases: tuple[Case, ...]) -> list[Component]:
    names = {case.name: case.name for case in cases}
    buttons = [
        dmc.Button("Set its hours", id="case-set-hours", variant="default"),
        dmc.Button("Remove it", id="case-remove", variant="default"),
    ]
    return [
        columns(
            _OLD.field(Case, "name", "Change a case", cases[-1].name, names, description=None),
            _OLD.field(Case, "hours_per_year", "Its new hours a year", None, description=None),
        ),
        html.Div(id="case-problem"),
        dmc.Group(buttons, gap="xs"),
    ]


def _adding_card(whole: Scenario) -> Component:
    names = {_EACH_PERIOD: "Each period"} | {case.name: case.name for case in whole.settings.cases}
    kind = dmc.SegmentedControl(
        id=_NEW.field_id("kind"), data=options(_KINDS), value="growth", **aria(label="Kind of case")
    )
    by_kind = {
        "growth": [
            _NEW.field(Case, "growth_pct", "Growth a year (%)", None),
            _NEW.field(Case, "years", "Years", None),
        ],
        "development": [
            _NEW.field(DevelopmentSettings, "development.trips_in_vph", "Trips in", None),
            _NEW.field(DevelopmentSettings, "development.trips_out_vph", "Trips out", None),
            _NEW.text("development.directions", "Directions", placeholder="Such as N=60, E=40"),
        ],
        "incident": [
            _NEW.field(IncidentSettings, "incident.lanes", "Lanes closed", None, placeholder="All"),
            _NEW.field(IncidentSettings, "incident.start_minute", "From minute", 10),
            _NEW.field(IncidentSettings, "incident.minutes", "For minutes", 15),
        ],
    }
    place = [
        graph(street_picker(whole.network), 300, id="case-map"),
        _NEW.text("street", "Street", description="Click the map, or type an approach: B2:NB."),
    ]
    caption = "" if is_deletable(whole.name) else "It is added to a copy, since this is bundled."
    return card(
        "Add a case",
        caption,
        kind,
        html.Div(dmc.Stack(place), id="case-place", hidden=True),
        *(
            html.Div(columns(*fields), id=f"case-{name}", hidden=name != "growth")
            for name, fields in by_kind.items()
        ),
        columns(
            _NEW.field(
                Case, "name", "Name of the case", "", description=None, placeholder="Such as 2035"
            ),
            _NEW.field(Case, "based_on", "Based on", _EACH_PERIOD, names, description=None),
            _NEW.field(Case, "hours_per_year", "Hours a year", None, placeholder="Automatic"),
        ),
        html.Div(id="new-case-problem"),
        dmc.Button("Add the case", id="case-add", variant="default"),
    )


clientside_callback(
    "(kind) => ['growth', 'development', 'incident'].map((own) => own !== kind)"
    ".concat(kind === 'growth')",
    *(Output(f"case-{name}", "hidden") for name in (*_KINDS, "place")),
    Input(_NEW.field_id("kind"), "value"),
)
clientside_callback(
    "(click) => click?.points?.[0]?.customdata ?? window.dash_clientside.no_update",
    Output(_NEW.field_id("street"), "value"),
    Input("case-map", "clickData"),
    prevent_initial_call=True,
)


def _new_case(values: Mapping[str, Any]) -> NewCase:
    """Only the fields of the chosen kind count, since the others are hidden."""
    kind, based_on = values["kind"], values["based_on"]
    name, hours = values["name"].strip(), values["hours_per_year"]
    based_on = "" if based_on == _EACH_PERIOD else based_on
    if kind == "growth":
        return NewCase(name, based_on, hours, values["growth_pct"], values["years"])
    keys = {k.removeprefix(f"{kind}."): v for k, v in values.items() if k.startswith(f"{kind}.")}
    keys["street"] = values["street"].strip()
    if kind == "development":
        return NewCase(name, based_on, hours, development=keys)
    return NewCase(name, based_on, hours, incident=keys)


def _after(form: Form, change: Callable[[Mapping[str, Any]], str]) -> Any:
    """`change` takes the form's values, and returns the name of the scenario to show."""
    try:
        name = change(form.values())
    except TurnplanError as error:
        return *form.explain(error), no_update
    version = workspace().scenario_named(name).source.hash[:8]  # so that the page is drawn anew
    return form.errors({}), None, address("scenarios", name, saved=version)


@callback(
    _NEW.error_output(),
    Output("new-case-problem", "children"),
    Output("url", "href", allow_duplicate=True),
    Input("case-add", "n_clicks"),
    State("scenario-name", "data"),
    *_NEW.dependencies(State),
    running=[(Output("case-add", "loading"), True, False)],
    prevent_initial_call=True,
)
def add(clicks: int | None, name: str, *_: Any) -> Any:
    if not clicks:
        return no_update
    copy_name = "" if is_deletable(name) else unused_name(f"{name}-cases")
    return _after(_NEW, lambda values: add_case(name, _new_case(values), copy_name))


@callback(
    _OLD.error_output(),
    Output("case-problem", "children"),
    Output("url", "href", allow_duplicate=True),
    Input("case-set-hours", "n_clicks"),
    Input("case-remove", "n_clicks"),
    State("scenario-name", "data"),
    *_OLD.dependencies(State),
    prevent_initial_call=True,
)
def edit(hours_clicks: int | None, remove_clicks: int | None, name: str, *_: Any) -> Any:
    if not (hours_clicks or remove_clicks):
        return no_update

    def change(values: Mapping[str, Any]) -> str:
        if ctx.triggered_id == "case-remove":
            remove_case(name, values["name"])
        else:
            set_hours(name, values["name"], values["hours_per_year"])
        return name

    return _after(_OLD, change)
