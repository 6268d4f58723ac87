"""The large map of a plan: its banned turns as arrows, and the detours of one of them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from dashboard.figures.junctions import arrows, turn_curve
from dashboard.figures.streets import course, lines, map_of, roads
from dashboard.figures.theme import MORE, PLAN_COLOURS, Trace, plain
from dashboard.units import Units
from engine.analysis.impacts.detours import Detour, Diversion
from engine.network.elements import MovementId, Network, Point

Box = tuple[Point, Point]  # its southwest and northeast corners
_BANNED, _DETOUR = PLAN_COLOURS["RLT"], PLAN_COLOURS["PLT"]
_MAX_STREET_LABELS = 36
_CORNER = {"xref": "paper", "yref": "paper", "xanchor": "right", "showarrow": False}
_NORTH = _CORNER | {"text": "▲<br>N", "x": 1, "y": 0.94, "yanchor": "top", "font": {"size": 15}}


def box_of(points: Sequence[Point], margin_m: float = 0) -> Box:
    (west, south), (east, north) = np.min(points, 0).tolist(), np.max(points, 0).tolist()
    return (west - margin_m, south - margin_m), (east + margin_m, north + margin_m)


def box_around(network: Network, junctions: Iterable[str]) -> Box:
    """With room for their approaches. A model's outer streets can run on for miles."""
    shown = [network.junctions[name] for name in junctions] or network.junctions.values()
    points = [(each.x_m, each.y_m) for each in shown]
    return box_of(points, max(math.dist(*box_of(points)) / 12, 200))


def plan_map(
    candidates: go.Figure,
    network: Network,
    turns: Sequence[MovementId],
    diverted: Diversion,
    box: Box,
    units: Units,
) -> go.Figure:
    """Adds to a map of the candidates. assets/map_scale.js draws the scale at any zoom."""
    if not network.has_coordinates:
        return candidates
    size_m = math.dist(*box)
    banned = [_arrow(network, turn, min(max(size_m / 26, 12), 400)) for turn in turns]
    labels = street_labels(network, box)  # these take the place of the junctions' own
    traces = [
        *(each for each in candidates.to_dict()["data"] if not (labels and "text" in each)),
        *_gains(network, diverted.gains_vph),
        *_detours(network, diverted.detours),
        *(arrows(banned, {"color": _BANNED, "width": 3}, name="Banned turn") if banned else ()),
    ]
    layout: dict[str, Any] = {"annotations": [*labels, _NORTH], "uirevision": repr(box)}
    if not any(link.cost for link in network.links.values()):  # else its unit is not known
        (west, south), (east, north) = box
        layout["xaxis"] = {"visible": False, "range": [west, east]}
        layout["yaxis"] = {"visible": False, "range": [south, north], "scaleanchor": "x"}
        layout["meta"] = {"scaleUnits": units._asdict()}
    return map_of(traces, **layout)


def _arrow(network: Network, turn: MovementId, arm_m: float) -> Any:
    """It keeps to the driver's side of both streets, so that opposing turns stay apart."""
    junction = network.junctions[network.links[turn.from_link].to_junction]
    curve = turn_curve(network, turn, aside=0.2, reach=1.1)
    return complex(junction.x_m, junction.y_m) + arm_m * curve


def _gains(network: Network, gains_vph: Mapping[str, float]) -> list[Trace]:
    most = max(gains_vph.values(), default=0)
    shapes = [course(network, network.links[n]) for n, vph in gains_vph.items() if vph > most / 8]
    style = {"color": MORE, "width": 9}
    return [lines(shapes, line=style, opacity=0.45, name="Gains traffic")] if shapes else []


def _detours(network: Network, detours: Sequence[Detour]) -> list[Trace]:
    traces = []
    for number, detour in enumerate(detours, 1):
        points = [point for link in detour.links for point in course(network, network.links[link])]
        dash = ("solid", "dash", "dot")[(number - 1) % 3]
        style = {"color": _DETOUR, "width": 2.5, "dash": dash}
        drawn = np.array([complex(*point) for point in points])
        name = f"Detour {number}" + (f": {detour.flow_vph:,.0f} an hour" if detour.flow_vph else "")
        traces += arrows([drawn], style, name=name)
    return traces


def street_labels(network: Network, box: Box) -> list[dict[str, Any]]:
    """The longest streets in view, each along a stretch that is clear of the other labels."""
    (west, south), (east, north) = box
    stretches: dict[str, list[tuple[complex, complex]]] = defaultdict(list)
    for link in (each for each in roads(network) if each.street):
        for start, end in pairwise(complex(*point) for point in course(network, link)):
            middle = (start + end) / 2
            if west <= middle.real <= east and south <= middle.imag <= north and start != end:
                stretches[link.street].append((middle, end - start))
    labels: list[dict[str, Any]] = []
    taken, room_m = list[complex](), math.dist(*box) / 11
    for street in sorted(stretches, key=lambda s: -sum(abs(span) for _, span in stretches[s])):
        clear = (own for own in stretches[street] if all(abs(own[0] - t) > room_m for t in taken))
        if len(labels) < _MAX_STREET_LABELS and (
            best := max(clear, key=lambda o: abs(o[1]), default=None)
        ):
            taken.append(best[0])
            labels.append(_label(street, *best))
    return labels


def _label(street: str, middle: complex, span: complex) -> dict[str, Any]:
    angle = (math.atan2(span.imag, span.real) + math.radians(80)) % math.pi - math.radians(80)
    return {
        "x": round(middle.real, 1),
        "y": round(middle.imag, 1),
        "text": plain(street),
        "textangle": round(-math.degrees(angle)),
        "xshift": round(-10 * math.sin(angle)),
        "yshift": round(10 * math.cos(angle)),
        "showarrow": False,
        "font": {"size": 11},
    }
