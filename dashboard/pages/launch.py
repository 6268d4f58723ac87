"""`/launch`: the form that starts a run, or a sweep of runs over demand levels."""

import json
from collections.abc import Mapping
from contextlib import suppress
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
    set_props,
)
from dash.development.base_component import Component

from dashboard import data
from dashboard.components.cards import aria, card, graph, page_heading, side_by_side
from dashboard.components.forms import options
from dashboard.components.launch_fields import (
    FORM,
    MODEL_TITLES,
    SIGNAL_RULES,
    WITH_TIMING,
    launch_fields,
)
from dashboard.components.notices import problem
from dashboard.components.sweep_fields import asked_levels
from dashboard.data import workspace
from dashboard.figures.maps import candidate_map
from dashboard.figures.streets import map_of
from dashboard.links import Query, address
from dashboard.studies import STUDIES
from engine.errors import InputError, SettingsError, TurnplanError
from engine.network.elements import BUS
from engine.network.places import signal_names
from engine.runs.settings import RunSettings, run_settings
from engine.scenario.candidates import Unit
from engine.scenario.library import path_by_name, scenario_paths
from engine.scenario.naming import candidate_labels
from engine.scenario.scenario import Scenario
from engine.scenario.signal_settings import SignalSettings
from engine.wording import counted, rough_duration
from engine.workspace import MODELS, SCREEN, RunRequest, can_be_retimed, usable_with

_OF_RUN = "run/"  # before a run's id, for its own copy of a scenario; no name has a slash


def layout(query: Query) -> Component:
    choices, chosen = (
        {name: name for name in scenario_paths()},
        query.get("scenario", data.USUAL_SCENARIO),
    )
    settings = RunSettings(retime=True)
    if "run" in query:
        run = workspace().runs.get(query["run"])
        settings, chosen = run.settings, _OF_RUN + run.id
        choices = {chosen: f"{run.scenario_name}, as in the earlier run"} | choices
    elif "study" in query:
        if not (study := STUDIES.get(query["study"])):
            raise InputError(f"The link's study should be one of {', '.join(STUDIES)}.")
        chosen = study.scenario
        settings = run_settings(study.settings, workspace().scenario_named(chosen))
    else:
        path_by_name(chosen)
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
        *launch_fields(settings),
        html.Div(id="launch-estimate", **aria(live="polite")),
        html.Div(id="launch-problem"),
        dcc.Store("launch-launched"),
        dcc.Store("launch-followed-model", data=settings.model),
        dmc.Button("Launch run", id="launch-button"),
    )
    preview = card(
        "Candidates", "The search chooses among these.", graph(id="launch-map", height_px=440)
    )
    subtitle = "The run goes on when you close this tab, and its link can be shared."
    return dmc.Stack([page_heading("Launch a run", subtitle), side_by_side(form, preview)])


def _scenario(choice: str) -> Scenario:
    is_of_run = choice.startswith(_OF_RUN)
    return data.scenario_in(
        {"run": choice.removeprefix(_OF_RUN)} if is_of_run else {"scenario": choice}
    )


def _why_not_retime(scenario: Scenario, values: Mapping[str, Any]) -> str:
    if values["model"] != SCREEN:
        return f"Timing is searched only in {MODELS[SCREEN].label}."
    if values["bans.effect"] == "redesign":
        return "The signals are redesigned for each plan, so timing is not searched."
    return "" if can_be_retimed(scenario) else "This network has no signal that may be retimed."


