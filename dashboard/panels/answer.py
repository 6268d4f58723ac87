"""The answer: which bans, and what they save."""

from dataclasses import replace
from typing import Any

from dashboard.content import Content, Table, change, interval, number
from dashboard.figures.seeds import across_seeds, screen_against_sumo
from dashboard.figures.theme import hours
from dashboard.panels import bans, search, signals, worth
from dashboard.panels.panel import Panel, has_result
from dashboard.run_view import RunView
from engine.analysis.paired import mean_interval
from engine.runs.records import Change, Comparison, Result
from engine.wording import counted
from engine.workspace import MODELS, agreement_sentence

_PLAN_NAMES = {
    "PLT": "PLT: no bans",
    "RLT": "RLT: all possible bans",
    "fixed": "Fixed bans",
}
_RETIMING_NAMES = _PLAN_NAMES | {
    "PLT": "PLT: as it is",
    "same-cycle": "Retimed, at today's cycle",
    "optimized": "Retimed, with bans",
}


def key_figures(view: RunView) -> dict[str, tuple[str, str]]:
    """By name: the figure, and a line under it. Empty if there is nothing to show."""
    result = view.run.result
    if result and result.designs:
        return {
            f"μ, {each.strategy}": (f"{each.reserve_capacity:.3f}", "times the demand")
            for each in result.designs
        }
    if result and result.retimed and result.confirmed:
        return _three_steps(result, result.retimed)
    if not (result and result.is_final and result.recommended.bans):
        return {}
    plt, plan = result.comparison[0], result.of_recommended
    saved_h = hours(plt.total_travel_time_s - plan.total_travel_time_s)
    added = view.units.vehicle_distance(plan.total_distance_m - plt.total_distance_m, "+,.0f")
    return {
        "Total travel time": (
            change(plan.change_pct).text,
            f"95% interval {interval(plan.change_pct_ci95)}" if result.confirmed else "against PLT",
        ),
        "Vehicle-hours saved": (
            f"{saved_h:,.1f}",
            f"of {hours(plt.total_travel_time_s):,.1f}, in {MODELS[plan.model].label}",
        ),
        "Distance driven": (change(plan.added_distance_pct).text, added),
        "Bans": (str(len(plan.bans)), f"of {len(view.candidates)} candidates"),
    }


def _three_steps(result: Result, retimed: Comparison) -> dict[str, tuple[str, str]]:
    plt, joint, beyond = result.comparison[0], result.optimized, result.bans_beyond_retiming
    low_s, high_s = mean_interval(plt.travel_time_by_seed_s)
    spread = f"95% interval [{hours(low_s):,.1f}, {hours(high_s):,.1f}]"
    figures = {"As it is, in vehicle-hours": (f"{hours(plt.total_travel_time_s):,.1f}", spread)}
    steps: dict[str, Comparison | Change] = {"Retimed": retimed}
    if beyond and joint.plan != retimed.plan:
        steps[f"Retimed, with {counted(len(joint.bans), 'ban')}"] = joint
        steps["What the bans add to retiming"] = beyond
    return figures | {
        name: (change(step.change_pct).text, f"95% interval {interval(step.change_pct_ci95)}")
        for name, step in steps.items()
    }


def _comparison(view: RunView) -> Content:
    result = view.run.result
    assert result is not None
    model = MODELS[result.comparison[0].model].label
    names = _RETIMING_NAMES if result.retimed else _PLAN_NAMES
    series = {
        each.label: dict(zip(each.seeds, map(hours, each.travel_time_by_seed_s), strict=True))
        for each in result.comparison
        if each.model == result.comparison[0].model
    }
    rows: list[tuple[Any, ...]] = [
        (
            *(
                names.get(each.label, each.label.capitalize())
                + ("" if each.label in series else f" (in {MODELS[each.model].label})"),
                len(each.bans),
                number(hours(each.total_travel_time_s)),
            ),
            *(
                (
                    change(each.change_pct),
                    interval(each.change_pct_ci95),
                    change(each.added_distance_pct),
                )
                if each.label != "PLT"
                else ("",) * 3
            ),
        )
        for each in result.comparison
    ]
    head = ["Plan", "Bans", "Vehicle-hours", "Time", "95% interval", "Distance"]
    if MODELS[result.comparison[0].model].is_static:
        head, rows = [*head[:4], head[5]], [(*row[:4], row[5]) for row in rows]
        return Content(f"In {model}.", table=Table("comparison", head, rows))
    caption = (
        "on seeds with no part in choosing the plan"
        if result.confirmed
        else "on the seeds that chose the plan"
    )
    figure = across_seeds(series, f"Vehicle-hours in {model}")
    return Content(f"In {model}, {caption}.", figure, Table("comparison", head, rows))


def _screen(view: RunView) -> Content:
    screening = view.run.result and view.run.result.screening
    assert screening
    figure = screen_against_sumo(screening, view.model.label) if screening.plans else None
    return Content(agreement_sentence(screening), figure)


_COMPARISON = Panel("PLT, RLT and optimized", _comparison, height_px=320, applies=has_result)
PANELS = {
    **bans.PANELS,
    "comparison": replace(_COMPARISON, changes="bans"),
    "tested": replace(_COMPARISON, title="Against the present network", changes="lanes"),
    **worth.PANELS,
    "split": signals.SPLIT,
    "bounds": search.PANELS["bounds"],
    "curve": search.PANELS["curve"],
    "heat-map": search.PANELS["heat-map"],
    "screen": Panel(
        "The search's model against SUMO",
        _screen,
        height_px=340,
        applies=lambda run: bool(run.result and run.result.screening),
    ),
}
