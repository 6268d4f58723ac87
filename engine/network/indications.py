"""What a controller shows each movement, in SUMO's letters. Both simulators are compiled from this.

G is a green with priority, g one that gives way, y yellow, s stop and then go, and r red.
"""

from collections.abc import Iterator
from enum import IntEnum
from functools import lru_cache
from itertools import pairwise, permutations
from typing import NamedTuple

from engine.network.controller import ROUNDING_S, Controller, Otherwise, RingPhase, SignalHead
from engine.network.elements import Turn

# Where several phases have a say, the earliest letter here is shown. Y is an arrow's yellow.
PRECEDENCE = "GYgysr"
_RESTING = {
    Otherwise.WAITS: "r",
    Otherwise.STOPS_AND_GOES: "s",
    Otherwise.YIELDS: "g",
    Otherwise.FLOWS: "g",
}
# Of two turns with the same right to go, the earlier one here gives way.
_GIVING_WAY = (Turn.U_TURN, Turn.RIGHT, Turn.LEFT, Turn.THROUGH)


class Interval(IntEnum):
    GREEN, YELLOW, RED = range(3)


class Showing(NamedTuple):
    """A phase that is on."""

    phase: int
    interval: Interval = Interval.GREEN
    followed_by: frozenset[int] = frozenset()  # the phases that are green once it has ended


class Lamp(NamedTuple):
    """What one phase shows one movement."""

    green: str
    yellow: str
    carried_into: frozenset[int]  # if one of these phases follows, it stays green: an overlap

    def letter(self, showing: Showing) -> str:
        if showing.interval is Interval.GREEN or self.carried_into & showing.followed_by:
            return self.green
        return self.yellow if showing.interval is Interval.YELLOW else "r"


class Indications:
    """They depend on which phases run together and in what order, and not on their times."""

    def __init__(
        self,
        heads: tuple[SignalHead, ...],
        channel_count: int,
        numbers: tuple[int, ...],
        concurrent: frozenset[tuple[int, int]],
        successive: frozenset[tuple[int, int]],
        main_phases: frozenset[int],
    ) -> None:
        """Only `main_phases` stay green while another ring goes back to an earlier phase."""
        self._successive, self._main_phases = successive, main_phases
        self._heads, self._channel_count, self._concurrent = heads, channel_count, concurrent
        self._greens = {number: self._green_letters(number) for number in numbers}
        self.lamps = {number: dict(self._lamps(number)) for number in numbers}  # then by channel
        resting = {n: _RESTING[head.otherwise] for head in heads for n in head.channels}
        self.resting = "".join(resting.get(channel, "r") for channel in range(channel_count))
        self.state = lru_cache(maxsize=None)(self._state)

    def _state(self, showings: tuple[Showing, ...]) -> str:
        """A letter for each channel."""
        letters = list(self.resting)
        for showing in showings:
            for channel, lamp in self.lamps[showing.phase].items():
                letters[channel] = min(letters[channel], lamp.letter(showing), key=PRECEDENCE.index)
        return "".join(letters).replace("Y", "y")

    def greens_of(self, phase: int) -> str:
        """A state with this phase's own greens, and r for all else."""
        lamps = self.lamps[phase]
        return "".join(lamps[n].green if n in lamps else "r" for n in range(self._channel_count))

    def traps(self, ending: int, staying: int) -> bool:
        """Whether a left that is permitted in one phase yields to through traffic of the other."""
        ahead = {head.movement for head in self._greens[staying] if head.turn is Turn.THROUGH}
        return any(
            head.crosses_traffic and letter == "g" and not ahead.isdisjoint(head.conflicts)
            for head, letter in self._greens[ending].items()
        )

    def _may_carry(self, head: SignalHead, ending: int, starting: int) -> bool:
        """Where phases are skipped, through traffic stops with the lefts that yield to it."""
        if head not in self._greens[starting]:
            return False
        if ending == starting and ending not in self._main_phases:
            return (ending, starting) in self._successive
        if head.crosses_traffic:  # an arrow ends in yellow
            return self._greens[ending][head] + self._greens[starting][head] != "Gg"
        if head.turn is Turn.RIGHT or (ending, starting) in self._successive | self._concurrent:
            return True
        return not any(
            left.crosses_traffic and letter == "g" and head.movement in left.conflicts
            for number in self._beside(ending)
            for left, letter in self._greens[number].items()
        )

    def _beside(self, number: int) -> list[int]:
        return [number, *(other for one, other in self._concurrent if one == number)]

    def _lamps(self, number: int) -> Iterator[tuple[int, Lamp]]:
        for head, green in self._greens[number].items():
            carried_into = {n for n in self._greens if self._may_carry(head, number, n)}
            yellow = "Y" if green == "G" else "y"
            if _RESTING[head.otherwise] == "g":
                yellow = "g"
            for channel in head.channels:
                yield channel, Lamp(green, yellow, frozenset(carried_into))

    def _green_letters(self, number: int) -> dict[SignalHead, str]:
        rivals = [
            (head, other in head.protected)
            for other in self._beside(number)
            for head in self._heads
            if other in head.phases
        ]
        letters = {}
        for head in (each for each in self._heads if number in each.phases):
            gives_way = any(
                _gives_way(head, number in head.protected, rival, is_rival_protected)
                for rival, is_rival_protected in rivals
                if rival.movement in head.conflicts
            )
            letters[head] = "g" if gives_way else "G"
        return letters


def _gives_way(
    head: SignalHead, is_protected: bool, rival: SignalHead, is_rival_protected: bool
) -> bool:
    if head.turn is rival.turn is Turn.THROUGH:
        return head.movement > rival.movement  # a fault of the file, which the import names
    if head.crosses_traffic and not is_protected:
        return True
    if head.turn is rival.turn or Turn.THROUGH in (head.turn, rival.turn):
        return rival.turn is Turn.THROUGH or (is_rival_protected and not is_protected)
    if rival.crosses_traffic and not is_rival_protected:
        return False
    return _GIVING_WAY.index(head.turn) < _GIVING_WAY.index(rival.turn)


_shared_indications = lru_cache(maxsize=4096)(Indications)


def indications(controller: Controller) -> Indications:
    numbers = tuple(sorted(phase.number for phase in controller.phases))
    concurrent = frozenset((a.number, b.number) for a, b in concurrent_phases(controller))
    successive = frozenset((a.number, b.number) for a, b in _successive_phases(controller))
    main_phases = frozenset(phase.number for phase in controller.references)
    return _shared_indications(
        controller.heads, controller.channel_count, numbers, concurrent, successive, main_phases
    )


def _successive_phases(controller: Controller) -> Iterator[tuple[RingPhase, RingPhase]]:
    """The pairs that follow each other in a ring or at a barrier, if no phase is skipped."""
    groups = [list(filter(None, group)) for group in controller.barrier_groups]
    for group, following in pairwise([*groups, groups[0]]):
        for ring in group:
            yield from pairwise(ring)
            yield from ((ring[-1], other[0]) for other in following)


def concurrent_phases(controller: Controller) -> Iterator[tuple[RingPhase, RingPhase]]:
    """The pairs that may be green together, in both orders."""
    for one, other in permutations(controller.phases, 2):
        if one.ring != other.ring and (
            one.barrier == other.barrier or are_green_together(controller, one, other)
        ):
            yield one, other


def are_green_together(controller: Controller, one: RingPhase, other: RingPhase) -> bool:
    """While each runs for its whole split."""
    return any(
        (later.start_s - earlier.start_s) % controller.cycle_s < earlier.green_s - ROUNDING_S
        for earlier, later in ((one, other), (other, one))
    )
