"""`/what-if`: click junctions to ban or allow, and see what that does."""

from collections.abc import Callable
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, dcc, html, no_update
from dash.development.base_component import Component

from dashboard import data, links
from dashboard.components.address_state import bound, control_id, graph_id
from dashboard.components.cards import card, graph, page_heading, side_by_side
from dashboard.components.forms import options
from dashboard.components.notices import caveats, problem, warning
from dashboard.components.saved_plans import deleting_button, saving_fields
from dashboard.components.tables import small_table
from dashboard.content import LOCKS_UP, Table, change, interval, number
from dashboard.data import workspace
from dashboard.figures.maps import ban_map
from dashboard.figures.streets import map_of
from dashboard.figures.theme import SELECTED, hours
from dashboard.links import Query, parse_query
from dashboard.what_if_plan import plan_in, timing_choices
from engine.analysis.overloads import overload_warnings
from engine.errors import InputError, TurnplanError
from engine.scenario.candidates import UNITS
from engine.scenario.library import scenario_paths
from engine.scenario.naming import candidate_labels
from engine.scenario.plan import Plan
from engine.wording import counted
from engine.workspace import (
    JUDGE,
    MODELS,
    USUAL_SEEDS,
    BeforeAfter,
    model_title,
    unconverged,
    usual_model,
)


def layout(query: Query) -> Component:
    scenario = data.scenario_in(query)
    is_copy = "run" in query or "saved" in query
    choice = dmc.Select(
        label="Scenario",
        data=list(scenario_paths()),
        allowDeselect=False,
        **bound(query, "scenario", data.USUAL_SCENARIO),
    )
    bans = dmc.MultiSelect(
        label="Banned",
        data=links.listed(query.get("bans")),  # it would drop a value that is not among these
        searchable=True,
        clearable=True,
        placeholder="Click the map, or type",
        **bound(query, "bans", holds="list"),
    )
    timings = timing_choices(query)
    timing = dmc.Select(
        label="Signals",
        description="A turn that you allow gets its green back. No signal is timed anew.",
        data=options(timings),
        allowDeselect=False,
        **bound(query, "timing", next(iter(timings))),
    )
    check = [
        dmc.Button("Check in SUMO", id="what-if-check"),
        dmc.Button("Cancel", id="what-if-cancel", variant="default", display="none"),
    ]
    panel = card(
        "Against no change" if len(timings) > 1 else "Against no bans",
        "Each row compares the plan with no change on the same seeds.",
        *([] if is_copy else [choice]),
        html.Div(id="what-if-figures"),
        html.Div(dmc.Group(check, gap="xs"), id="what-if-checking"),
        dmc.Progress(id="what-if-progress", value=0, display="none"),
        html.Div(id="what-if-problem"),
        bans,
        *([timing] if len(timings) > 1 else []),
        *saving_fields(),
    )
    drawn = card(
        "Plan",
        "Click a junction to ban or allow its turns.",
        graph(id=graph_id("what-if"), height_px=520),
    )
    subtitle, actions = "The plan is in this page's link.", []
    if "run" in query:
        subtitle = f"On the stored copy of {scenario.name}."
    elif "saved" in query:
        name, actions = workspace().saved_plans.get(query["saved"]).name, [deleting_button()]
        subtitle = f"From the saved plan “{name}”, on the stored copy of {scenario.name}."
    if "case" in query and "saved" not in query:
        subtitle += f" In the case {query['case']}."
    return dmc.Stack(
        [
            page_heading("What if", subtitle, *actions),
            side_by_side(drawn, panel),
            dcc.Store("what-if-checked"),
        ]
    )


