"""What the what-if page and a junction's page share: the changes so far, and what they do."""

from collections.abc import Mapping
from statistics import fmean
from typing import Any

import dash_mantine_components as dmc
from dash import (
    ALL,
    ClientsideFunction,
    Input,
    Output,
    State,
    callback,
    clientside_callback,
    dcc,
    html,
)
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from dashboard.components.address_state import bound
from dashboard.components.cards import card
from dashboard.components.editor_jobs import job_fields
from dashboard.components.forms import choice
from dashboard.components.notices import problem, warning
from dashboard.components.saving import saving_fields
from dashboard.components.tables import small_table
from dashboard.figures.theme import hours
from dashboard.panels.content import LOCKS_UP, Table, change, interval, number
from dashboard.panels.edited_view import EditedView, alternatives
from dashboard.serving.access import for_visitors, is_member
from dashboard.serving.data import workspace
from dashboard.serving.links import parse_query
from engine.errors import InputError, TurnplanError
from engine.scenario.plan import Plan
from engine.wording import counted
from engine.workspace import (
    ALL_DAY,
    MODELS,
    BeforeAfter,
    far_from_sumo,
    model_title,
    unconverged,
    usual_model,
    whole_candidates,
)


def drawn_id(page: Any) -> dict[str, Any]:
    """A page writes its address here once it has its quickest figures. Slower ones then follow."""
    return {"editor-drawn": page}


def search_id(page: Any) -> dict[str, Any]:
    """Holds the address's query while the `page`, which is the start of its path, is open."""
    return {"editor-search": page}


def editor_stores(page: str) -> list[Component]:
    names = (search_id(page), drawn_id(page), "editor-refused", "editor-checked")
    return [dcc.Store(name) for name in names]


def editor_choices(view: EditedView) -> list[Component]:
    """One alternative and one case hold for the whole page."""
    chosen = bound(view.query, "plan", view.usual_choice)
    shown = [choice("Alternative", view.choices, 310, chosen, view.start.name)]
    if (names := [case.name for case in view.alternative.cases])[1:]:
        chosen = bound(view.query | {"case": view.case}, "case", names[0])
        shown.append(choice("Case", dict(zip(names, names, strict=True)), 130, chosen))
    return shown


def native_select(
    label: str, key: str, names: Mapping[str, str], value: str = "", pattern: str | None = None
) -> Component:
    """With a `pattern`, a choice becomes an edit: see assets/editor.js."""
    listed = [html.Option(text, value=name, selected=name == value) for name, text in names.items()]
    edits: dict[str, Any] = {} if pattern is None else {"data-edit": pattern}
    return html.Label([label, html.Select(listed, id=f"edit-{key}")], **edits)


def hours_select(view: EditedView) -> Component:
    period = view.alternative.case_named(view.case).period
    names = {
        ALL_DAY: "All day",
        view.case: f"Only in {period}" if period else "Only in these hours",
    }
    return native_select("When", "hours", names, ALL_DAY)


def undo_button() -> Component:
    return dmc.Button("Undo", id="editor-undo", variant="default", size="xs", disabled=True)


def changes_card(view: EditedView) -> Component:
    figures = dcc.Loading(
        html.Div(id="what-if-figures"), delay_show=400, type="dot", overlay_style=_FADED
    )
    return card(
        "Your changes, and the whole network" if is_member() else "The whole network",
        "Each row compares the plan with no change on the same seeds.",
        html.Div(id="editor-changes"),
        figures,
        *([*job_fields(view), *saving_fields(view)] if is_member() else []),
    )


_FADED = {"visibility": "visible", "opacity": 0.4}

clientside_callback(
    ClientsideFunction("editor", "followAddress"),
    Output(search_id(ALL), "data"),
    Input("url", "search"),
    State(search_id(ALL), "id"),
)
clientside_callback(
    ClientsideFunction("editor", "undo"),
    Input("editor-undo", "n_clicks"),
    prevent_initial_call=True,
)
clientside_callback(ClientsideFunction("editor", "noteRefused"), Input("editor-refused", "data"))

