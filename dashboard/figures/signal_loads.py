"""Figures 7 and 10 of Tang and Friedrich (2018)."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.theme import NEUTRAL, PLAN_COLOURS, axis, figure_of, plain, scatter


def saturation_by_junction(degrees: Mapping[str, tuple[pd.Series, str]]) -> go.Figure:
    """By name: the degrees by junction, and a colour."""
    bars = [
        {
            "type": "bar",
            "x": list(map(plain, own.index)),
            "y": own.round(3).tolist(),
            "name": name,
            "marker": {"color": colour},
            "hovertemplate": "%{x}: %{y:.2f}<extra></extra>",
        }
        for name, (own, colour) in degrees.items()
    ]
    xaxis = axis("Junction", type="category")
    return figure_of(bars, xaxis=xaxis, yaxis=axis("Mean degree of saturation"))


def banned_against_others(lefts: pd.DataFrame, title: str) -> go.Figure:
    """`lefts` has a row for each left turn and `level`, with `flow_vph` and `is_banned`."""
    every = lefts.groupby("level", sort=False)["flow_vph"].agg(["mean", "min", "max"])
    banned = lefts[lefts["is_banned"]].groupby("level", sort=False)["flow_vph"].mean()
    spread = {
        "array": (every["max"] - every["mean"]).tolist(),
        "arrayminus": (every["mean"] - every["min"]).tolist(),
        "symmetric": False,
        "thickness": 1,
    }
    hover = "%{fullData.name}: %{y:,.0f} vehicles/h"
    diamond = {"color": PLAN_COLOURS["optimized"], "symbol": "diamond", "size": 11}
    traces = [
        scatter(
            every.index,
            every["mean"],
            hover,
            marker={"color": NEUTRAL, "size": 9},
            error_y=spread,
            name="All: mean and range",
        ),
        scatter(banned.index, banned, hover, marker=diamond, name="Banned: mean"),
    ]
    yaxis = axis("Flow with no bans (vehicles/h)", rangemode="tozero")
    return figure_of(traces, xaxis=axis(title), yaxis=yaxis)