@callback(
    Output(graph_id("what-if"), "figure"),
    Output(control_id("bans", "list"), "data"),
    Output("what-if-checking", "hidden"),
    Input("url", "search"),
)
def draw(search: str) -> tuple[Any, Any, bool]:
    query = parse_query(search)
    try:
        scenario = data.scenario_in(query)
    except TurnplanError:  # the figures show the cause
        return map_of([]), [], True
    chosen = [name for name in links.listed(query.get("bans")) if name != "none"]
    unit = query.get("unit") or links.unit_of(chosen)
    candidates = scenario.candidates(next((each for each in UNITS if each == unit), "junction"))
    # A link may spell a ban either way, and a click must toggle that spelling.
    spelt = {c.id: c.id if c.id in chosen else scenario.short_names[c.id] for c in candidates}
    banned = [name for name in spelt if spelt[name] in chosen]
    figure = ban_map(
        scenario.network, candidates, banned, colour=SELECTED, click="toggle", spelt=spelt
    )
    figure.layout.uirevision = scenario.source.hash
    labels = {spelt[n]: text for n, text in candidate_labels(scenario.network, candidates).items()}
    labels |= {name: name for name in chosen if name not in labels}
    return figure, options(labels), not scenario.can_be_simulated


@callback(
    Output("what-if-figures", "children"), Input("url", "search"), Input("what-if-checked", "data")
)
def estimate(search: str, _: Any) -> Component:
    try:
        scenario, chosen, plan = plan_in(query := parse_query(search))
        runs = workspace().runs
        run = runs.get(query["run"]).in_case(query.get("case", "")) if "run" in query else None
        model = query.get("model") or usual_model(scenario)
        if model in MODELS and not MODELS[model].is_quick:
            raise InputError(f"The link's model {model!r} is too slow to answer at once.")
        found = [
            workspace().against_plt(scenario, plan, model),
            workspace().stored_in_sumo(scenario, plan, run),
        ]
    except TurnplanError as error:
        return problem(str(error), "This plan cannot be evaluated")
    known = [each for each in found if each]
    head = ["Model", "Vehicle-hours", "Time", "95% interval", "Distance", "Unfinished", "Seeds"]
    judged = known[-1]
    retimed = f" and {counted(len(plan.timings), 'signal')} retimed" if plan.timings else ""
    sentence = (
        f"With {counted(len(chosen), 'ban')}{retimed}, total travel time changes by "
        f"{change(judged.change().change_pct).text} in {MODELS[judged.model].label}."
    )
    if judged.locks_up:
        sentence = (
            f"With {counted(len(chosen), 'ban')}{retimed}, traffic locks up in "
            f"{MODELS[judged.model].label}."
        )
    if plan == Plan():
        sentence = "Nothing is banned yet. Click the map to try a ban."
    lead = html.P(sentence, className="verdict", id="what-if-sentence")
    table = small_table(Table("what-if", head, list(map(_row, known))))
    doubts = map(warning, unconverged(model, known[0].outcomes()))
    wrong = map(problem, overload_warnings(scenario))
    return dmc.Stack([*wrong, lead, table, *doubts, *caveats(scenario)], gap="xs")


def _row(found: BeforeAfter) -> tuple[Any, ...]:
    time, distance = found.change(), found.change("total_distance_m")
    figures: list[Any] = [number(hours(found.mean())), change(time.change_pct)]
    figures += [interval(time.ci95_pct), change(distance.change_pct)]
    if found.locks_up:
        figures = ["", LOCKS_UP, "", ""]
    seed_count = "" if MODELS[found.model].is_static else len(found.seeds)
    return model_title(found.model), *figures, number(found.mean("unfinished"), ",.0f"), seed_count


@callback(
    Output("what-if-checked", "data"),
    Output("what-if-problem", "children"),
    Input("what-if-check", "n_clicks"),
    State("url", "search"),
    background=True,
    interval=500,
    running=[
        (Output("what-if-check", "loading"), True, False),
        (Output("what-if-cancel", "display"), "block", "none"),
        (Output("what-if-progress", "display"), "flex", "none"),
    ],
    progress=[Output("what-if-progress", "value")],
    progress_default=[0],
    cancel=[Input("what-if-cancel", "n_clicks")],
    prevent_initial_call=True,
)
def check_in_sumo(
    set_progress: Callable[[float], None], clicks: int, search: str
) -> tuple[Any, Any]:
    try:
        scenario, _, plan = plan_in(parse_query(search))
        jobs = len(USUAL_SEEDS) * len({Plan(), plan})
        workspace().against_plt(
            scenario,
            plan,
            JUDGE,
            on_tick=lambda done: set_progress(100 * done / jobs),
        )
    except TurnplanError as error:
        return no_update, problem(str(error), "The check failed")
    return clicks, None
