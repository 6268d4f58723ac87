"""What a sweep's page shows: its verdict, and a card for each figure."""

import pandas as pd

from dashboard.components.run_state import short_answer
from dashboard.figures.signal_loads import banned_against_others
from dashboard.figures.sweeps import (
    bans_beyond_retiming,
    base_against_own,
    change_by_level,
    saving_split,
)
from dashboard.panels.content import Content, Link, Table, interval, number
from dashboard.serving.data import workspace
from dashboard.serving.links import address
from engine.analysis.findings import Finding
from engine.analysis.signal_sheet import left_turn_flows
from engine.runs.records import Run
from engine.workspace import JUDGE, MODELS, Sweep

Cards = dict[str, Content]  # by title


def verdict(sweep: Sweep) -> str:
    results = [run.result for run in sweep.runs if run.result]
    if len(results) < len(sweep.runs):
        return f"{len(results)} of {len(sweep.runs)} levels have an answer."
    if not all(result.is_final for result in results):
        changes_pct = [result.optimized.change_pct for result in results]
        return (
            f"In {sweep.model.label}, each level's best plan changes total travel time by "
            f"{min(changes_pct):+.1f}% to {max(changes_pct):+.1f}%. "
            "None was tested on fresh seeds in SUMO, so none is recommended."
        )
    paying = [run for run in sweep.runs if run.result and run.result.is_improvement]
    unknown = [run for run in sweep.runs if run not in paying and _is_open(run)]
    sentences = [_where_bans_pay(sweep, paying, [run for run in sweep.runs if run not in unknown])]
    if unknown:
        sentences.append(f"Not known yet at {_levels(sweep, unknown)}.")
    if results[0].retimed:
        sentences.append("The signals are retimed for each level, with bans and without.")
    return " ".join(filter(None, sentences))


def _is_open(run: Run) -> bool:
    """As to bans. Runs of older releases have only one finding."""
    assert run.result
    return (run.result.findings or {}).get("bans", run.result.finding) is Finding.OPEN


def _levels(sweep: Sweep, runs: list[Run]) -> str:
    if sweep.is_of_theta:
        return ", ".join(map(sweep.name, runs))
    return ", ".join(f"{sweep.trips_per_minute(run):,.0f}" for run in runs) + " trips a minute"


def _where_bans_pay(sweep: Sweep, paying: list[Run], settled: list[Run]) -> str:
    """It claims nothing of a level that is open."""
    if sweep.is_of_theta:
        return f"Bans pay at {len(paying)} of {len(sweep.runs)} values of θ."
    idle = [run for run in settled if run not in paying]
    if len(settled) < len(sweep.runs):
        found = [f"Bans were shown to pay at {_levels(sweep, paying)}."] if paying else []
        found += [f"None was shown to help at {_levels(sweep, idle)}."] if idle else []
        return " ".join(found)
    if not paying:
        return "No ban was shown to help at any of these demands."
    if paying != settled[-len(paying) :]:
        return f"Bans were shown to pay at {_levels(sweep, paying)}, and not at the other demands."
    lowest = f"Bans pay from {sweep.trips_per_minute(paying[0]):,.0f} trips a minute on"
    if not idle:
        return f"{lowest}, the lowest demand tried."
    return f"{lowest}; at {sweep.trips_per_minute(idle[-1]):,.0f}, none was shown to help."


def _axis_title(sweep: Sweep) -> str:
    return "θ (per hour)" if sweep.is_of_theta else "Demand (trips a minute)"


def changes(sweep: Sweep) -> Content:
    levels = [(sweep.position(run), run.result.comparison) for run in sweep.runs if run.result]
    model = MODELS[JUDGE] if sweep.is_confirmed else sweep.model
    saves = (
        "a plan saves" if any(r.result and r.result.retimed for r in sweep.runs) else "bans save"
    )
    rows = (each for _, comparison in levels for each in comparison)
    left_out = " A plan that locks up is left out." if any(r.is_locked_up for r in rows) else ""
    return Content(
        f"In {model.label}. Below zero, {saves} time. Each level has its own optimized "
        f"plan.{left_out}",
        change_by_level(levels, _axis_title(sweep)),
    )


def retiming_cards(sweep: Sweep) -> Cards:
    levels = [
        (sweep.position(run), run.result.bans_beyond_retiming)
        for run in sweep.runs
        if run.result and run.result.bans_beyond_retiming
    ]
    if not levels:
        return {}
    caption = "Below zero, bans save time that retiming alone does not."
    figure = bans_beyond_retiming(levels, _axis_title(sweep))
    return {"What bans add to retiming": Content(caption, figure)}


def listing(sweep: Sweep) -> Content:
    rows = [
        (
            Link(sweep.name(run), address("runs", run.id)),
            number(sweep.trips_per_minute(run), ",.0f"),
            short_answer(run) or run.state,
            interval(run.result.featured.change_pct_ci95) if run.result else "",
        )[: 3 + sweep.is_confirmed]
        for run in sweep.runs
    ]
    caption = "A level is a share of the demand before any scale factor."
    head = [
        "Level",
        "Trips a minute",
        "Answer",
        *(["Best plan's 95% interval"] if sweep.is_confirmed else []),
    ]
    return Content("" if sweep.is_of_theta else caption, table=Table("sweep", head, rows))


def static_cards(sweep: Sweep, base: str) -> Cards:
    """`base` is the level whose plan is also tried at the others."""
    if not sweep.model.is_static:
        return {}
    bases = [(run, plan) for run, plan in sweep.best_plans if f"{sweep.level(run):g}" == base]
    if not bases:
        return {"The base plan": Content("The base level has no answer yet.")}
    savings_h, source = sweep.savings_h(bases[0][1]), f"In {sweep.model.label}"
    return {
        "Free-flow time and delay": Content(
            f"{source}, by each level's best plan.", saving_split(savings_h, _axis_title(sweep))
        ),
        "One plan for all levels": Content(
            f"{source}. The base plan is the best at {sweep.name(bases[0][0])}.",
            base_against_own(savings_h, _axis_title(sweep)),
        ),
    }


def left_turn_cards(sweep: Sweep) -> Cards:
    tables = [
        left_turn_flows(scenario, plan).assign(level=sweep.position(run))
        for run, plan in sweep.best_plans
        if (scenario := workspace().scenario_of(run)).redesigns_signals
    ]
    if not tables:
        return {}
    cards = {}
    for phasing, lefts in pd.concat(tables).groupby("phasing"):
        bans = "Bans are those of each level's best plan."
        if not lefts["is_banned"].any():
            bans = "No level's best plan bans one of these."
        figure = banned_against_others(lefts, _axis_title(sweep))
        cards[f"Left turns that are {phasing}"] = Content(
            f"In the signal equilibrium. {bans}", figure
        )
    return cards
