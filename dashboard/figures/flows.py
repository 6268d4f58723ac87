"""Maps of traffic: link flows as line widths, and shares of left turns as colours."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.streets import (
    candidate_spots,
    colour_scale,
    course,
    dots,
    lines,
    map_of,
    marker_size,
    roads,
    streets,
)
from dashboard.figures.theme import LESS, MORE, NEUTRAL, Trace, plain, scatter
from engine.network.elements import Network, Point
from engine.scenario.candidates import Candidate

_WIDTH_STEPS, _WIDEST_PX = 8, 6
_DIVERGING = [[0, "#0072B2"], [0.5, "#f1f3f5"], [1, "#D55E00"]]


def flow_map(
    network: Network,
    candidates: Sequence[Candidate],
    flow_vph: pd.Series,
    left_share: pd.Series,
    top_flow_vph: float,
    top_share: float,
) -> go.Figure:
    """The tops are given, so that maps side by side share their scales."""
    scale = colour_scale(f"{network.banned_turn_name.title()}-turn share", "%", 0, 100 * top_share)
    return map_of(
        [
            *_bands(network, flow_vph, top_flow_vph, NEUTRAL, f"{top_flow_vph:,.0f} vehicles/h"),
            link_tips(network, flow_vph, "%{text}: %{hovertext:,.0f} vehicles/h"),
            _shares(network, candidates, left_share, scale, ": %{marker.color:.0f}%"),
        ]
    )


def flow_change_map(
    network: Network,
    candidates: Sequence[Candidate],
    change_vph: pd.Series,
    share_change: pd.Series,
) -> go.Figure:
    top_vph, top_points = max(change_vph.abs().max(), 1), max(100 * share_change.abs().max(), 1)
    scale = colour_scale("Change in share (points)", "", -top_points, top_points, _DIVERGING)
    return map_of(
        [
            streets(network) | {"line": {"width": 0.5, "color": NEUTRAL}},
            *_bands(network, -change_vph, top_vph, LESS, f"−{top_vph:,.0f}"),
            *_bands(network, change_vph, top_vph, MORE, f"+{top_vph:,.0f} vehicles/h"),
            link_tips(network, change_vph, "%{text}: %{hovertext:+,.0f} vehicles/h"),
            _shares(network, candidates, share_change, scale, ": %{marker.color:+.0f} points"),
        ]
    )


def origin_map(network: Network, departures: pd.Series) -> go.Figure:
    """`departures` are trips by the link on which they start."""
    places = [_middle(course(network, network.links[link])) for link in departures.index]
    sizes = 3 + min(22, 110 / math.sqrt(len(places) or 1)) * np.sqrt(departures / departures.max())
    tips = {"text": list(map(plain, departures.index)), "hovertext": departures.tolist()}
    marker = {"size": sizes.tolist(), "color": MORE, "opacity": 0.7}
    x, y = [place[0] for place in places], [place[1] for place in places]
    return map_of(
        [streets(network), scatter(x, y, "%{text}: %{hovertext:,} trips", marker=marker, **tips)]
    )


def _bands(
    network: Network, values: pd.Series, top: float, colour: str, widest: str
) -> list[Trace]:
    """A line has one width, so the links are sorted into a few."""
    steps = np.ceil(_WIDTH_STEPS * values / (top or 1) - 0.25).to_dict()
    shapes = sided_courses(network)
    traces = [
        lines(
            (shape for link, shape in shapes.items() if steps[link] == step),
            line={"color": colour, "width": _WIDEST_PX * step / _WIDTH_STEPS},
        )
        for step in range(1, _WIDTH_STEPS + 1)
    ]
    key = scatter([None], [None], mode="lines", line=traces[-1]["line"], name=widest)
    return [*traces, key]


def sided_courses(network: Network) -> dict[str, list[Point]]:
    """Each link moved to its side of the street, so that both directions show."""
    places = np.array([(each.x_m, each.y_m) for each in network.junctions.values()])
    shift_m = (
        float(np.ptp(places, axis=0).max()) / 130 * (1 if network.driving_side == "right" else -1)
    )
    shapes = {}
    for link in roads(network):
        shape = course(network, link)
        east_m, north_m = shape[-1][0] - shape[0][0], shape[-1][1] - shape[0][1]
        part = shift_m / (math.hypot(east_m, north_m) or 1)
        shapes[link.id] = [(x + north_m * part, y - east_m * part) for x, y in shape]
    return shapes


def link_tips(network: Network, values: pd.Series, hover: str) -> Trace:
    shapes, by_link = sided_courses(network), values.round(2).to_dict()
    shapes = {link: shape for link, shape in shapes.items() if link in by_link}
    middles = [_middle(shape) for shape in shapes.values()]
    return scatter(
        [round(x) for x, _ in middles],
        [round(y) for _, y in middles],
        hover,
        marker={"size": 6, "opacity": 0},
        text=[plain(network.links[link].street or link) for link in shapes],
        hovertext=[by_link[link] for link in shapes],
    )


def _shares(
    network: Network, candidates: Sequence[Candidate], shares: pd.Series, scale: Trace, hover: str
) -> Trace:
    spots = candidate_spots(network, candidates)
    colours = (100 * shares.reindex(spots["id"])).round(1).tolist()
    return dots(spots, hover, marker=scale | {"color": colours, "size": marker_size(spots)})


def _middle(shape: Sequence[Point]) -> Point:
    (x0, y0), (x1, y1) = shape[(len(shape) - 1) // 2], shape[len(shape) // 2]
    return (x0 + x1) / 2, (y0 + y1) / 2
