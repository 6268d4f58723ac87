"""Draws a figure as a picture for the Word file. Plotly itself would need a browser for that.

It knows what the memo's figures use: lines, markers, horizontal bars, texts and a scale.
"""

import html
import io
import math
import re
from typing import Any

import numpy as np
import plotly.graph_objects as go
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from dashboard.figures.theme import NEUTRAL, Trace

_PX_AN_INCH, _POINTS_A_PX, _DOTS_AN_INCH = 96, 0.75, 200
_SYMBOLS = {
    "square": "s",
    "diamond": "D",
    "x": "X",
    "cross": "P",
    "star": "*",
    "triangle-up": "^",
    "triangle-down": "v",
    "triangle-left": "<",
}
_DASHES = {"dot": ":", "dash": "--"}


def png_of(figure: go.Figure, width_px: int, height_px: int) -> bytes:
    stated = figure.to_dict()
    layout = stated["layout"]
    drawn = Figure((width_px / _PX_AN_INCH, height_px / _PX_AN_INCH), layout="constrained")
    axes = drawn.subplots()
    for trace in stated["data"]:
        if "xaxis" not in trace and len(trace["x"]):  # an inset only repeats a part
            (_bars if trace["type"] == "bar" else _points)(axes, trace)
    for shape in (each for each in layout.get("shapes", ()) if each.get("yref") == "paper"):
        axes.axvline(shape["x0"], color=NEUTRAL, linewidth=2)
    _frame(axes, layout, width_px / height_px)
    for note in layout.get("annotations", ()):
        _annotate(axes, note)
    if axes.get_legend_handles_labels()[0]:
        drawn.legend(loc="outside upper left", ncols=5, frameon=False, fontsize=8)
    picture = io.BytesIO()
    drawn.savefig(picture, format="png", dpi=_DOTS_AN_INCH, metadata={"Software": None})
    return picture.getvalue()


def _text(markup: Any) -> str:
    """Matplotlib would read what stands between dollar signs as a formula."""
    plain = html.unescape(re.sub(r"</?b>", "", str(markup).replace("<br>", "\n")))
    return plain.replace("$", r"\$")


def _colour(given: Any) -> Any:
    if isinstance(given, str) and given.startswith("rgba("):
        *parts, opacity = map(float, given[5:-1].split(","))
        return *(part / 255 for part in parts), opacity
    return given or NEUTRAL


def _label(trace: Trace) -> str | None:
    return _text(trace["name"]) if trace.get("showlegend", True) and "name" in trace else None


def _points(axes: Axes, trace: Trace) -> None:
    x, y = ([math.nan if value is None else value for value in trace[axis]] for axis in "xy")
    mode, line, marker = trace.get("mode", ""), trace.get("line", {}), trace.get("marker", {})
    if "lines" in mode and line.get("width", 2):
        axes.plot(
            x,
            y,
            color=_colour(line.get("color")),
            linewidth=line.get("width", 2) * _POINTS_A_PX,
            linestyle=_DASHES.get(line.get("dash"), "-"),
            label=None if "markers" in mode else _label(trace),
        )
    if "markers" in mode and marker.get("opacity", 1):
        _markers(axes, x, y, {"color": line.get("color")} | marker, _label(trace))
    if "text" in mode:
        for text, at_x, at_y in zip(trace["text"], x, y, strict=True):
            axes.annotate(_text(text), (at_x, at_y), (4, 4), textcoords="offset points", fontsize=7)


def _markers(axes: Axes, x: list[Any], y: list[Any], marker: Trace, label: str | None) -> None:
    symbol = marker.get("symbol", "circle")
    symbol = symbol if isinstance(symbol, str) else symbol[0]
    shape = _SYMBOLS.get(symbol.removesuffix("-open"), "o")
    style: dict[str, Any] = {
        "s": (np.array(marker.get("size", 6)) * _POINTS_A_PX) ** 2,
        "zorder": 3,
    }
    if "colorscale" in marker:
        drawn = axes.scatter(
            x, y, c=marker["color"], vmin=marker["cmin"], vmax=marker["cmax"], **style
        )
        axes.figure.colorbar(drawn, label=_text(marker["colorbar"]["title"]["text"]), shrink=0.7)
        return
    colour = _colour(marker["color"])
    style |= {"edgecolors": colour, "facecolors": "none" if symbol.endswith("-open") else colour}
    if "angle" not in marker:
        axes.scatter(x, y, marker=shape, label=label, **style)
        return
    for angle_deg, *point in zip(marker["angle"], x, y, strict=True):
        turned = MarkerStyle(shape, transform=Affine2D().rotate_deg(-angle_deg))
        axes.scatter(*point, marker=turned, **style)


def _bars(axes: Axes, trace: Trace) -> None:
    colour = _colour(trace.get("marker", {}).get("color"))
    bars = axes.barh(
        trace["y"], trace["x"], left=trace.get("base"), color=colour, label=_label(trace)
    )
    if "text" in trace:
        axes.bar_label(bars, list(map(_text, trace["text"])), label_type="center", fontsize=6.5)


def _frame(axes: Axes, layout: Trace, aspect: float) -> None:
    x_axis, y_axis = layout.get("xaxis", {}), layout.get("yaxis", {})
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    axes.set_xlabel(_text(x_axis.get("title", {}).get("text", "")), fontsize=8)
    axes.set_ylabel(_text(y_axis.get("title", {}).get("text", "")), fontsize=8)
    if "range" in x_axis:
        axes.set_xlim(x_axis["range"])
    if "range" in y_axis:
        axes.set_ylim(y_axis["range"])
    if x_axis.get("visible", True):
        return
    axes.set_axis_off()
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    width_m = max(east - west, (north - south) * aspect)
    axes.set_xlim((west + east - width_m) / 2, (west + east + width_m) / 2)
    axes.set_ylim((south + north - width_m / aspect) / 2, (south + north + width_m / aspect) / 2)
    axes.set_aspect("equal")
    if units := layout.get("meta", {}).get("scaleUnits"):
        most = width_m / 5 / units["short_m"]
        power = 10 ** math.floor(math.log10(most))
        count = next(step * power for step in (5, 2, 1) if step * power <= most)
        length_m, text = count * units["short_m"], f"{count:,g} {units['short']}"
        axes.add_artist(
            AnchoredSizeBar(axes.transData, length_m, text, "lower left", frameon=False)
        )


def _annotate(axes: Axes, note: Trace) -> None:
    axes.annotate(
        _text(note["text"]),
        (note["x"], note["y"]),
        (note.get("xshift", 0) * _POINTS_A_PX, note.get("yshift", 0) * _POINTS_A_PX),
        xycoords="axes fraction" if note.get("xref") == "paper" else "data",
        textcoords="offset points",
        ha=note.get("xanchor", "center"),
        va={"top": "top", "bottom": "bottom"}.get(note.get("yanchor", ""), "center"),
        rotation=-note.get("textangle", 0),
        fontsize=note.get("font", {}).get("size", 12) * _POINTS_A_PX,
        fontweight="bold" if "<b>" in note["text"] else "normal",
        bbox={"facecolor": "white", "edgecolor": NEUTRAL, "pad": 2}
        if "bordercolor" in note
        else None,
    )
