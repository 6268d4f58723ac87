"""The controls above a run's tabs and in its panels. Each keeps its state in the address."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback
from dash.development.base_component import Component

from dashboard.components.address_state import bound, control_id
from dashboard.components.cards import FOLLOWS_THE_CHOICE, aria, download_button
from dashboard.components.fields import number_field
from dashboard.components.forms import choice, options
from dashboard.components.notices import warning
from dashboard.components.player import player
from dashboard.panels.bans import shows_detours
from dashboard.panels.lanes import shown_strategy
from dashboard.panels.rates import LABELS
from dashboard.panels.run_view import RunView
from dashboard.panels.signals import signal_choices
from dashboard.panels.timing import corridor_ends, shown_signal
from dashboard.serving.access import for_visitors
from engine.errors import TurnplanError
from engine.network.places import signal_names, street_names
from engine.scenario.naming import candidate_labels
from engine.scenario.plan import Plan
from engine.wording import shortened
from engine.workspace import USUAL_SEEDS, PlanLanes

_TOPS = ("50", "100", "1000")


def choices(view: RunView) -> Component:
    """One alternative and one case hold for all tabs, and for all downloads."""
    shown, distinct = [], view.distinct_labels
    names = view.choices
    if len(names) > 1:
        by_key = {
            view.keys.key(plan): distinct[n]
            for n, plan in view.labelled_plans.items()
            if n in distinct
        }
        chosen = bound(view.query, "plan", view.usual_label, aliases=distinct | by_key)
        shown.append(choice("Alternative", names, 320, chosen, "A plan that the search tried"))
    if (cases := view.run.settings.cases)[1:]:
        chosen = bound(view.query | {"case": view.run.case}, "case", cases[0])
        shown.append(choice("Case", dict(zip(cases, cases, strict=True)), 140, chosen))
    usual: dict[str, Any] = {"data-usual-plan": view.usual_label}
    return dmc.Group(shown, gap="sm", **usual)


def tab_controls(view: RunView, tab: str) -> list[Component]:
    result = view.run.result
    if tab == "signals":
        return [_signal_control(view)]
    if tab == "timing":
        return [_timing_controls(view)]
    if result and result.designs and tab in ("answer", "junctions"):
        return [_design_controls(view, [each.strategy for each in result.designs], tab)]
    has_seeds = view.run.settings.confirm or not view.model.is_static
    return [_seed_control(view)] if tab in ("traffic", "why") and has_seeds else []


def panel_controls(view: RunView, panel: str) -> list[Component]:
    query = view.query
    if panel == "bans":
        return _map_controls(view)
    if panel == "value":
        return [_rate_controls(view)]
    if panel == "budget":
        typed = bound(query, "budget", holds="typed number")
        return [number_field(label="Budget", placeholder="No limit", w=200, **typed)]
    if panel == "watch":
        return player(view)
    if panel == "heat-map":
        presets = dmc.SegmentedControl(data=list(_TOPS), size="xs", **bound(query, "top"))
        free = number_field(
            w=110,
            size="xs",
            placeholder="Any number",
            **aria(label="Number of best plans"),
            **bound(query, "top", holds="typed number"),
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


def _map_controls(view: RunView) -> list[Component]:
    """The list does for the keyboard what a click on the map does."""
    network, controls = view.scenario.network, list[Component]()
    if shows_detours(view.run):
        assert view.run.result
        plans = view.run.result.featured.plan, view.run.result.optimized.plan
        banned = (ban for plan in plans for ban in view.keys.bans_of(plan, view.scenario))
        labels = candidate_labels(network, dict.fromkeys(banned))
        bans = {"": "The whole network"} | {view.short_name(n): text for n, text in labels.items()}
        controls.append(
            dmc.Select(
                data=options(bans),
                searchable=True,
                allowDeselect=False,
                w=200,
                size="xs",
                **aria(label="Detours of the ban"),
                **bound(view.query, "ban"),
            )
        )
    if network.projection:
        controls.append(
            dmc.Select(
                data=options({"off": "No base map", "on": "From an outside server"}),
                w=170,
                size="xs",
                **aria(label="Base map"),
                allowDeselect=False,
                **bound(view.query, "base", "off"),
            )
        )
    return controls


def _rate_controls(view: RunView) -> Component:
    fields = [
        number_field(label=LABELS[name], **bound(view.query, name, f"{usual:g}", "typed number"))
        for name, usual in view.usual_rates._asdict().items()
    ]
    return dmc.Group(fields, grow=True, align="end")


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
        signals = signal_choices(view)
    except TurnplanError as error:
        return warning(str(error))
    select = dmc.Select(
        data=options(signals),
        searchable=True,
        allowDeselect=False,
        **aria(label="Signal"),
        **bound(view.query, "signal", next(iter(signals), "")),
    )
    return dmc.Group([select, _sheet_button(view)])


def _timing_controls(view: RunView) -> Component:
    usual = view.with_own_plan()
    try:
        (first, last), signal = corridor_ends(usual), shown_signal(usual)
    except TurnplanError as error:
        return warning(str(error))
    names = {n: shortened(name, 60) for n, name in signal_names(view.scenario.network).items()}
    ends = [
        dmc.Select(
            label=label,
            data=options(names),
            searchable=True,
            allowDeselect=False,
            **bound(view.query, parameter, default),
        )
        for label, parameter, default in (
            ("Corridor from", "from", first),
            ("To", "to", last),
            ("Timing sheet of", "signal", signal),
        )
    ]
    return dmc.Group([*ends, _sheet_button(view)], align="end")


def _sheet_button(view: RunView) -> Component:
    return download_button("Timing sheet", view.address("timing.csv"), **FOLLOWS_THE_CHOICE)


def _seed_control(view: RunView) -> Component:
    result = view.run.result
    seeds = sorted(
        {*USUAL_SEEDS, *(result.comparison[0].seeds if result and result.confirmed else ())}
    )
    listed = [
        {"value": "all", "label": "All seeds"},
        *({"value": str(s), "label": f"Seed {s}"} for s in seeds),
    ]
    return dmc.Select(
        data=listed,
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
    State("run-case", "data"),
)
@for_visitors
def extend_generation_slider(_: int, run_id: str, case: str) -> tuple[int, str]:
    last = max(len(RunView.of(run_id, {"case": case}).batches()), 1)
    return last, str(last)
