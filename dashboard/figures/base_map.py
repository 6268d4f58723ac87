"""Lays a map over tiles from an outside server, which the browser fetches."""

import math
from typing import Any

import numpy as np
import plotly.graph_objects as go

from dashboard.figures.plan_map import Box, box_of
from dashboard.serving import site
from engine.network.elements import Point, Projection
from engine.workspace import to_lon_lat

_EQUATOR_M = 40_075_016.686
_MAX_TILES, _MAX_ZOOM = 48, 18
_CREDIT = {
    "xref": "paper",
    "yref": "paper",
    "x": 1,
    "y": 0,
    "xanchor": "right",
    "yanchor": "bottom",
}


def on_base_map(figure: go.Figure, projection: Projection, box: Box) -> go.Figure:
    """All is moved to the tiles' projection, Web Mercator, in metres at this latitude."""
    (_, latitude), *_ = to_lon_lat(box, projection)
    world_m = _EQUATOR_M * math.cos(math.radians(latitude))

    def moved(points: list[Point]) -> list[Point]:
        lon, lat = np.array(to_lon_lat(points, projection)).reshape(-1, 2).T
        east, north = lon / 360, np.arcsinh(np.tan(np.radians(lat))) / (2 * math.pi)
        return list(zip(*((world_m * own).round(1).tolist() for own in (east, north)), strict=True))

    data = figure.to_dict()
    for trace in data["data"]:
        pairs = list(zip(trace["x"], trace["y"], strict=True))
        new = iter(moved([pair for pair in pairs if pair[0] is not None]))
        pairs = [pair if pair[0] is None else next(new) for pair in pairs]
        trace["x"], trace["y"] = [x for x, _ in pairs], [y for _, y in pairs]
    layout, view = data["layout"], box_of(moved(list(box)))
    for label in (each for each in layout["annotations"] if "xref" not in each):
        ((label["x"], label["y"]),) = moved([(label["x"], label["y"])])
    for link in layout.get("meta", {}).get("links", ()):
        (link[:2],) = moved([(link[0], link[1])])
    for axis, ends in zip(("xaxis", "yaxis"), zip(*view, strict=True), strict=True):
        layout[axis]["range"] = list(ends)
    layout["annotations"].append(_CREDIT | {"text": site.tile_credit(), "showarrow": False})
    layout |= {"images": _tiles(view, world_m), "uirevision": repr(view)}
    return go.Figure(data, _validate=False)


def _tiles(view: Box, world_m: float) -> list[dict[str, Any]]:
    """The finest that cover the view on a wide screen."""
    (west, south), (east, north) = view
    beside_m = max(2.2 * (north - south) - (east - west), 0) / 2
    for zoom in range(_MAX_ZOOM, -1, -1):
        size_m, half_m = world_m / 2**zoom, world_m / 2
        columns, rows = (
            range(int((low + half_m) // size_m), int((high + half_m) // size_m) + 1)
            for low, high in ((west - beside_m, east + beside_m), (-north, -south))
        )
        if len(columns) * len(rows) <= _MAX_TILES:
            break
    style = {"xref": "x", "yref": "y", "sizing": "stretch", "layer": "below", "opacity": 0.55}
    return [
        style
        | {"source": site.tile_url(zoom, column, row), "sizex": size_m, "sizey": size_m}
        | {"x": column * size_m - half_m, "y": half_m - row * size_m}
        for column in columns
        for row in rows
    ]
