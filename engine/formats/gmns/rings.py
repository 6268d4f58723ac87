"""Lays a ring-and-barrier plan out as the intervals of a fixed-time program."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

_LEAST_STRETCH = 0.1


class Place(NamedTuple):
    barrier: float
    ring: float
    position: float


@dataclass(frozen=True)
class RingPhase:
    """Phases that share a place run together."""

    number: str
    place: Place
    green_s: float
    amber_s: float
    all_red_s: float
    letters: Mapping[str, str]  # by movement: G protected, g permitted, s stop and then go


class Span(NamedTuple):
    """When a phase turns green, amber and red, and when the next one may start."""

    number: str
    green_s: float
    amber_s: float
    red_s: float
    end_s: float
    letters: Mapping[str, str]


@dataclass(frozen=True)
class TimingPlan:
    id: str
    spans: Sequence[Span]
    cycle_s: float
    offset_s: float = 0  # when the cycle starts
    shortfalls: tuple[str, ...] = ()  # how it differs from the files, each to follow "2 signals"

    @property
    def movements(self) -> set[str]:
        return {movement for span in self.spans for movement in span.letters}

    @property
    def intervals(self) -> list[tuple[float, dict[str, str]]]:
        """Durations, and letters by movement. One that is not named has red."""
        changes_s = {t for s in self.spans for t in (s.green_s, s.amber_s, s.red_s, s.end_s)}
        times_s = sorted({0, self.cycle_s, *changes_s})
        return [(next_s - time_s, self._letters(time_s)) for time_s, next_s in pairwise(times_s)]

    def _letters(self, time_s: float) -> dict[str, str]:
        letters: dict[str, str] = {}
        for span in (span for span in self.spans if span.green_s <= time_s < span.end_s):
            for movement, letter in span.letters.items():
                if letter != "s" and time_s >= span.amber_s:
                    letter = "y" if time_s < span.red_s else "r"
                letters[movement] = min(letters.get(movement, "r"), letter, key="Ggysr".index)
        return letters


def nema_place(number: int) -> Place:
    """Where phases 1 to 8 stand in the standard dual ring."""
    ring, within = divmod(number - 1, 4)
    return Place(within // 2 + 1, ring + 1, within % 2 + 1)


def lay_out(phases: Sequence[RingPhase], cycle_s: float | None = None) -> list[Span]:
    """Greens stretch or shrink together to fill a given cycle. Phases start on whole seconds."""
    stretch = 1.0
    for _ in range(30 if cycle_s else 0):
        length_s = max(end_s for _, _, end_s in _laid_out(phases, stretch))
        stretch = max(stretch * (cycle_s or 0) / length_s, _LEAST_STRETCH)
    timed = _laid_out(phases, stretch)
    last_s, spans = max(end_s for _, _, end_s in timed), []
    for phase, start_s, exact_end_s in timed:
        end_s = _on_the_clock(exact_end_s, last_s)
        red_s = round(end_s - phase.all_red_s, 1)
        amber_s = round(red_s - phase.amber_s, 1)
        spans.append(
            Span(phase.number, _on_the_clock(start_s, last_s), amber_s, red_s, end_s, phase.letters)
        )
    return spans


def _on_the_clock(time_s: float, cycle_s: float) -> float:
    """The cycle keeps its tenths, or the signal would drift away from its neighbours."""
    time_s = round(time_s, 3)  # sums along two rings must not round to different seconds
    return round(time_s, 1) if time_s == round(cycle_s, 3) else round(time_s)


def _laid_out(phases: Sequence[RingPhase], stretch: float) -> list[tuple[RingPhase, float, float]]:
    """Each phase, from the start of its green to the end of its clearance."""
    splits_s: dict[Place, float] = defaultdict(float)
    for phase in phases:
        split_s = stretch * phase.green_s + phase.amber_s + phase.all_red_s
        splits_s[phase.place] = max(splits_s[phase.place], split_s)
    times_s, barrier_s = {}, 0.0
    for barrier in sorted({place.barrier for place in splits_s}):
        rings = defaultdict(list)
        for place in sorted(place for place in splits_s if place.barrier == barrier):
            rings[place.ring].append(place)
        next_barrier_s = barrier_s + max(sum(splits_s[p] for p in ring) for ring in rings.values())
        for ring in rings.values():
            time_s = barrier_s
            for place in ring:  # a ring's last phase holds its green until the barrier
                end_s = next_barrier_s if place == ring[-1] else time_s + splits_s[place]
                times_s[place], time_s = (time_s, end_s), end_s
        barrier_s = next_barrier_s
    return [(phase, *times_s[phase.place]) for phase in phases]
