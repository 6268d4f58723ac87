"""Fits a controller into SUMO's: two rings, two barriers, and two phases a ring between them."""

from dataclasses import replace
from itertools import pairwise

from engine.formats.utdf.controllers import TOLERANCE_S, Controller, Recall, RingPhase, by_barrier
from engine.importing.utdf.indications import Indications

Side = list[list[RingPhase]]  # of the barrier: one or two rings
SLOTS = 2
_NUMBERS = range(1, 9)


def sides_of(shown: Indications) -> tuple[Side, Side] | None:
    """The main street's, and the other. None if the controller does not come down to those."""
    controller = shown.controller
    groups, main = by_barrier(controller.phases), controller.references[0]
    first = next(n for n, rings in enumerate(groups) if any(main in ring for ring in rings))
    groups = groups[first:] + groups[:first]
    if len(groups) > 2 and all(_is_idle(shown, phase) for ring in groups[-1] for phase in ring):
        idle_s = sum(phase.split_s for phase in groups.pop()[0])
        groups[0] = [_starting_earlier(controller, ring, idle_s) for ring in groups[0]]
    if all(len(rings) == 1 for rings in groups) and not _fits(controller, groups):
        ring = [phase for rings in groups for phase in rings[0]]  # it can have a barrier anywhere
        at = [each.number for each in ring].index(main.number) + 1
        ring = ring[at:] + ring[:at]
        middle = min(len(ring) - 1, SLOTS)
        groups = [[ring[middle:]], [ring[:middle]]]
    elif len(groups) == 3 and len(groups[1]) == len(groups[2]) == 1:
        groups = [groups[0], [groups[1][0] + groups[2][0]]]
    return (groups[0], groups[1]) if _fits(controller, groups) else None


def sumo_numbers(controller: Controller) -> dict[int, str]:
    """SUMO reads one digit, so a phase above 8 takes a free number."""
    own = [phase.number for phase in controller.phases]
    free = (number for number in _NUMBERS if number not in own)
    return {number: str(number if number in _NUMBERS else next(free, 0)) for number in own}


def coordinated_phase(controller: Controller, ring: list[RingPhase]) -> RingPhase:
    return next((each for each in ring if each.number in controller.reference_phases), ring[-1])


def _is_idle(shown: Indications, phase: RingPhase) -> bool:
    """As a train's is, since no train comes in the simulation."""
    return not shown.greens[phase.number] and phase.recall is Recall.NONE


def _starting_earlier(
    controller: Controller, ring: list[RingPhase], by_s: float
) -> list[RingPhase]:
    """Time that is not used goes to the coordinated phase."""
    at = ring.index(coordinated_phase(controller, ring))
    moved = [replace(each, start_s=each.start_s - by_s) for each in ring[: at + 1]]
    return [*moved[:-1], replace(moved[-1], split_s=moved[-1].split_s + by_s), *ring[at + 1 :]]


def _fits(controller: Controller, groups: list[Side]) -> bool:
    rings = [ring for side in groups for ring in side]
    if len(groups) != 2 or max(0, *map(len, groups), *map(len, rings)) > SLOTS or not all(rings):
        return False
    following = [pair for ring in rings for pair in pairwise(ring)]
    following += [
        (a[-1], b[0]) for side, then in (groups, groups[::-1]) for a in side for b in then
    ]
    numbers = sumo_numbers(controller)
    return all(
        abs(controller.apart_s(one.end_s, then.start_s)) <= TOLERANCE_S
        and numbers[one.number] != "0"
        for one, then in following
    )
