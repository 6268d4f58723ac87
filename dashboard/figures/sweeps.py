"""Savings over the levels of a sweep."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.theme import (
    LESS,
    MORE,
    PLAN_COLOURS,
    SELECTED,
    Trace,
    axis,
    error_bars,
    figure_of,
    plan_marker,
    scatter,
)
from engine.runs.results import Change, Comparison


def change_by_level(levels: Sequence[tuple[float, Sequence[Comparison]]], title: str) -> go.Figure:
    """Each level is the swept value, and its run's comparison."""
    traces = []
    for label in ("RLT", "retimed", "optimized"):
        rows = [
            (value, each)
            for value, plans in levels
            for each in plans
            if each.label == label and not each.is_locked_up
        ]
        if rows or label != "retimed":
            traces.append(_changes(label, rows))
    return figure_of(traces, xaxis=axis(title), yaxis=_against("PLT", "no change"))


def bans_beyond_retiming(levels: Sequence[tuple[float, Change]], title: str) -> go.Figure:
    return figure_of(
        [_changes("optimized", levels)],
        xaxis=axis(title),
        yaxis=_against("retimed", "retiming alone"),
    )


def _changes(label: str, rows: Sequence[tuple[float, Comparison | Change]]) -> Trace:
    changes = [each.change_pct for _, each in rows]
    return scatter(
        [value for value, _ in rows],
        changes,
        f"{label}: %{{y:+.1f}}% at %{{x:,.4~r}}",
        mode="lines+markers",
        marker=plan_marker(label),
        line={"color": PLAN_COLOURS[label], "width": 1.5},
        error_y=error_bars(changes, [each.change_pct_ci95 for _, each in rows]),
        name=label,
    )


def _against(label: str, name: str) -> dict[str, Any]:
    zero = {"zeroline": True, "zerolinecolor": PLAN_COLOURS[label], "zerolinewidth": 2}
    return axis(f"Total time against {name} (%)", rangemode="tozero", **zero)


def saving_split(savings_h: pd.DataFrame, title: str) -> go.Figure:
    bars = [
        {
            "type": "bar",
            "x": savings_h.index.tolist(),
            "y": savings_h[name].tolist(),
            "name": name,
            "marker": {"color": colour},
            "hovertemplate": f"{name}: %{{y:,.1f}} vehicle-hours<extra></extra>",
        }
        for name, colour in (("Free-flow time", MORE), ("Delay", LESS))
    ]
    yaxis = axis("Saved (vehicle-hours)", zeroline=True)
    return figure_of(bars, barmode="relative", xaxis=axis(title), yaxis=yaxis)


def base_against_own(savings_h: pd.DataFrame, title: str) -> go.Figure:
    open_ring = {"color": SELECTED, "symbol": "circle-open", "size": 14, "line": {"width": 2}}
    traces = [
        scatter(
            savings_h.index,
            savings_h[column],
            f"{name}: %{{y:,.1f}} vehicle-hours",
            mode="lines+markers",
            marker=marker,
            line={"color": marker["color"], "width": 1.5},
            name=name,
        )
        for column, name, marker in (
            ("Total", "Each level's own best", plan_marker("optimized", 9)),
            ("Base plan", "The base plan", open_ring),
        )
    ]
    return figure_of(traces, xaxis=axis(title), yaxis=axis("Saved (vehicle-hours)", zeroline=True))
