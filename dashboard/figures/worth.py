"""What each ban adds, and where the advice stops paying."""

from collections.abc import Sequence

import plotly.graph_objects as go

from dashboard.figures.theme import (
    NEUTRAL,
    PLAN_COLOURS,
    Trace,
    axis,
    error_bars,
    figure_of,
    scatter,
)
from engine.runs.results import Level, Robustness


def robustness_figure(found: Robustness, worthwhile_pct: float, title: str) -> go.Figure:
    """The dotted line is the least saving that is worth having."""
    line = {"color": NEUTRAL, "width": 1, "dash": "dot"}
    least = {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": worthwhile_pct,
        "y1": worthwhile_pct,
        "line": line,
    }
    return figure_of(
        [_savings(found.demand, "x"), _savings(found.rerouting, "x2")],
        xaxis=axis(
            "Demand", domain=[0, 0.46], ticksuffix="%", tickvals=[e.level_pct for e in found.demand]
        ),
        xaxis2=axis(
            "Drivers who reroute",
            domain=[0.54, 1],
            ticksuffix="%",
            tickvals=[e.level_pct for e in found.rerouting],
        ),
        yaxis=axis(title, ticksuffix="%", rangemode="tozero", zeroline=True),
        shapes=[least],
        margin={"t": 8},
    )


def _savings(levels: Sequence[Level], x_axis: str) -> Trace:
    changes_pct = [each.change_pct for each in levels]
    return scatter(
        [each.level_pct for each in levels],
        [round(-each, 2) for each in changes_pct],
        "%{x}: saves %{y}",
        mode="lines+markers",
        xaxis=x_axis,
        line={"color": PLAN_COLOURS["optimized"]},
        error_y=error_bars(changes_pct, [each.change_pct_ci95 for each in levels]),
    )
