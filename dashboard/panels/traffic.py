"""Traffic before and after the selected plan: on streets, at junctions and trip by trip."""

from functools import partial

import pandas as pd

from dashboard.figures.flows import flow_change_map, flow_map
from dashboard.figures.gains import winners_and_losers
from dashboard.figures.maps import ban_map
from dashboard.figures.theme import PLAN_COLOURS, SELECTED
from dashboard.panels.content import Content, Table, change, interval, number
from dashboard.panels.panel import Panel
from dashboard.panels.run_view import RunView
from dashboard.serving.data import workspace
from engine.analysis.junction_traffic import candidate_traffic
from engine.analysis.paired import paired_change
from engine.analysis.trips import trip_changes
from engine.errors import InputError
from engine.runs.seeds import source_phrase
from engine.workspace import MODELS


def _source(view: RunView) -> str:
    return f"In {source_phrase(view.before_after.model, view.before_after.seeds)}."


def _hours_of_demand(view: RunView) -> float:
    """Over all the seeds shown, since their counts are summed."""
    demand = view.scenario.demand
    return len(view.before_after.seeds) * (demand.end_s - demand.begin_s) / 3600


def _flows_and_shares(view: RunView) -> tuple[list[pd.Series], list[pd.Series]]:
    network, details = view.scenario.network, view.before_after.pooled_details()
    flows = [
        pd.Series(each.link_vehicles / _hours_of_demand(view), list(network.links))
        for each in details
    ]
    return flows, [
        candidate_traffic(network, view.candidates, each)["left_share"] for each in details
    ]


def _flows(side: int, view: RunView) -> Content:
    flows, shares = _flows_and_shares(view)
    tops = max(each.max() for each in flows), max(0.01, *(each.max() for each in shares))
    figure = flow_map(view.scenario.network, view.candidates, flows[side], shares[side], *tops)
    return Content(f"With {view.plan_name if side else view.plt_name}. {_source(view)}", figure)


def _flow_change(view: RunView) -> Content:
    flows, shares = _flows_and_shares(view)
    figure = flow_change_map(
        view.scenario.network, view.candidates, flows[1] - flows[0], shares[1] - shares[0]
    )
    return Content(f"After less before. {_source(view)}", figure)


def _junction(view: RunView) -> str:
    if not view.candidates:
        raise InputError("This run has no turn that could be banned.")
    name = view.query.get("junction") or next(iter(view.ids(view.plan)), view.candidates[0].id)
    return view.candidate_named(name).id


def _junction_map(view: RunView) -> Content:
    colour = PLAN_COLOURS.get(view.plan_label, SELECTED)
    figure = ban_map(
        view.scenario.network,
        view.candidates,
        view.ids(view.plan),
        colour=colour,
        click="junction",
        ringed=_junction(view),
    )
    return Content(f"The bans of {view.plan_name}. Click a junction.", figure)


def _why(view: RunView) -> Content:
    name, network = _junction(view), view.scenario.network
    before, after = (
        candidate_traffic(network, view.candidates, each).loc[name]
        for each in view.before_after.pooled_details()
    )
    share = f"{view.scenario.turn_noun.capitalize().replace(' ', '-')} share (%)"
    rows = [
        (title, *(number(each[column] * scale, pattern) for each in (before, after)))
        for title, column, scale, pattern in (
            ("Flow (vehicles/h)", "vehicles", 1 / _hours_of_demand(view), ",.0f"),
            (share, "left_share", 100, ".1f"),
            ("Delay (s a vehicle)", "delay_s", 1, ".1f"),
        )
    ]
    (place,) = view.places([name])
    both = f"with {view.plt_name} and with {view.plan_name}"
    caption = f"{place}, {both}. {_source(view)} {_flip(view, name)}"
    return Content(caption, table=Table("junction", ["", "Before", "After"], rows))


def _flip(view: RunView, name: str) -> str:
    """What lifting this one ban would cost, or adding it."""
    ids = view.ids(view.plan)
    flipped = view.with_timing_of(view.plan, view.plan_of(set(ids) ^ {name}).bans)
    if not view.scenario.is_feasible(flipped):
        return "Adding this ban would cut off trips."
    kept_s, flipped_s = (
        workspace()
        .against_plt(view.scenario, plan, view.quick_model)
        .figures("total_travel_time_s")[1]
        for plan in (view.plan, flipped)
    )
    effect = paired_change(kept_s, flipped_s)
    is_noise = effect.ci95_pct is not None and effect.ci95_pct[0] <= 0 <= effect.ci95_pct[1]
    spread = f", with a 95% interval of {interval(effect.ci95_pct)}" if effect.ci95_pct else ""
    return (
        f"{'Lifting' if name in ids else 'Adding'} this one ban would change the network's total "
        f"time by {change(effect.change_pct).text} in {MODELS[view.quick_model].label}"
        f"{spread}{', which is within the noise' if is_noise else ''}."
        f"{' That is without retiming anew.' if view.plan.timings else ''}"
    )


def _bands(view: RunView) -> pd.DataFrame:
    return trip_changes(*view.before_after.pooled_details())


def _winners(view: RunView) -> Content:
    bands = _bands(view)
    faster, slower = (bands.loc[bands["sign"] == sign, "share"].sum() for sign in (-1, 1))
    caption = (
        f"With {view.plan_name}, {faster:.0%} of trips get faster and {slower:.0%} slower by over "
        f"10 s. {_source(view)}"
    )
    if not MODELS[view.before_after.model].is_static:
        caption += " Part of that is chance: any change reshuffles who catches a green."
    return Content(caption, winners_and_losers(bands))


def _winners_table(view: RunView) -> Content:
    trips = view.before_after.mean("trips")
    rows = [
        (
            band,
            round(row["share"] * trips),
            number(100 * row["share"]),
            number(row["mean_change_s"], "+,.0f") if row["share"] else "",
        )
        for band, row in _bands(view).iterrows()
    ]
    head = ["Trips that get", "Number", "Share (%)", "Mean change (s)"]
    return Content(
        f"The same trips before and after, on a mean day. {_source(view)}",
        table=Table("trips", head, rows),
    )


_FOLLOWS = ("plan", "seed")
FLOW_PANELS = {
    "flow-before": Panel("Before", partial(_flows, 0), _FOLLOWS, height_px=460),
    "flow-after": Panel("After", partial(_flows, 1), _FOLLOWS, height_px=460),
    "flow-change": Panel("The difference", _flow_change, _FOLLOWS, height_px=460),
}
WHY_PANELS = {
    "junction-map": Panel(
        "Pick a junction", _junction_map, ("plan", "junction"), is_in_report=False
    ),
    "why": Panel("Why this junction", _why, (*_FOLLOWS, "junction"), is_in_report=False),
}
TRIP_PANELS = {
    "winners": Panel("Who wins and who loses", _winners, _FOLLOWS, height_px=340),
    "winners-table": Panel("By how much", _winners_table, _FOLLOWS),
}
