"""The controls above a run's tabs and in its panels. Each keeps its state in the address."""

import dash_mantine_components as dmc
from dash import Input, Output, State, callback
from dash.development.base_component import Component

from dashboard.access import for_visitors
from dashboard.components.address_state import bound, control_id
from dashboard.components.cards import aria, download_button
from dashboard.components.forms import options
from dashboard.components.notices import warning
from dashboard.links import address
from dashboard.panels.lanes import shown_strategy
from dashboard.panels.signals import signal_choices
from dashboard.run_view import RunView
from engine.errors import TurnplanError
from engine.network.places import street_names
from engine.scenario.candidates import candidate_labels
from engine.scenario.plan import Plan
from engine.workspace import USUAL_SEEDS, PlanLanes

_TOPS = ("50", "100", "1000")


def tab_controls(view: RunView, tab: str) -> list[Component]:
    result = view.run.result
    if tab == "signals":
        return [_signal_control(view)]
    if result and result.designs and tab in ("answer", "junctions"):
        return [_design_controls(view, [each.strategy for each in result.designs], tab)]
    has_seeds = view.run.settings.confirm or not view.model.is_static
    return [_seed_control(view)] if tab in ("traffic", "why") and has_seeds else []


def panel_controls(view: RunView, panel: str) -> list[Component]:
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
        last = max(len(view.batches()), 1)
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
    names = list(PlanLanes(view.scenario, Plan()).junctions)
    places = street_names(view.scenario.network)
    junction = dmc.Select(
        data=options({name: places.get(name, name) for name in names}),
        searchable=True,
        allowDeselect=False,
        **aria(label="Junction"),
        **bound(view.query, "junction", names[0]),
    )
    strategy = dmc.SegmentedControl(
        data=strategies, size="xs", **bound(view.query, "strategy", shown_strategy(view))
    )
    return dmc.Group([strategy, junction] if tab == "junctions" else [strategy])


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
    Output(control_id("generation", "number"), "max"),
    Output(control_id("generation", "number"), "data-default"),
    Input("run-shown-evaluations", "data"),
    State("run-id", "data"),
)
@for_visitors
def extend_generation_slider(_: int, run_id: str) -> tuple[int, str]:
    last = max(len(RunView.of(run_id).batches()), 1)
    return last, str(last)
