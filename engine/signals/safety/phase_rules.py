"""The part of the check that is about a ring-and-barrier controller's phases."""

from collections.abc import Iterator, Set
from dataclasses import replace

from engine.network.controller import Controller, Mode, Recall, RingPhase, SignalHead
from engine.network.elements import Turn
from engine.network.indications import concurrent_phases
from engine.signals.safety.requirements import Requirements

ARROW_MIN_GREEN_S = 5
ARROW_YELLOW_S = 3  # the least that the MUTCD allows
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
            yield from _new_phase_faults(needs.rings, after, phase)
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
    yield from _changed_heads(needs, after, closed)


def _changed_values(before: RingPhase, phase: RingPhase, after: Controller) -> Iterator[str]:
    for field, name in _KEPT.items():
        if getattr(phase, field) != getattr(before, field):
            yield f"phase {phase.number} changes its {name}"
    is_coordinated = after.mode is Mode.COORDINATED and phase in after.references
    if phase.recall is not before.recall and not (
        is_coordinated and phase.recall is Recall.MAXIMUM
    ):
        yield f"phase {phase.number} changes its recall"


def _new_phase_faults(before: Controller, after: Controller, phase: RingPhase) -> Iterator[str]:
    """Only an arrow may be added. It clears as long as its left does today, and meets no foe."""
    heads = after.heads_in(phase)
    lefts = [head for head in heads if head.turn is Turn.LEFT and phase.number in head.protected]
    if not lefts or phase.walk_s:
        yield f"phase {phase.number} is new, and is no arrow for a left turn"
        return
    movements = {left.movement for left in lefts}
    today = [p for p in before.phases if any(h.movement in movements for h in before.heads_in(p))]
    least_s = {
        "yellow_s": max([ARROW_YELLOW_S, *(each.yellow_s for each in today)]),
        "red_s": max((each.red_s for each in today), default=0),
        "min_green_s": ARROW_MIN_GREEN_S,
    }
    for field, needed_s in least_s.items():
        if getattr(phase, field) + _ROUNDING_S < needed_s:
            yield f"the new phase {phase.number} has a {_KEPT[field]} of under {needed_s:g} s"
    if min(phase.green_s, phase.max_green_s) + _ROUNDING_S < phase.min_green_s:
        yield f"the new phase {phase.number} has less than its minimum green"
    beside = [other for one, other in concurrent_phases(after) if one.number == phase.number]
    for other in (head for each in (phase, *beside) for head in after.heads_in(each)):
        if other.turn is Turn.THROUGH and not movements.isdisjoint(other.conflicts):
            yield f"the arrow of phase {phase.number} can be green with {other.name}"


def _changed_heads(needs: Requirements, after: Controller, closed: Set[int]) -> Iterator[str]:
    """An open movement keeps all of its phases that are left, unless it is a left turn."""
    assert needs.rings
    heads = {head.movement: head for head in after.heads}
    numbers_before, numbers = ({p.number for p in each.phases} for each in (needs.rings, after))
    added = numbers - numbers_before
    for head in needs.rings.heads:
        kept, now = head.without(numbers_before - numbers), heads.get(head.movement)
        if closed >= set(head.channels):
            if now not in (kept, head.closed()):
                yield f"{head.name} is banned, but gets other phases"
        elif now and head.phases and not now.phases:
            yield f"{head.name} has no phase"
        elif now and head.crosses_traffic:
            yield from _changed_treatment(needs, head, now, added)
        elif not now or now.without(added) != kept:
            yield f"{head.name} has other phases, or none"


def _changed_treatment(
    needs: Requirements, before: SignalHead, now: SignalHead, added: Set[int]
) -> Iterator[str]:
    """A left may always gain protection. It loses some only where the user allows that."""
    rewired = replace(
        before,
        protected=now.protected,
        permitted=now.permitted,
        calls=now.calls,
        detector_m=now.detector_m,
    )
    is_uncalled = before.calls and not set(now.calls) & set(now.phases)
    if now != before and (
        now != rewired or is_uncalled or set(now.protected) - set(before.protected) - added
    ):
        yield f"{before.name} has other phases, or none"
    if needs.rules.allow_permitted_lefts and before.movement not in needs.hard_lefts:
        return
    if before.turn is Turn.LEFT and before.protected and not now.protected:
        yield f"{before.name} loses its protected phase"
    elif set(now.permitted) - set(before.phases) - added:
        yield f"{before.name} has other phases, in which it must give way"
