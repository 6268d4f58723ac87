"""`/launch`: the form that starts a run."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
import plotly.graph_objects as go
from dash import ALL, Input, Output, State, callback, ctx, html, no_update
from dash.development.base_component import Component

from dashboard import data
from dashboard.components.cards import aria, card, graph, page_heading, side_by_side
from dashboard.components.forms import Form
from dashboard.components.notices import problem
from dashboard.figures.maps import candidate_map
from dashboard.figures.theme import new_figure
from engine.errors import SettingsError, TurnplanError
from engine.models import MODELS
from engine.runs import control
from engine.runs.settings import RunSettings, format_seeds, run_settings
from engine.scenario.candidates import Unit
from engine.scenario.library import scenario_paths
from engine.search import SEARCHES
from engine.wording import counted, rough_duration

_FORM = Form("launch")
_FIRST_DEMO = "grid-6x6"
_UNITS = {"junction": "A whole junction", "axis": "One axis of a junction", "movement": "One turn"}


def layout(query: dict[str, str]) -> Component:
    names = list(scenario_paths())
    scenario = dmc.Select(
        id=_FORM.field_id("scenario"),
        label="Scenario",
        data=names,
        value=query["scenario"] if query.get("scenario") in names else _FIRST_DEMO,
        allowDeselect=False,
    )
    form = card(
        "Settings",
        "",
        scenario,
        *_fields(RunSettings()),
        html.Div(id="launch-estimate", **aria(live="polite")),
        html.Div(id="launch-problem"),
        dmc.Button("Launch run", id="launch-button"),
    )
    preview = card(
        "Candidates", "The search chooses among these.", graph(id="launch-map", height_px=480)
    )
    subtitle = "The run goes on when you close this tab, and its link can be shared."
    return dmc.Stack([page_heading("Launch a run", subtitle), side_by_side(form, preview)])


def _fields(settings: RunSettings) -> list[Component]:
    def field(key: str, label: str, **properties: Any) -> Component:
        value = format_seeds(settings.seeds) if key == "seeds" else getattr(settings, key)
        return _FORM.field(RunSettings, key, label, value, **properties)

    main = _columns(
        field("method", "Method", choices={name: each.label for name, each in SEARCHES.items()}),
        field("model", "Model", choices={name: each.label for name, each in MODELS.items()}),
        field("seeds", "Seeds"),
        field("budget", "Budget", placeholder="No limit"),
    )
    folded = [
        _columns(
            field("unit", "Unit of a ban", choices=_UNITS),
            field("search_seed", "Search seed"),
            field("shortlist", "Shortlist"),
            field("selection_seed_count", "Selection seeds"),
            field("test_seed_count", "Test seeds"),
            field("time_limit_s", "Time limit (s)"),
        ),
        field("confirm", "Confirm in SUMO"),
        *map(_method_options, SEARCHES),
    ]
    panel = [dmc.AccordionControl("More settings"), dmc.AccordionPanel(dmc.Stack(folded))]
    more = dmc.Accordion(
        dmc.AccordionItem(panel, value="more"), variant="contained", keepMountedMode="display-none"
    )
    return [main, field("symmetric", "Rotational symmetry"), more]


def _method_options(method: str) -> Component:
    options = SEARCHES[method].Options
    fields = [
        _FORM.field(options, f"{method}.{key}", key.replace("_", " ").capitalize(), setting.default)
        for key, setting in options.model_fields.items()
    ]
    heading = dmc.Divider(label=f"{SEARCHES[method].label} parameters", mb="xs")
    return html.Div([heading, _columns(*fields)] if fields else [], id={"options-of": method})


def _columns(*fields: Component) -> Component:
    return dmc.SimpleGrid(fields, cols={"base": 1, "xs": 2}, verticalSpacing="sm")


def _settings(values: Mapping[str, Any]) -> RunSettings:
    prefix = f"{values['method']}."
    options = {k.removeprefix(prefix): v for k, v in values.items() if k.startswith(prefix)}
    own = {key: value for key, value in values.items() if key in RunSettings.model_fields}
    budget = None if values["budget"] == "" else values["budget"]
    return run_settings(own | {"budget": budget, "options": options})


@callback(
    _FORM.error_output(),
    Output("launch-estimate", "children"),
    *_FORM.dependencies(Input),
)
def check_form(*_: Any) -> tuple[list[str | None], Component]:
    values = _FORM.values()
    try:
        workload = control.estimate(data.scenario_named(values["scenario"]), _settings(values))
    except SettingsError as error:
        prefix = f"{values['method']}."
        problems = {key.replace("options.", prefix): why for key, why in error.problems.items()}
        if problems.keys() <= values.keys():
            wrong = ", ".join(key.rpartition(".")[2].replace("_", " ") for key in problems)
            return _FORM.errors(problems), dmc.Text(f"Check: {wrong}.", c="red", size="sm")
        return _FORM.errors({}), problem(str(error))
    except TurnplanError as error:
        return _FORM.errors({}), problem(str(error))
    evaluations = counted(sum(workload.evaluations.values()), "evaluation")
    estimate = f"At most {evaluations}, in up to about {rough_duration(workload.duration_s)}."
    return _FORM.errors({}), dmc.Text(estimate, size="sm")


@callback(Output({"options-of": ALL}, "hidden"), Input(_FORM.field_id("method"), "value"))
def show_method_options(method: str) -> list[bool]:
    return [output["id"]["options-of"] != method for output in ctx.outputs_list]


@callback(
    Output("launch-map", "figure"),
    Input(_FORM.field_id("scenario"), "value"),
    Input(_FORM.field_id("unit"), "value"),
)
def show_map(name: str, unit: Unit) -> go.Figure:
    try:
        scenario = data.scenario_named(name)
    except TurnplanError:  # the form shows the cause
        return new_figure(xaxis_visible=False, yaxis_visible=False)
    return candidate_map(scenario.network, scenario.candidates(unit)).update_layout(uirevision=name)


@callback(
    Output("url", "href"),
    Output("launch-problem", "children"),
    Input("launch-button", "n_clicks"),
    *_FORM.dependencies(State),
    background=True,
    interval=250,
    running=[(Output("launch-button", "loading"), True, False)],
    prevent_initial_call=True,
)
def launch(clicks: int | None, *_: Any) -> tuple[Any, Component | None]:
    if not clicks:
        return no_update, None
    values = _FORM.values()
    try:
        run_id = control.launch(data.scenario_named(values["scenario"]), _settings(values))
    except TurnplanError as error:
        return no_update, problem(str(error), "The run was not launched")
    return f"/runs/{run_id}", None
