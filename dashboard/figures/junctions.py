"""Drawings of one junction. Points are complex numbers: east + north × i, in its radii."""

import cmath
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from dashboard.figures.streets import lines, map_of
from dashboard.figures.theme import MORE, PLAN_COLOURS, STREET, Trace, scatter
from engine.network.elements import CAR, MovementId, Network, Turn
from engine.signals.design.signal_design import SignalDesign

_FROM_THE_MIDDLE = {Turn.U_TURN: 0.1, Turn.LEFT: 0.14, Turn.THROUGH: 0.3, Turn.RIGHT: 0.46}
_MAX_COLUMNS = 4


def stage_diagram(designed: SignalDesign) -> go.Figure:
    site, groups = designed.groups.site, designed.groups
    network, columns = site.network, min(len(designed.stages), _MAX_COLUMNS)
    centres = _centres(network, groups.lanes)
    pitch = 2.7 + 2 * max(map(abs, centres.values()), default=0)
    streets, titles, by_letter = [], [], dict[str, list[Any]](G=[], g=[])
    for n, (stage, green_s) in enumerate(zip(designed.stages, designed.greens_s, strict=True)):
        origin, state = pitch * complex(n % columns, -1.4 * (n // columns)), designed.state(stage)
        letters = {path.movement: state[site.paths[path].signal_index] for path in groups.paths}
        for movement, letter in letters.items():
            centre = origin + centres[network.movements[movement].junction]
            coming, going = headings(network, movement)
            streets.append([centre - 1.1 * coming, centre, centre + 1.1 * going])
            if letter in by_letter and network.movements[movement].admits(CAR):
                by_letter[letter].append(centre + _stage_curve(network, movement))
        text = f"Stage {n + 1}<br>{green_s} s"
        titles.append(
            {
                "x": origin.real,
                "y": origin.imag + pitch / 2.4,
                "text": text,
                "showarrow": False,
                "yanchor": "bottom",
            }
        )
    traces = [
        lines(map(as_points, streets), digits=3, line={"color": STREET, "width": 1}),
        *arrows(by_letter["G"], {"color": PLAN_COLOURS["optimized"]}, name="Priority"),
        *arrows(by_letter["g"], {"color": MORE, "dash": "dot"}, name="Gives way"),
    ]
    return map_of(traces, annotations=titles, dragmode=False)


def _centres(network: Network, movements: Iterable[MovementId]) -> Mapping[str, complex]:
    """A signal can run several junctions. They are drawn just clear of each other."""
    junctions = (network.junctions[network.movements[each].junction] for each in movements)
    places = {each.id: complex(each.x_m, each.y_m) for each in junctions}
    middle = sum(places.values()) / (len(places) or 1)
    reach_m = max((abs(place - middle) for place in places.values()), default=0) or 1
    return {name: (place - middle) / reach_m * len(places) ** 0.5 for name, place in places.items()}


def headings(network: Network, movement: MovementId) -> tuple[complex, complex]:
    start, end = (network.links[link] for link in movement)
    coming, going = (
        cmath.rect(1, math.radians(90 - bearing_deg))
        for bearing_deg in (start.final_bearing_deg, end.first_bearing_deg)
    )
    return coming, going


def _stage_curve(network: Network, movement: MovementId) -> Any:
    turn = network.movements[movement].turn
    return turn_curve(
        network, movement, _FROM_THE_MIDDLE[turn], 0.35 if turn is Turn.RIGHT else 0.75
    )


def turn_curve(network: Network, movement: MovementId, aside: float, reach: float) -> Any:
    """A cubic Bézier curve, `aside` from the middle of both streets on the driver's side."""
    coming, going = headings(network, movement)
    shift = aside * (-1j if network.driving_side == "right" else 1j)
    start, end = coming * (shift - 1), going * (shift + 1)
    corners, t = (start, start + reach * coming, end - reach * going, end), np.linspace(0, 1, 12)
    return sum(math.comb(3, n) * t**n * (1 - t) ** (3 - n) * each for n, each in enumerate(corners))


def as_points(shape: Iterable[complex]) -> list[tuple[float, float]]:
    return [(each.real, each.imag) for each in shape]


def arrows(curves: list[Any], style: Trace, **properties: Any) -> list[Trace]:
    heads = {
        "symbol": "triangle-up",
        "size": 4.5 * style.get("width", 2),
        "color": style["color"],
        "angle": [90 - math.degrees(cmath.phase(each[-1] - each[-2])) for each in curves],
    }
    ends = [each[-1] for each in curves]
    return [
        lines(map(as_points, curves), digits=3, line={"width": 2} | style, **properties),
        scatter([end.real for end in ends], [end.imag for end in ends], marker=heads),
    ]
