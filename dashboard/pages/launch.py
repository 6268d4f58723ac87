"""`/launch`: the form that starts a run, or a sweep of runs over demand levels."""

import json
from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import (
    ALL,
    Input,
    Output,
    State,
    callback,
    clientside_callback,
    ctx,
    dcc,
    html,
    no_update,
)
from dash.development.base_component import Component

from dashboard.components.cards import aria, card, graph, page_heading, side_by_side
from dashboard.components.forms import options
from dashboard.components.launch_choices import choice_stores
from dashboard.components.launch_fields import (
    FORM,
    WITH_TIMING,
    WITH_TREATMENTS,
    launch_fields,
    street_choices,
    treatment_values,
    usual_search,
)
from dashboard.components.notices import problem
from dashboard.components.studies import STUDIES
from dashboard.components.sweep_fields import asked_levels
from dashboard.figures.maps import candidate_map
from dashboard.figures.streets import map_of
from dashboard.serving import data
from dashboard.serving.data import workspace
from dashboard.serving.links import Query, address
from engine.errors import InputError, SettingsError, TurnplanError
from engine.network.elements import BUS
from engine.network.places import signal_names
from engine.runs.settings import RunSettings, run_settings
from engine.scenario.candidates import Unit
from engine.scenario.library import readable_settings, scenario_paths
from engine.scenario.naming import candidate_labels
from engine.scenario.scenario import Scenario
from engine.wording import counted, rough_duration
from engine.workspace import MODELS, SCREEN, RunRequest, can_be_retimed, usable_with

_OF_RUN = "run/"  # before a run's id, for its own copy of a scenario; no name has a slash
_RETIMING_DEPENDS_ON = ("scenario", "model", "bans.effect", "signals.locked")


def layout(query: Query) -> Component:
    choices = {name: name for name in scenario_paths()}
    chosen, settings = query.get("scenario", data.USUAL_SCENARIO), RunSettings(retime=True)
    if "run" in query:
        run = workspace().runs.get(query["run"])
        chosen = _OF_RUN + run.id
        if not run.settings.given:  # that searched nothing
            settings = run.settings
        choices = {chosen: f"{run.scenario_name}, as in the earlier run"} | choices
    elif "study" in query:
        if not (study := STUDIES.get(query["study"])):
            raise InputError(f"The link's study should be one of {', '.join(STUDIES)}.")
        chosen = study.scenario
        settings = run_settings(study.settings, workspace().scenario_named(chosen))
    scenario = _scenario(chosen)
    if not query.keys() & {"run", "study"} and usual_search(scenario.settings) == WITH_TREATMENTS:
        settings = RunSettings(retime=True, treatments=True, objective="net-benefit")
    models = usable_with(settings.method, scenario.settings) or [settings.model]
    model = settings.model if settings.model in models else models[0]
    drawn_for = {"scenario": chosen, "method": settings.method, "model": model}
    form = card(
        "Settings",
        "",
        dmc.Select(
            id=FORM.field_id("scenario"),
            label="Scenario",
            data=options(choices),
            value=chosen,
            allowDeselect=False,
        ),
        *launch_fields(settings, scenario, models, model),
        html.Div(id="launch-estimate", **aria(live="polite")),
        html.Div(id="launch-problem"),
        dcc.Store("launch-launched"),
        *choice_stores(readable_settings() | {chosen: scenario.settings}, drawn_for),
        dmc.Button("Launch run", id="launch-button"),
    )
    preview = card(
        "Candidates", "The search chooses among these.", graph(id="launch-map", height_px=440)
    )
    subtitle = "The run goes on when you close this tab, and its link can be shared."
    return dmc.Stack([page_heading("Launch a run", subtitle), side_by_side(form, preview)])


def _scenario(choice: str) -> Scenario:
    """With all its cases."""
    if choice.startswith(_OF_RUN):
        return workspace().scenario_of(workspace().runs.get(choice.removeprefix(_OF_RUN)))
    return workspace().scenario_named(choice)


def _why_not_retime(scenario: Scenario, values: Mapping[str, Any]) -> str:
    if values["model"] != SCREEN:
        return f"Timing is searched only in {MODELS[SCREEN].label}."
    if values["bans.effect"] == "redesign":
        return "The signals are redesigned for each plan, so timing is not searched."
    if can_be_retimed(scenario, values["signals.locked"]):
        return ""
    if can_be_retimed(scenario, ()):
        return "All signals are locked. To retime, unlock some under Rules for new timings."
    return "This network has no signal that may be retimed."


def _request(values: Mapping[str, Any]) -> RunRequest:
    scenario, prefix = _scenario(values["scenario"]), f"{values['method']}."
    given = {key: None if value == "" else value for key, value in values.items()}
    options = {key.removeprefix(prefix): given[key] for key in given if key.startswith(prefix)}
    pins = [each.strip() for each in (options.pop("pins", "") or "").split(",") if each.strip()]
    settings = {key: given[key] for key in given.keys() & RunSettings.model_fields.keys()}
    # The field says so where it does not apply.
    searched = "" if _why_not_retime(scenario, values) else values["retime"]
    settings["retime"] = searched in (WITH_TIMING, WITH_TREATMENTS)
    if searched == WITH_TREATMENTS:
        settings |= {"treatments": True, "unit": "movement", "symmetric": False}
    else:  # their fields are hidden
        settings |= {"objective": None, "max_cost": None}
    if scenario.quarter_turn is None:  # then the switch is hidden
        settings["symmetric"] = False
    overrides = []  # only of what differs: a value that is set, such as a limit, binds more
    for key in (key for key in given if key.startswith(("bans.", "signals."))):
        table, name = key.split(".")
        present = getattr(scenario.settings, table).model_dump(mode="json")[name]
        if given[key] not in (None, present):
            overrides.append(f"{key}={json.dumps(given[key])}")
    for key, present in treatment_values(scenario.settings).items():
        if searched == WITH_TREATMENTS and given.get(key) not in (None, present):
            overrides.append(f"{key}={json.dumps(given[key])}")
    try:
        request = RunRequest(
            workspace(), scenario, settings | {"options": options}, overrides, pins
        )
    except SettingsError as error:
        raise SettingsError(
            {
                k.replace("options.", prefix).removesuffix(".value"): v
                for k, v in error.problems.items()
            }
        ) from None
    request.sweep_over(*asked_levels(values))
    return request


