"""The ring-and-barrier diagram."""

import plotly.graph_objects as go

from dashboard.figures.theme import NEUTRAL, Trace, axis, figure_of, plain
from engine.network.controller import Controller, RingPhase
from engine.network.elements import Turn

_COLOURS = {"Green": "rgba(0,158,115,0.45)", "Yellow": "#F0C242", "Red clearance": "#D55E00"}


def ring_diagram(controller: Controller) -> go.Figure:
    """Each phase for its whole split, from the first barrier."""
    zero_s, cycle_s = controller.phases[0].start_s, controller.cycle_s
    starts_s = {p: controller.on_the_clock(p.start_s - zero_s) for p in controller.phases}
    rings = [f"Ring {ring}" for ring in sorted({phase.ring for phase in controller.phases})]
    traces: list[Trace] = []
    for position, (name, colour) in enumerate(_COLOURS.items()):
        intervals_s = {p: (p.green_s, p.yellow_s, p.red_s) for p in controller.phases}
        traces.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": name,
                "marker": {"color": colour},
                "y": [f"Ring {phase.ring}" for phase in intervals_s],
                "base": [starts_s[p] + sum(own[:position]) for p, own in intervals_s.items()],
                "x": [own[position] for own in intervals_s.values()],
                "customdata": [[p.number, own[position]] for p, own in intervals_s.items()],
                "hovertemplate": "Phase %{customdata[0]}: %{customdata[1]} s<extra></extra>",
            }
        )
    traces[0] |= {
        "text": [_label(controller, phase) for phase in controller.phases],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
    }
    firsts = (next(ring[0] for ring in group if ring) for group in controller.barrier_groups)
    line = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": NEUTRAL, "width": 4},
    }
    return figure_of(
        traces,
        barmode="overlay",
        shapes=[line | {"x0": s, "x1": s} for s in (*(starts_s[p] for p in firsts), cycle_s)],
        xaxis=axis("Time from the first barrier (s)", range=[0, cycle_s]),
        yaxis={
            "categoryorder": "array",
            "categoryarray": rings,
            "range": [len(rings) - 0.5, -0.5],
            "ticksuffix": " ",
        },
    )


def _label(controller: Controller, phase: RingPhase) -> str:
    heads = controller.heads_in(phase)
    own = [h for h in heads if phase.number in h.protected and h.turn is not Turn.RIGHT] or heads
    return (
        f"<b>{phase.number}</b> · {phase.split_s:g} s<br>{plain(' '.join(h.name for h in own[:3]))}"
    )
