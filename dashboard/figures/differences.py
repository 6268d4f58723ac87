"""How each junction's delay, and its lefts, differ between two alternatives."""

import math
from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from dashboard.figures.plan_map import box_around, junction_dots, named_map, turn_arrows
from dashboard.figures.theme import LESS, MORE, NEUTRAL, PLAN_COLOURS, SELECTED, plain
from dashboard.figures.units import Units
from engine.network.elements import Network
from engine.network.places import junction_labels
from engine.network.treatments import Treatment
from engine.workspace import Action

_NOTICEABLE_S = 1
_NUMBERS_UP_TO = 30  # junctions. More would hide each other.


def with_junction_differences(
    figure: go.Figure,
    network: Network,
    delays_s: Mapping[str, tuple[float, float]],
    actions: Mapping[str, Sequence[Action]],
    units: Units,
) -> go.Figure:
    """Adds to a map of their bans. `actions` are by the name of each alternative."""
    labels, box = junction_labels(network), box_around(network, delays_s)
    added_s = {name: new - old for name, (old, new) in delays_s.items() if math.isfinite(new - old)}
    kinds = {
        "Less delay": (LESS, "circle", [n for n, s in added_s.items() if s <= -_NOTICEABLE_S]),
        "More delay": (MORE, "square", [n for n, s in added_s.items() if s >= _NOTICEABLE_S]),
        "Delay within 1 s": (
            NEUTRAL,
            "circle",
            [n for n, s in added_s.items() if abs(s) < _NOTICEABLE_S],
        ),
    }
    traces = []
    for name, (colour, symbol, junctions) in kinds.items():
        hovers = {
            n: "{}\nDelay {:,.1f} s to {:,.1f} s".format(labels[n], *delays_s[n]) for n in junctions
        }
        sizes_px = [min(5 + 3 * math.sqrt(abs(added_s[n])), 26) for n in junctions]
        has_numbers = colour != NEUTRAL and len(added_s) <= _NUMBERS_UP_TO
        traces += junction_dots(
            network,
            hovers,
            marker={"color": colour, "symbol": symbol, "size": sizes_px, "opacity": 0.75},
            mode="markers+text" if has_numbers else "markers",
            text=[f"{added_s[n]:+.0f} s" for n in junctions],
            textposition="bottom right",
            name=name,
        )
    arrows = {
        name: {
            (turn, a.treatment)
            for a in listed
            for turn in a.turns
            if a.treatment is not Treatment.BANNED
        }
        for name, listed in actions.items()
    }
    shared = set.intersection(*arrows.values())
    for (name, changed), colour in zip(
        arrows.items(), (PLAN_COLOURS["PLT"], SELECTED), strict=True
    ):
        turns = sorted({turn for turn, _ in changed - shared})
        style = {"color": colour, "width": 3}
        traces += turn_arrows(network, turns, box, style, f"Arrow as in {plain(name)} alone")
    return named_map(figure, network, box, units, traces).update_layout(
        legend_itemsizing="constant"
    )
