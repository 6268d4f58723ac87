"""Maps of candidates and bans."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.plan_map import axes_of, box_around
from dashboard.figures.streets import (
    candidate_spots,
    colour_scale,
    course,
    dots,
    labels,
    map_of,
    marker_size,
    roads,
    streets,
)
from dashboard.figures.theme import (
    LESS,
    MORE,
    NEUTRAL,
    PLAN_COLOURS,
    SELECTED,
    Trace,
    plain,
    scatter,
)
from engine.network.elements import MovementId, Network, Turn
from engine.network.link_pieces import first_piece
from engine.network.places import link_labels
from engine.scenario.candidates import Candidate

_OPEN = {"color": "rgba(134,142,150,0.15)", "line": {"color": NEUTRAL, "width": 1.5}}


def candidate_map(
    network: Network,
    candidates: Sequence[Candidate],
    is_thumbnail: bool = False,
    barred: Sequence[MovementId] = (),
    **layout: Any,
) -> go.Figure:
    spots = candidate_spots(network, candidates)
    marker = {
        "color": PLAN_COLOURS["PLT"],
        "size": marker_size(spots) / (1.8 if is_thumbnail else 1),
    }
    traces = [streets(network), dots(spots, marker=marker)]
    if is_thumbnail:
        return map_of(traces, margin={"l": 8, "t": 4, "b": 4})
    if barred:
        names = link_labels(network)
        turns = [
            Candidate(
                f"From {names[turn.from_link]} onto {names[turn.to_link]}",
                network.links[turn.from_link].to_junction,
                (turn,),
            )
            for turn in barred
        ]
        cross = {"symbol": "x", "color": MORE, "size": 8}
        traces.append(dots(candidate_spots(network, turns), marker=cross, name="Barred already"))
    return map_of(traces + labels(network, (each.junction for each in candidates)), **layout)


def street_picker(network: Network) -> go.Figure:
    """A dot on each direction of each street, nearer to its end. A click gives the link's id."""
    links = [link for link in roads(network) if link.id == first_piece(network, link.id).id]
    ways = [np.array(course(network, link)) for link in links]
    spots = [0.3 * way[(len(way) - 1) // 2] + 0.7 * way[(len(way) + 1) // 2] for way in ways]
    names = link_labels(network)
    choices = scatter(
        [float(x_m) for x_m, _ in spots],
        [float(y_m) for _, y_m in spots],
        "%{hovertext}",
        hovertext=[plain(names[link.id]) for link in links],
        customdata=[link.id for link in links],
        marker={"color": NEUTRAL, "size": 7},
    )
    return map_of([streets(network), choices])


def ban_map(
    network: Network,
    candidates: Sequence[Candidate],
    banned: Collection[str],
    *,
    colour: str = PLAN_COLOURS["optimized"],
    click: str = "",
    ringed: str = "",
    spelt: Mapping[str, str] | None = None,
    only_bans_click: bool = False,
) -> go.Figure:
    """A click names a candidate as it is `spelt`, or else by its id."""
    spots = candidate_spots(network, candidates)
    spots["link"] = [(spelt or {}).get(name, name) for name in spots["id"]]
    size, is_banned = marker_size(spots), spots["id"].isin(banned)
    turns = {network.movements[each.movements[0]].turn for each in candidates}
    kind = f"{network.banned_turn_name} " if turns == {Turn.LEFT} else ""
    allowed = f"{kind}turns allowed".capitalize()
    open_click = "" if only_bans_click else click
    traces = [
        streets(network),
        dots(
            spots[~is_banned], click=open_click, marker=_OPEN | {"size": size * 0.8}, name=allowed
        ),
        dots(spots[is_banned], click=click, marker=_ban(colour, size), name="Banned"),
    ]
    if ringed:
        ring = {
            "size": size * 2.4,
            "symbol": "circle-open",
            "color": SELECTED,
            "line": {"width": 3},
        }
        traces.append(dots(spots[spots["id"] == ringed], click=click, marker=ring))
    names = labels(network, (each.junction for each in candidates))
    return map_of(traces + names, **_view_of(network, candidates))


def frequency_map(
    network: Network,
    candidates: Sequence[Candidate],
    shares: pd.Series,
    title: str = "Share of plans",
) -> go.Figure:
    """As in the PBIL paper, larger and more yellow means banned more often."""
    spots = candidate_spots(network, candidates)
    share = shares.reindex(spots["id"]).to_numpy()
    marker = colour_scale(title, "%", 0, 100)
    marker |= {
        "color": (100 * share).tolist(),
        "size": (marker_size(spots) * (0.6 + 1.2 * share)).tolist(),
    }
    traces = [streets(network), dots(spots, ": %{marker.color:.0f}%", marker=marker)]
    return map_of(traces, **_view_of(network, candidates))


def small_ban_maps(
    network: Network,
    candidates: Sequence[Candidate],
    plans: Mapping[str, Collection[str]],
    shared: Collection[str],
) -> go.Figure:
    """A titled map for each plan, with the `shared` bans in another colour."""
    spots, background = candidate_spots(network, candidates), streets(network)
    columns = math.ceil(math.sqrt(len(plans)))
    rows, size = math.ceil(len(plans) / columns), marker_size(spots) / columns**0.6
    traces: list[Trace] = []
    layout: dict[str, Any] = {"annotations": [], "dragmode": False}
    for index, (title, banned) in enumerate(plans.items()):
        (row, column), number = divmod(index, columns), str(index + 1) if index else ""
        place = {"xaxis": f"x{number}", "yaxis": f"y{number}"}
        traces.append(background | place | {"line": background["line"] | {"width": 1}})
        own = spots[spots["id"].isin(banned)]
        for name, colour, part in (
            ("Banned on most seeds", PLAN_COLOURS["optimized"], own[own["id"].isin(shared)]),
            ("On fewer", MORE, own[~own["id"].isin(shared)]),
        ):
            is_listed = any(each.get("name") == name and each["x"] for each in traces)
            marker = _ban(colour, size) | (
                {"symbol": "circle", "size": size} if colour == MORE else {}
            )
            traces.append(dots(part, marker=marker, name=name, showlegend=not is_listed, **place))
        top = 1 - (row + 0.14) / rows
        layout[f"xaxis{number}"] = {
            "visible": False,
            "domain": [column / columns, (column + 0.96) / columns],
        }
        layout[f"yaxis{number}"] = {
            "visible": False,
            "domain": [1 - (row + 1) / rows, top],
            "scaleanchor": f"x{number}",
        }
        where = {"xref": "paper", "yref": "paper", "x": (column + 0.48) / columns, "y": top}
        layout["annotations"].append(
            where | {"text": title, "showarrow": False, "xanchor": "center", "yanchor": "bottom"}
        )
    return map_of(traces, **layout)


def difference_map(
    network: Network,
    candidates: Sequence[Candidate],
    first: Collection[str],
    second: Collection[str],
    names: Sequence[str],
) -> go.Figure:
    spots = candidate_spots(network, candidates)
    size, in_first, in_second = (
        marker_size(spots),
        spots["id"].isin(first),
        spots["id"].isin(second),
    )
    only = [
        {"size": size * 1.3, "color": LESS, "symbol": "triangle-down"},
        {"size": size * 1.3, "color": MORE, "symbol": "triangle-up"},
    ]
    traces = [
        streets(network),
        dots(spots[~in_first & ~in_second], marker=_OPEN | {"size": size * 0.5}),
        dots(spots[in_first & in_second], marker=_ban(NEUTRAL, size * 0.8), name="Banned in both"),
        dots(spots[in_first & ~in_second], marker=only[0], name=f"Only in {plain(names[0])}"),
        dots(spots[~in_first & in_second], marker=only[1], name=f"Only in {plain(names[1])}"),
    ]
    return map_of(traces + labels(network, (each.junction for each in candidates)))


def _view_of(network: Network, candidates: Sequence[Candidate]) -> dict[str, Any]:
    return axes_of(network, box_around(network, (each.junction for each in candidates)))


def _ban(colour: str, size: float) -> Trace:
    return {"color": colour, "size": size * 1.3, "symbol": "diamond"}
