"""The time-space diagram of a corridor."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import plotly.graph_objects as go

from dashboard.figures.theme import NEUTRAL, Trace, axis, figure_of, plain, scatter
from dashboard.figures.units import Units
from engine.analysis.time_space import WINDOW_S, TimeSpace, Trajectory
from engine.network.elements import Network
from engine.network.places import junction_labels

_RED, _GREEN = "#8f1d00", "#5fd3a9"  # dark against light, so that hue does not matter
_DIRECTIONS = (("0,114,178", -1), ("230,159,0", 1))  # the colour of each, and its side of a signal


def time_space_diagram(
    directions: Sequence[TimeSpace], network: Network, units: Units
) -> go.Figure:
    length_m, traces = directions[0].lines[-1].at_m, []
    reds, greens, unknown = list[Trajectory](), list[Trajectory](), list[Trajectory]()
    for own, (colour, side) in zip(directions, _DIRECTIONS, strict=False):
        bands = (
            [(start_s + line.after_s, line.at_m) for line in own.lines]
            + [(end_s + line.after_s, line.at_m) for line in reversed(own.lines)]
            for start_s, end_s in own.bands_s or ()
        )
        traces += [
            _lines(bands, NEUTRAL, 0, fill="toself", fillcolor=f"rgba({colour},0.2)"),
            _lines(own.trajectories, f"rgba({colour},0.75)", 0.9, name=own.heading.capitalize()),
        ]
        for line, spans_s in own.greens_s.items():
            at_m = line.at_m + side * length_m / 140
            (unknown if spans_s is None else reds).append([(0.0, at_m), (WINDOW_S, at_m)])
            greens += [[(start_s, at_m), (end_s, at_m)] for start_s, end_s in spans_s or ()]
    for name, pieces, colour in (
        ("Not green", reds, _RED),
        ("Green", greens, _GREEN),
        ("Actuated", unknown, NEUTRAL),
    ):
        if pieces:
            traces.append(_lines(pieces, colour, 5, name=name))
    signals = {
        network.movements[line.movement].junction: line.at_m
        for line in directions[0].lines
        if line.signal
    }
    along, names = _cross_streets(network, signals)
    labels = [
        f"{plain(names[junction])} · {units.length(at_m).text} {units.short}"
        for junction, at_m in signals.items()
    ]
    yaxis = {"tickvals": list(signals.values()), "ticktext": labels, "showgrid": False}
    return figure_of(
        traces,
        xaxis=axis("Time (s)", range=[0, WINDOW_S]),
        yaxis=yaxis
        | {
            "range": [-0.04 * length_m, 1.04 * length_m],
            "tickfont": {"size": 11},
            "title": {"text": plain(along)},
        },
        uirevision=",".join(signals),
    )


def _cross_streets(network: Network, junctions: Collection[str]) -> tuple[str, dict[str, str]]:
    """The street that most of them are on, if there is one, and their names without it."""
    labels = junction_labels(network)
    streets = {junction: labels[junction].split(" & ") for junction in junctions}
    counts = Counter(street for names in streets.values() for street in names)
    shared = [street for street, count in counts.items() if count > max(len(streets) / 2, 1)]
    if len(shared) != 1:
        return "", {junction: labels[junction] for junction in junctions}
    (along,) = shared
    return f"Along {along}", {
        junction: " & ".join(street for street in names if street != along) or along
        for junction, names in streets.items()
    }


def _lines(
    pieces: Iterable[Sequence[tuple[float, float]]], colour: str, width: float, **properties: Any
) -> Trace:
    points = [point for piece in pieces for point in (*piece, (None, None))]
    x, y = ([None if p[n] is None else round(p[n] or 0, 1) for p in points] for n in (0, 1))
    return scatter(x, y, mode="lines", line={"color": colour, "width": width}, **properties)
