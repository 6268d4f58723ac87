"""Adds the U-turns that the user allows, as detours where a corridor has no block to drive round.

Nobody takes them until a ban sends drivers there, since all others keep their routes.
"""

from collections.abc import Set
from dataclasses import replace
from itertools import pairwise

from engine.formats.remarks import Remarks
from engine.importing.utdf.layout import Layout
from engine.network.link_pieces import OPENING
from engine.network.sections import Stretch, cut_into_sections, part_of
from engine.network.streets import LEFT, STRAIGHT, U_TURN, Control, Node, Street, Way

NEEDED_WIDTH_M = 10.9  # 36 ft of median and opposite lanes, in which a car turns in one sweep
_LANE_M = 3.65
_USUAL_DISTANCE_M = 200  # from the junction: Michigan's 660 ft
_CLEAR_M = 40  # between an opening and a junction, a pocket or another opening
_BAY_M = 50


def add_u_turns(layout: Layout, junctions: Set[str], remarks: Remarks) -> dict[str, str]:
    """From the left-turn lane of each approach. Returns the left whose phases each one takes."""
    added, turning = {}, {way.start.id for way in layout.ways if way.direction == U_TURN}
    for left in [w for w in layout.ways if w.direction == LEFT and w.start.end in junctions]:
        start, back = left.start, layout.streets.get((left.start.end, left.start.start))
        if start.id in turning or not back:
            continue
        turning.add(start.id)
        if not _is_wide(layout, start, back):
            remarks.note("Approaches too narrow for a U-turn", left.id[:-1])
            continue
        name, lanes = f"{left.id} U-turn", [(left.lanes[0][0], back.through_lanes[-1])]
        layout.ways.append(Way(name, start, back, lanes, U_TURN, left.control))
        remarks.note("U-turns added at junctions", left.id[:-1])
        added[name] = left.id
    return added


def add_median_openings(layout: Layout, junctions: Set[str], remarks: Remarks) -> dict[str, Node]:
    """On each street that leaves these junctions, with a bay. Returns the new nodes."""
    nodes: dict[str, Node] = {}
    for one, other in [ends for ends in layout.streets if int(ends[0]) < int(ends[1])]:
        if junctions.isdisjoint((one, other)) or (other, one) not in layout.streets:
            continue
        there, back = layout.streets[one, other], layout.streets[other, one]
        wanted = [
            s.start in junctions and _is_wide(layout, s, b)
            for s, b in ((there, back), (back, there))
        ]
        places = _places(there, back, *wanted)
        for street, is_wanted in zip((there, back), wanted, strict=True):
            if street.start in junctions and not (is_wanted and places):
                fate = "short" if is_wanted else "narrow"
                remarks.note(f"Links too {fate} for a median opening", street.id)
        if places:
            nodes |= _open(layout, there, back, places)
            for street in (
                s for s, is_wanted in zip((there, back), wanted, strict=True) if is_wanted
            ):
                remarks.note("Median openings added, on the links", street.id)
    return nodes


def _is_wide(layout: Layout, start: Street, back: Street) -> bool:
    median_m = layout.roads.by_ends[start.start, start.end].median_m
    return median_m + _LANE_M * len(back.through_lanes) >= NEEDED_WIDTH_M


def _length_m(street: Street) -> float:
    return sum(section.length_m for section in street.sections)


def _places(
    there: Street, back: Street, from_start: bool, from_end: bool
) -> list[tuple[float, bool, bool]]:
    """Each opening's share of the way along `there`, and whether either direction turns at it."""
    length_m = min(_length_m(there), _length_m(back))
    near_m, far_m = (
        _CLEAR_M
        + max(
            _BAY_M,
            sum(s.length_m for s in own.sections[1:] if set(s.lanes) - set(own.through_lanes)),
        )
        for own in (back, there)
    )
    last_m = length_m - far_m
    if near_m > last_m or not (from_start or from_end):
        return []
    first_m, second_m = (
        min(max(m, near_m), last_m) for m in (_USUAL_DISTANCE_M, length_m - _USUAL_DISTANCE_M)
    )
    if from_start and from_end and second_m - first_m < _CLEAR_M:
        return [((first_m + second_m) / 2 / length_m, True, True)]
    both = [(first_m / length_m, True, False), (second_m / length_m, False, True)]
    return [own for own, is_wanted in zip(both, (from_start, from_end), strict=True) if is_wanted]


def _open(
    layout: Layout, there: Street, back: Street, places: list[tuple[float, bool, bool]]
) -> dict[str, Node]:
    names = [f"{there.id}{OPENING}U{n + 1}" for n in range(len(places))]
    onward = _pieces(
        layout,
        there,
        [(n, share, turns) for n, (share, turns, _) in zip(names, places, strict=True)],
    )
    returning = _pieces(
        layout,
        back,
        [(n, 1 - share, turns) for n, (share, _, turns) in zip(names, places, strict=True)][::-1],
    )
    for own, opposite in ((onward, returning), (returning, onward)):
        for number, (before, after) in enumerate(pairwise(own)):
            ahead = [(lane, lane) for lane in before.through_lanes]
            layout.ways.append(Way("", before, after, ahead, STRAIGHT, Control.FREE))
            if 0 in before.sections[-1].lanes:
                end = opposite[-1 - number]
                layout.ways.append(
                    Way("", before, end, [(0, end.through_lanes[-1])], U_TURN, Control.YIELD)
                )
    return {piece.end: Node(piece.shape[-1], Control.FREE) for piece in onward[:-1]}


def _pieces(layout: Layout, whole: Street, cuts: list[tuple[str, float, bool]]) -> list[Street]:
    """They take the street's place. Lane 0 is the bay before an opening."""
    stops = [(whole.start, 0.0, False), *cuts, (whole.end, 1.0, False)]
    pieces = []
    for number, ((start, first, _), (end, last, has_bay)) in enumerate(pairwise(stops), 1):
        shape, sections = part_of(whole.shape, whole.sections, first, last)
        piece = replace(whole, start=start, end=end, shape=shape, sections=sections)
        if end != whole.end:
            piece = replace(
                piece, id=f"{whole.id}{OPENING}{number}", control=Control.FREE, is_dead_end=False
            )
        if has_bay:
            end_section = sections[-1]
            bay = Stretch(end_section.length_m - _BAY_M, end_section.length_m, {0})
            piece.sections = [*sections[:-1], *cut_into_sections(end_section, [bay])]
        pieces.append(piece)
    del layout.streets[whole.start, whole.end]
    layout.streets |= {(piece.start, piece.end): piece for piece in pieces}
    layout.ways = [
        replace(
            way,
            start=pieces[-1] if way.start is whole else way.start,
            end=pieces[0] if way.end is whole else way.end,
        )
        if way.start is whole or way.end is whole
        else way
        for way in layout.ways
    ]
    return pieces
