"""Builds a roundabout's node as a ring, to which each entry gives way."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from engine.formats.utdf.faults import Consequence
from engine.formats.utdf.records import NODES, UtdfFile
from engine.formats.utdf.roads import NodeType, Roads, unit_mps
from engine.importing.utdf.layout import Layout
from engine.network.elements import DrivingSide, Point, bearing_deg
from engine.network.link_pieces import ring_id
from engine.network.sections import Section, part_of
from engine.network.streets import RIGHT, STRAIGHT, Control, Node, Street, Way, paired

# By the ring's lanes: the radius of its middle, for the usual sizes of NCHRP Report 1043.
_USUAL_RADIUS_M = {1: 17, 2: 23}
_USUAL_SPEED_MPS = 8.0  # Synchro's 18 mph
_ARC_POINTS = 7
_SHORTEST_ARC_DEG = 40


class _Shape(NamedTuple):
    radius_m: float
    lanes: int
    speed_mps: float


class Rings(NamedTuple):
    nodes: dict[str, Node]
    # By the id of a movement through a roundabout: the streets from its entry to its exit.
    paths: dict[str, list[Street]]


def build_roundabouts(file: UtdfFile, layout: Layout, side: DrivingSide) -> Rings:
    """The ring's first node keeps the roundabout's id."""
    rings = Rings({}, {})
    for node in (n for n, kind in layout.roads.types.items() if kind is NodeType.ROUNDABOUT):
        entries = [street for street in layout.streets.values() if street.end == node]
        exits = [street for street in layout.streets.values() if street.start == node]
        if entries and len({s.start for s in entries} | {s.end for s in exits}) > 1:
            shape = _shape(file, layout.roads, node, entries)
            _build(layout, node, entries, exits, shape, side, rings)
    return rings


def _shape(file: UtdfFile, roads: Roads, node: str, entries: Sequence[Street]) -> _Shape:
    lanes = min(max(len(street.sections[-1].lanes) for street in entries), 2)
    shape, own = _Shape(_USUAL_RADIUS_M[lanes], lanes, _USUAL_SPEED_MPS), file[NODES].of(node)
    with file.faults.tolerated(node, Consequence.USUAL_VALUE):
        lanes = min(own.whole("", "ROUNDABOUT LANES", most=4) or lanes, 2)
        inside, outside = (own.number("", f"{n} RADIUS", most=1000) for n in ("INSIDE", "OUTSIDE"))
        radius_m = (inside + outside) / 2 * roads.unit_m if inside and outside else 0
        speed_mps = (own.number("", "CIRCLE SPEED", most=100) or 0) * unit_mps(roads.unit_m)
        # On a smaller ring, SUMO's junctions would leave no room between them.
        return _Shape(max(radius_m, _USUAL_RADIUS_M[lanes]), lanes, speed_mps or shape.speed_mps)
    return shape


def _build(
    layout: Layout,
    node: str,
    entries: Sequence[Street],
    exits: Sequence[Street],
    shape: _Shape,
    side: DrivingSide,
    rings: Rings,
) -> None:
    centre = layout.roads.places[node]
    legs_deg = {street.end: bearing_deg(*street.shape[:2]) for street in exits}
    legs_deg |= {street.start: bearing_deg(*street.shape[:-3:-1]) for street in entries}
    turning = -1 if side == "right" else 1  # bearings fall with right-hand traffic
    legs = sorted(legs_deg, key=lambda leg: turning * legs_deg[leg])
    names = {leg: ring_id(node, position) for position, leg in enumerate(legs)}
    arcs = {}
    for leg, following in pairwise([*legs, legs[0]]):
        sweep_deg = max(turning * (legs_deg[following] - legs_deg[leg]) % 360, _SHORTEST_ARC_DEG)
        ends = names[leg], names[following]
        arcs[leg] = _arc(centre, shape, legs_deg[leg], turning * sweep_deg, ends, node)
        layout.streets[ends] = arcs[leg]
        rings.nodes[names[leg]] = Node(arcs[leg].shape[0], Control.FREE)
    for way in [each for each in layout.ways if each.start.end == node]:
        first = legs.index(way.start.start)
        count = (legs.index(way.end.end) - first - 1) % len(legs) + 1
        passed = [arcs[legs[(first + step) % len(legs)]] for step in range(count)]
        rings.paths[way.id] = [way.start, *passed, way.end]
    layout.ways = [each for each in layout.ways if each.start.end != node]
    ring_lanes = list(range(1, shape.lanes + 1))
    for leg, following in pairwise([*legs, legs[0]]):
        onward = list(zip(ring_lanes, ring_lanes, strict=True))
        layout.ways.append(Way("", arcs[leg], arcs[following], onward, STRAIGHT, Control.FREE))
    for street in entries:
        leg, street.end, street.control = street.start, names[street.start], Control.YIELD
        street.is_dead_end = False
        _shorten(street, 0, shape.radius_m)
        lanes = _all_paired(street.sections[-1].lanes, ring_lanes)
        layout.ways.append(Way("", street, arcs[leg], lanes, STRAIGHT, Control.YIELD))
    for street in exits:
        arc, street.start = arcs[legs[legs.index(street.end) - 1]], names[street.end]
        _shorten(street, shape.radius_m, 0)
        lanes = _all_paired(ring_lanes, street.sections[0].lanes)
        layout.ways.append(Way("", arc, street, lanes, STRAIGHT, Control.FREE))


def _arc(
    centre: Point,
    shape: _Shape,
    from_deg: float,
    sweep_deg: float,
    ends: tuple[str, str],
    node: str,
) -> Street:
    angles = (
        math.radians(from_deg + sweep_deg * n / (_ARC_POINTS - 1)) for n in range(_ARC_POINTS)
    )
    points = [
        (centre[0] + shape.radius_m * math.sin(a), centre[1] + shape.radius_m * math.cos(a))
        for a in angles
    ]
    lanes = list(range(1, shape.lanes + 1))
    section = Section(shape.radius_m * math.radians(abs(sweep_deg)), tuple(lanes), shape.speed_mps)
    return Street(
        "_".join(ends), *ends, "", points, True, lanes, [section], Control.FREE, ring=node
    )


def _shorten(street: Street, at_start_m: float, at_end_m: float) -> None:
    """Its pockets keep their length. A street that is little longer than the radius keeps half."""
    length_m = sum(section.length_m for section in street.sections)
    first, last = min(at_start_m / length_m, 0.5), max(1 - at_end_m / length_m, 0.5)
    street.shape, _ = part_of(street.shape, street.sections, first, last)
    longest = max(street.sections, key=lambda section: section.length_m)
    left_m = max(longest.length_m - (first + 1 - last) * length_m, longest.length_m / 2)
    street.sections = [replace(s, length_m=left_m) if s is longest else s for s in street.sections]


def _all_paired(entries: Sequence[int], exits: Sequence[int]) -> list[tuple[int, int]]:
    """Every lane on either side is used."""
    pairs = paired(entries, exits, RIGHT)
    reached = {exit_lane for _, exit_lane in pairs}
    return pairs + [(entries[0], lane) for lane in exits if lane not in reached]
