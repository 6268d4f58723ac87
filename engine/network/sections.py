"""Cuts a link into sections wherever its lanes or its speed change, as at a turn pocket.

Lanes are numbered from the left: 1 is the first through lane, and pockets further left are -1, -2.
Distances run with the traffic, from the link's start.
"""

import math
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from engine.network.elements import Point

AT_STOP_LINE_M = 15  # a stretch that ends this near the node is measured from the stop line
_SHORTEST_FIRST_M = 20  # any less would lie inside the junction before it
_SHORTEST_M = 5
_USUAL_SETBACK_M = 10  # of a stop line from its node


@dataclass(frozen=True)
class Stretch:
    """How a part of a link differs from the rest."""

    start_m: float
    end_m: float
    added: Set[int] = frozenset()
    dropped: Set[int] = frozenset()
    speed_mps: float | None = None

    @property
    def length_m(self) -> float:
        return self.end_m - self.start_m


@dataclass(frozen=True)
class Section:
    length_m: float
    lanes: tuple[int, ...]  # from the left
    speed_mps: float

    def nearest_lane(self, lane: int) -> int:
        return min(self.lanes, key=lambda own: abs(own - lane))


def cut_into_sections(whole: Section, stretches: Iterable[Stretch]) -> list[Section]:
    """Where stretches overlap, the shorter one has the last word."""
    placed = sorted((_placed(each, whole.length_m) for each in stretches), key=lambda s: s.length_m)
    cuts_m = [0.0]
    for cut_m in sorted({end_m for each in placed for end_m in (each.start_m, each.end_m)}):
        if max(cuts_m[-1] + _SHORTEST_M, _SHORTEST_FIRST_M) <= cut_m < whole.length_m:
            cuts_m.append(cut_m)
    sections: list[Section] = []
    for start_m, end_m in pairwise([*cuts_m, whole.length_m]):
        lanes, speed_mps = set(whole.lanes), whole.speed_mps
        for stretch in (each for each in reversed(placed) if each.start_m < end_m <= each.end_m):
            lanes = ((lanes - stretch.dropped) | set(stretch.added)) or lanes
            speed_mps = stretch.speed_mps or speed_mps
        sections.append(Section(end_m - start_m, tuple(sorted(lanes)), speed_mps))
    return _joined(sections)


def with_lane_to_the_end(sections: Sequence[Section], lane: int) -> list[Section]:
    """The lane runs on from the last section that has it, or else along the whole link."""
    last = max((n for n, section in enumerate(sections) if lane in section.lanes), default=0)
    widened = (replace(each, lanes=tuple(sorted({*each.lanes, lane}))) for each in sections[last:])
    return _joined([*sections[:last], *widened])


def section_shapes(shape: Sequence[Point], sections: Sequence[Section]) -> list[list[Point]]:
    """Cuts are drawn a little early, since the junction ahead will cover the end of the line."""
    drawn_m = _along_m(shape)[-1]
    *ends_m, length_m = accumulate(section.length_m for section in sections)
    true_m = [end_m / length_m * drawn_m for end_m in ends_m]
    cuts_m = [0, *(max(m - _USUAL_SETBACK_M, 0.75 * m) for m in true_m), drawn_m]
    return [_line_between(shape, *span_m) for span_m in pairwise(cuts_m)]


def part_of(
    shape: Sequence[Point], sections: Sequence[Section], first: float, last: float
) -> tuple[list[Point], list[Section]]:
    """The line and the sections between two shares of a link's length."""
    ends_m, drawn_m = [0, *accumulate(each.length_m for each in sections)], _along_m(shape)[-1]
    clipped_m = [min(max(end_m, first * ends_m[-1]), last * ends_m[-1]) for end_m in ends_m]
    spans = zip(sections, pairwise(clipped_m), strict=True)
    kept = [replace(each, length_m=b - a) for each, (a, b) in spans if b - a > 0.01]
    return _line_between(shape, first * drawn_m, last * drawn_m), kept


def _along_m(shape: Sequence[Point]) -> list[float]:
    return [0, *accumulate(math.dist(*pair) for pair in pairwise(shape))]


def _line_between(shape: Sequence[Point], start_m: float, end_m: float) -> list[Point]:
    along_m = _along_m(shape)
    places_m = [start_m, *(m for m in along_m if start_m < m < end_m), end_m]
    x, y = (np.interp(places_m, along_m, axis).tolist() for axis in zip(*shape, strict=True))
    return list(zip(x, y, strict=True))


def _placed(stretch: Stretch, length_m: float) -> Stretch:
    """One that ends about at the link's end is moved there, and keeps its length."""
    gap_m = length_m - stretch.end_m
    if abs(gap_m) > AT_STOP_LINE_M:
        return stretch
    return replace(stretch, start_m=stretch.start_m + gap_m, end_m=length_m)


def _joined(sections: Sequence[Section]) -> list[Section]:
    joined = [sections[0]]
    for section in sections[1:]:
        if (section.lanes, section.speed_mps) == (joined[-1].lanes, joined[-1].speed_mps):
            joined[-1] = replace(section, length_m=joined[-1].length_m + section.length_m)
        else:
            joined.append(section)
    return joined
