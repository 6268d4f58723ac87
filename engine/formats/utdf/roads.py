"""[Nodes] and [Links]: where the nodes are, and the roads between them."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import pairwise
from statistics import median

import numpy as np

from engine.formats.limits import MAX_LINKS, check_count
from engine.formats.utdf.faults import Consequence
from engine.formats.utdf.lane_groups import MAX_LANES
from engine.formats.utdf.records import LANES, LINKS, NODES, Records, UtdfFile
from engine.network.elements import Point

_FOOT_M, _MPH_MPS, _KPH_MPS = 0.3048, 0.44704, 1 / 3.6
_CURVE_POINTS = 9
_TO_SCALE = 0.05
_FARTHEST = 1e8  # of a coordinate
_SHORTEST_M, _LONGEST_M = 3, 100_000
_WIDEST = 500  # of a median, in either unit


class NodeType(IntEnum):
    SIGNAL, EDGE, BEND, UNSIGNALISED, ROUNDABOUT = range(5)


@dataclass
class Road:
    """One direction of a link."""

    start: str
    end: str
    name: str
    lanes: int  # at its end
    length_m: float
    speed_mps: float
    median_m: float
    shape: list[Point]

    @property
    def id(self) -> str:
        return road_id(self.start, self.end)

    @property
    def is_to_scale(self) -> bool:
        return abs(self.drawn_m - self.length_m) <= _TO_SCALE * self.length_m

    @property
    def drawn_m(self) -> float:
        return sum(math.dist(*pair) for pair in pairwise(self.shape))


def road_id(start: str, end: str) -> str:
    return f"{start}_{end}"


def unit_m(file: UtdfFile) -> float:
    """The file's unit of length."""
    file.settings.required("Metric")
    return 1 if file.settings.whole("Metric", most=1) else _FOOT_M


def likely_unit_m(file: UtdfFile) -> float:
    """The same, for a file with no [Network]. A lane is some 12 ft wide, or 3.6 m."""
    if file.settings.text("Metric"):
        return unit_m(file)
    widths = (own.text("Width", column) for own in file[LANES] for column in own.filled("Width"))
    return 1 if re.match(r"[2-5]\b", next(widths, "")) else _FOOT_M


def unit_mps(length_unit_m: float) -> float:
    """The unit of speed that goes with a file's unit of length."""
    return _KPH_MPS if length_unit_m == 1 else _MPH_MPS


class Roads:
    def __init__(self, file: UtdfFile) -> None:
        self.unit_m = unit_m(file)
        self.types: dict[str, NodeType] = {}
        self.places: dict[str, Point] = {}
        self._faults = file.faults
        for own in file[NODES]:
            with file.faults.tolerated(own.node, Consequence.NO_NODE):
                self._add_node(own)
        self.by_ends: dict[tuple[str, str], Road] = {}
        self._curve_points: dict[tuple[str, str], Point] = {}
        for own in file[LINKS]:
            if not own.row("Up ID"):
                error = own.error("Up ID", "DATA", "is missing.")
                file.faults.add(own.node, error, Consequence.NO_LINK)
            for column in own.filled("Up ID"):
                with file.faults.tolerated(own.node, Consequence.NO_LINK):
                    own.require_whole_rows()
                    if own.whole("Up ID", column):
                        self._add(own, column)
        check_count(file.name, len(self.by_ends), MAX_LINKS, "link")
        speeds_mps = [road.speed_mps for road in self.by_ends.values() if road.speed_mps]
        usual_mps = median(speeds_mps or [0])
        for (start, end), road in self.by_ends.items():
            road.speed_mps = road.speed_mps or usual_mps
            bends = filter(None, map(self._curve_points.get, ((end, start), (start, end))))
            road.shape = _curve([self.places[start], *bends, self.places[end]])

    @cached_property
    def junctions(self) -> list[str]:
        """The nodes at which traffic has a choice of ways."""
        neighbours: dict[str, set[str]] = defaultdict(set)
        for start, end in self.by_ends:
            neighbours[start].add(end)
            neighbours[end].add(start)
        return [node for node in self.types if len(neighbours[node]) > 2]

    def _add_node(self, own: Records) -> None:
        own.require_whole_rows()
        own.required("", "TYPE")
        kind = NodeType(own.whole("", "TYPE", most=max(NodeType)) or 0)
        x, y = (own.required("", axis, -_FARTHEST, _FARTHEST) for axis in "XY")
        self.types[own.node], self.places[own.node] = kind, (x * self.unit_m, y * self.unit_m)

    def _add(self, own: Records, column: str) -> None:
        start, end = str(own.whole("Up ID", column)), own.node
        for node in (each for each in (end, start) if each not in self.places):
            raise own.error("Up ID", column, f"needs node {node}, which [Nodes] lacks.")
        if (start, end) in self.by_ends:
            raise own.error("Up ID", column, f"is node {start} again. Give one of the two a bend.")
        drawn_m = math.dist(self.places[start], self.places[end])
        if not 0.1 < drawn_m < _LONGEST_M:
            raise own.error("Up ID", column, f"is node {start}, which lies {drawn_m:,.0f} m away.")
        own.required("Lanes", column)
        lanes = own.whole("Lanes", column, most=MAX_LANES) or 0
        x, y = (own.number(f"Curve Pt {axis}", column, -_FARTHEST, _FARTHEST) for axis in "XY")
        road = Road(start, end, own.text("Name", column), lanes, drawn_m, 0, 0, [])
        self.by_ends[start, end] = road
        with self._faults.tolerated(end, Consequence.DRAWN_LENGTH):
            road.length_m = self._length_m(own, column, drawn_m)
        with self._faults.tolerated(end, Consequence.USUAL_SPEED):
            road.speed_mps = own.required("Speed", column, 1, 200) * unit_mps(self.unit_m)
        with self._faults.tolerated(end, Consequence.NO_MEDIAN):
            road.median_m = (own.number("Median", column, most=_WIDEST) or 0) * self.unit_m
        if x is not None and y is not None:
            point = x * self.unit_m, y * self.unit_m
            if math.dist(point, self.places[end]) < 2 * drawn_m:
                self._curve_points[start, end] = point

    def _length_m(self, own: Records, column: str, drawn_m: float) -> float:
        length_m = (own.number("Distance", column, most=_LONGEST_M) or 0) * self.unit_m or drawn_m
        if length_m < min(_SHORTEST_M, drawn_m):
            drawn = f"its nodes lie {drawn_m / self.unit_m:,.0f} apart"
            raise own.error("Distance", column, f"is {own.text('Distance', column)}, but {drawn}.")
        return length_m


def _curve(controls: list[Point]) -> list[Point]:
    """A Bézier curve. Each end of a link holds the control point that is nearer to it."""
    if len(controls) == 2:
        return controls
    shares, degree = np.linspace(0, 1, _CURVE_POINTS)[:, None], len(controls) - 1
    points = sum(
        math.comb(degree, n) * shares**n * (1 - shares) ** (degree - n) * np.array(point)
        for n, point in enumerate(controls)
    )
    return [(x, y) for x, y in np.asarray(points).tolist()]
