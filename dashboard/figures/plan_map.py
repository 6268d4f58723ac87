"""The large map of an alternative: the turns that it changes, and the detours of one ban."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from textwrap import wrap
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from dashboard.figures.junctions import arrows, turn_curve
from dashboard.figures.streets import SHORT_NAMES, course, lines, map_of, roads
from dashboard.figures.theme import MORE, NEUTRAL, PLAN_COLOURS, SELECTED, Trace, plain, scatter
from dashboard.figures.units import Units
from engine.analysis.impacts.detours import Detour, Diversion
from engine.network.elements import MovementId, Network, Point
from engine.network.places import junction_labels
from engine.network.treatments import Treatment
from engine.scenario.notes import Note, Severity
from engine.workspace import Action

Box = tuple[Point, Point]  # its southwest and northeast corners
ONLY_A_LINK = "link"  # marks a trace that is of no use on paper
# Lines differ too, so that colour is not the only sign.
ARROW_STYLES: dict[Treatment, tuple[str, Trace]] = {
    Treatment.BANNED: ("Banned turn", {"color": PLAN_COLOURS["RLT"], "width": 3}),
    Treatment.PROTECTED: ("Protected-only", {"color": PLAN_COLOURS["PLT"], "width": 4}),
    Treatment.PROTECTED_PERMITTED: (
        "Protected-permitted",
        {"color": MORE, "width": 3, "dash": "dot"},
    ),
    Treatment.PERMITTED: ("Permitted", {"color": NEUTRAL, "width": 2}),
}
_NOTE_STYLES = {
    Severity.FAULT: ("Fault in the model", PLAN_COLOURS["RLT"], 24),
    Severity.CAUTION: ("Caution", MORE, 19),
    Severity.ASSUMPTION: ("Assumption", NEUTRAL, 16),
}
MAX_LISTED = 12  # actions. More are only counted, and marked on the map.
_NOTES_ON_HOVER = 3
_DETOUR = SELECTED
_MAX_STREET_LABELS = 36
_CORNER = {"xref": "paper", "yref": "paper", "xanchor": "right", "showarrow": False}
NORTH = _CORNER | {"text": "▲<br>N", "x": 1, "y": 0.94, "yanchor": "top", "font": {"size": 15}}


def box_of(points: Sequence[Point], margin_m: float = 0) -> Box:
    (west, south), (east, north) = np.min(points, 0).tolist(), np.max(points, 0).tolist()
    return (west - margin_m, south - margin_m), (east + margin_m, north + margin_m)


def box_around(network: Network, junctions: Iterable[str]) -> Box:
    """With room for their approaches. A model's outer streets can run on for miles."""
    shown = [network.junctions[name] for name in junctions] or network.junctions.values()
    points = [(each.x_m, each.y_m) for each in shown]
    return box_of(points, max(math.dist(*box_of(points)) / 12, 200))


def axes_of(network: Network, box: Box) -> dict[str, Any]:
    """The layout that opens a map on the box. None where the coordinates' unit is not known."""
    if not network.has_coordinates or any(link.cost for link in network.links.values()):
        return {}
    (west, south), (east, north) = box
    return {
        "xaxis": {"visible": False, "range": [west, east]},
        "yaxis": {"visible": False, "range": [south, north], "scaleanchor": "x"},
    }


class Marks(NamedTuple):
    """What the map of an alternative shows beside its candidates."""

    actions: Sequence[Action] = ()
    retimed: Collection[str] = ()  # junctions
    notes: Sequence[Note] = ()
    junctions: Collection[str] = ()  # that a click opens
    is_numbered: bool = False  # like the list beside the map


def plan_map(
    candidates: go.Figure,
    network: Network,
    marks: Marks,
    diverted: Diversion,
    box: Box,
    units: Units,
) -> go.Figure:
    """Adds to a map of the candidates."""
    if not network.has_coordinates:
        return candidates
    traces = [
        *_gains(network, diverted.gains_vph),
        *_detours(network, diverted.detours),
        *_junctions(network, marks),
        *_notes(network, marks.notes),
        *_actions(network, marks.actions, box),
    ]
    numbers = _numbers(network, marks.actions) if marks.is_numbered else []
    return named_map(candidates, network, box, units, traces, numbers)


