"""Words the markings on lanes so that netconvert builds what the map means.

It reads a lane without an arrow as straight on only, and closes each turn that has no arrow. So
`left||` would lose its right turn, and `||right` its left turn. And it builds left-hand traffic in
a mirror, but does not mirror the markings.
"""

import re
from collections.abc import Container

from engine.formats.osm.objects import Tags
from engine.importing.osm.restrictions import Path, turn_of
from engine.importing.osm.segments import Segment, StreetGraph
from engine.network.elements import CAR, DrivingSide

_UNMARKED = ("", "none")
_OTHER_HAND = {"left": "right", "right": "left"}
_MAX_MEDIAN_M = 30


def markings_to_build(
    segment: Segment, graph: StreetGraph, closed: Container[Path], side: DrivingSide
) -> Tags:
    markings = _with_unmarked_turns(segment, graph, closed, side)
    if side == "right":
        return markings
    mirrored = {key: "|".join(reversed(value.split("|"))) for key, value in markings.items()}
    # SUMO swaps the hands of `change:lanes` itself, when it loads the network.
    if arrows := mirrored.get("turn:lanes"):
        mirrored["turn:lanes"] = re.sub("left|right", lambda hand: _OTHER_HAND[hand[0]], arrows)
    return mirrored


def _with_unmarked_turns(
    segment: Segment, graph: StreetGraph, closed: Container[Path], side: DrivingSide
) -> Tags:
    """Only turns that exist are added, or netconvert drops all arrows."""
    given = segment.markings.get("turn:lanes", "").split("|")
    from_left = segment.lanes[:: -1 if side == "right" else 1]
    for_cars = [place for place, users in enumerate(from_left) if CAR in users]
    if "turn:lanes" not in segment.markings or not for_cars:
        return segment.markings
    turns, arrows = _turns_ahead(segment, graph, closed), list(given)
    first, last = for_cars[0], for_cars[-1]
    # Cars may turn from a bus lane further out. Here they do so from their outermost lane.
    outer = {"left": (first, given[: first + 1]), "right": (last, given[last:])}
    for hand, (place, lanes) in outer.items():
        is_open = f"{hand}_turn" in turns and any(each in _UNMARKED for each in lanes)
        if is_open and not any(hand in each.split(";") for each in given):
            straight = ["through"] if "straight_on" in turns else []
            own = straight if arrows[place] in _UNMARKED else [arrows[place]]
            arrows[place] = ";".join([*own, hand])
    return {**segment.markings, "turn:lanes": "|".join(arrows)}


def _turns_ahead(segment: Segment, graph: StreetGraph, closed: Container[Path]) -> set[str]:
    """At the segment's end, and on the far side of a median there."""
    turns = set()
    paths: list[Path] = [(segment,)]
    for path in paths:  # which grows
        for onward in graph.leaving[path[-1].nodes[-1]]:
            if (path[-1], onward) in closed or CAR not in onward.users or onward in path:
                continue
            turns.add(turn := turn_of((*path, onward), graph))
            reach_m = abs(graph.step_m(segment.nodes[-1], onward.nodes[-1]))
            if turn == "straight_on" and reach_m <= _MAX_MEDIAN_M:
                paths.append((*path, onward))
    return turns
