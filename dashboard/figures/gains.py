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
from engine.runs.records import PartialPlan


def winners_and_losers(bands: pd.DataFrame) -> go.Figure:
    bands = bands.iloc[::-1]  # an axis runs upward
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": (100 * bands["share"]).tolist(),
        "y": list(bands.index),
        "marker": {"color": [(NEUTRAL, MORE, LESS)[sign] for sign in bands["sign"]]},
        "hovertemplate": "%{y}: %{x:.1f}% of trips<extra></extra>",
    }
    return figure_of([bars], xaxis=axis("Share of trips (%)"), yaxis={"ticksuffix": " "})


def saving_by_ban_count(
    parts: Sequence[PartialPlan], clicks: list[str], model_label: str
) -> go.Figure:
    changes = [part.change_pct for part in parts]
    trace = scatter(
        [len(part.bans) for part in parts],
        [-change for change in changes],
        "%{x} bans save %{y:.1f}%",
        mode="lines+markers",
        marker=plan_marker("optimized", 9),
        line={"color": PLAN_COLOURS["optimized"]},
        error_y=error_bars(changes, [part.change_pct_ci95 for part in parts]),
        customdata=clicks,
    )
    xaxis = axis("Number of bans", **whole_ticks(len(parts[-1].bans)))
    return figure_of(
        [trace], xaxis=xaxis, yaxis=axis(f"Time saved in {model_label} (%)", zeroline=True)
    )