def named_map(
    figure: go.Figure,
    network: Network,
    box: Box,
    units: Units,
    traces: Sequence[Trace] = (),
    annotations: Sequence[Trace] = (),
) -> go.Figure:
    """With street names and north. assets/map_scale.js draws the scale at any zoom."""
    if not network.has_coordinates:
        return figure
    labels = street_labels(network, box)  # these take the place of the junctions' short names
    kept = [
        trace
        for trace in figure.to_dict()["data"]
        if not (labels and trace.get("meta") == SHORT_NAMES)
    ]
    layout: dict[str, Any] = {
        "annotations": [*labels, *annotations, NORTH],
        "uirevision": repr(box),
        "showlegend": True,
    }
    if axes := axes_of(network, box):
        layout |= axes | {"meta": {"scaleUnits": units._asdict()}}
    return map_of([*kept, *traces], **layout)


def junction_dots(network: Network, hovers: Mapping[str, str], **properties: Any) -> list[Trace]:
    """`hovers` are by junction, and may have several lines. No junction gives no trace."""
    places = [network.junctions[name] for name in hovers]
    texts = ["<br>".join(map(plain, text.split("\n"))) for text in hovers.values()]
    x_m, y_m = [each.x_m for each in places], [each.y_m for each in places]
    return [scatter(x_m, y_m, "%{hovertext}", hovertext=texts, **properties)] if hovers else []


def _junctions(network: Network, marks: Marks) -> list[Trace]:
    labels = junction_labels(network)
    others = {name: labels[name] for name in marks.junctions if name not in marks.retimed}
    retimed = {name: f"{labels[name]}\nRetimed" for name in sorted(marks.retimed)}
    ring = {"color": PLAN_COLOURS["optimized"], "symbol": "circle-open", "line": {"width": 2}}
    return [
        *junction_dots(network, others, marker={"color": NEUTRAL, "size": 4}, meta=ONLY_A_LINK),
        *junction_dots(network, retimed, marker=ring | {"size": 11}, name="Retimed signal"),
    ]


def _notes(network: Network, notes: Sequence[Note]) -> list[Trace]:
    """Each junction has the mark of its gravest note. The notes come in that order."""
    labels, at = junction_labels(network), defaultdict[str, list[Note]](list)
    for note in notes:
        for junction in note.junctions:
            at[junction].append(note)
    traces = []
    for severity, (name, colour, size) in _NOTE_STYLES.items():
        hovers = {
            junction: "\n".join([labels[junction], *map(_in_lines, found[:_NOTES_ON_HOVER])])
            for junction, found in at.items()
            if found[0].severity is severity
        }
        marker = {"color": colour, "symbol": "square-open", "size": size, "line": {"width": 1.5}}
        traces += junction_dots(network, hovers, marker=marker, name=name)
    return traces


def _in_lines(note: Note) -> str:
    return "\n".join(wrap(f"• {note.lead or note.text}", 60, max_lines=3))


def _actions(network: Network, actions: Sequence[Action], box: Box) -> list[Trace]:
    traces = []
    for treatment, (name, style) in ARROW_STYLES.items():
        if treatment is Treatment.BANNED and len(actions) > MAX_LISTED:
            continue  # their arrows would hide the streets, and the candidates' dots show them
        turns = [turn for each in actions if each.treatment is treatment for turn in each.turns]
        traces += turn_arrows(network, turns, box, style, name)
    return traces


def turn_arrows(
    network: Network, turns: Sequence[MovementId], box: Box, style: Trace, name: str
) -> list[Trace]:
    """In a size that suits the view. No turn gives no trace."""
    arm_m = min(max(math.dist(*box) / 26, 12), 400)
    curves = [_arrow(network, turn, arm_m) for turn in turns]
    return arrows(curves, style, name=name) if curves else []


def _numbers(network: Network, actions: Sequence[Action]) -> list[Trace]:
    numbers = defaultdict(list)
    for number, action in enumerate(actions, 1):
        numbers[action.junction].append(str(number))
    return [
        {
            "x": network.junctions[junction].x_m,
            "y": network.junctions[junction].y_m,
            "text": f"<b>{', '.join(listed)}</b>",
            "xshift": 12,
            "yshift": -26,
            "xanchor": "left",
            "showarrow": False,
            "font": {"size": 15},
            "bordercolor": NEUTRAL,
            "borderpad": 2,
        }
        for junction, listed in numbers.items()
    ]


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
