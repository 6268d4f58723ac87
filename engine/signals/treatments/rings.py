"""A ring-and-barrier controller with other treatments of its lefts.

A new arrow gets a phase beside that of the oncoming through traffic, in the same ring, so that the
two can never run together. Where one phase serves both directions, the left's own through traffic
goes with the arrow, unless the opposite left gets an arrow too.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import replace
from itertools import count

from engine.network.controller import Controller, Mode, RingPhase, SignalHead, by_place
from engine.network.elements import MovementId, Turn
from engine.network.junction_layout import Approach
from engine.network.treatments import Treatment, treatment_of
from engine.signals.bans.idle_phases import without_phases_of
from engine.signals.safety.guidelines import shortfalls
from engine.signals.safety.phase_rules import ARROW_MIN_GREEN_S, ARROW_YELLOW_S
from engine.signals.safety.requirements import Requirements

_PASSAGE_S = 2
_DETECTOR_M = 15.24  # 50 ft


def with_treatments(
    needs: Requirements,
    controller: Controller,
    wanted: Mapping[MovementId, Treatment],
    approaches: Mapping[str, Approach],
    lags: bool,
) -> Controller | None:
    """Its splits are still to be chosen, and it is not yet checked. None if it has no place."""
    numbers_before = {phase.number for phase in controller.phases}
    controller = replace(
        controller, reference_phases=tuple(p.number for p in controller.references)
    )
    new_arrows: dict[int, list[MovementId]] = defaultdict(list)  # by the oncoming phase
    for left, treatment in wanted.items():
        if left not in needs.site.opposing:
            return None
        oncoming = _head(controller, needs.site.opposing[left]).phases
        if treatment.has_arrow and not treatment_of(controller, _head(controller, left)).has_arrow:
            if len(oncoming) != 1:  # an overlap, beside which no one ring has a place
                return None
            new_arrows[oncoming[0]].append(left)
    for number, lefts in new_arrows.items():
        controller = _with_arrow(needs, controller, number, lefts, lags)
    if new_arrows:
        controller = _with_clearances(needs, controller, numbers_before, approaches)
    for left, treatment in wanted.items():
        controller = _with_permission(needs, controller, left, treatment)
    if lags and (not new_arrows or _could_trap(needs, controller, new_arrows.values())):
        return None
    return controller


def _head(controller: Controller, movement: MovementId) -> SignalHead:
    return next(head for head in controller.heads if head.movement == movement)


def _with_heads(controller: Controller, changed: Iterable[SignalHead]) -> Controller:
    by_movement = {head.movement: head for head in changed}
    return replace(
        controller, heads=tuple(by_movement.get(h.movement, h) for h in controller.heads)
    )


def _with_left(controller: Controller, new: SignalHead) -> Controller:
    """A U-turn that went with the left still does."""
    old, changed = _head(controller, new.movement), [new]
    for head in controller.heads:
        is_beside = head.turn is Turn.U_TURN and head.movement.from_link == new.movement.from_link
        if is_beside and set(head.phases) == set(old.phases):
            protected = new.protected if head.protected == old.protected else ()
            permitted = tuple(number for number in new.phases if number not in protected)
            changed.append(replace(head, protected=protected, permitted=permitted, calls=new.calls))
    return _with_heads(controller, changed)


def _with_arrow(
    needs: Requirements,
    controller: Controller,
    beside: int,
    lefts: Sequence[MovementId],
    lags: bool,
) -> Controller:
    oncoming = next(phase for phase in controller.phases if phase.number == beside)
    today = {number for left in lefts for number in _head(controller, left).phases}
    served_in = [phase for phase in controller.phases if phase.number in today] or [oncoming]
    arrow = RingPhase(
        number=_free_number(needs, controller, beside),
        barrier=oncoming.barrier,
        ring=oncoming.ring,
        position=oncoming.position,
        split_s=0,
        min_green_s=ARROW_MIN_GREEN_S,
        max_green_s=ARROW_MIN_GREEN_S,
        passage_s=_PASSAGE_S,
        yellow_s=max(ARROW_YELLOW_S, *(phase.yellow_s for phase in served_in)),
        red_s=max(phase.red_s for phase in served_in),
        inhibits_max=oncoming.inhibits_max,
    )
    controller = replace(controller, phases=_inserted(controller.phases, arrow, oncoming, lags))
    for left in lefts:
        head = _head(controller, left)
        with_arrow = replace(
            head,
            protected=(arrow.number,),
            permitted=head.phases,
            calls=(arrow.number,),
            detector_m=head.detector_m or _DETECTOR_M,
        )
        controller = _with_left(controller, with_arrow)
    if len(lefts) == 1:
        controller = _with_heads(controller, _overlaps(controller, lefts[0], beside, arrow.number))
    return controller


def _free_number(needs: Requirements, controller: Controller, oncoming: int) -> int:
    """By NEMA's custom, a left has the odd number before that of its oncoming traffic."""
    assert needs.rings
    taken = {phase.number for phase in (*controller.phases, *needs.rings.phases)}
    if oncoming % 2 == 0 and oncoming - 1 not in taken:
        return oncoming - 1
    return next(number for number in count(1) if number not in taken)


