"""The tabs of a run's page. A tab is laid out once, and its panels are then redrawn in place."""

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

from dashboard.access import for_visitors
from dashboard.components.address_state import bound, control_id, graph_id
from dashboard.components.cards import aria, below_figure, card, download_button, graph
from dashboard.components.forms import options
from dashboard.components.notices import warning
from dashboard.components.plans_table import plans_table
from dashboard.links import Query, address, parse_query
from dashboard.panels import PANELS, tabs_of
from dashboard.panels.lanes import problem_of
from dashboard.panels.search import batches_of
from dashboard.panels.signals import signal_choices
from dashboard.panels.tradeoffs import has_ladder
from dashboard.run_view import RunView, ladder_of
from engine.errors import TurnplanError
from engine.network.places import street_names
from engine.runs import control
from engine.runs.evidence import USUAL_SEEDS
from engine.runs.ladder import build_ladder
from engine.runs.records import Run
from engine.runs.store import Store
from engine.scenario.candidates import candidate_labels

_FIRST_TAB = "answer"
_TOPS = ("50", "100", "1000")


def tabs(run: Run, query: Query) -> list[Component]:
    shown = {
        name: tab for name, tab in tabs_of(run).items() if tab.panels_of(run) or name == "junctions"
    }
    heads = dmc.TabsList([dmc.TabsTab(tab.title, value=name) for name, tab in shown.items()])
    body = tab_body(run, query)
    return [dmc.Tabs(heads, **bound(query, "tab", _FIRST_TAB)), html.Div(body, id="run-tab")]


def tab_body(run: Run, query: Query) -> list[Component]:
    name, view = query.get("tab", _FIRST_TAB), RunView(run, query)
    tab = tabs_of(run).get(name)
    if tab and not (tab.panels_of(run) or run.result):
        return [dmc.Text("This is shown once the run has ended.", c="dimmed")]
    if not (tab and tab.panels_of(run)):
        return [warning(f"The link names a tab {name!r} that does not exist. Choose one above.")]
    cards = [_card(view, each) for each in tab.panels_of(run)]
    if name == "plans":
        cards.insert(0, plans_table(run))
    has_seeds = run.settings.confirm or not view.is_static
    above = [_seed_control(view)] if name in ("traffic", "why") and has_seeds else []
    if run.result and run.result.designs and name != "record":
        above = [_design_controls(view, [each.strategy for each in run.result.designs], name)]
    if name == "signals":
        above = [_signal_control(view)]
    if name == "trade-offs" and has_ladder(run) and ladder_of(run) is None:
        above = [
            dcc.Store("ladder-wanted", data=run.id),
            dcc.Store("ladder-done"),
            dmc.Progress(
                id="ladder-progress", value=0, display="none", **aria(label="Ordering the bans")
            ),
        ]
    grid = dmc.SimpleGrid(cards, cols={"base": 1, "md": 3 if name == "traffic" else 2})
    return [
        dmc.Stack([*above, grid]),
        dcc.Store("panels-search"),
        dcc.Store("ladder-built"),
    ]


def _card(view: RunView, name: str) -> Component:
    panel = PANELS[name]
    drawn = html.Div(graph(height_px=panel.height_px, id=graph_id(name)), id={"figure-of": name})
    caption = html.Span("Loading…", id={"caption-of": name})
    return card(
        panel.title,
        caption,
        *_controls(view, name),
        drawn,
        html.Div(id={"below": name}),
        id=f"panel-{name}",
    )


def _controls(view: RunView, panel: str) -> list[Component]:
    query = view.query
    if panel == "heat-map":
        presets = dmc.SegmentedControl(data=list(_TOPS), size="xs", **bound(query, "top"))
        free = dmc.NumberInput(
            min=1,
            w=110,
            size="xs",
            debounce=200,
            allowDecimal=False,
            placeholder="Any number",
            **aria(label="Number of best plans"),
            **bound(query, "top", holds="number"),
        )
        return [dmc.Group([dmc.Text("Best", size="sm"), presets, free], gap="xs")]
    if panel == "probabilities":
        last = max(len(batches_of(view)), 1)
        return [
            dmc.Slider(
                min=1,
                max=last,
                thumbLabel="Generation",
                **bound(query, "generation", last, "number"),
            )
        ]
    if panel == "junction-map":
        return [
            dmc.Select(
                data=options(candidate_labels(view.scenario.network, view.candidates)),
                searchable=True,
                allowDeselect=False,
                size="xs",
                placeholder="Or choose it here",
                **aria(label="Junction"),
                **bound(query, "junction"),
            )
        ]
    return []