# What a page's first callback gives, beside its own outputs.
STEP_OUTPUTS = (
    Output("editor-changes", "children", allow_duplicate=True),
    Output("editor-refusal", "children", allow_duplicate=True),
    Output("editor-refused", "data", allow_duplicate=True),
    Output("editor-undo", "disabled", allow_duplicate=True),
)


def steps_of(view: EditedView) -> tuple[Any, ...]:
    """The values of `STEP_OUTPUTS`."""
    made = [html.Li(step.sentence) for step in view.steps if not step.refusal]
    refusals = [
        problem(step.refusal, f"Refused: {step.sentence}") for step in view.steps if step.refusal
    ]
    refused = [[n, view.edit_texts[n]] for n, step in enumerate(view.steps) if step.refusal]
    return html.Ol(made, className="changes") if made else None, refusals, refused, not made


@callback(
    Output("what-if-figures", "children"),
    Input(drawn_id(ALL), "data"),
    Input("editor-checked", "data"),
    prevent_initial_call=True,
)
@for_visitors
def estimate(searches: list[str | None], _checks: int | None) -> Component:
    if not searches or (search := searches[0]) is None:
        raise PreventUpdate
    try:
        view = EditedView(query := parse_query(search))
        scenario, plan = alternatives().with_its_volumes(view.alternative, view.case), view.plan
        model = query.get("model") or usual_model(scenario)
        if model in MODELS and not MODELS[model].is_quick:
            raise InputError(f"The link's model {model!r} is too slow to answer at once.")
        quick = workspace().against_plt(
            scenario, plan, model, with_details=scenario.can_be_simulated
        )
        known = list(filter(None, [quick, alternatives().in_sumo(view.alternative, view.case)]))
    except TurnplanError as error:
        return problem(str(error), "This plan cannot be evaluated")
    head = ["Model", "Vehicle-hours", "Time", "95% interval", "Distance", "Unfinished", "Seeds"]
    lead = html.P(_sentence(view, known[-1]), className="verdict", id="what-if-sentence")
    table = small_table(Table("what-if", head, list(map(_row, known))))
    doubts = unconverged(model, quick.outcomes())
    if known[1:] and not MODELS[model].is_static:
        doubts += far_from_sumo(model, *(fmean(f.figures("total_travel_time_s")[0]) for f in known))
    return dmc.Stack([lead, table, *map(warning, doubts)], gap="xs")


def _sentence(view: EditedView, judged: BeforeAfter) -> str:
    plan, model = view.plan, MODELS[judged.model].label
    volumes = " Both have your volumes." if view.alternative.volumes_vph.get(view.case) else ""
    if plan == Plan() and volumes:
        return f"With your volumes, total travel time is {hours(judged.mean()):,.1f} vehicle-hours."
    if plan == Plan():
        return "Nothing is changed yet."
    what = [counted(len(whole_candidates(view.scenario, plan)), "ban")] if plan.bans else []
    what += [f"{counted(len(plan.timings), 'signal')} retimed"] if plan.timings else []
    lead = f"With {' and '.join(what)}" + (f" in {view.case}" if view.case else "")
    if judged.locks_up:
        return f"{lead}, traffic locks up in {model}."
    change_pct = judged.change().change_pct
    return f"{lead}, total travel time changes by {change(change_pct).text} in {model}.{volumes}"


def _row(found: BeforeAfter) -> tuple[Any, ...]:
    time, distance = found.change(), found.change("total_distance_m")
    figures: list[Any] = [number(hours(found.mean())), change(time.change_pct)]
    figures += [interval(time.ci95_pct), change(distance.change_pct)]
    if found.locks_up:
        figures = ["", LOCKS_UP, "", ""]
    seed_count = "" if MODELS[found.model].is_static else len(found.seeds)
    return model_title(found.model), *figures, number(found.mean("unfinished"), ",.0f"), seed_count
