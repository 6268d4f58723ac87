"""What a plan gains, and for whom."""

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.theme import (
    LESS,
    MORE,
    NEUTRAL,
    PLAN_COLOURS,
    axis,
    error_bars,
    figure_of,
    plan_marker,
    scatter,
    whole_ticks,
)
from engine.runs.records import Comparison, Rung


def winners_and_losers(bands: pd.DataFrame) -> go.Figure:
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": (100 * bands["share"]).tolist(),
        "y": list(bands.index),
        "marker": {"color": [(NEUTRAL, MORE, LESS)[sign] for sign in bands["sign"]]},
        "hovertemplate": "%{y}: %{x:.1f}% of trips<extra></extra>",
    }
    return figure_of(
        [bars], xaxis=axis("Share of trips (%)"), yaxis={"autorange": "reversed", "ticksuffix": " "}
    )


def ladder_curve(rungs: Sequence[Rung], clicks: list[str]) -> go.Figure:
    changes = [rung.change_pct for rung in rungs]
    trace = scatter(
        [len(rung.bans) for rung in rungs],
        [-change for change in changes],
        "%{x} bans save %{y:.1f}%",
        mode="lines+markers",
        marker=plan_marker("optimized", 9),
        line={"color": PLAN_COLOURS["optimized"]},
        error_y=error_bars(changes, [rung.change_pct_ci95 for rung in rungs]),
        customdata=clicks,
    )
    xaxis = axis("Number of bans", **whole_ticks(len(rungs[-1].bans)))
    return figure_of(
        [trace], xaxis=xaxis, yaxis=axis("Time saved in the queue model (%)", zeroline=True)
    )


def demand_sweep(
    levels: Sequence[tuple[float, Sequence[Comparison]]], model_label: str
) -> go.Figure:
    """Each level is its trips a minute, and its run's comparison."""
    traces = []
    for label in ("RLT", "optimized"):
        rows = [(rate, each) for rate, plans in levels for each in plans if each.label == label]
        changes = [each.change_pct for _, each in rows]
        traces.append(
            scatter(
                [rate for rate, _ in rows],
                changes,
                f"{label}: %{{y:+.1f}}% at %{{x:,.0f}} trips a minute",
                mode="lines+markers",
                marker=plan_marker(label),
                line={"color": PLAN_COLOURS[label], "width": 1.5},
                error_y=error_bars(changes, [each.change_pct_ci95 for _, each in rows]),
                name=label,
            )
        )
    zero = {
        "zeroline": True,
        "zerolinecolor": PLAN_COLOURS["PLT"],
        "zerolinewidth": 2,
        "rangemode": "tozero",
    }
    yaxis = axis(f"Total time against PLT in {model_label} (%)", **zero)
    return figure_of(traces, xaxis=axis("Demand (trips a minute)"), yaxis=yaxis)
