"""New timings against the present ones: along a corridor, and signal by signal."""

from collections.abc import Sequence
from functools import partial

from dashboard.figures.time_space import time_space_diagram
from dashboard.figures.timelines import timing_bars
from dashboard.panels.content import Content, Link, Table, number
from dashboard.panels.panel import Panel
from dashboard.panels.run_view import RunView
from dashboard.panels.timing_sheets import DIAGRAM_HEIGHT_PX, sheet_content
from engine.analysis.controller_changes import ControllerChange, controller_changes
from engine.analysis.controller_sheet import control_summary
from engine.analysis.corridor import busiest_corridor, corridor
from engine.analysis.time_space import TimeSpace, time_space
from engine.analysis.timing_sheet import (
    BANNED,
    control_name,
    differ,
    index_names,
    stage_rows,
    timings_under,
)
from engine.errors import InputError
from engine.network.controller import Controller
from engine.network.fixed_time import SignalControl, as_fixed_time
from engine.network.places import signal_names
from engine.scenario.plan import Plan
from engine.wording import counted, listed, natural_order, shortened
from engine.workspace import USUAL_SEEDS


def corridor_ends(view: RunView) -> tuple[str, str]:
    """Those of the busiest street, unless the address names others."""
    network, (present, _) = view.scenario.network, view.in_quick_model.pooled_details()
    vehicles = dict(zip(network.movements, present.movement_vehicles.tolist(), strict=True))
    first, last = busiest_corridor(network, vehicles)
    return view.query.get("from", first), view.query.get("to", last)


def shown_signal(view: RunView) -> str:
    signals = view.scenario.network.signals
    signal = view.query.get("signal") or min(
        t.signal for t in view.plan.timings or signals.values()
    )
    if signal not in signals:
        raise InputError(f"There is no signal {signal!r} in this run.")
    return signal


def _side(view: RunView, is_after: bool) -> tuple[Plan, str]:
    return (view.plan, f"With {view.plan_name}") if is_after else (Plan(), "As it is")


def _corridor(is_after: bool, view: RunView) -> Content:
    network, (plan, when) = view.scenario.network, _side(view, is_after)
    if len(network.signals) < 2:
        return Content("A corridor needs two signals, and this network has one.")
    found = time_space(view.scenario, plan, corridor(network, *corridor_ends(view)), USUAL_SEEDS[0])
    caption = f"{when}, {_bands(found)}. Each line is a vehicle in the queue model, on one seed."
    if len(found) == 1:
        caption += " No street leads back through the same signals."
    return Content(caption, time_space_diagram(found, network, view.units))


def _bands(directions: Sequence[TimeSpace]) -> str:
    widths = [f"{way.band_s:.0f} s {way.heading}" for way in directions if way.band_s is not None]
    if widths:
        return f"the widest green band at the speed limit is {' and '.join(widths)}"
    if 0 in directions[0].cycles_s:
        return "there is no green band, since a signal keeps to no cycle"
    cycles = listed([f"{cycle_s:g} s" for cycle_s in directions[0].cycles_s])
    return f"there is no green band, since the signals have different cycles: {cycles}"


def cycle_summary(timing: SignalControl) -> str:
    if isinstance(timing, Controller):
        return control_summary(timing)
    if not timing.keeps_cycle:
        return control_name(timing)
    cycle_s = as_fixed_time(timing).cycle_s
    return f"{control_name(timing)}, cycle {cycle_s:g} s, offset {timing.offset_s:g} s"


def _sheet(is_after: bool, view: RunView) -> Content:
    signal, (plan, when) = shown_signal(view), _side(view, is_after)
    if isinstance(timings_under(view.scenario, plan)[signal], Controller):
        name = shortened(signal_names(view.scenario.network)[signal], 60)
        change = controller_changes(view.scenario, plan)[signal]
        return sheet_content(view.scenario, change, f"{name}. {when}.")
    return signal_timing(view, signal, plan, when)


def sheets_of_changes(view: RunView) -> list[Panel]:
    """One for each controller of the user's files whose timing the plan changes."""
    network = view.scenario.network
    if view.plan.lanes or not any(isinstance(c, Controller) for c in network.signals.values()):
        return []
    names = signal_names(network)
    return [
        Panel(f"Timing sheet: {names[signal]}", partial(_new_sheet, change), (), DIAGRAM_HEIGHT_PX)
        for signal, change in controller_changes(view.scenario, view.plan).items()
        if change.changes_timing and change.is_in_the_files_phases
    ]


