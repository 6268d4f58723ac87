"""One junction's lanes, with their arrows, pockets and volumes.

Lengths are in lane widths, and points are complex numbers: east + north × i.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from textwrap import wrap

import numpy as np
import plotly.graph_objects as go

from dashboard.figures.junctions import arrows, as_points
from dashboard.figures.plan_map import ARROW_STYLES, NORTH
from dashboard.figures.streets import lines, map_of
from dashboard.figures.theme import NEUTRAL, Trace, plain
from dashboard.figures.units import Units
from engine.network.elements import CAR, Link, MovementId, Turn
from engine.network.junction_layout import Approach
from engine.network.treatments import Treatment
from engine.workspace import DrawnLane, JunctionInCase

# Lengths from the stop line.
_LEG = 10
_POCKET = 7
_TAPER = 1.5
_SAME_LEG_DEG = 35
_PAVEMENT = "rgba(134,142,150,0.18)"
# From the middle of a lane at the stop line: ahead + toward the middle of the street × i.
_ARROWS = {
    Turn.U_TURN: (-2.6, -0.9, -0.65 + 0.18j, -0.9 + 0.36j, -1.5 + 0.36j),
    Turn.LEFT: (-2.6, -1.3, -0.9 + 0.3j),
    Turn.THROUGH: (-2.6, -0.6),
    Turn.RIGHT: (-2.6, -1.3, -0.9 - 0.3j),
}


@dataclass
class _Leg:
    """A street at the junction, as one who drives toward it sees it."""

    ahead: complex
    street: str
    approach: Approach | None = None
    lanes: Sequence[DrawnLane] = ()  # from the middle to the kerb
    exit_lanes: int = 0


def junction_drawing(junction: JunctionInCase, units: Units) -> go.Figure:
    drawing = _Drawing(junction, units)
    for leg in drawing.legs:
        drawing.add(leg)
    return drawing.figure()


def _heading(bearing_deg: float) -> complex:
    return cmath.rect(1, math.radians(90 - bearing_deg))


def _legs(junction: JunctionInCase) -> list[_Leg]:
    links, legs = junction.network.links, []
    for approach in junction.layout.approaches:
        link = links[approach.link]
        lanes = junction.lanes_of(approach)
        legs.append(_Leg(_heading(link.final_bearing_deg), link.street, approach, lanes))
    for name in dict.fromkeys(turn.to_link for turn in junction.turns.values()):
        _add_exit(legs, links[name])
    return legs


def _add_exit(legs: list[_Leg], link: Link) -> None:
    ahead = _heading(link.first_bearing_deg + 180)

    def apart_deg(leg: _Leg) -> float:
        return abs(math.degrees(cmath.phase(leg.ahead / ahead)))

    leg = min(legs, key=apart_deg)
    if apart_deg(leg) > _SAME_LEG_DEG:
        legs.append(leg := _Leg(ahead, link.street))
    leg.exit_lanes += sum(lane.admits(CAR) for lane in link.lanes)


class _Drawing:
    def __init__(self, junction: JunctionInCase, units: Units) -> None:
        self._junction = junction
        self._units = units
        self.legs = _legs(junction)
        self._side = 1 if junction.network.driving_side == "right" else -1
        self._stop = 1 + max(len(leg.lanes) + leg.exit_lanes for leg in self.legs) / 2
        self._kinds = {
            turn.movement: turn.turn
            for approach in junction.layout.approaches
            for group in approach.lane_groups
            for turn in group.movements
        }
        self._pavements: list[list[complex]] = []
        self._solid: list[list[complex]] = []
        self._dashed: list[list[complex]] = []
        self._arrows: dict[Treatment | None, list[np.ndarray]] = defaultdict(list)
        self._texts: list[Trace] = []

    def _at(self, leg: _Leg, ahead: float, across: float) -> complex:
        """`across` counts from the line between the two directions, toward the approach's kerb."""
        middle = (len(leg.lanes) - leg.exit_lanes) / 2
        return leg.ahead * complex(ahead - self._stop, -self._side * (across - middle))

    def add(self, leg: _Leg) -> None:
        width = len(leg.lanes)
        is_pocket = [bool(lane.pocket_m) for lane in leg.lanes]
        first = is_pocket.index(False) if False in is_pocket else 0
        last = width - is_pocket[::-1].index(False) if False in is_pocket else width
        inner = [(0, 0), (-_POCKET, 0), (-_POCKET - _TAPER, first), (-_LEG, first)]
        outer = [(0, width), (-_POCKET, width), (-_POCKET - _TAPER, last), (-_LEG, last)]
        far = [(0, -leg.exit_lanes), (-_LEG, -leg.exit_lanes)]
        stop_line = [(0, 0), (0, width)]
        for edge in (inner, outer, far, stop_line, [(0, 0), (-_LEG, 0)]):
            self._solid.append([self._at(leg, *point) for point in edge])
        self._pavements.append([self._at(leg, *p) for p in (*inner, *outer[::-1])])
        self._pavements.append([self._at(leg, *p) for p in (*far, (-_LEG, 0), (0, 0))])
        for across in (*range(1, width), *range(1 - leg.exit_lanes, 0)):
            length = _POCKET if across > 0 and not first < across < last else _LEG
            self._dashed.append([self._at(leg, 0, across), self._at(leg, -length, across)])
        self._add_lanes(leg)
        self._add_name(leg)

    def _add_lanes(self, leg: _Leg) -> None:
        junction, written = self._junction, set[MovementId]()
        for position, lane in enumerate(leg.lanes):
            for turn in lane.turns:
                points = map(complex, _ARROWS[self._kinds.get(turn, Turn.THROUGH)])
                curve = [self._at(leg, p.real, position + 0.5 - p.imag) for p in points]
                treatment = junction.treatments.get(turn)
                is_banned = turn in junction.plan.bans
                self._arrows[Treatment.BANNED if is_banned else treatment].append(np.array(curve))
        # A turn's volume stands once, on a lane of its own if it has one.
        for position, lane in sorted(enumerate(leg.lanes), key=lambda each: len(each[1].turns)):
            turns = sorted(
                set(lane.turns) - written, key=lambda t: list(_ARROWS).index(self._kinds[t])
            )
            written.update(turns)
            volumes = [
                f"{junction.flows[turn].volume_vph:,.0f}"
                for turn in turns
                if turn in junction.flows.keys() - junction.plan.bans
                and (junction.flows[turn].volume_vph or self._kinds[turn] is not Turn.U_TURN)
            ]
            is_closed = junction.plan.bans.issuperset(lane.turns)
            self._add_text(
                "banned" if is_closed else " / ".join(volumes),
                leg,
                self._at(leg, -5, position + 0.5),
            )

    def _add_text(self, text: str, leg: _Leg, point: complex) -> None:
        """Along the leg, and never upside down."""
        angle_deg = (math.degrees(cmath.phase(leg.ahead)) + 80) % 180 - 80
        if text:
            place = {"x": round(point.real, 2), "y": round(point.imag, 2)}
            style = {"showarrow": False, "textangle": -round(angle_deg), "font": {"size": 11}}
            self._texts.append(place | style | {"text": text})

    def _add_name(self, leg: _Leg) -> None:
        name = f"<b>{plain(leg.approach.name)}</b>" if leg.approach else ""
        lengths_m = dict.fromkeys(lane.pocket_m for lane in leg.lanes if lane.pocket_m)
        lengths = " and ".join(self._units.length(length_m).text for length_m in lengths_m)
        is_sideways = abs(leg.ahead.real) > 0.7
        rows = [name, *map(plain, wrap(leg.street, 22 if is_sideways else 40))]
        rows.append(f"Pocket {lengths} {self._units.short}" if lengths else "")
        text = "<br>".join(filter(None, rows))
        point = self._at(leg, -_LEG - 0.3, (len(leg.lanes) - leg.exit_lanes) / 2)
        anchors = {"yanchor": "top" if leg.ahead.imag > 0 else "bottom"}
        if is_sideways:  # there is more room beside it than beyond it
            kerb = [self._at(leg, ahead, len(leg.lanes) + 0.3) for ahead in (-_LEG, -2)]
            is_below = self._side * leg.ahead.real > 0
            point = complex(kerb[0].real, (min if is_below else max)(end.imag for end in kerb))
            anchors = {
                "yanchor": "top" if is_below else "bottom",
                "xanchor": "left" if leg.ahead.real > 0 else "right",
            }
        place = {"x": round(point.real, 2), "y": round(point.imag, 2)}
        self._texts.append(
            place | anchors | {"text": text, "showarrow": False, "font": {"size": 11}}
        )

    def figure(self) -> go.Figure:
        paving = {"fill": "toself", "fillcolor": _PAVEMENT, "line": {"width": 0}}
        corners = [
            self._at(leg, 0, x) for leg in self.legs for x in (len(leg.lanes), -leg.exit_lanes)
        ]
        self._pavements.append(sorted(corners, key=cmath.phase))
        traces = [
            lines(map(as_points, self._pavements), digits=2, **paving),
            lines(map(as_points, self._solid), digits=2, line={"color": NEUTRAL, "width": 1.5}),
            lines(
                map(as_points, self._dashed),
                digits=2,
                line={"color": NEUTRAL, "width": 1, "dash": "4px,4px"},
            ),
        ]
        for treatment, curves in self._arrows.items():
            name, style = ARROW_STYLES[treatment or Treatment.PERMITTED]
            is_named = treatment not in (None, Treatment.PERMITTED)
            traces += arrows(
                curves,
                {"color": style["color"], "width": 2},
                **({"name": name} if is_named else {}),
            )
        reach = self._stop + _LEG
        return map_of(
            traces,
            annotations=[*self._texts, NORTH],
            dragmode=False,
            showlegend=True,
            margin={"l": 0, "r": 0, "t": 24, "b": 0},
            xaxis={"visible": False, "range": [-reach - 0.5, reach + 0.5]},
            yaxis={"visible": False, "range": [-reach - 4, reach + 4], "scaleanchor": "x"},
        )
