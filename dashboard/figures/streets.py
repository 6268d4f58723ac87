"""What all maps share: the streets, the frame, and where candidates are drawn."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.theme import NEUTRAL, STREET, Trace, figure_of, plain, scatter
from engine.network.elements import CAR, Link, MovementId, Network, Point
from engine.network.places import short_junction_names
from engine.scenario.candidates import Candidate
from engine.scenario.naming import candidate_labels, short_names

_MAX_LABELS, _MAX_LABEL_LETTERS = 70, 280  # in one map
STREETS = "streets"  # marks the first trace of a map of the network
SHORT_NAMES = "short names"  # and that of the labels of its junctions


def map_of(traces: list[Trace], **layout: Any) -> go.Figure:
    has_scale = any("colorbar" in each.get("marker", {}) for each in traces)
    frame = {
        "margin": {"l": 8, "r": 96 if has_scale else 8, "b": 8},
        "xaxis": {"visible": False},
        "yaxis": {"visible": False, "scaleanchor": "x"},
        "dragmode": "pan",
        "legend": {"itemclick": False, "itemdoubleclick": False},
    }
    return figure_of(traces, **frame | layout)


def streets(network: Network) -> Trace:
    shapes = {
        frozenset(shape): shape for shape in (course(network, link) for link in roads(network))
    }
    return lines(shapes.values(), line={"color": STREET, "width": 2}, meta=STREETS)


def roads(network: Network) -> list[Link]:
    return [link for link in network.links.values() if link.admits(CAR) and not link.is_connector]


def course(network: Network, link: Link) -> list[Point]:
    """From the centre of one junction to that of the next."""
    start, end = (network.junctions[name] for name in (link.from_junction, link.to_junction))
    return [(start.x_m, start.y_m), *link.shape[1:-1], (end.x_m, end.y_m)]


def lines(shapes: Iterable[Sequence[Point]], digits: int = 1, **properties: Any) -> Trace:
    """Many lines as one trace, which pans smoothly where a trace each would not."""
    x: list[float | None] = []
    y: list[float | None] = []
    for shape in shapes:
        x += [*(round(point[0], digits) for point in shape), None]
        y += [*(round(point[1], digits) for point in shape), None]
    return scatter(x, y, mode="lines", **properties)


def candidate_spots(network: Network, candidates: Sequence[Candidate]) -> pd.DataFrame:
    """A whole junction is drawn at its centre, and a part of one on its approaches."""
    rows = []
    for candidate in candidates:
        junction = network.junctions[candidate.junction]
        if candidate.id == candidate.junction:
            rows.append((candidate.id, junction.x_m, junction.y_m))
            continue
        rows += [(candidate.id, *turn_spot(network, turn)) for turn in candidate.movements]
    ids = {each.id: each.id for each in candidates}  # a turn that is barred already has no name
    possible = [each for each in candidates if set(each.movements) <= network.movements.keys()]
    texts, short = (ids | named(network, possible) for named in (candidate_labels, short_names))
    spots = pd.DataFrame(rows, columns=["id", "x_m", "y_m"])
    return spots.assign(
        link=spots["id"], label=spots["id"].map(texts), short_name=spots["id"].map(short)
    )


def turn_spot(network: Network, turn: MovementId) -> Point:
    """On the approach's own side, and a little toward the exit, since turns share approaches."""
    start, end = (network.links[link] for link in turn)
    junction, back_m = network.junctions[start.to_junction], min(max(start.length_m / 4, 25), 70)
    if start.cost:  # a planning network's links can be miles long
        back_m = min(math.dist(*link.shape) for link in (start, end)) / 3
    coming, going = (
        complex(math.sin(angle), math.cos(angle))
        for angle in map(math.radians, (start.final_bearing_deg, end.first_bearing_deg))
    )
    kerb = coming * (-1j if network.driving_side == "right" else 1j)
    offset_m = back_m * (0.3 * kerb + 0.15 * going - coming)
    return junction.x_m + offset_m.real, junction.y_m + offset_m.imag


def marker_size(spots: pd.DataFrame) -> float:
    return max(4, min(14, 90 / math.sqrt(len(spots) or 1)))


def dots(spots: pd.DataFrame, hover: str = "", click: str = "", **properties: Any) -> Trace:
    """A click on a dot sets the address's parameter `click` to its `link`."""
    if click:
        properties["customdata"] = [f"{click}={name}" for name in spots["link"]]
    names = [
        "<br>".join(map(plain, dict.fromkeys((label, short_name))))
        for short_name, label in spots[["short_name", "label"]].itertuples(index=False)
    ]
    return scatter(
        spots["x_m"], spots["y_m"], f"%{{hovertext}}{hover}", hovertext=names, **properties
    )


def labels(network: Network, junctions: Iterable[str]) -> list[Trace]:
    """Their short names, where they are few and short enough to read."""
    shown = [network.junctions[name] for name in dict.fromkeys(junctions)]
    short = short_junction_names(network)
    if len(shown) > _MAX_LABELS or sum(len(short[each.id]) for each in shown) > _MAX_LABEL_LETTERS:
        return []
    text: Trace = {
        "text": [plain(short[each.id]) for each in shown],
        "textposition": "top right",
        "textfont": {"size": 10},
    }
    unseen = {"size": 8, "opacity": 0}  # holds the text off the visible marker
    x_m, y_m = [each.x_m for each in shown], [each.y_m for each in shown]
    return [scatter(x_m, y_m, mode="markers+text", marker=unseen, meta=SHORT_NAMES, **text)]


def colour_scale(title: str, suffix: str, low: float, high: float, scale: Any = "Viridis") -> Trace:
    bar = {"title": {"text": title, "side": "right"}, "ticksuffix": suffix, "thickness": 8}
    bar |= {"outlinewidth": 0, "len": 0.7}
    edge = {"color": NEUTRAL, "width": 1}
    return {
        "colorscale": scale,
        "cmin": low,
        "cmax": high,
        "colorbar": bar,
        "line": edge,
        "opacity": 1,
    }
