"""A ring-and-barrier controller, with the values that stand on its timing sheet.

It is the source of truth for a signal that comes from UTDF or GMNS. The simulators' programs are
compiled from it, and are never read back.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import ClassVar, Self

from engine.network.elements import MovementId, Turn

ROUNDING_S = 0.55  # files round their times, some to whole seconds


class Mode(StrEnum):
    PRETIMED = "pretimed"
    ACTUATED = "actuated"
    SEMI_ACTUATED = "semi-actuated"
    COORDINATED = "actuated-coordinated"


class Recall(StrEnum):
    NONE = "none"
    MINIMUM = "minimum"
    PEDESTRIAN = "pedestrian"
    MAXIMUM = "maximum"
    REST_IN_WALK = "rest in walk"


class Reference(StrEnum):
    """The moment of the reference phases that the offset gives."""

    LAST_GREEN = "start of the last green"
    FIRST_YELLOW = "start of the first yellow"
    FIRST_RED = "start of the first red clearance"
    FIRST_END = "end of the first red clearance"
    FIRST_GREEN = "start of the first green"
    DONT_WALK = "start of the first flashing don't walk"


class Otherwise(StrEnum):
    """What a movement does while none of its phases is on."""

    WAITS = "waits"
    STOPS_AND_GOES = "stops and goes"  # a turn on red, or a slip lane with a stop sign
    YIELDS = "yields"
    FLOWS = "flows freely"


@dataclass(frozen=True, kw_only=True)
class RingPhase:
    number: int
    barrier: int
    ring: int
    position: int
    start_s: float = 0  # on the system's clock
    split_s: float  # with its yellow and its red clearance
    min_green_s: float
    max_green_s: float  # less than its green where it waits for the other ring at a barrier
    passage_s: float = 0
    yellow_s: float
    red_s: float
    walk_s: float = 0
    pedestrian_clearance_s: float = 0
    min_split_s: float = 0
    recall: Recall = Recall.NONE
    has_dual_entry: bool = False  # it comes on uncalled, beside a phase of another ring
    inhibits_max: bool = True  # under coordination it may run past its maximum, to its force-off
    pedestrian_calls_per_hour: float = 0

    @property
    def clearance_s(self) -> float:
        return round(self.yellow_s + self.red_s, 3)

    @property
    def green_s(self) -> float:
        return round(self.split_s - self.clearance_s, 3)

    @property
    def end_s(self) -> float:
        return self.start_s + self.split_s

    @property
    def crossing_s(self) -> float:
        """The green that a pedestrian's call needs. It is 0 for a phase with no crosswalk."""
        return self.walk_s + self.pedestrian_clearance_s if self.walk_s else 0


@dataclass(frozen=True, kw_only=True)
class SignalHead:
    """One movement, and the phases that serve it. With several in a row, it is an overlap."""

    movement: MovementId
    name: str  # such as NBL
    turn: Turn
    protected: tuple[int, ...] = ()
    permitted: tuple[int, ...] = ()
    otherwise: Otherwise = Otherwise.WAITS
    calls: tuple[int, ...] = ()  # the phases that its detectors call and extend
    detector_m: float = 0  # how far back from the stop line they reach
    conflicts: tuple[MovementId, ...] = ()  # from other approaches
    channels: tuple[int, ...] = ()  # its signal indices in the network

    @property
    def phases(self) -> tuple[int, ...]:
        return self.protected + self.permitted

    @property
    def crosses_traffic(self) -> bool:
        return self.turn in (Turn.LEFT, Turn.U_TURN)

    def closed(self) -> Self:
        return replace(self, protected=(), permitted=(), calls=(), otherwise=Otherwise.WAITS)

    def without(self, phases: Set[int]) -> Self:
        """If its detectors called only those, they call the phases that it has left."""
        protected, permitted, calls = (
            tuple(number for number in numbers if number not in phases)
            for numbers in (self.protected, self.permitted, self.calls)
        )
        if self.calls and not calls:
            calls = protected or permitted
        return replace(self, protected=protected, permitted=permitted, calls=calls)


Ring = tuple[RingPhase, ...]  # one ring's phases between two barriers, in order
BarrierGroup = tuple[Ring, ...]  # all that lies between two barriers. A ring may be empty there.


