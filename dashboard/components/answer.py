"""The answer, beside the map on a run's first screen."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, dcc, html, no_update
from dash.development.base_component import Component

from dashboard.components.cards import card, key_figure_row, link_button
from dashboard.components.notices import problem
from dashboard.components.run_state import finding_badges
from dashboard.figures.plan_map import MAX_LISTED
from dashboard.panels.assumptions import fault_sentence
from dashboard.panels.certainty import steps_of_retiming
from dashboard.panels.headline import headline
from dashboard.panels.outcomes import lefts_today, outcomes
from dashboard.panels.plain_text import without_flags
from dashboard.panels.run_view import RunView
from dashboard.serving.access import for_visitors, is_member
from dashboard.serving.data import workspace
from dashboard.serving.links import address, parse_query
from engine.analysis.findings import Reason
from engine.errors import TurnplanError
from engine.runs.records import State as RunState
from engine.scenario.library import is_editable
from engine.wording import abridged, counted


def fault_line(view: RunView) -> list[Component]:
    """All that stands above the answer."""
    sentence = fault_sentence(view.notes)
    return [html.P(sentence, className="fault", id="run-fault")] if sentence else []


def answer_box(view: RunView) -> Component:
    drawn_for = dcc.Store("answer-drawn-for", data=_state(view, view.run.evaluations))
    return html.Div([html.Div(_answer(view), id="run-answer"), drawn_for], className="answer")


def finding_in_full(view: RunView) -> list[Component]:
    if not (result := view.whole.result):
        return []
    verdict = html.P(without_flags(result.verdict), id="run-verdict", className="finding")
    steps = steps_of_retiming(result)
    return [card("The finding in full", "", verdict, *([key_figure_row(steps)] if steps else []))]


def _state(view: RunView, evaluations: int) -> str:
    return repr([view.query.get("plan"), view.run.state, evaluations])


def _answer(view: RunView) -> list[Component]:
    try:
        title, aside, figures, certainty = headline(view)
    except TurnplanError as error:
        return [problem(str(error))]
    return [
        dmc.Title(title, order=2, className="headline"),
        html.P(aside, className="aside"),
        *_actions(view),
        *([key_figure_row(figures)] if figures else []),
        html.P(certainty, className="certainty"),
        dmc.Group([*_findings(view), *_ways_on(view)], gap="xs"),
    ]


def _actions(view: RunView) -> list[Component]:
    actions, addresses = view.actions, view.junction_links.addresses
    if view.alternative.changes_nothing and view.shows_the_advice:
        reasons = [html.Li(sentence) for sentence in (*lefts_today(view), *outcomes(view))]
        return [html.Ul(reasons, className="actions", tabIndex=0)] if reasons else []
    if len(actions) > MAX_LISTED:
        places = list(dict.fromkeys(action.place for action in actions))
        return [html.P(f"At {counted(len(places), 'junction')}: {abridged(places, 16)}.")]
    items = [
        html.Li(
            [
                dmc.Anchor(action.place, href=addresses[action.junction], fw=600, fz="inherit")
                if action.junction in addresses
                else html.Strong(action.place),
                action.sentence.removeprefix(action.place),
            ]
        )
        for action in actions
    ]
    return [html.Ol(items, className="actions", tabIndex=0)] if items else []


def _findings(view: RunView) -> list[Component]:
    result = view.whole.result
    if not result or result.given:
        return []
    return finding_badges(result)


def _ways_on(view: RunView) -> list[Component]:
    result, ways = view.whole.result, list[Component]()
    if not (result and is_member()):
        return ways
    if result.seeds_to_settle and view.run.state is RunState.DONE:
        label = f"Add {result.seeds_to_settle} test seeds"
        ways.append(dmc.Button(label, id="run-add-seeds", size="compact-md"))
    if not view.plan.lanes:
        ways.append(link_button("Try changes to it", view.what_if()))
    was_not_studied = (result.reasons or {}).get("bans") is Reason.NOT_STUDIED
    if was_not_studied and is_editable(view.run.scenario_name):
        page = address("scenarios", view.run.scenario_name)
        ways.append(link_button("State a detour", f"{page}#on-detours"))
    return ways


@callback(
    Output("run-answer", "children"),
    Output("answer-drawn-for", "data"),
    Input("panels-search", "data"),
    Input("run-shown-evaluations", "data"),
    State("answer-drawn-for", "data"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
@for_visitors
def redraw(search: str, evaluations: int, drawn_for: str, run_id: str) -> Any:
    view = RunView.of(run_id, parse_query(search))
    state = _state(view, evaluations)
    return no_update if state == drawn_for else (_answer(view), state)


@callback(
    Output("run-problem", "children", allow_duplicate=True),
    Output("run-shown-state", "data", allow_duplicate=True),
    Input("run-add-seeds", "n_clicks"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
def add_seeds(clicks: int | None, run_id: str) -> Any:
    if not clicks:
        return no_update
    try:
        workspace().jobs.add_seeds(run_id)
    except TurnplanError as error:
        return problem(str(error), "No seeds were added"), no_update
    return None, RunState.QUEUED