def _new_sheet(change: ControllerChange, view: RunView) -> Content:
    return sheet_content(view.scenario, change, f"With {view.plan_name}.")


def changed_signal_count(view: RunView) -> int:
    after = timings_under(view.scenario, view.plan)
    return sum(differ(after[n], before) for n, before in view.scenario.network.signals.items())


def signal_timing(view: RunView, signal: str, plan: Plan, when: str) -> Content:
    network, timing = view.scenario.network, timings_under(view.scenario, plan)[signal]
    caption = f"{shortened(signal_names(network)[signal], 60)}. {when}: {cycle_summary(timing)}."
    if not timing.is_editable:
        return Content(f"{caption} It has rules of its own, and stays as it is.")
    indices = {
        name: index
        for index, name in sorted(
            index_names(network, signal, plan.bans).items(), key=lambda each: each[1]
        )
    }
    closed = [] if view.scenario.exempt_classes else [n for n in indices if n.endswith(BANNED)]
    return Content(
        caption,
        timing_bars(as_fixed_time(timing), indices, closed),
        Table("timing", _STAGE_HEAD, _stages(view, timing, plan)),
    )


_STAGE_HEAD = ["Stage", "Has priority", "Gives way", "Green (s)", "Amber (s)", "All red (s)"]


def _stages(view: RunView, timing: SignalControl, plan: Plan) -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = []
    for row in stage_rows(view.scenario.network, timing, plan.bans):
        green = " to ".join(f"{s:g}" for s in sorted({row.min_green_s, row.max_green_s}))
        if row.pedestrian_clearance_s and not isinstance(timing, Controller):
            green += f", then {row.pedestrian_clearance_s:g} to clear crossings"
        rows.append(
            (
                row.stage,
                row.has_priority,
                row.gives_way,
                green,
                number(row.amber_s, "g"),
                number(row.all_red_s, "g"),
            )
        )
    return rows


def _all_signals(view: RunView) -> Content:
    network, after = view.scenario.network, timings_under(view.scenario, view.plan)
    names, own_query = signal_names(network), view.query | {"tab": "timing"}
    banning = {c.signal for ban in view.plan.bans for c in network.movements[ban].connections}
    rows = [
        (
            Link(
                names[signal],
                view.address(**own_query | {"signal": signal}),
            ),
            cycle_summary(before),
            cycle_summary(after[signal])
            if differ(after[signal], before)
            else "unchanged" + ", but for its banned turns" * (signal in banning),
        )
        for signal, before in sorted(network.signals.items(), key=lambda s: natural_order(s[0]))
    ]
    changed = changed_signal_count(view)
    caption = f"With {view.plan_name}, {changed:,} of {counted(len(rows), 'signal')} change."
    if any(isinstance(each, Controller) for each in network.signals.values()):
        caption += " Each offset counts to its controller's own reference, which its sheet names."
    else:
        caption += " An offset counts to the first stage below, or to the first coordinated phase."
        if getattr(view.scenario.settings.network, "synchro", ""):
            caption += (
                " Synchro's can count to another point: take those from the export's UTDF.csv."
            )
    return Content(caption, table=Table("signals", ["Signal", "As it is", "New"], rows))


def _all_stages(view: RunView) -> Content:
    network = view.scenario.network
    names = signal_names(network)
    rows = [
        (shortened(names[signal], 32), *row)
        for signal, timing in timings_under(view.scenario, view.plan).items()
        if differ(timing, network.signals[signal])
        for row in _stages(view, timing, view.plan)
    ]
    caption = f"Of each signal that changes, with {view.plan_name}."
    return Content(caption, table=Table("stages", ["Signal", *_STAGE_HEAD], rows))


_CORRIDOR, _SIGNAL = ("plan", "from", "to"), ("plan", "signal")
PANELS = {
    "corridor-before": Panel(
        "Along the corridor, before", partial(_corridor, False), _CORRIDOR, 520
    ),
    "corridor-after": Panel("Along the corridor, after", partial(_corridor, True), _CORRIDOR, 520),
    "sheet-before": Panel(
        "Timing sheet, before", partial(_sheet, False), _SIGNAL, 280, is_wide=True
    ),
    "sheet-after": Panel("Timing sheet, after", partial(_sheet, True), _SIGNAL, 280, is_wide=True),
    "all-signals": Panel("Cycles and offsets", _all_signals, _CORRIDOR, is_wide=True),
    "all-stages": Panel("New stages", _all_stages, ("plan",), is_wide=True),
}
