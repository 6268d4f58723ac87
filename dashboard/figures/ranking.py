"""The ranked configuration curve."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.theme import NEUTRAL, hours, new_figure, plan_marker
from engine.scenario.candidates import Bans

_HOVER = "Rank %{x:,}: %{y:,.1f} vehicle-hours"
_MOST_DOTS = 150


def ranked_curve(ranking: pd.DataFrame, marked: Mapping[str, Bans], model_label: str) -> go.Figure:
    """Every plan's total time from best to worst, with the `marked` plans picked out."""
    figure = new_figure(
        xaxis={
            "title": "Rank of the plan",
            "tickformat": ",d",
            "dtick": _whole_ticks(len(ranking)),
        },
        yaxis={"title": f"Vehicle-hours in {model_label}"},
    )
    figure.add_scatter(
        x=ranking["rank"],
        y=hours(ranking["total_travel_time_s"]),
        mode="lines+markers" if len(ranking) <= _MOST_DOTS else "lines",
        line={"color": NEUTRAL},
        marker={"size": 5},
        name="Plans tried",
        hovertemplate=f"{_HOVER}<extra></extra>",
    )
    for label, bans in marked.items():
        row = ranking[ranking["bans"] == bans]
        figure.add_scatter(
            x=row["rank"].tolist(),
            y=hours(row["total_travel_time_s"]).tolist(),
            mode="markers",
            marker=plan_marker(label, 11 if label == "optimized" else 16),
            name=label,
            hovertemplate=f"{label}. {_HOVER}<extra></extra>",
        )
    return figure


def _whole_ticks(count: int) -> int | None:
    return 1 if count <= 10 else None
