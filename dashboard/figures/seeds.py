"""Plans side by side, seed by seed, and model against model."""

from collections.abc import Mapping
from itertools import cycle

import plotly.graph_objects as go

from dashboard.figures.theme import (
    NEUTRAL,
    OTHER_SERIES,
    PLAN_COLOURS,
    axis,
    figure_of,
    hours,
    plain,
    plan_marker,
    scatter,
)
from engine.runs.results import Screening

_OTHER_SYMBOLS = ("triangle-up", "triangle-down", "x", "star", "hexagon")


def across_seeds(
    series: Mapping[str, Mapping[int, float]],
    title: str,
    unit: str = "vehicle-hours",
    zero: bool = False,
) -> go.Figure:
    """One dotted line a series. PLT, RLT and optimized keep their colours."""
    others = cycle(zip(OTHER_SERIES, _OTHER_SYMBOLS, strict=True))
    traces = []
    for name, by_seed in series.items():
        if name in PLAN_COLOURS:
            marker = plan_marker(name, 8 if name == "optimized" else 11)
        else:
            marker = dict(zip(("color", "symbol"), next(others), strict=True)) | {"size": 9}
        traces.append(
            scatter(
                list(map(str, by_seed)),
                by_seed.values(),
                f"%{{fullData.name}}: %{{y:,.1f}} {unit}",
                mode="lines+markers",
                marker=marker,
                line={"color": marker["color"], "width": 1, "dash": "dot"},
                name=plain(name),
            )
        )
    xaxis = axis("Seed (one day of traffic)", type="category")
    return figure_of(
        traces,
        xaxis=xaxis,
        yaxis=axis(title, zeroline=zero, rangemode="tozero" if zero else "normal"),
    )


def screen_against_sumo(screening: Screening, model_label: str) -> go.Figure:
    x = [hours(plan.screen_time_s) for plan in screening.plans]
    y = [hours(plan.sumo_time_s) for plan in screening.plans]
    span = [min(x + y), max(x + y)]
    counts = [len(plan.bans) for plan in screening.plans]
    hover = "%{hovertext} bans: %{x:,.1f} on the screen, %{y:,.1f} in SUMO"
    traces = [
        scatter(
            span,
            span,
            mode="lines",
            line={"color": NEUTRAL, "width": 1, "dash": "dot"},
            name="Equal",
        ),
        scatter(
            x,
            y,
            hover,
            hovertext=counts,
            marker={"size": 9, "color": OTHER_SERIES[0]},
            name="Plans",
        ),
    ]
    return figure_of(
        traces, xaxis=axis(f"Vehicle-hours in {model_label}"), yaxis=axis("Vehicle-hours in SUMO")
    )
