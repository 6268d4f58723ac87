"""One look for all figures, in Okabe and Ito's colours, which colour-blind people tell apart."""

import html
from typing import Any

import plotly.graph_objects as go

PLAN_COLOURS = {"PLT": "#0072B2", "RLT": "#D55E00", "optimized": "#009E73"}
PLAN_SYMBOLS = {"PLT": "circle", "RLT": "square", "optimized": "diamond"}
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

_AXIS = {"gridcolor": _GRID, "zeroline": False, "automargin": True, "title": {"standoff": 8}}
_TEMPLATE = go.layout.Template(
    layout={
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#495057"},
        "paper_bgcolor": _CLEAR,
        "plot_bgcolor": _CLEAR,
        "margin": {"l": 8, "r": 8, "t": 28, "b": 8},
        "xaxis": _AXIS,
        "yaxis": _AXIS | {"separatethousands": True, "exponentformat": "none"},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "modebar": {"bgcolor": _CLEAR, "color": STREET, "activecolor": NEUTRAL},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "#343a40", "bordercolor": "#343a40", "font": {"color": "white"}},
    }
)


def new_figure(**layout: Any) -> go.Figure:
    # A fixed uirevision keeps the user's zoom while a live figure is redrawn.
    return go.Figure(layout={"template": _TEMPLATE, "uirevision": "kept", **layout})


def plan_marker(label: str, size: int = 11) -> dict[str, Any]:
    return {"color": PLAN_COLOURS[label], "symbol": PLAN_SYMBOLS[label], "size": size}


def plain(text: str) -> str:
    """Plotly reads tags in labels, and users' names must stay text."""
    return html.escape(text, quote=False)


def hours(seconds: Any) -> Any:
    return seconds / 3600
