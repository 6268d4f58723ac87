"""The part of the check that is about a ring-and-barrier controller's phases."""

from collections.abc import Iterator, Set
from dataclasses import replace

from engine.network.controller import Controller, Mode, Recall, RingPhase
from engine.network.elements import Turn
from engine.signals.safety.requirements import Requirements

_ROUNDING_S = 1e-6
_KEPT = {
    "yellow_s": "yellow",
    "red_s": "red clearance",
    "min_green_s": "minimum green",
    "passage_s": "passage time",
    "walk_s": "walk",
    "pedestrian_clearance_s": "pedestrian clearance",
    "min_split_s": "minimum split",
    "barrier": "barrier",
    "ring": "ring",
}


def phase_faults(
    needs: Requirements, after: Controller, closed: Set[int], only_drops_phases: bool
) -> Iterator[str]:
    """A controller that only loses phases may keep splits that are too short today."""
    assert needs.rings
    before = {phase.number: phase for phase in needs.rings.phases}
    if not (after.follows_its_rings or after.phases == needs.rings.phases):
        yield "its rings do not add up to the cycle, or do not meet at the barriers"
    for phase in after.phases:
        if phase.number not in before:
            yield f"phase {phase.number} is new"
            continue
        yield from _changed_values(before[phase.number], phase, after)
        least_s = needs.least_split_s(before[phase.number], closed)
        if only_drops_phases:
            least_s = min(least_s, before[phase.number].split_s)
        if min(phase.split_s, phase.max_green_s + phase.clearance_s) + _ROUNDING_S < least_s:
            was_as_short = replace(before[phase.number], start_s=phase.start_s) == phase
            if not (only_drops_phases and was_as_short):
                yield f"phase {phase.number} has a split of under {least_s:g} s"
    for number in before.keys() - {phase.number for phase in after.phases}:
        if before[number].walk_s:
            yield f"phase {number} is missing, and so is its walk"
    yield from _changed_heads(needs.rings, after, closed)


def _changed_values(before: RingPhase, phase: RingPhase, after: Controller) -> Iterator[str]:
    for field, name in _KEPT.items():
        if getattr(phase, field) != getattr(before, field):
            yield f"phase {phase.number} changes its {name}"
    is_coordinated = after.mode is Mode.COORDINATED and phase in after.references
    if phase.recall is not before.recall and not (
        is_coordinated and phase.recall is Recall.MAXIMUM
    ):
        yield f"phase {phase.number} changes its recall"


def _changed_heads(before: Controller, after: Controller, closed: Set[int]) -> Iterator[str]:
    """An open movement keeps all of its phases that are left."""
    heads = {head.movement: head for head in after.heads}
    dropped = {p.number for p in before.phases} - {p.number for p in after.phases}
    for head in before.heads:
        kept, now = head.without(dropped), heads.get(head.movement)
        if closed >= set(head.channels):
            if now not in (kept, head.closed()):
                yield f"{head.name} is banned, but gets other phases"
        elif now != kept:
            yield f"{head.name} has other phases, or none"
        elif head.phases and not kept.phases:
            yield f"{head.name} has no phase"
        elif head.turn is Turn.LEFT and head.protected and not kept.protected:
            yield f"{head.name} loses its protected phase"
