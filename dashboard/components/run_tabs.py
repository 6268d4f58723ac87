"""The tabs of a run's page. A tab is laid out once, and its panels are then redrawn in place."""

from collections import defaultdict
from contextlib import suppress
from typing import Any, cast

import dash_mantine_components as dmc
from dash import (
    ALL,
    MATCH,
    ClientsideFunction,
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

from dashboard.components.address_state import bound, graph_id
from dashboard.components.answer import answer_box, fault_line, finding_in_full
from dashboard.components.ban_order_job import ban_order_job
from dashboard.components.cards import below_figure, card, folded_card, graph
from dashboard.components.notices import warning
from dashboard.components.plans_table import plans_table
from dashboard.components.run_controls import choices, panel_controls, tab_controls
from dashboard.panels.content import Content
from dashboard.panels.run_view import RunView
from dashboard.panels.tabs import ANSWER, CORE_PANELS, PANELS, RESEARCH, TABS, is_for_research
from dashboard.serving.access import for_visitors
from dashboard.serving.data import workspace
from dashboard.serving.links import Query, parse_query
from engine.errors import TurnplanError
from engine.runs.records import Run

_FIRST_TAB = "answer"
_BESIDE_THE_ANSWER_PX = 520
_ON_A_GRID_PX = {"bans": 290, **dict.fromkeys(CORE_PANELS, 250)}  # so that all are on one screen


def tab_bar(view: RunView) -> list[Component]:
    """The groups, beside the choice of alternative and case. Below them, the open group's tabs."""
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    for name, tab in TABS.items():
        if tab.is_for(view.run):
            groups[tab.group][name] = tab.title
    if is_for_research(view.run):
        groups = {ANSWER: groups[ANSWER], RESEARCH: groups[RESEARCH]} | groups
    firsts = {name: next(iter(titles)) for titles in groups.values() for name in titles}
    heads = [dmc.TabsTab(group, value=next(iter(titles))) for group, titles in groups.items()]
    top = dmc.Tabs(dmc.TabsList(heads), **bound(view.query, "tab", _FIRST_TAB, "group", firsts))
    rows = [
        html.Div(
            dmc.Tabs(
                dmc.TabsList([dmc.TabsTab(title, value=name) for name, title in titles.items()]),
                variant="pills",
                **bound(view.query, "tab", _FIRST_TAB, group),
            ),
            id={"tabs-of": next(iter(titles))},
            hidden=view.query.get("tab", _FIRST_TAB) not in titles,
            className="tabs-of-group",
            **cast(Any, {"data-tabs": " ".join(titles)}),
        )
        for group, titles in groups.items()
        if group != ANSWER
    ]
    return [html.Div([top, choices(view)], className="tab-bar"), *rows]


def tabs(run: Run, query: Query) -> list[Component]:
    view = RunView(run, query)
    return [
        html.Div(tab_bar(view), id="run-tab-bar"),
        html.Div(tab_body(run, query), id="run-tab"),
        dcc.Store("run-open-tab", data=query.get("tab", _FIRST_TAB)),
        dcc.Store("run-case", data=view.run.case),
    ]


def tab_body(whole: Run, query: Query) -> list[Component]:
    name, view = query.get("tab", _FIRST_TAB), RunView(whole, query)
    tab, run = TABS.get(name), view.run
    if tab and tab.is_for(run) and not tab.panels_of(run):
        return [dmc.Text("This is shown once the run has ended.", c="dimmed")]
    if not (tab and tab.panels_of(run)):
        return [warning(f"The link names a tab {name!r} that does not exist. Choose one above.")]
    names = list(tab.panels_of(run))
    if name == _FIRST_TAB:
        body = _answer_tab(view, names)
    else:
        cards = [plans_table(view)] if name == "plans" else []
        cards += [_card(view, each) for each in names]
        above = ban_order_job(view) if name == "trade-offs" else tab_controls(view, name)
        columns = 3 if name in ("traffic", "search") else 2
        body = [
            *above,
            *_of_another_period(view),
            html.Div(id="run-untested"),
            _grid(cards, columns),
        ]
    return [dmc.Stack(body, gap="sm"), dcc.Store("panels-search"), dcc.Store("ban-order-built")]


def _answer_tab(view: RunView, names: list[str]) -> list[Component]:
    """The map comes with the page. All else follows, so that it holds nothing up."""
    core = [name for name in names if name in CORE_PANELS]
    first, *others = (name for name in names if name not in core)
    heights_px = _ON_A_GRID_PX if core else {first: _BESIDE_THE_ANSWER_PX}
    beside = _card(view, first, heights_px.get(first), is_beside_the_answer=True)
    return [
        *fault_line(view),
        *tab_controls(view, _FIRST_TAB),
        html.Div([answer_box(view), beside], className="first-screen" + (" short" if core else "")),
        *([_grid([_card(view, name, heights_px[name]) for name in core], 3)] if core else []),
        *finding_in_full(view),
        _grid([_card(view, name) for name in others], 2),
    ]


def _of_another_period(view: RunView) -> list[Component]:
    note = f"Its plans, and the search for them, are those of {view.period}."
    return [dmc.Text(note, size="sm", c="dimmed")] if view.period != view.run.case else []


def _grid(cards: list[Component], columns: int) -> Component:
    return dmc.SimpleGrid(cards, cols={"base": 1, "md": columns}, spacing="sm")


def _card(
    view: RunView, name: str, height_px: int | None = None, is_beside_the_answer: bool = False
) -> Component:
    panel = PANELS[name]
    content = panel.content(view) if is_beside_the_answer else Content("Loading…")
    figure = html.Div(
        _graph(name, content) if content.figure else None,
        id={"figure-of": name},
        hidden=is_beside_the_answer and not content.figure,
        style={"height": height_px or panel.height_px},
    )
    state = _state(view, name, view.run.evaluations) if is_beside_the_answer else ""
    drawn_for: dict[str, Any] = {"data-drawn-for": state}
    caption = html.Span(content.caption, id={"caption-of": name})
    below = html.Div(below_figure(content), id={"below": name}, **drawn_for)
    controls = panel_controls(view, name)
    if is_beside_the_answer:
        foot = html.Div([dmc.Text(caption, size="xs", c="dimmed"), *controls], className="map-foot")
        return dmc.Paper([figure, foot, below], withBorder=True, p="xs", miw=0, id=f"panel-{name}")
    return (folded_card if panel.is_folded else card)(
        panel.title,
        caption,
        *controls,
        figure,
        below,
        id=f"panel-{name}",
        style={"gridColumn": "1 / -1"} if panel.is_wide else None,
    )


def _graph(name: str, content: Content) -> Component:
    return graph(content.figure, "100%", id=graph_id(name))


def _state(view: RunView, name: str, evaluations: int, is_ordered: Any = None) -> str:
    """All that the panel depends on."""
    parameters = view.query | {"ban-order": is_ordered}
    return repr([evaluations, view.run.state, *map(parameters.get, PANELS[name].follows)])


@callback(
    Output("run-tab", "children"),
    Input("run-open-tab", "data"),
    Input("run-shown-state", "data"),
    State("url", "search"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
@for_visitors
def show_tab(tab: str, _state: str, search: str, run_id: str) -> list[Component]:
    return tab_body(workspace().runs.get(run_id), parse_query(search) | {"tab": tab})


@callback(
    Output("run-tab-bar", "children"),
    Input("run-shown-state", "data"),
    State("url", "search"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
@for_visitors
def show_tab_bar(_state: str, search: str, run_id: str) -> list[Component]:
    """A result brings further tabs, and the alternatives."""
    return tab_bar(RunView.of(run_id, parse_query(search)))


@callback(
    Output("run-untested", "children"), Input("panels-search", "data"), State("run-id", "data")
)
@for_visitors
def say_if_untested(search: str, run_id: str) -> Component | None:
    view = RunView.of(run_id, parse_query(search))
    with suppress(TurnplanError):  # the panels name the cause
        if view.whole.result and not view.plan_label:
            text = "This page shows a plan that the search only tried. SUMO has not tested it. "
            back = dmc.Anchor("Back to the advice.", href=view.address(tab=view.query.get("tab")))
            return html.P([text, back], className="fault")
    return None


clientside_callback(
    ClientsideFunction("turnplan", "openTab"),
    Output("run-open-tab", "data"),
    Input("url", "search"),
    State("run-open-tab", "data"),
)
clientside_callback(
    "(tab, listed) => !listed.split(' ').includes(tab)",
    Output({"tabs-of": MATCH}, "hidden"),
    Input("run-open-tab", "data"),
    State({"tabs-of": MATCH}, "data-tabs"),
)
# Other pages change the address too, and must not set off a callback with outputs for ALL.
clientside_callback("(search) => search", Output("panels-search", "data"), Input("url", "search"))


@callback(
    Output({"caption-of": ALL}, "children"),
    Output({"figure-of": ALL}, "hidden"),
    Output(graph_id(ALL), "figure"),
    Output({"below": ALL}, "children"),
    Output({"below": ALL}, "data-drawn-for"),
    Output({"figure-of": ALL}, "children"),
    Input("panels-search", "data"),
    Input("run-shown-evaluations", "data"),
    Input("ban-order-built", "data"),
    State({"below": ALL}, "data-drawn-for"),
    State("run-id", "data"),
)
@for_visitors
def draw_panels(
    search: str, evaluations: int, is_ordered: Any, drawn: list[str], run_id: str
) -> list[Any]:
    """Only those whose part of the address, or whose run, has changed.

    A panel gets its graph with its first figure, since even an empty one is slow to draw. Later
    figures go into that graph, which keeps the user's zoom.
    """
    view = RunView.of(run_id, parse_query(search))
    names = [output["id"]["caption-of"] for output in ctx.outputs_list[0]]
    figures: dict[str, Any] = {output["id"]["graph"]: no_update for output in ctx.outputs_list[2]}
    rows: list[tuple[Any, ...]] = []
    for name, drawn_for in zip(names, drawn, strict=True):
        state = _state(view, name, evaluations, is_ordered)
        if state == drawn_for or not PANELS[name].applies(
            view.run
        ):  # as it leaves for another case
            rows.append((no_update,) * 5)
            continue
        content, new_graph = PANELS[name].content(view), cast(Any, no_update)
        if content.figure and name in figures:
            figures[name] = content.figure
        elif content.figure:
            new_graph = _graph(name, content)
        below = [html.Span(className="nothing")] if content.is_empty else below_figure(content)
        rows.append((content.caption, not content.figure, below, state, new_graph))
    captions, hidden, *others = ([row[column] for row in rows] for column in range(5))
    return [captions, hidden, list(figures.values()), *others]
