"""Maps of a network and its candidates."""

import math
from collections.abc import Collection, Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.theme import NEUTRAL, PLAN_COLOURS, STREET, new_figure, plain
from engine.network.elements import CAR, Network, Point
from engine.scenario.candidates import Candidate

_MOST_LABELS = 70
_LONGEST_LABEL = 5


def street_map(network: Network) -> go.Figure:
    points: list[Point | tuple[None, None]] = []
    for link in network.links.values():
        if link.admits(CAR):
            start, end = (network.junctions[j] for j in (link.from_junction, link.to_junction))
            points += [(start.x_m, start.y_m), *link.shape, (end.x_m, end.y_m), (None, None)]
    figure = new_figure(
        xaxis={"visible": False},
        yaxis={"visible": False, "scaleanchor": "x"},
        dragmode="pan",
        legend={"itemclick": False, "itemdoubleclick": False, "itemsizing": "constant"},
    )
    figure.add_scatter(
        x=[x for x, _ in points],
        y=[y for _, y in points],
        mode="lines",
        line={"color": STREET, "width": 2},
        hoverinfo="skip",
        showlegend=False,
    )
    return figure


def candidate_map(
    network: Network, candidates: Sequence[Candidate], is_thumbnail: bool = False
) -> go.Figure:
    figure = street_map(network)
    spots = candidate_spots(network, candidates)
    marker = {
        "color": PLAN_COLOURS["PLT"],
        "size": _marker_size(spots) / (2 if is_thumbnail else 1),
    }
    _add_spots(figure, spots, marker=marker, showlegend=False)
    if is_thumbnail:
        return figure.update_layout(margin={"t": 4, "b": 4})
    return _labelled(figure, spots)


def ban_map(
    network: Network, candidates: Sequence[Candidate], banned: Collection[str]
) -> go.Figure:
    figure = street_map(network)
    spots = candidate_spots(network, candidates)
    size, is_banned = _marker_size(spots), spots["id"].isin(banned)
    allowed = {"color": NEUTRAL, "size": size * 0.6, "symbol": "circle-open", "line": {"width": 2}}
    ban = {"color": PLAN_COLOURS["optimized"], "size": size * 1.3, "symbol": "diamond"}
    turns = f"{network.banned_turn_name.title()} turns"
    _add_spots(figure, spots[~is_banned], marker=allowed, name=f"{turns} allowed", showlegend=True)
    _add_spots(figure, spots[is_banned], marker=ban, name="Banned")
    return _labelled(figure, spots)


def frequency_map(
    network: Network, candidates: Sequence[Candidate], shares: pd.Series
) -> go.Figure:
    """As in the PBIL paper, larger and more yellow means banned more often."""
    figure = street_map(network)
    spots = candidate_spots(network, candidates)
    share = shares.reindex(spots["id"]).to_numpy()
    marker = {
        "color": (100 * share).tolist(),
        "size": (_marker_size(spots) * (0.6 + 1.2 * share)).tolist(),
        "colorscale": "Viridis",
        "cmin": 0,
        "cmax": 100,
        "opacity": 1,
        "line": {"color": NEUTRAL, "width": 1},
        "colorbar": {"title": "Banned", "ticksuffix": "%", "thickness": 10, "outlinewidth": 0},
    }
    hover = "%{hovertext}: %{marker.color:.0f}%<extra></extra>"
    _add_spots(figure, spots, marker=marker, hovertemplate=hover, showlegend=False)
    return figure


def candidate_spots(network: Network, candidates: Sequence[Candidate]) -> pd.DataFrame:
    """Where to draw candidates: a whole junction at its centre, a part of it on its approaches."""
    rows = []
    for candidate in candidates:
        junction = network.junctions[candidate.junction]
        if candidate.id == candidate.junction:
            rows.append((candidate.id, junction.x_m, junction.y_m))
            continue
        for link in (network.links[movement.from_link] for movement in candidate.movements):
            back_m = min(max(link.length_m / 4, 25), 70)
            bearing = math.radians(link.final_bearing_deg)
            x_m, y_m = back_m * math.sin(bearing), back_m * math.cos(bearing)
            rows.append((candidate.id, junction.x_m - x_m, junction.y_m - y_m))
    return pd.DataFrame(rows, columns=["id", "x_m", "y_m"])


def _marker_size(spots: pd.DataFrame) -> float:
    return max(4, min(14, 90 / math.sqrt(len(spots) or 1)))


def _add_spots(figure: go.Figure, spots: pd.DataFrame, **trace: Any) -> None:
    figure.add_scatter(
        x=spots["x_m"].tolist(),
        y=spots["y_m"].tolist(),
        mode="markers",
        customdata=spots["id"].tolist(),  # as an array it would go missing from click events
        hovertext=list(map(plain, spots["id"])),
        **{"hovertemplate": "%{hovertext}<extra></extra>"} | trace,
    )


def _labelled(figure: go.Figure, spots: pd.DataFrame) -> go.Figure:
    if len(spots) <= _MOST_LABELS and all(len(name) <= _LONGEST_LABEL for name in spots["id"]):
        figure.add_scatter(
            x=spots["x_m"].tolist(),
            y=spots["y_m"].tolist(),
            mode="markers+text",
            marker={"size": 8, "opacity": 0},  # holds the text off the visible marker
            text=list(map(plain, spots["id"])),
            textposition="top right",
            textfont={"size": 10},
            hoverinfo="skip",
            showlegend=False,
        )
    return figure
