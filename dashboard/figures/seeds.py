"""Plans side by side, seed by seed."""

from collections.abc import Sequence

import plotly.graph_objects as go

from dashboard.figures.theme import PLAN_COLOURS, hours, new_figure, plan_marker
from engine.runs.records import Comparison


def across_seeds(comparison: Sequence[Comparison], model_label: str) -> go.Figure:
    figure = new_figure(
        xaxis={"title": "Seed (one day of traffic)", "type": "category"},
        yaxis={"title": f"Vehicle-hours in {model_label}"},
        hovermode="x unified",
    )
    for plan in comparison:
        figure.add_scatter(
            x=list(map(str, plan.seeds)),
            y=list(map(hours, plan.travel_time_by_seed_s)),
            mode="lines+markers",
            # The optimized plan is drawn smaller, since it may lie right on PLT or RLT.
            marker=plan_marker(plan.label, 8 if plan.label == "optimized" else 12),
            line={"color": PLAN_COLOURS[plan.label], "width": 1, "dash": "dot"},
            name=plan.label,
            hovertemplate="%{y:,.1f}",
        )
    return figure
