"""The tabs of a run's page. A tab is laid out once, and its panels are then redrawn in place."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, clientside_callback, ctx, dcc, html, no_update
from dash.development.base_component import Component

from dashboard.access import for_visitors
from dashboard.components.address_state import bound, control_id, graph_id
from dashboard.components.ban_order_job import ban_order_job
from dashboard.components.cards import below_figure, card, graph
from dashboard.components.notices import warning
from dashboard.components.plans_table import plans_table
from dashboard.components.run_controls import panel_controls, tab_controls
from dashboard.data import workspace
from dashboard.links import Query, parse_query
from dashboard.panels import PANELS, TABS
from dashboard.run_view import RunView
from engine.runs.records import Run

_FIRST_TAB = "answer"


def tabs(run: Run, query: Query) -> list[Component]:
    shown = {name: tab for name, tab in TABS.items() if tab.is_for(run)}
    heads = dmc.TabsList([dmc.TabsTab(tab.title, value=name) for name, tab in shown.items()])
    body = tab_body(run, query)
    return [dmc.Tabs(heads, **bound(query, "tab", _FIRST_TAB)), html.Div(body, id="run-tab")]


def tab_body(run: Run, query: Query) -> list[Component]:
    name, view = query.get("tab", _FIRST_TAB), RunView(run, query)
    tab = TABS.get(name)
    if tab and tab.is_for(run) and not tab.panels_of(run):
        return [dmc.Text("This is shown once the run has ended.", c="dimmed")]
    if not (tab and tab.panels_of(run)):
        return [warning(f"The link names a tab {name!r} that does not exist. Choose one above.")]
    cards = [_card(view, each) for each in tab.panels_of(run)]
    if name == "plans":
        cards.insert(0, plans_table(view))
    above = ban_order_job(view) if name == "trade-offs" else tab_controls(view, name)
    grid = dmc.SimpleGrid(cards, cols={"base": 1, "md": 3 if name == "traffic" else 2})
    return [
        dmc.Stack([*above, grid]),
        dcc.Store("panels-search"),
        dcc.Store("ban-order-built"),
    ]


def _card(view: RunView, name: str) -> Component:
    panel = PANELS[name]
    drawn = html.Div(graph(height_px=panel.height_px, id=graph_id(name)), id={"figure-of": name})
    caption = html.Span("Loading…", id={"caption-of": name})
    return card(
        panel.title,
        caption,
        *panel_controls(view, name),
        drawn,
        html.Div(id={"below": name}),
        id=f"panel-{name}",
        style={"gridColumn": "1 / -1"} if panel.is_wide else None,
    )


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
    """Only those whose part of the address, or whose run, has changed."""
    view = RunView.of(run_id, parse_query(search))
    state = view.query | {"ban-order": is_ordered}
    rows: list[tuple[Any, ...]] = []
    for output, drawn_for in zip(ctx.outputs_list[0], drawn, strict=True):
        panel = PANELS[output["id"]["caption-of"]]
        key = repr([evaluations, view.run.state, *map(state.get, panel.follows)])
        if key == drawn_for:
            rows.append((no_update,) * 5)
            continue
        content = panel.content(view)
        drawing = not content.figure, content.figure or no_update
        rows.append((content.caption, *drawing, below_figure(content), key))
    return [[row[column] for row in rows] for column in range(5)]
