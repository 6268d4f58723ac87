"""The tabs of a run's page. A tab is laid out once, and its panels are then redrawn in place."""

from typing import Any, cast

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, clientside_callback, ctx, dcc, html, no_update
from dash.development.base_component import Component

from dashboard.access import for_visitors
from dashboard.components.address_state import bound, control_id, graph_id
from dashboard.components.ban_order_job import ban_order_job
from dashboard.components.cards import below_figure, card, graph
from dashboard.components.notices import warning
from dashboard.components.plans_table import plans_table
from dashboard.components.run_controls import case_control, panel_controls, tab_controls
from dashboard.content import Content
from dashboard.data import workspace
from dashboard.links import Query, parse_query
from dashboard.panels import PANELS, TABS
from dashboard.run_view import RunView
from engine.runs.records import Run

_FIRST_TAB = "answer"


def tabs(run: Run, query: Query) -> list[Component]:
    view = RunView(run, query)
    shown = {name: tab for name, tab in TABS.items() if tab.is_for(view.run)}
    heads = dmc.TabsList([dmc.TabsTab(tab.title, value=name) for name, tab in shown.items()])
    body = tab_body(run, query)
    return [
        *case_control(view),
        dmc.Tabs(heads, **bound(query, "tab", _FIRST_TAB)),
        html.Div(body, id="run-tab"),
        dcc.Store("run-case", data=view.run.case),
    ]


def tab_body(whole: Run, query: Query) -> list[Component]:
    name, view = query.get("tab", _FIRST_TAB), RunView(whole, query)
    tab, run = TABS.get(name), view.run
    if tab and tab.is_for(run) and not tab.panels_of(run):
        return [dmc.Text("This is shown once the run has ended.", c="dimmed")]
    if not (tab and tab.panels_of(run)):
        return [warning(f"The link names a tab {name!r} that does not exist. Choose one above.")]
    # The plan comes with the page. All else follows, so that it holds nothing up.
    names = list(tab.panels_of(run))
    cards = [_card(view, each, name == _FIRST_TAB and each == names[0]) for each in names]
    if name == "plans":
        cards.insert(0, plans_table(view))
    above = ban_order_job(view) if name == "trade-offs" else tab_controls(view, name)
    grid = dmc.SimpleGrid(cards, cols={"base": 1, "md": 3 if name == "traffic" else 2})
    return [
        dmc.Stack([*above, grid]),
        dcc.Store("panels-search"),
        dcc.Store("ban-order-built"),
    ]


def _card(view: RunView, name: str, is_drawn: bool) -> Component:
    panel = PANELS[name]
    content = panel.content(view) if is_drawn else Content("Loading…")
    figure = html.Div(
        _graph(name, content) if content.figure else None,
        id={"figure-of": name},
        hidden=is_drawn and not content.figure,
        style={"height": panel.height_px},
    )
    state = _state(view, name, view.run.evaluations) if is_drawn else ""
    drawn_for: dict[str, Any] = {"data-drawn-for": state}
    return card(
        panel.title,
        html.Span(content.caption, id={"caption-of": name}),
        *panel_controls(view, name),
        figure,
        html.Div(below_figure(content), id={"below": name}, **drawn_for),
        id=f"panel-{name}",
        style={"gridColumn": "1 / -1"} if panel.is_wide else None,
    )


def _graph(name: str, content: Content) -> Component:
    return graph(content.figure, PANELS[name].height_px, id=graph_id(name))


def _state(view: RunView, name: str, evaluations: int, is_ordered: Any = None) -> str:
    """All that the panel depends on."""
    parameters = view.query | {"ban-order": is_ordered}
    return repr([evaluations, view.run.state, *map(parameters.get, PANELS[name].follows)])


@callback(
    Output("run-tab", "children"),
    Input(control_id("tab"), "value"),
    Input("run-shown-state", "data"),
    State("url", "search"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
@for_visitors
def show_tab(tab: str, _state: str, search: str, run_id: str) -> list[Component]:
    return tab_body(workspace().runs.get(run_id), parse_query(search) | {"tab": tab})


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
        rows.append((content.caption, not content.figure, below_figure(content), state, new_graph))
    captions, hidden, *others = ([row[column] for row in rows] for column in range(5))
    return [captions, hidden, list(figures.values()), *others]