def _inserted(
    phases: Sequence[RingPhase], arrow: RingPhase, oncoming: RingPhase, lags: bool
) -> tuple[RingPhase, ...]:
    ring = [p for p in phases if (p.barrier, p.ring) == (oncoming.barrier, oncoming.ring)]
    others = [phase for phase in phases if phase not in ring]
    first = max(ring[0].position - 1, 1)
    ring.insert(ring.index(oncoming) + lags, arrow)
    return by_place([*others, *(replace(p, position=n) for n, p in enumerate(ring, first))])


def _overlaps(
    controller: Controller, left: MovementId, shared: int, arrow: int
) -> list[SignalHead]:
    """The rest of the left's approach, where it has the same phase as the oncoming traffic."""
    found = []
    for head in controller.heads:
        if head.movement.from_link != left.from_link or head.crosses_traffic:
            continue
        if shared in head.protected:
            found.append(replace(head, protected=(*head.protected, arrow)))
        elif shared in head.permitted:
            found.append(replace(head, permitted=(*head.permitted, arrow)))
    return found


def _with_permission(
    needs: Requirements, controller: Controller, left: MovementId, treatment: Treatment
) -> Controller:
    """Whether it may turn across oncoming traffic, and whether it keeps an arrow that it has."""
    head = _head(controller, left)
    if treatment_of(controller, head) is treatment:
        return controller
    oncoming = _head(controller, needs.site.opposing[left]).phases
    if treatment is Treatment.PROTECTED:
        arrows = tuple(number for number in head.protected if number not in oncoming)
        return _with_left(controller, replace(head, protected=arrows, permitted=(), calls=arrows))
    ahead = (
        other.protected
        for other in controller.heads
        if other.turn is Turn.THROUGH and other.movement.from_link == left.from_link
    )
    permitted = head.permitted or tuple(n for n in next(ahead, oncoming) if n not in head.protected)
    controller = _with_left(controller, replace(head, permitted=permitted))
    if treatment is Treatment.PERMITTED:
        turns = {
            h.movement for h in controller.heads if h.crosses_traffic and h.movement[0] == left[0]
        }
        controller = without_phases_of(controller, turns, among=head.protected)
    return controller


def _could_trap(
    needs: Requirements, controller: Controller, lagging: Iterable[Sequence[MovementId]]
) -> bool:
    """A lagging arrow keeps its through traffic going while the opposite left sees yellow.

    Two lagging arrows avoid that only if neither can be skipped.
    """
    if controller.mode is Mode.PRETIMED:
        return False  # its one sequence is checked as it is
    for lefts in lagging:
        if len(lefts) == 1:
            for other, through in needs.site.opposing.items():
                if through.from_link == lefts[0].from_link and _head(controller, other).permitted:
                    return True
    return False


def _with_clearances(
    needs: Requirements,
    controller: Controller,
    present: Set[int],
    approaches: Mapping[str, Approach],
) -> Controller:
    """A new phase also gets the yellow and the red that the ITE's formulas ask for."""
    phases = {phase.number: phase for phase in controller.phases}
    for short in shortfalls(controller, approaches, needs.rules):
        if short.phase not in present and short.interval == "yellow_s":
            phases[short.phase] = replace(phases[short.phase], yellow_s=short.needed_s)
        elif short.phase not in present:
            phases[short.phase] = replace(phases[short.phase], red_s=short.needed_s)
    for number in phases.keys() - present:
        split_s = round(ARROW_MIN_GREEN_S + phases[number].clearance_s, 3)
        phases[number] = replace(phases[number], split_s=math.ceil(split_s), min_split_s=split_s)
    splits_s = {number: phase.split_s for number, phase in phases.items()}
    return replace(controller, phases=tuple(phases.values())).with_splits(
        splits_s, controller.offset_s
    )
