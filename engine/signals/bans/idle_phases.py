"""A controller under bans: their signal heads go dark, and phases that served only them go."""

from collections.abc import Iterable, Set
from dataclasses import replace

from engine.network.controller import Controller, RingPhase
from engine.network.elements import MovementId, Turn


def with_closed_heads(controller: Controller, bans: Set[MovementId]) -> Controller:
    heads = (head.closed() if head.movement in bans else head for head in controller.heads)
    return replace(controller, heads=tuple(heads))


def without_idle_phases(controller: Controller, bans: Set[MovementId]) -> Controller:
    """The cycle stays, and so do the times of the phases that gain nothing."""
    numbers = [phase.number for phase in controller.phases]
    return with_closed_heads(without_phases_of(controller, bans, among=numbers), bans)


def without_phases_of(
    controller: Controller, turns: Set[MovementId], among: Iterable[int]
) -> Controller:
    """Drops those of the numbered phases that were there for these turns alone."""
    if not controller.follows_its_rings:
        return controller
    for number in among:
        phase = next(each for each in controller.phases if each.number == number)
        if _is_idle(controller, phase, turns):
            controller = _without(controller, phase)
    return controller


def _is_idle(controller: Controller, phase: RingPhase, bans: Set[MovementId]) -> bool:
    """It was there for a banned turn. All else that goes in it also goes in another phase."""
    heads = controller.heads_in(phase)
    was_for_a_ban = any(head.movement in bans for head in heads)
    if not was_for_a_ban or phase.walk_s or phase in controller.references:
        return False
    rest = [head for head in heads if head.movement not in bans]
    if not all(len(head.phases) > 1 for head in rest):
        return False
    # A left turn that stays open keeps its arrow.
    return not any(head.turn is Turn.LEFT and phase.number in head.protected for head in rest)


def _without(controller: Controller, idle: RingPhase) -> Controller:
    """Its time goes to the phase beside it in the ring.

    Where it was alone between two barriers, the reference phases get it.
    """
    kept = [phase for phase in controller.phases if phase is not idle]
    in_group = [phase for phase in kept if phase.barrier == idle.barrier]
    heirs = [phase for phase in in_group if phase.ring == idle.ring]
    heirs = [phase for phase in heirs if phase.position > idle.position][:1] or heirs[-1:]
    if not in_group:
        main = [phase for phase in kept if phase.barrier == controller.references[0].barrier]
        by_ring = {phase.ring: phase for phase in main}
        by_ring |= {phase.ring: phase for phase in main if phase in controller.references}
        heirs = list(by_ring.values())
    splits_s = {phase.number: phase.split_s for phase in kept}
    splits_s |= {phase.number: round(phase.split_s + idle.split_s, 3) for phase in heirs}
    heads = tuple(head.without({idle.number}) for head in controller.heads)
    edited = replace(controller, phases=tuple(kept), heads=heads).with_splits(splits_s, 0)
    if controller.is_master:
        return edited
    # The main street's green ends when it did, which keeps its place in the green wave.
    before, after = (own.references[0].end_s for own in (controller, edited))
    return edited.at_offset(edited.on_the_clock(before - after))
