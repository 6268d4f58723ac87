"""How sure the answer is: the alternatives seed by seed, and what was not known."""

from dataclasses import replace
from typing import Any

from dashboard.figures.seeds import across_seeds, screen_against_sumo
from dashboard.figures.theme import hours
from dashboard.panels import search, signals, worth
from dashboard.panels.content import (
    LOCKS_UP,
    Content,
    Named,
    Table,
    change,
    interval,
    more_or_less,
    number,
)
from dashboard.panels.headline import Figures
from dashboard.panels.panel import Panel, has_result
from dashboard.panels.run_view import RunView
from engine.analysis.evidence import Lack
from engine.analysis.paired import mean_interval
from engine.runs.records import Run
from engine.runs.results import PLT, Change, Comparison, Result
from engine.wording import counted
from engine.workspace import MODELS, agreement_sentence, alternative_name

_LACKS = {
    Lack.NOT_COUNTED: "A turn there was not counted.",
    Lack.NOBODY_MAKES_IT: "Nobody makes a turn there.",
    Lack.NEVER_GREEN: "A counted turn there never gets a green in the model. Mend its signal.",
}


def steps_of_retiming(result: Result) -> Figures:
    """Empty unless SUMO has tested a timing, and bans on top of it."""
    if result.retimed and result.confirmed and not result.treatments:
        return _three_steps(result, result.retimed)
    return {}


def _a_year(result: Result) -> str:
    return " a year" if result.cases else ""


def _three_steps(result: Result, retimed: Comparison) -> Figures:
    plt, joint, beyond = result.comparison[0], result.optimized, result.bans_beyond_retiming
    low_s, high_s = mean_interval(plt.travel_time_by_seed_s)
    spread = f"95% interval [{hours(low_s):,.1f}, {hours(high_s):,.1f}]"
    figures = {
        f"As it is, in vehicle-hours{_a_year(result)}": (
            f"{hours(plt.total_travel_time_s):,.1f}",
            spread,
        )
    }
    steps: dict[str, Comparison | Change] = {"Retimed": retimed}
    if beyond and joint.bans != retimed.bans:
        steps[f"Retimed, with {counted(len(joint.bans), 'ban')}"] = joint
        tested = [each for each in result.alternatives or () if each.changes]
        steps["The bans, against retiming alone"] = tested[-1].own_change if tested[1:] else beyond
    return figures | {
        name: (
            more_or_less(step.change_pct),
            f"Travel time. 95% interval {interval(step.change_pct_ci95)}",
        )
        for name, step in steps.items()
    }


def _row(result: Result, row: Comparison) -> tuple[Any, ...]:
    name, total = alternative_name(result, row.label), number(hours(row.total_travel_time_s))
    if row.model != result.comparison[0].model:
        name += f" (in {MODELS[row.model].label})"
    elif len(row.seeds) < len(result.comparison[0].seeds):
        name += f" (on {counted(len(row.seeds), 'seed')})"
    if row.is_locked_up:
        return name, len(row.bans), "", LOCKS_UP, "", ""
    if row.label == PLT:
        return name, len(row.bans), total, "", "", ""
    changes = change(row.change_pct), interval(row.change_pct_ci95), change(row.added_distance_pct)
    return name, len(row.bans), total, *changes


def _comparison(view: RunView) -> Content:
    result = view.run.result
    assert result is not None
    model = MODELS[result.comparison[0].model].label
    series = {
        each.label: dict(zip(each.seeds, map(hours, each.travel_time_by_seed_s), strict=True))
        for each in result.comparison
        if not each.is_locked_up and each.model == result.comparison[0].model
    }
    rows = [_row(result, each) for each in result.comparison]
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
    names = "PLT is the network as it is" + (", and RLT has all bans." if "RLT" in series else ".")
    return Content(f"In {model}, {caption}. {names}", figure, Table("comparison", head, rows))


def _count_first(view: RunView) -> Content:
    assert view.run.result
    found = view.run.result.count_first or []
    places = view.places([each.id for each in found])
    rows = [
        (Named(view.short_name(each.id), each.id), place, _LACKS[each.reason])
        for each, place in zip(found, places, strict=True)
    ]
    caption = (
        f"No ban was considered at these {counted(len(rows), 'candidate')}, since nothing shows "
        "who would be turned away. Count them, import the counts, and run it again."
    )
    return Content(caption, table=Table("count-this-first", ["Name", "Where", "Why"], rows))


def _lacks_counts(run: Run) -> bool:
    return bool(run.result and run.result.count_first)


def _screen(view: RunView) -> Content:
    screening = view.run.result and view.run.result.screening
    assert screening
    figure = screen_against_sumo(screening, view.model.label) if screening.plans else None
    return Content(agreement_sentence(screening), figure)


_COMPARISON = Panel("PLT, RLT and optimized", _comparison, height_px=320, applies=has_result)
PANELS = {
    "comparison": replace(_COMPARISON, changes="bans"),
    "tested": replace(_COMPARISON, title="Against the present network", changes="lanes"),
    "count-first": Panel("Count this first", _count_first, applies=_lacks_counts, changes="bans"),
    **worth.PANELS,
    "split": signals.SPLIT,
    "bounds": search.PANELS["bounds"],
    "screen": Panel(
        "The search's model against SUMO",
        _screen,
        height_px=340,
        applies=lambda run: bool(run.result and run.result.screening),
    ),
}