def _request(values: Mapping[str, Any]) -> RunRequest:
    scenario, prefix = _scenario(values["scenario"]), f"{values['method']}."
    given = {key: None if value == "" else value for key, value in values.items()}
    options = {key.removeprefix(prefix): given[key] for key in given if key.startswith(prefix)}
    pins = [each.strip() for each in (options.pop("pins", "") or "").split(",") if each.strip()]
    settings = {key: given[key] for key in given.keys() & RunSettings.model_fields.keys()}
    # The field says so where it does not apply.
    settings["retime"] = values["retime"] == WITH_TIMING and not _why_not_retime(scenario, values)
    if scenario.quarter_turn is None:  # then the switch is hidden
        settings["symmetric"] = False
    overrides = [
        f"{key}={json.dumps(given[key])}"
        for key in given
        if key.startswith(("bans.", "signals.")) and given[key] is not None
    ]
    try:
        request = RunRequest(
            workspace(), scenario, settings | {"options": options}, overrides, pins
        )
    except SettingsError as error:
        raise SettingsError(
            {k.replace("options.", prefix): v for k, v in error.problems.items()}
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
    Output(FORM.field_id("model"), "data"),
    Output(FORM.field_id("model"), "value"),
    Output("launch-confirm", "hidden"),
    Input(FORM.field_id("scenario"), "value"),
    Input(FORM.field_id("method"), "value"),
    State(FORM.field_id("model"), "value"),
)
def offer_models(choice: str, method: str, model: str) -> Any:
    try:
        scenario = _scenario(choice)
    except TurnplanError:  # the form shows the cause
        return no_update
    usable = usable_with(method, scenario) or [model]
    choices = options({name: MODEL_TITLES[name] for name in usable})
    return choices, model if model in usable else usable[0], not scenario.can_be_simulated


@callback(
    Output("launch-retime", "hidden"),
    Output("launch-no-retime", "children"),
    Input(FORM.field_id("scenario"), "value"),
    Input(FORM.field_id("model"), "value"),
    Input(FORM.field_id("bans.effect"), "value"),
)
def offer_retiming(choice: str, model: str, effect: str) -> Any:
    try:
        reason = _why_not_retime(_scenario(choice), {"model": model, "bans.effect": effect})
    except TurnplanError:  # the form shows the cause
        return no_update
    return bool(reason), reason


@callback(Output("launch-thetas", "hidden"), Input(FORM.field_id("model"), "value"))
def offer_theta_sweep(model: str) -> bool:
    return not MODELS[model].has_theta


@callback(
    Output("launch-followed-model", "data"),
    Input(FORM.field_id("model"), "value"),
    State("launch-followed-model", "data"),
    State(FORM.field_id("scenario"), "value"),
    prevent_initial_call=True,
)
def follow_the_model(name: str, before: str, choice: str) -> str:
    """One that belongs to a paper brings that paper's choices, and takes them away again."""
    model, changes = MODELS[name], dict[str, Any]()
    if name != before and len(model.ban_effects) == 1:
        changes = {"unit": model.usual_unit, "bans.effect": model.ban_effects[0]}
        for method, given in model.usual_options.items():
            changes |= {f"{method}.{key}": value for key, value in given.items()}
    elif name != before and len(MODELS[before].ban_effects) == 1:
        with suppress(TurnplanError):  # the form shows the cause
            changes = {"bans.effect": _scenario(choice).settings.bans.effect}
    for key, value in changes.items():
        set_props(FORM.field_id(key), {"value": value})
    return name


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
    Output(FORM.field_id("bans.effect"), "value"),
    Output(FORM.field_id("bans.exempt_buses", "checked"), "checked"),
    Output(FORM.field_id("bans.exempt_buses", "checked"), "display"),
    Input(FORM.field_id("scenario"), "value"),
)
def take_the_scenarios_own_rules(choice: str) -> Any:
    try:
        scenario = _scenario(choice)
    except TurnplanError:  # the form shows the cause
        return no_update
    has_buses = any(kind.vehicle_class == BUS for kind in scenario.demand.type_shares())
    rules = scenario.settings.bans
    return rules.effect, rules.exempt_buses, "block" if has_buses else "none"


@callback(
    Output(FORM.field_id("signals.locked"), "data"),
    *(
        Output(FORM.field_id(f"signals.{key}", holds), holds)
        for key in SIGNAL_RULES
        for holds in ["checked" if SignalSettings.model_fields[key].annotation is bool else "value"]
    ),
    Input(FORM.field_id("scenario"), "value"),
)
def take_the_scenarios_rules_for_timings(choice: str) -> Any:
    try:
        scenario = _scenario(choice)
    except TurnplanError:  # the form shows the cause
        return no_update
    rules = scenario.settings.signals.model_dump(mode="json")
    names = {name: name for name in rules["locked"]} | signal_names(scenario.network)
    return options(names), *(rules[key] for key in SIGNAL_RULES)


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
