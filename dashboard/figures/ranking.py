"""Figures of all the plans that a search tried. A click on a plan selects it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.theme import (
    LESS,
    MORE,
    NEUTRAL,
    SELECTED,
    STREET,
    Trace,
    axis,
    figure_of,
    hours,
    plan_marker,
    scatter,
    whole_ticks,
)
from engine.analysis.objectives import TOTAL_TIME, Objective
from engine.analysis.ranking import frontier
from engine.runs.results import LOCKED_UP_PCT

_MAX_DOTS, _MAX_POINTS, _MIN_FOR_INSET = 150, 1000, 40
_LOCKED_UP = 1 + LOCKED_UP_PCT / 100  # times the best plan's total
_MARKER_SHARE = 0.012  # of the axis, to each side


def ranked_curve(
    ranking: pd.DataFrame,
    marked: Mapping[str, str],
    selected: str,
    model_label: str,
    objective: Objective = TOTAL_TIME,
) -> go.Figure:
    """Every plan from best to worst, with an inset of the best. Plans are given by their keys."""
    values = ranking[objective.figure] / objective.unit
    ranking = ranking.assign(value=values.round(objective.digits + 1))
    hover = "Rank %{x:,}: " + objective.wording.format(f"%{{y:,.{objective.digits}f}}")
    line = {"line": {"color": NEUTRAL}, "marker": {"size": 5}}
    mode = "lines+markers" if len(ranking) <= _MAX_DOTS else "lines"
    shown = _thinned(ranking)
    traces = [_plans(shown, "rank", "value", hover, mode=mode, name="Plans tried", **line)]
    if mode == "lines":  # its points would take the clicks that are meant for a marker over them
        ranks = ranking.loc[ranking["key"].isin(list(marked.values())), "rank"].to_numpy()
        apart = abs(shown["rank"].to_numpy()[:, None] - ranks) > _MARKER_SHARE * len(ranking)
        traces[0] |= {"hovertemplate": None, "hoverinfo": "skip", "customdata": None}
        # Unseen markers would each be an element of the page. A line of no width is just one.
        unseen = {"mode": "lines", "line": {"width": 0, "color": NEUTRAL}}
        traces.append(_plans(shown[apart.all(axis=1)], "rank", "value", hover, **unseen))
    traces += _marks(ranking, "rank", "value", hover, marked, selected)
    layout = {
        "xaxis": axis("Rank of the plan (1 is best)", **whole_ticks(len(ranking))),
        "yaxis": axis(f"{objective.title} in {model_label}"),
    }
    if len(ranking) >= _MIN_FOR_INSET and not objective.is_maximized:  # else it hides the best
        best, inset = (
            ranking.head(min(_MAX_POINTS, len(ranking) // 4)),
            {"xaxis": "x2", "yaxis": "y2"},
        )
        traces.append(_plans(best, "rank", "value", hover, mode="lines", **line, **inset))
        marks = _marks(best, "rank", "value", hover, marked, selected)
        traces += [mark | inset | {"showlegend": False} for mark in marks]
        frame = {
            "showline": True,
            "mirror": True,
            "linecolor": STREET,
            "showgrid": False,
            "tickfont": {"size": 10},
        }
        layout["xaxis2"] = frame | axis(
            f"The best {len(best):,}", domain=[0.13, 0.5], anchor="y2", automargin=False
        )
        layout["yaxis2"] = frame | {"domain": [0.68, 0.98], "anchor": "x2", "automargin": False}
        low, high = ranking["value"].iloc[[0, -1]]
        if has_lock_ups(ranking, objective):  # they would flatten all the rest
            others = ranking.loc[ranking["value"] <= _LOCKED_UP * low]
            marks_shown = others.loc[others["key"].isin(list(marked.values())), "value"]
            high = max([others["value"].quantile(0.95), *marks_shown])
        left_half = ranking["value"].iloc[len(ranking) // 2]
        layout["yaxis"]["range"] = [
            low - 0.06 * (high - low),
            max(high + 0.06 * (high - low), 2 * left_half - low),
        ]
    return figure_of(traces, **layout)


def has_lock_ups(ranking: pd.DataFrame, objective: Objective) -> bool:
    """Whether the ranked curve leaves its worst plans out of the picture."""
    values = ranking[objective.figure]
    is_long = len(ranking) >= _MIN_FOR_INSET and not objective.is_maximized
    return is_long and bool(values.iloc[-1] > _LOCKED_UP * values.iloc[0])


def saving_against(
    ranking: pd.DataFrame,
    column: str,
    title: str,
    marked: Mapping[str, str],
    selected: str,
    model_label: str,
) -> go.Figure:
    """`saving_pct` against another column, with the best plan for each of its values joined."""
    hover = "%{x:,.3~r}: saves %{y:.1f}%"
    cloud = {"marker": {"size": 4, "color": STREET}, "name": "Plans tried"}
    best = {"mode": "lines+markers", "line": {"color": MORE}, "name": "Best so far"}
    traces = [
        _plans(_thinned(ranking), column, "saving_pct", hover, **cloud),
        _plans(frontier(ranking, column), column, "saving_pct", hover, **best),
        *_marks(ranking, column, "saving_pct", hover, marked, selected),
    ]
    return figure_of(
        traces, xaxis=axis(title), yaxis=axis(f"Time saved in {model_label} (%)", zeroline=True)
    )


def convergence(batches: pd.DataFrame, batch_name: str, model_label: str) -> go.Figure:
    traces = [
        scatter(
            batches["number"],
            hours(batches[column]),
            f"{name}: %{{y:,.1f}} vehicle-hours",
            mode="lines+markers",
            name=name,
            line={"color": colour},
            marker={"size": 5, "symbol": symbol},
        )
        for name, column, colour, symbol in (
            ("Worst", "worst_s", MORE, "square"),
            ("Best", "best_s", LESS, "circle"),
        )
    ]
    xaxis = axis(batch_name, **whole_ticks(len(batches)))
    return figure_of(traces, xaxis=xaxis, yaxis=axis(f"Vehicle-hours in {model_label}"))


def closing_bounds(states: pd.DataFrame, model_label: str) -> go.Figure:
    """`states` has a row for each node, with `lower_s` and `upper_s`."""
    traces = [
        scatter(
            states.index,
            hours(states[column]),
            f"{name}: %{{y:,.1f}} vehicle-hours",
            mode="lines+markers",
            name=name,
            line={"color": colour, "shape": "hv"},
            marker={"size": 6, "symbol": symbol},
        )
        for name, column, colour, symbol in (
            ("Best plan so far", "upper_s", MORE, "square"),
            ("Lower bound", "lower_s", LESS, "circle"),
        )
    ]
    xaxis = axis("Node", **whole_ticks(int(max(states.index, default=1))))
    return figure_of(traces, xaxis=xaxis, yaxis=axis(f"Vehicle-hours in {model_label}"))


def _thinned(ranking: pd.DataFrame) -> pd.DataFrame:
    """Both ends and an even sample between: no screen shows more, and browsers slow down."""
    if len(ranking) <= _MAX_POINTS:
        return ranking
    ends = np.r_[0:100, len(ranking) - 50 : len(ranking)]
    return ranking.iloc[np.union1d(ends, np.linspace(0, len(ranking) - 1, _MAX_POINTS).astype(int))]


def _plans(rows: pd.DataFrame, x: str, y: str, hover: str, **properties: Any) -> Trace:
    clicks = [f"plan={key}" for key in rows["key"]]
    return scatter(rows[x], rows[y], hover, customdata=clicks, **properties)


def _marks(
    ranking: pd.DataFrame, x: str, y: str, hover: str, marked: Mapping[str, str], selected: str
) -> list[Trace]:
    # The optimized plan is drawn smaller, since it may lie right on PLT or RLT.
    markers = {
        label: (plan, plan_marker(label, 10 if label == "optimized" else 14))
        for label, plan in marked.items()
    }
    if selected not in marked.values():
        markers["selected"] = (
            selected,
            {"symbol": "circle-open", "size": 14, "color": SELECTED, "line": {"width": 3}},
        )
    rows = ranking[ranking["key"].isin([plan for plan, _ in markers.values()])]
    return [
        _plans(
            rows[rows["key"] == plan],
            x,
            y,
            f"{label}. {hover}",
            marker=marker,
            name=label,
        )
        for label, (plan, marker) in markers.items()
    ]
