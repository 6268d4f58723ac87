"""One look for all figures, in Okabe and Ito's colours, which colour-blind people tell apart."""

import html
from typing import Any

import plotly.graph_objects as go

Trace = dict[str, Any]

PLAN_COLOURS = {
    "PLT": "#0072B2",
    "RLT": "#D55E00",
    "fixed": "#CC79A7",
    "same-cycle": "#8A7FD6",
    "retimed": "#E69F00",
    "arrows": "#56B4E9",
    "optimized": "#009E73",
}
_PLAN_SYMBOLS = {
    "PLT": "circle",
    "RLT": "square",
    "fixed": "cross",
    "same-cycle": "triangle-down",
    "retimed": "triangle-up",
    "arrows": "triangle-left",
    "optimized": "diamond",
}
SELECTED = "#CC79A7"
LESS, MORE = "#56B4E9", "#E69F00"
OTHER_SERIES = (MORE, LESS, SELECTED, "#B8A800", "#8A7FD6")
# Mid-grey and translucent, to suit light and dark pages alike.
NEUTRAL = "#868e96"
STREET = "rgba(134,142,150,0.45)"
_GRID = "rgba(134,142,150,0.2)"
_CLEAR = "rgba(0,0,0,0)"

GRAPH_CONFIG: dict[str, Any] = {
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d"],
    "toImageButtonOptions": {"filename": "turnplan", "scale": 2},
}

_AXIS = {
    "gridcolor": _GRID,
    "zeroline": False,
    "zerolinecolor": NEUTRAL,
    "automargin": True,
    "separatethousands": True,
    "exponentformat": "none",
    "title": {"standoff": 8, "font": {"size": 13}},
}
_TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, Arial, sans-serif", "size": 12, "color": "#495057"},
        "paper_bgcolor": _CLEAR,
        "plot_bgcolor": _CLEAR,
        # Room for the usual ticks and legend. Plotly draws all anew when a margin has to grow.
        "margin": {"l": 64, "r": 8, "t": 38, "b": 42},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "modebar": {"bgcolor": _CLEAR, "color": STREET, "activecolor": NEUTRAL},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "#343a40", "bordercolor": "#343a40", "font": {"color": "white"}},
    }
}


def figure_of(traces: list[Trace], **layout: Any) -> go.Figure:
    """Plotly's checks take longer than a page may, so the tests run them instead.

    A fixed `uirevision` keeps the user's zoom while a live figure is redrawn.
    """
    layout = {"template": _TEMPLATE, "uirevision": "kept"} | layout
    return go.Figure({"data": traces, "layout": layout}, _validate=False)


def scatter(x: Any, y: Any, hover: str | None = None, **properties: Any) -> Trace:
    """A trace that shows in the legend if it has a name. `customdata` must be a plain list."""
    tip = {"hovertemplate": f"{hover}<extra></extra>"} if hover else {"hoverinfo": "skip"}
    basics = {"type": "scatter", "mode": "markers", "showlegend": "name" in properties}
    return basics | {"x": _listed(x), "y": _listed(y)} | tip | properties


def axis(title: str, **properties: Any) -> dict[str, Any]:
    return {"title": {"text": title}} | properties


def whole_ticks(most: float) -> dict[str, Any]:
    return {"tickformat": ",d"} | ({"dtick": 1} if most <= 10 else {})


def error_bars(values: list[float], intervals: list[tuple[float, float] | None]) -> dict[str, Any]:
    half_widths = [
        each[1] - value if each else 0 for value, each in zip(values, intervals, strict=True)
    ]
    return {"array": half_widths, "thickness": 1, "width": 3}


def plan_marker(label: str, size: int = 11) -> dict[str, Any]:
    colour, symbol = PLAN_COLOURS.get(label, MORE), _PLAN_SYMBOLS.get(label, "star")
    return {"color": colour, "symbol": symbol, "size": size}


def plain(text: str) -> str:
    """Plotly reads tags in labels, and users' names must stay text."""
    return html.escape(text, quote=False)


def hours(seconds: Any) -> Any:
    return seconds / 3600


def _listed(values: Any) -> list[Any]:
    return list(values.tolist() if hasattr(values, "tolist") else values)