def _design_controls(view: RunView, strategies: list[str], tab: str) -> Component:
    names = [each.id for each in problem_of(view).inventory.junctions]
    places = street_names(view.scenario.network)
    junction = dmc.Select(
        data=options({name: places.get(name, name) for name in names}),
        searchable=True,
        allowDeselect=False,
        **aria(label="Junction"),
        **bound(view.query, "junction", names[0]),
    )
    strategy = dmc.SegmentedControl(
        data=strategies, size="xs", **bound(view.query, "strategy", strategies[-1])
    )
    return dmc.Group([strategy, *[junction] * (tab == "junctions")])


def _signal_control(view: RunView) -> Component:
    try:
        choices = signal_choices(view)
    except TurnplanError as error:
        return warning(str(error))
    choice = dmc.Select(
        data=options(choices),
        searchable=True,
        allowDeselect=False,
        **aria(label="Signal"),
        **bound(view.query, "signal", next(iter(choices), "")),
    )
    sheet = address("runs", view.run.id, "timing.csv", plan=view.query.get("plan"))
    return dmc.Group([choice, download_button("Timing sheet", sheet)])


def _seed_control(view: RunView) -> Component:
    result = view.run.result
    seeds = sorted(
        {*USUAL_SEEDS, *(result.comparison[0].seeds if result and result.confirmed else ())}
    )
    choices = [
        {"value": "all", "label": "All seeds"},
        *({"value": str(s), "label": f"Seed {s}"} for s in seeds),
    ]
    return dmc.Select(
        data=choices,
        w=160,
        allowDeselect=False,
        **aria(label="Seed"),
        **bound(view.query, "seed", "all"),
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
    return tab_body(control.get_run(run_id), parse_query(search) | {"tab": tab})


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
    Input("ladder-built", "data"),
    State({"below": ALL}, "data-drawn-for"),
    State("run-id", "data"),
)
@for_visitors
def draw_panels(
    search: str, evaluations: int, ladder: Any, drawn: list[str], run_id: str
) -> list[Any]:
    """Only those whose part of the address, or whose run, has changed."""
    view = RunView(control.get_run(run_id), parse_query(search))
    state = view.query | {"ladder": ladder}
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


@callback(
    Output(control_id("generation", "number"), "max"),
    Output(control_id("generation", "number"), "data-default"),
    Input("run-shown-evaluations", "data"),
    State("run-id", "data"),
)
@for_visitors
def extend_generation_slider(_: int, run_id: str) -> tuple[int, str]:
    last = max(len(batches_of(RunView(control.get_run(run_id), {}))), 1)
    return last, str(last)


@callback(
    Output("ladder-done", "data"),
    Input("ladder-wanted", "data"),
    background=True,
    interval=500,
    progress=[Output("ladder-progress", "value"), Output("ladder-progress", "display")],
    progress_default=[0, "none"],
)
@for_visitors
def work_out_ladder(set_progress: Any, run_id: str) -> bool:
    view = RunView(control.get_run(run_id), {})
    if ladder_of(view.run) is None:
        bans, unit = view.ids(view.marked["optimized"]), view.run.settings.unit
        rungs = build_ladder(
            view.scenario,
            bans,
            unit,
            view.quick_model,
            lambda done: set_progress((100 * done, "flex")),
        )
        with Store() as store:
            store.runs.set_ladder(run_id, rungs)
    return True


# Not as an output, since Dash would then hold all panels back until the ladder is done.
clientside_callback(
    "(done) => { if (done) window.dash_clientside.set_props('ladder-built', {data: true}); }",
    Input("ladder-done", "data"),
)