@callback(FORM.error_output(), Output("launch-estimate", "children"), *FORM.dependencies(Input))
def check_form(*_: Any) -> tuple[list[str | None], Component]:
    try:
        request = _request(FORM.values())
        duration_s, evaluations = request.estimate()
    except TurnplanError as error:
        return FORM.explain(error)
    runs = f"{counted(len(request.levels), 'run')}. " if request.levels else ""
    counts = " and ".join(f"{count:,} in {model}" for model, count in evaluations.items())
    text = f"{runs}Up to about {rough_duration(duration_s)}. Evaluations: at most {counts}."
    return FORM.errors({}), dmc.Text(text, size="sm")


@callback(
    Output({"options-of": ALL, "part": ALL}, "hidden"), Input(FORM.field_id("method"), "value")
)
def show_method_options(method: str) -> list[bool]:
    return [output["id"]["options-of"] != method for output in ctx.outputs_list]


@callback(
    Output("launch-retime", "hidden"),
    Output("launch-no-retime", "children"),
    *(Input(FORM.field_id(key), "value") for key in _RETIMING_DEPENDS_ON),
)
def offer_retiming(*given: Any) -> Any:
    values = dict(zip(_RETIMING_DEPENDS_ON, given, strict=True))
    try:
        reason = _why_not_retime(_scenario(values["scenario"]), values)
    except TurnplanError:  # the form shows the cause
        return no_update
    return bool(reason), reason


clientside_callback(
    f"""(searched, cannotRetime) => {{
        const hasTreatments = searched === "{WITH_TREATMENTS}" && !cannotRetime;
        return [!hasTreatments, hasTreatments];
    }}""",
    Output("launch-treatments", "hidden"),
    Output("launch-unit", "hidden"),
    Input(FORM.field_id("retime"), "value"),
    Input("launch-retime", "hidden"),
)


@callback(
    Output(FORM.field_id("detours.avoid_streets"), "data"),
    Input(FORM.field_id("scenario"), "value"),
)
def offer_the_scenarios_streets(choice: str) -> Any:
    try:
        return street_choices(_scenario(choice))
    except TurnplanError:  # the form shows the cause
        return no_update


@callback(Output("launch-thetas", "hidden"), Input(FORM.field_id("model"), "value"))
def offer_theta_sweep(model: str) -> bool:
    return not MODELS[model].has_theta


@callback(
    Output("launch-map", "figure"),
    Output("launch-symmetry", "hidden"),
    Output(FORM.field_id("banned"), "data"),
    Output(FORM.field_id("allowed"), "data"),
    Input(FORM.field_id("scenario"), "value"),
    Input(FORM.field_id("unit"), "value"),
)
def offer_what_the_scenario_supports(choice: str, unit: Unit) -> tuple[Any, ...]:
    try:
        scenario = _scenario(choice)
    except TurnplanError:  # the form shows the cause
        return map_of([]), True, [], []
    candidates = scenario.candidates(unit)
    ids = options(candidate_labels(scenario.network, scenario.candidates() + candidates))
    figure = candidate_map(scenario.network, candidates, uirevision=choice)
    return figure, scenario.quarter_turn is None, ids, ids


@callback(
    Output(FORM.field_id("signals.locked"), "data"),
    Output(FORM.field_id("bans.exempt_buses", "checked"), "display"),
    Output("launch-confirm", "hidden"),
    Output("launch-cases", "hidden"),
    Input(FORM.field_id("scenario"), "value"),
)
def offer_the_scenarios_signals_and_buses(choice: str) -> Any:
    try:
        scenario = _scenario(choice)
    except TurnplanError:  # the form shows the cause
        return no_update
    names = {name: name for name in scenario.settings.signals.locked} | signal_names(
        scenario.network
    )
    has_buses = any(kind.vehicle_class == BUS for kind in scenario.demand.type_shares())
    buses = "block" if has_buses else "none"
    return options(names), buses, not scenario.can_be_simulated, not scenario.settings.cases


# With an output outside this page, Dash would start a job each time the page opens.
clientside_callback(
    "(href) => href || window.dash_clientside.no_update",
    Output("url", "href"),
    Input("launch-launched", "data"),
)


@callback(
    Output("launch-launched", "data"),
    Output("launch-problem", "children"),
    Input("launch-button", "n_clicks"),
    *FORM.dependencies(State),
    background=True,
    interval=250,
    running=[(Output("launch-button", "loading"), True, False)],
    prevent_initial_call=True,
)
def launch(clicks: int | None, *_: Any) -> tuple[Any, Component | None]:
    if not clicks:
        return no_update, None
    try:
        request = _request(FORM.values())
        if request.levels:
            return address("sweeps", request.launch(), base=f"{request.own_level:g}"), None
        return address("runs", request.launch()), None
    except TurnplanError as error:
        return no_update, problem(str(error), "The run was not launched")
