"""The redesigned signals, with no bans and with the selected plan."""

from collections.abc import Callable
from functools import partial

from dashboard.figures.junctions import stage_diagram
from dashboard.figures.signal_loads import banned_against_others, saturation_by_junction
from dashboard.figures.theme import PLAN_COLOURS, SELECTED, hours
from dashboard.figures.timelines import timing_bars
from dashboard.panels.content import Content, Table, change, interval, number
from dashboard.panels.panel import Panel, has_result
from dashboard.panels.run_view import RunView
from dashboard.serving.data import workspace
from engine.analysis.paired import paired_change
from engine.analysis.signal_sheet import SignalSheet, left_turn_flows, signal_sheet
from engine.errors import InputError
from engine.network.places import signal_names
from engine.runs.records import Run
from engine.scenario.plan import Plan
from engine.signals.design.signal_design import SignalDesign
from engine.wording import counted, shortened
from engine.workspace import MODELS, SCREEN

_SOURCE = "In the signal equilibrium"


def _redesigns(run: Run) -> bool:
    return workspace().scenario_of(run).redesigns_signals


def signal_choices(view: RunView) -> dict[str, str]:
    names = signal_names(view.scenario.network)
    return {signal: names[signal] for signal in _sheet(view, False).design.signals}


def _sheet(view: RunView, is_after: bool) -> SignalSheet:
    return signal_sheet(view.scenario, view.plan if is_after else Plan())


def _designed(view: RunView, is_after: bool) -> SignalDesign:
    signals = _sheet(view, is_after).design.signals
    signal = view.query.get("signal") or next(iter(signals), "")
    if signal not in signals:
        raise InputError(f"There is no redesigned signal {signal!r} in this run.")
    return signals[signal]


def _when(view: RunView, is_after: bool) -> str:
    plan = view.plan_name if is_after else "no bans"
    return f"{_designed(view, is_after).groups.site.name}, with {plan}"


def _stages(is_after: bool, view: RunView) -> Content:
    designed, cycle_s = _designed(view, is_after), _sheet(view, is_after).design.cycle_s
    caption = f"{_when(view, is_after)}: {counted(len(designed.stages), 'stage')} in {cycle_s} s."
    return Content(caption, stage_diagram(designed))


def _bars(is_after: bool, view: RunView) -> Content:
    designed, table = _designed(view, is_after), _sheet(view, is_after).movements
    groups = designed.groups
    index = {path.movement: groups.site.paths[path].signal_index for path in groups.paths}
    own = table[table["signal"] == groups.site.signal].sort_values("name")
    indices = {name: index[movement] for movement, name in zip(own["id"], own["name"], strict=True)}
    rows = [
        (
            *(row.name, row.phasing, int(row.lanes), number(row.flow_vph, ",.0f")),
            *(number(row.degree, ".2f"), number(row.delay_s, ",.0f"), row.level),
        )
        for row in own.itertuples()
    ]
    head = ["Movement", "Phasing", "Lanes", "Vehicles/h", "Saturation", "Delay (s)", "LOS"]
    caption = f"{_when(view, is_after)}. {_SOURCE}; LOS is the level of service."
    return Content(caption, timing_bars(designed.timing(), indices), Table("movements", head, rows))


def _saturation(view: RunView) -> Content:
    before, after = (
        _sheet(view, each).mean_degrees().rename(lambda s: shortened(s, 14))
        for each in (False, True)
    )
    colour = PLAN_COLOURS.get(view.plan_label, SELECTED)
    figure = saturation_by_junction(
        {"Before": (before, PLAN_COLOURS["PLT"]), "After": (after, colour)}
    )
    return Content(f"{_SOURCE}, over each junction's vehicles.", figure)


def _left_flows(view: RunView) -> Content:
    lefts = left_turn_flows(view.scenario, view.plan)
    figure = banned_against_others(lefts.assign(level=lefts["phasing"]), "Phasing with no bans")
    return Content(f"{_SOURCE}. A sweep over demand shows this for each level.", figure)


def _split(view: RunView) -> Content:
    result = view.run.result
    assert result is not None
    plt, best = result.comparison[0], result.optimized
    if result.retiming:
        model = plt.model
        alpha = view.run.alpha
        present_s = result.retiming.present_time_by_seed_s
        retimed_s, banned_s = plt.travel_time_by_seed_s, best.travel_time_by_seed_s
    else:  # the signal equilibrium knows only the signals that it has designed
        present = workspace().against_plt(view.scenario.with_effect("adapt"), Plan())
        model = SCREEN
        alpha = present.alpha
        present_s = present.figures("total_travel_time_s")[0]
        found = workspace().against_plt(view.scenario, best.plan)
        retimed_s, banned_s = found.figures("total_travel_time_s")
    rows = [
        (
            name,
            *(number(hours(sum(each) / len(each))) for each in (before_s, after_s)),
            change((step := paired_change(before_s, after_s, alpha=alpha)).change_pct),
            interval(step.ci95_pct),
        )
        for name, before_s, after_s in (
            ("Retiming alone", present_s, retimed_s),
            ("Bans on top of it", retimed_s, banned_s),
            ("Both", present_s, banned_s),
        )
    ]
    caption = f"Vehicle-hours in {MODELS[model].label}, starting from the scenario's own signals."
    if model != plt.model:
        caption += f" Its queues spill back, so its totals are not those of {view.model.label}."
    return Content(caption, table=Table("split", ["", "From", "To", "Time", "95% interval"], rows))


def _panel(title: str, draw: Callable[[RunView], Content], height_px: int) -> Panel:
    return Panel(title, draw, ("plan", "signal"), height_px, _redesigns)


SPLIT = Panel(
    "Retiming and bans",
    _split,
    applies=lambda run: _redesigns(run) and has_result(run),
    changes="bans",
)
PANELS = {
    "stages-before": _panel("Stages, before", partial(_stages, False), 260),
    "stages-after": _panel("Stages, after", partial(_stages, True), 260),
    "timing-before": _panel("Timing, before", partial(_bars, False), 340),
    "timing-after": _panel("Timing, after", partial(_bars, True), 340),
    "junction-saturation": _panel("Saturation by junction", _saturation, 340),
    "left-flows": _panel("Which left turns are banned", _left_flows, 340),
}
