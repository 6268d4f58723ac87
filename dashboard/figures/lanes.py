"""Figures of a design of lanes."""

import cmath
import math
from collections.abc import Mapping, Sequence

import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.flows import sided_courses
from dashboard.figures.junctions import arrows, as_points
from dashboard.figures.streets import (
    candidate_spots,
    colour_scale,
    course,
    dots,
    labels,
    lines,
    map_of,
    streets,
)
from dashboard.figures.theme import (
    LESS,
    MORE,
    NEUTRAL,
    PLAN_COLOURS,
    STREET,
    axis,
    figure_of,
    plain,
    scatter,
)
from engine.network.elements import Network
from engine.scenario.candidates import Candidate
from engine.workspace import JunctionLanes, PlanLanes

_STRATEGY_COLOURS = {
    "conventional": PLAN_COLOURS["PLT"],
    "no-left": PLAN_COLOURS["RLT"],
    "one-way": MORE,
    "integrated": PLAN_COLOURS["optimized"],
}
# Of a lane's arrow, by turn, in lane widths: ahead + to the left × i.
_ARROW_ENDS = (
    (-0.5 + 0.2j, -0.5 + 0.35j, -1.1 + 0.35j),
    (-0.7, -0.5 + 0.3j),
    (-0.2,),
    (-0.7, -0.5 - 0.3j),
)


def lane_map(plan: PlanLanes) -> go.Figure:
    network, lanes, sided = plan.network, plan.counts, sided_courses(plan.network)
    kinds: dict[str, dict[str, Sequence[tuple[float, float]]]] = {
        "One-way": {},
        "Lanes moved": {},
        "As now": {},
    }
    for street in plan.streets:
        for name in (each for each in street[:2] if lanes[each]):
            link = network.links[name]
            if lanes[name] == street.lanes:
                kinds["One-way"][name] = course(network, link)
            else:
                is_kept = lanes[name] == plan.present_counts[name]
                kinds["As now" if is_kept else "Lanes moved"][name] = sided[name]
    traces = [streets(network) | {"line": {"color": STREET, "width": 0.5}}]
    for (kind, shapes), colour in zip(kinds.items(), (LESS, MORE, NEUTRAL), strict=True):
        ends = [(complex(*own[0]), complex(*own[-1])) for own in shapes.values()]
        spots = [start + 0.62 * (end - start) for start, end in ends]
        angles = [90 - math.degrees(cmath.phase(end - start)) for start, end in ends]
        traces += [
            lines(
                shapes.values(),
                line={"color": colour, "width": 4 if kind == "One-way" else 2},
                name=kind,
            ),
            scatter(
                [each.real for each in spots],
                [each.imag for each in spots],
                "%{hovertext}: %{text} lanes",
                mode="markers+text",
                text=[lanes[name] for name in shapes],
                textposition=[_beside(angle, network) for angle in angles],
                hovertext=list(map(plain, shapes)),
                marker={"symbol": "triangle-up", "angle": angles, "color": colour, "size": 12},
            ),
        ]
    return map_of(traces)


def _beside(heading_deg: float, network: Network) -> str:
    sides = ("middle right", "bottom center", "middle left", "top center")
    return sides[(round(heading_deg / 90) + (2 if network.driving_side == "left" else 0)) % 4]


def junction_saturation_map(
    network: Network, saturation: Mapping[str, float], limit: float
) -> go.Figure:
    spots = candidate_spots(network, [Candidate(name, name, ()) for name in saturation])
    values = list(saturation.values())
    marker = colour_scale("Degree of saturation", "", min(*values, limit - 0.2), limit)
    drawn = dots(
        spots, ": %{marker.color:.2f}", "junction", marker=marker | {"color": values, "size": 20}
    )
    return map_of([streets(network), drawn, *labels(network, spots["id"])])


def reserve_curves(progress: pd.DataFrame) -> go.Figure:
    traces = [
        scatter(
            own["evaluations"],
            own["reserve_capacity"],
            f"{strategy}: %{{y:.3f}}",
            mode="lines+markers",
            name=strategy,
            line={"color": _STRATEGY_COLOURS[strategy], "shape": "hv"},
            marker={"size": 7},
        )
        for strategy, own in progress.groupby("strategy", sort=False)
    ]
    return figure_of(traces, xaxis=axis("Evaluations"), yaxis=axis("μ (multiple of the demand)"))


def lane_arrows(plan: PlanLanes, own: JunctionLanes) -> go.Figure:
    """In lane widths. Points are complex numbers, as in `junctions`."""
    network, lanes, junction, turns = plan.network, plan.counts, own.junction, own.turns
    counts = [[lanes.get(link or "", 0) for link in arm] for arm in junction.arms]
    stop, side = 1 + max(map(sum, counts)) / 2, 1 if network.driving_side == "right" else -1
    used = {each.movement: each.from_lanes for each in turns}
    kerbs, dashes, curves = (list[list[complex]]() for _ in range(3))
    for number, ((inbound, outbound), (coming, going)) in enumerate(
        zip(junction.arms, counts, strict=True)
    ):
        if not coming + going:
            continue
        link = network.links[inbound or outbound or ""]
        bearing_deg = link.final_bearing_deg if inbound else link.first_bearing_deg + 180
        ahead = cmath.rect(1, math.radians(90 - bearing_deg))

        def place(point: complex, ahead: complex = ahead, width: int = coming + going) -> complex:
            """From the approach's kerb at the stop line."""
            return ahead * complex(point.real - stop, side * (point.imag - width / 2))

        for edge in range(coming + going + 1):
            is_solid = edge in (0, coming, coming + going)
            (kerbs if is_solid else dashes).append([place(1j * edge), place(1j * edge - 3)])
        kerbs.append([place(0j), place(1j * coming)])
        for slot, turn in junction.turns():
            for lane in used.get(turn, ()) if slot // 4 == number else ():
                shape = (-2.2, -0.9, *_ARROW_ENDS[slot % 4])
                curves.append([place(point + 1j * (lane + 0.5)) for point in shape])
    return map_of(
        [
            lines(map(as_points, kerbs), digits=2, line={"color": NEUTRAL, "width": 2}),
            lines(
                map(as_points, dashes), digits=2, line={"color": STREET, "width": 1, "dash": "dash"}
            ),
            *arrows(curves, {"color": PLAN_COLOURS["optimized"]}),
        ],
        dragmode=False,
    )
