"""Where a TNTP network's nodes lie: from a node table, from GeoJSON, or made up for drawing."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from engine.errors import InputError
from engine.formats.coordinates import from_lon_lat, utm_at
from engine.formats.sheets import heading
from engine.formats.tntp.text import TntpText, words_of
from engine.formats.unpacking import decompressed
from engine.network.elements import Point, Projection
from engine.text import decode

_LANDMARKS = 30
_SCHEMATIC_LINK_M = 500


def read_positions(data: bytes, file_name: str) -> tuple[dict[str, Point], Projection | None]:
    """In metres if they were longitudes and latitudes, and otherwise in the file's own unit."""
    content = decode(decompressed(data, file_name))
    is_json = content.lstrip().startswith("{")
    places = _from_geojson(content, file_name) if is_json else _from_table(data, file_name)
    if not places:
        raise InputError(f"{file_name}: holds no node with a number and coordinates.")
    points = np.array(list(places.values()))
    # Small plane coordinates would lie in the sea off Africa, or span a continent.
    is_on_globe = (abs(points) <= (180, 90)).all() and np.ptp(points, axis=0).max() < 8
    if not is_on_globe or abs(points).min(axis=0).max() < 5:
        return places, None
    projection = Projection(utm_at(*points.mean(axis=0).tolist()), (0.0, 0.0))
    metres = from_lon_lat(list(places.values()), projection)
    return dict(zip(places, metres, strict=True)), projection


def _from_table(data: bytes, file_name: str) -> dict[str, Point]:
    text, places = TntpText(data, file_name), dict[str, Point]()
    for line, own in text.lines:
        if not places and re.match(r"\W*[A-Za-z]", own):
            continue
        if len(words := words_of(own)) < 3:
            raise text.error(line, "should give a node, its X and its Y")
        places[text.node(line, words[0])] = text.number(line, words[1]), text.number(line, words[2])
    return places


def _from_geojson(content: str, file_name: str) -> dict[str, Point]:
    try:
        features = json.loads(content)["features"]
        places = {
            str(int(float(node))): (float(point[0]), float(point[1]))
            for feature in features
            for node, point in _nodes_of(feature)
            if node is not None
        }
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        raise InputError(f"{file_name}: is not GeoJSON of nodes or links: {error}.") from None
    return {node: point for node, point in places.items() if math.isfinite(sum(point))}


def _nodes_of(feature: Any) -> Iterator[tuple[Any, Any]]:
    named = {heading(key): value for key, value in (feature.get("properties") or {}).items()}
    geometry = feature.get("geometry") or {}
    kind, points = geometry.get("type"), geometry.get("coordinates", ())
    if kind == "Point":
        ids = (named[key] for key in ("node", "nodeid", "id", "n") if key in named)
        yield next(ids, feature.get("id")), points
    elif kind == "LineString":
        yield named.get("initnode"), points[0]
        yield named.get("termnode"), points[-1]


def schematic_positions(links: Sequence[tuple[str, str]]) -> dict[str, Point]:
    """Multidimensional scaling of the numbers of links between nodes and a few landmarks."""
    nodes, ends = np.unique(links, return_inverse=True)
    graph = csr_array((np.ones(len(links)), tuple(ends.reshape(-1, 2).T)), (len(nodes),) * 2)
    landmarks = np.unique(np.linspace(0, len(nodes) - 1, _LANDMARKS).astype(int))
    hops = shortest_path(graph, directed=False, unweighted=True, indices=landmarks).T
    squares = np.where(np.isfinite(hops), hops, hops[np.isfinite(hops)].max() + 1) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes = np.linalg.svd(centred, full_matrices=False)[0][:, :2]
    points = _SCHEMATIC_LINK_M * len(nodes) / 2 * np.resize(axes, (len(nodes), 2))
    points += np.random.RandomState(0).normal(0, _SCHEMATIC_LINK_M / 20, points.shape)  # twins
    return dict(zip(nodes.tolist(), map(tuple, points.tolist()), strict=True))
