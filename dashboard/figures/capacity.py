"""The HCM's figures on the map."""

from collections.abc import Mapping

import plotly.graph_objects as go

from dashboard.figures.streets import map_of, streets
from dashboard.figures.theme import MORE, PLAN_COLOURS, plain, scatter
from engine.hcm.figures import Summary
from engine.network.elements import Network
from engine.network.places import junction_labels

_LETTERS_UP_TO = 40  # junctions. More would hide each other.
# By the highest v/c that each takes. Shapes differ too, so that colour is not the only sign.
_GRADES = {
    0.85: ("v/c up to 0.85", PLAN_COLOURS["PLT"], "circle"),
    1.0: ("0.85 to 1", MORE, "diamond"),
    float("inf"): ("Over capacity", PLAN_COLOURS["RLT"], "square"),
}


def capacity_map(network: Network, junctions: Mapping[str, Summary]) -> go.Figure:
    """Each junction has the grade of its fullest lane group, and its own level of service."""
    labels, traces, left = junction_labels(network), [streets(network)], dict(junctions)
    for limit, (name, colour, symbol) in _GRADES.items():
        own = {n: left.pop(n) for n, each in list(left.items()) if each.highest_v_c <= limit}
        if not own:
            continue
        places, has_letters = [network.junctions[n] for n in own], len(junctions) <= _LETTERS_UP_TO
        marker = {
            "color": colour,
            "size": 13 if has_letters else 8,
            "symbol": [symbol + ("-open" if each.is_assumed else "") for each in own.values()],
            "line": {"width": 2 if has_letters else 1, "color": colour},
        }
        traces.append(
            scatter(
                [each.x_m for each in places],
                [each.y_m for each in places],
                "%{hovertext}",
                hovertext=[_hover(labels[n], each) for n, each in own.items()],
                mode="markers+text" if has_letters else "markers",
                text=[each.level for each in own.values()],
                textposition="top right",
                marker=marker,
                name=name,
            )
        )
    return map_of(traces, showlegend=True)


def _hover(label: str, summary: Summary) -> str:
    level = f", LOS {summary.level}" if summary.level else ""
    assumed = "<br>Its volumes are assumed" if summary.is_assumed else ""
    return (
        f"{plain(label)}<br>Delay {summary.delay_s:,.0f} s{level}<br>"
        f"Highest v/c {summary.highest_v_c:.2f}{assumed}"
    )
