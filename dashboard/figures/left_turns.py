"""Left turns on the map, and what their treatments are worth."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import plotly.graph_objects as go

from dashboard.figures.plan_map import box_around, street_labels
from dashboard.figures.streets import map_of, streets, turn_spot
from dashboard.figures.theme import (
    MORE,
    NEUTRAL,
    PLAN_COLOURS,
    Trace,
    axis,
    figure_of,
    plain,
    plan_marker,
    scatter,
)
from engine.left_turns.advice import Effects
from engine.left_turns.budgets import Package
from engine.network.elements import MovementId, Network
from engine.network.treatments import Treatment

# Shapes differ too, so that colour is not the only sign.
TREATMENT_STYLES = {
    Treatment.PERMITTED: (NEUTRAL, "circle"),
    Treatment.PROTECTED_PERMITTED: (MORE, "diamond"),
    Treatment.PROTECTED: (PLAN_COLOURS["PLT"], "square"),
    Treatment.BANNED: (PLAN_COLOURS["RLT"], "x"),
}
_SMALLEST_PX, _LARGEST_PX = 7, 22


class MappedTurn(NamedTuple):
    movement: MovementId
    treatment: Treatment
    lines: Sequence[str]  # shown on hovering
    size: float = 1  # the mark's area is in proportion
    is_ringed: bool = False
    label: str = ""


def left_turn_map(
    network: Network, turns: Sequence[MappedTurn], junctions: Sequence[str], ring_name: str = ""
) -> go.Figure:
    """It opens on the `junctions`."""
    largest = max((turn.size for turn in turns), default=0) or 1

    def marks(
        shown: Sequence[MappedTurn], marker: dict[str, Any], grow_px: int, name: str
    ) -> Trace:
        spots = [turn_spot(network, turn.movement) for turn in shown]
        sizes_px = [
            grow_px + max(_LARGEST_PX * math.sqrt(turn.size / largest), _SMALLEST_PX)
            for turn in shown
        ]
        return scatter(
            [x_m for x_m, _ in spots],
            [y_m for _, y_m in spots],
            "%{hovertext}",
            hovertext=["<br>".join(map(plain, turn.lines)) for turn in shown],
            mode="markers+text",
            text=["" if grow_px else turn.label for turn in shown],
            textposition="top right",
            textfont={"size": 14},
            marker=marker | {"size": sizes_px, "opacity": 0.9},
            name=name,
        )

    traces = [streets(network)]
    if ringed := [turn for turn in turns if turn.is_ringed]:
        ring = {"color": PLAN_COLOURS["RLT"], "symbol": "circle-open", "line": {"width": 2}}
        traces.append(marks(ringed, ring, 12, ring_name))
    for treatment, (colour, symbol) in TREATMENT_STYLES.items():
        if shown := [turn for turn in turns if turn.treatment is treatment]:
            traces.append(
                marks(shown, {"color": colour, "symbol": symbol}, 0, treatment.capitalize())
            )
    box = box_around(network, junctions)
    (west, south), (east, north) = box
    return map_of(
        traces,
        showlegend=True,
        legend={"itemsizing": "constant", "itemclick": False, "itemdoubleclick": False},
        annotations=street_labels(network, box),
        xaxis={"visible": False, "range": [west, east]},
        yaxis={"visible": False, "range": [south, north], "scaleanchor": "x"},
    )


def time_against_crashes(
    alternatives: Mapping[str, tuple[str, Effects]], tried: Mapping[str, Effects]
) -> go.Figure:
    """`alternatives` have their names by label, and the single changes in `tried` are by name."""

    def points(named: Mapping[str, Effects], has_range: bool, **properties: Any) -> Trace:
        injuries = [effects.unsimulated.crashes.injury for effects in named.values()]
        if has_range:
            properties["error_y"] = {
                "array": [each.range[1] - each.expected for each in injuries],
                "arrayminus": [each.expected - each.range[0] for each in injuries],
                "thickness": 1,
                "width": 3,
            }
        return scatter(
            [round(effects.total_time_h) for effects in named.values()],
            [each.expected for each in injuries],
            "%{hovertext}<br>%{x:+,} vehicle-hours, %{y:+.2f} injury crashes",
            hovertext=list(map(plain, named)),
            **properties,
        )

    traces = [points(tried, False, name="One change", marker={"color": NEUTRAL, "size": 7})]
    for label, (name, effects) in alternatives.items():
        traces.append(points({name: effects}, True, name=name, marker=plan_marker(label, 13)))
    return figure_of(
        traces,
        xaxis=axis("Vehicle-hours added a year", zeroline=True),
        yaxis=axis("Injury crashes added a year", zeroline=True),
    )


def benefit_by_budget(packages: Sequence[Package], chosen: Package, currency: str) -> go.Figure:
    money = {"tickprefix": plain(currency), "rangemode": "tozero"}
    hover = "Cost %{x:,.0f}<br>Net benefit %{y:,.0f}"
    line = {"shape": "hv", "color": PLAN_COLOURS["PLT"]}
    traces = [
        scatter(
            [each.cost for each in packages],
            [each.benefit for each in packages],
            hover,
            mode="lines+markers",
            line=line,
        ),
        scatter([chosen.cost], [chosen.benefit], hover, marker=plan_marker("optimized", 15)),
    ]
    return figure_of(traces, xaxis=axis("Budget", **money), yaxis=axis("Net benefit", **money))