@dataclass(frozen=True, kw_only=True)
class Controller:
    is_editable: ClassVar[bool] = True

    signal: str  # its id in the network
    id: str  # in the user's file
    program: str = "0"  # the id of the network's SUMO program whose place it takes
    mode: Mode
    cycle_s: float
    offset_s: float = 0
    reference: Reference = Reference.FIRST_GREEN
    reference_phases: tuple[int, ...] = ()
    is_master: bool = False  # all offsets count from it
    phases: tuple[RingPhase, ...]  # by barrier, ring and position
    heads: tuple[SignalHead, ...] = ()
    channel_count: int = 0

    @property
    def keeps_cycle(self) -> bool:
        return self.mode in (Mode.PRETIMED, Mode.COORDINATED)

    @property
    def references(self) -> list[RingPhase]:
        named = [phase for phase in self.phases if phase.number in self.reference_phases]
        return named or [self.phases[0]]

    @property
    def barrier_groups(self) -> list[BarrierGroup]:
        return by_barrier(self.phases)

    def heads_in(self, phase: RingPhase) -> list[SignalHead]:
        return [head for head in self.heads if phase.number in head.phases]

    def apart_s(self, one_s: float, other_s: float) -> float:
        """From the first time to the second, the short way round the cycle."""
        return (other_s - one_s + self.cycle_s / 2) % self.cycle_s - self.cycle_s / 2

    def on_the_clock(self, time_s: float) -> float:
        return round(round(time_s, 3) % self.cycle_s, 3)

    @property
    def reference_time_s(self) -> float:
        """When its reference phases reach the moment that the offset gives."""
        barrier = self.references[0].barrier
        zero_s = next(phase.start_s for phase in self.phases if phase.barrier == barrier)
        times_s = [
            self.on_the_clock(phase.start_s - zero_s + ROUNDING_S) + self._to_reference_s(phase)
            for phase in self.references
        ]
        chosen_s = max(times_s) if self.reference is Reference.LAST_GREEN else min(times_s)
        return self.on_the_clock(zero_s + chosen_s - ROUNDING_S)

    def _to_reference_s(self, phase: RingPhase) -> float:
        return {
            Reference.FIRST_YELLOW: phase.green_s,
            Reference.FIRST_RED: phase.green_s + phase.yellow_s,
            Reference.FIRST_END: phase.split_s,
            Reference.DONT_WALK: phase.green_s - phase.pedestrian_clearance_s,
        }.get(self.reference, 0)

    @property
    def follows_its_rings(self) -> bool:
        """Whether each phase starts as the one before it ends, and rings meet at the barriers."""
        ordered = in_order(self.phases)
        zero_s = self.phases[0].start_s
        return abs(max(phase.end_s for phase in ordered) - self.cycle_s) <= ROUNDING_S and all(
            abs(self.apart_s(zero_s + laid.start_s, phase.start_s)) <= ROUNDING_S
            and abs(laid.split_s - phase.split_s) <= ROUNDING_S
            for laid, phase in zip(ordered, self.phases, strict=True)
        )

    def at_offset(self, offset_s: float) -> Self:
        later_s = offset_s - self.reference_time_s
        phases = (replace(p, start_s=self.on_the_clock(p.start_s + later_s)) for p in self.phases)
        return replace(self, offset_s=self.on_the_clock(offset_s), phases=tuple(phases))

    def with_splits(self, splits_s: Mapping[int, float], offset_s: float) -> Self:
        """`splits_s` is by phase number. Maximum greens follow, and all other intervals stay."""
        phases = in_order([_with_split(phase, splits_s[phase.number]) for phase in self.phases])
        cycle_s = round(max(phase.end_s for phase in phases), 3)
        return replace(self, cycle_s=cycle_s, phases=phases).at_offset(offset_s)


def _with_split(phase: RingPhase, split_s: float) -> RingPhase:
    if split_s == phase.split_s:
        return phase
    return replace(phase, split_s=split_s, max_green_s=round(split_s - phase.clearance_s, 3))


def by_place(phases: Iterable[RingPhase]) -> tuple[RingPhase, ...]:
    return tuple(sorted(phases, key=lambda phase: (phase.barrier, phase.ring, phase.position)))


def by_barrier(phases: Sequence[RingPhase]) -> list[BarrierGroup]:
    rings = sorted({phase.ring for phase in phases})
    found: dict[int, dict[int, list[RingPhase]]] = defaultdict(lambda: {n: [] for n in rings})
    for phase in phases:
        found[phase.barrier][phase.ring].append(phase)
    return [tuple(map(tuple, group.values())) for group in found.values()]


def in_order(phases: Sequence[RingPhase]) -> tuple[RingPhase, ...]:
    """With their starts, from time 0. A ring's last phase waits at the barrier for the others."""
    ordered, barrier_s = [], 0.0
    for group in by_barrier(phases):
        end_s = barrier_s + max(sum(phase.split_s for phase in ring) for ring in group)
        for ring in group:
            start_s = barrier_s
            for phase in ring:
                split_s = end_s - start_s if phase is ring[-1] else phase.split_s
                ordered.append(replace(phase, start_s=round(start_s, 3), split_s=round(split_s, 3)))
                start_s += split_s
        barrier_s = end_s
    return tuple(ordered)
