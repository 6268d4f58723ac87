"""A scenario's demand over time, and its signal programs."""

from collections.abc import Collection, Sequence

import numpy as np
import plotly.graph_objects as go

from dashboard.figures.theme import MORE, axis, figure_of, plain
from engine.network.timing import Timing

_ASPECTS = (
    ("Green", "G", "#009E73"),
    ("Green, give way", "goO", "#8fd3bd"),
    ("Stop, then turn", "s", "rgba(134,142,150,0.25)"),
    ("Amber", "yY", "#F0C242"),
)


def departures_over_time(departs_s: Sequence[float], begin_s: float, end_s: float) -> go.Figure:
    minutes = (end_s - begin_s) / 60
    counts, edges = np.histogram(
        (np.array(departs_s) - begin_s) / 60, min(max(round(minutes), 1), 30), (0, minutes)
    )
    bars = {
        "type": "bar",
        "x": ((edges[:-1] + edges[1:]) / 2).tolist(),
        "y": (counts / np.diff(edges)).tolist(),
        "marker": {"color": MORE},
        "hovertemplate": "%{y:,.0f} trips a minute<extra></extra>",
    }
    return figure_of(
        [bars], xaxis=axis("Time from the start (minutes)"), yaxis=axis("Departures a minute")
    )


def timing_bars(
    timing: Timing, index_by_movement: dict[str, int], closed: Collection[str] = ()
) -> go.Figure:
    """When each movement may go. Red is left blank, and so is the row of one that is closed."""
    starts_s = np.cumsum([0, *(phase.duration_s for phase in timing.phases)]).tolist()
    traces = []
    for name, letters, colour in _ASPECTS:
        spans = [
            (plain(movement), start_s, phase.duration_s)
            for movement, index in index_by_movement.items()
            for phase, start_s in zip(timing.phases, starts_s, strict=False)
            if phase.state[index] in letters and movement not in closed
        ]
        if not spans and letters == "s":  # few signals have it, and it would crowd the legend
            continue
        y, base, x = map(list, zip(*spans, strict=True)) if spans else ([], [], [])
        bars = {"type": "bar", "orientation": "h", "name": name, "marker": {"color": colour}}
        traces.append(
            bars
            | {"y": y, "base": base, "x": x, "hovertemplate": "%{y}, from %{base} s<extra></extra>"}
        )
    order = {"categoryorder": "array", "categoryarray": list(map(plain, index_by_movement))}
    yaxis = order | {"range": [len(index_by_movement) - 0.5, -0.5], "ticksuffix": " "}
    return figure_of(
        traces,
        barmode="overlay",
        xaxis=axis("Time in the cycle (s)", range=[0, starts_s[-1]]),
        yaxis=yaxis,
    )
