"""A map of volume over capacity."""

import math

import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.flows import link_tips, sided_courses
from dashboard.figures.streets import labels, lines, map_of
from dashboard.figures.theme import LESS, MORE, PLAN_COLOURS, STREET
from engine.network.elements import Network

# From which ratio on, its name, its colour and its width.
_BANDS = (
    (0.0, "Under 0.7", STREET, 1.5),
    (0.7, "0.7 to 1", LESS, 2.5),
    (1.0, "1 to 1.5", MORE, 3.5),
    (1.5, "1.5 to 2", PLAN_COLOURS["RLT"], 4.5),
    (2.0, "Over 2", "#A0307F", 5.5),
)


def saturation_map(network: Network, ratios: pd.Series) -> go.Figure:
    shapes = sided_courses(network)
    bands = pd.cut(ratios, [*(band[0] for band in _BANDS), math.inf], right=False, labels=False)
    traces = [
        lines(
            (shapes[link] for link in ratios.index[bands == index] if link in shapes),
            line={"color": colour, "width": width},
            name=name,
        )
        for index, (_, name, colour, width) in enumerate(_BANDS)
    ]
    names = labels(network, (each.junction for each in network.movements.values()))
    return map_of([*traces, *names, link_tips(network, ratios, "%{text}: %{hovertext:.2f}")])
