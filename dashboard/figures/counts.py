"""Counts: where they were taken, and how well the model meets them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from dashboard.figures.streets import course, lines, map_of, streets
from dashboard.figures.theme import (
    MORE,
    NEUTRAL,
    PLAN_COLOURS,
    SELECTED,
    Trace,
    axis,
    figure_of,
    plain,
    scatter,
)
from engine.demand.counts import GOOD_GEH
from engine.demand.fit import Fit, FitRow
from engine.demand.survey import PlacedSite
from engine.network.approaches import Approaches
from engine.network.elements import Network
from engine.network.places import street_names
from engine.wording import shortened

_GOOD = {"color": PLAN_COLOURS["PLT"], "symbol": "circle"}
_DOUBTFUL = {"color": MORE, "symbol": "triangle-up"}
_BAD = {"color": PLAN_COLOURS["RLT"], "symbol": "x"}
_GRADES = {f"GEH under {GOOD_GEH}": _GOOD, f"{GOOD_GEH} to 10": _DOUBTFUL, "10 or more": _BAD}


def _grade(geh: float) -> str:
    return list(_GRADES)[min(int(geh // GOOD_GEH), 2)]


def fit_scatter(fit: Fit, modelled: str) -> go.Figure:
    """Between the dotted lines, GEH is under 5."""
    top_vph = 1.05 * max(max(row.counted_vph, row.modelled_vph) for row in fit.counts)
    counted_vph = np.linspace(0, top_vph**0.5, 40) ** 2
    middle, reach = (
        counted_vph + GOOD_GEH**2 / 4,
        GOOD_GEH * np.sqrt(counted_vph + GOOD_GEH**2 / 16),
    )
    line = {"color": NEUTRAL, "width": 1}
    traces = [
        scatter([0, top_vph], [0, top_vph], mode="lines", line=line),
        *(
            scatter(
                counted_vph.round(1),
                edge.clip(0).round(1),
                mode="lines",
                line=line | {"dash": "dot"},
            )
            for edge in (middle - reach, middle + reach)
        ),
    ]
    for grade, marker in _GRADES.items():
        if rows := [row for row in fit.counts if _grade(row.geh) == grade]:
            traces.append(
                scatter(
                    [row.counted_vph for row in rows],
                    [row.modelled_vph for row in rows],
                    "%{hovertext}<br>%{x:,.0f} counted, %{y:,.0f} modelled",
                    hovertext=[plain(f"{row.place}, {shortened(row.movement)}") for row in rows],
                    marker=marker | {"size": 7, "opacity": 0.75},
                    name=grade,
                )
            )
    return figure_of(
        traces,
        xaxis=axis("Counted, vehicles an hour", range=[0, top_vph]),
        yaxis=axis(f"{modelled}, vehicles an hour", range=[0, top_vph]),
    )


def fit_map(network: Network, fit: Fit) -> go.Figure:
    """Each junction has the grade of its worst count."""
    at: dict[str, list[FitRow]] = defaultdict(list)
    for row in fit.counts:
        at[row.junction].append(row)
    worst = {junction: max(rows, key=lambda row: row.geh) for junction, rows in at.items()}
    traces = [streets(network)]
    for grade, marker in _GRADES.items():
        texts = {
            junction: f"{plain(row.place)}<br>Worst: {plain(shortened(row.movement))}, "
            f"GEH {row.geh:.1f}"
            for junction, row in worst.items()
            if _grade(row.geh) == grade
        }
        traces += [_marks(network, texts, marker | {"size": 10}, name=grade)] if texts else []
    return map_of(traces)


def match_map(
    network: Network, sites: Sequence[PlacedSite], junction: str, approaches: Mapping[str, str]
) -> go.Figure:
    """`junction` and `approaches` are those of the sheet that is being placed."""
    traces = [streets(network), *_junction_dots(network, ())]
    for name, marker, is_unsure in (("Matched", _GOOD, False), ("Unsure", _DOUBTFUL, True)):
        own = [
            each for each in sites if each.match.junction and bool(each.match.doubt) == is_unsure
        ]
        texts = {each.match.junction: plain(shortened(each.site.name, 60)) for each in own}
        traces += [_marks(network, texts, marker | {"size": 11}, name=name)] if texts else []
    shapes = {
        name: course(network, network.links[link]) for name, link in approaches.items() if link
    }
    if junction in network.junctions:
        ring = {"size": 24, "symbol": "circle-open", "color": SELECTED, "line": {"width": 3}}
        x_m, y_m = ([shape[0][n] for shape in shapes.values()] for n in (0, 1))
        traces += [
            lines(shapes.values(), line={"color": SELECTED, "width": 4}),
            scatter(x_m, y_m, mode="text", text=list(shapes), textposition="top center"),
            _marks(network, {junction: "This sheet"}, ring, name="This sheet"),
        ]
    return map_of(traces)


def area_map(network: Network, chosen: Collection[str]) -> go.Figure:
    return map_of([streets(network), *_junction_dots(network, chosen)])


def _junction_dots(network: Network, chosen: Collection[str]) -> Iterable[Trace]:
    places = street_names(network)
    texts = {
        n: plain(f"{places.get(n, '')} {shortened(n)}".strip())
        for n in sorted(Approaches(network).junctions)
    }
    yield _marks(network, texts, {"color": NEUTRAL, "size": 7})
    if own := {name: text for name, text in texts.items() if name in chosen}:
        yield _marks(
            network, own, {"color": SELECTED, "size": 12, "symbol": "diamond"}, name="Chosen"
        )


def _marks(network: Network, texts: Mapping[str, str], marker: Trace, **properties: Any) -> Trace:
    """At junctions. A click gives the junction's id."""
    at = [network.junctions[name] for name in texts]
    return scatter(
        [each.x_m for each in at],
        [each.y_m for each in at],
        "%{hovertext}",
        hovertext=list(texts.values()),
        customdata=list(texts),
        marker=marker,
        **properties,
    )
