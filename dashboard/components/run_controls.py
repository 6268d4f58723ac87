"""The controls above a run's tabs and in its panels. Each keeps its state in the address."""

import dash_mantine_components as dmc
from dash import Input, Output, State, callback
from dash.development.base_component import Component

from dashboard.access import for_visitors
from dashboard.components.address_state import bound, control_id
from dashboard.components.cards import aria, download_button
from dashboard.components.fields import number_field
from dashboard.components.forms import options
from dashboard.components.notices import warning
from dashboard.components.player import player
from dashboard.links import Query, address, parse_query
from dashboard.panels.bans import mapped_bans, shows_detours
from dashboard.panels.lanes import shown_strategy
from dashboard.panels.signals import signal_choices
from dashboard.panels.timing import corridor_ends, shown_signal
from dashboard.rates import LABELS
from dashboard.run_view import RunView
from engine.errors import TurnplanError
from engine.network.places import signal_names, street_names
from engine.scenario.naming import candidate_labels
from engine.scenario.plan import Plan
from engine.wording import shortened
from engine.workspace import USUAL_SEEDS, PlanLanes, alternative_name

_TOPS = ("50", "100", "1000")


def case_control(view: RunView) -> list[Component]:
    """One choice holds for all tabs, and for the memo."""
    names = view.run.settings.cases
    if len(names) < 2:
        return []
    choice = dmc.Select(
        data=list(names),
        allowDeselect=False,
        w=240,
        **aria(label="Case"),
        **bound(view.query | {"case": view.run.case}, "case", names[0]),
    )
    note = "Maps, timings and figures below are of this case."
    if view.period != view.run.case:
        note += f" Its plans, and the search for them, are those of {view.period}."
    return [dmc.Group([dmc.Text("Case", fw=600), choice, dmc.Text(note, size="sm", c="dimmed")])]


def tab_controls(view: RunView, tab: str) -> list[Component]:
    result = view.run.result
    if tab == "signals":
        return [_signal_control(view)]
    if tab == "impacts":
        return _plan_choice(view)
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
        labels = candidate_labels(network, mapped_bans(view))
        choices = {"": "The whole network"} | {
            view.short_name(n): text for n, text in labels.items()
        }
        controls.append(
            dmc.Select(
                label="Click a ban for its detours, or choose it here",
                data=options(choices),
                searchable=True,
                allowDeselect=False,
                w=420,
                **bound(view.query, "ban"),
            )
        )
    if network.projection:
        controls.append(
            dmc.Select(
                label="Base map",
                data=options({"off": "None", "on": "From an outside server"}),
                allowDeselect=False,
                **bound(view.query, "base", "off"),
            )
        )
    return [dmc.Group(controls)] if controls else []


def _rate_controls(view: RunView) -> Component:
    fields = [
        number_field(label=LABELS[name], **bound(view.query, name, f"{usual:g}", "typed number"))
        for name, usual in view.usual_rates._asdict().items()
    ]
    return dmc.Group(fields, grow=True, align="end")


_TIMED_PLANS = ("retimed", "arrows", "optimized", "same-cycle")


def _plan_choice(view: RunView) -> list[Component]:
    """Where a run has several plans with new timings."""
    result, names = view.run.result, dict[Plan, str]()
    if not (result and result.retimed):
        return []
    for label in _TIMED_PLANS:
        if label in view.labelled_plans:
            names.setdefault(view.labelled_plans[label], alternative_name(result, label))
    if len(names) < 2:
        return []
    choice = dmc.Select(
        label="Plan",
        data=options({view.keys.key(plan): name for plan, name in names.items()}),
        allowDeselect=False,
        placeholder="The selected plan",
        w=220,
        **bound(view.query, "plan", view.keys.key(result.featured.plan)),
    )
    return [choice]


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
    return dmc.Group([choice, _sheet_button(view)])


def _timing_controls(view: RunView) -> Component:
    usual = view.with_own_plan()
    try:
        (first, last), signal = corridor_ends(usual), shown_signal(usual)
    except TurnplanError as error:
        return warning(str(error))
    names = {n: shortened(name, 60) for n, name in signal_names(view.scenario.network).items()}
    choices = [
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
    return dmc.Group([*_plan_choice(view), *choices, _sheet_button(view)], align="end")


def _sheet_button(view: RunView) -> Component:
    sheet = _sheet_address(view.run.id, view.query)
    return download_button("Timing sheet", sheet, id="timing-sheet")


def _sheet_address(run_id: str, query: Query) -> str:
    return address("runs", run_id, "timing.csv", plan=query.get("plan"), case=query.get("case"))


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
    State("run-case", "data"),
)
@for_visitors
def extend_generation_slider(_: int, run_id: str, case: str) -> tuple[int, str]:
    last = max(len(RunView.of(run_id, {"case": case}).batches()), 1)
    return last, str(last)


@callback(
    Output("timing-sheet", "href"),
    Input("panels-search", "data"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
@for_visitors
def follow_the_plan(search: str, run_id: str) -> str:
    return _sheet_address(run_id, parse_query(search))
