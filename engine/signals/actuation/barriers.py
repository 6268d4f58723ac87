"""Where a controller's rings must change together."""

from collections.abc import Iterator
from itertools import permutations, product

from engine.network.controller import ROUNDING_S, BarrierGroup, Controller, RingPhase
from engine.network.elements import Turn
from engine.network.indications import indications


def tied_groups(controller: Controller, whatever_the_splits: bool = False) -> list[BarrierGroup]:
    """Its barrier groups, with a further barrier behind phases that must end together.

    Those are the through phases before two lagging lefts, where a left is also permitted: if one
    ended alone, that left would be caught in a yellow trap. So are phases between which an overlap
    passes from one ring to the other. Unless `whatever_the_splits`, only phases that end together
    in this timing are tied.
    """
    return [
        part
        for group in controller.barrier_groups
        for part in _parts(controller, group, whatever_the_splits)
    ]


def _parts(
    controller: Controller, group: BarrierGroup, whatever_the_splits: bool
) -> Iterator[BarrierGroup]:
    running = [ring for ring in group if ring]
    cuts = product(*(range(1, len(ring)) for ring in running)) if len(running) > 1 else ()
    for counts in cuts:
        changes = [ring[n - 1 : n + 1] for ring, n in zip(running, counts, strict=True)]
        ends_s = [ending.end_s for ending, _ in changes]
        end_together = all(abs(controller.apart_s(ends_s[0], s)) <= ROUNDING_S for s in ends_s)
        could_trap = any(
            indications(controller).traps(one[0].number, other[0].number)
            for one, other in permutations(changes, 2)
        )
        hands_over = any(
            _passes_on(controller, one[0], other[1]) for one, other in permutations(changes, 2)
        )
        if (end_together and (could_trap or hands_over)) or (whatever_the_splits and could_trap):
            first = {phase for ring, n in zip(running, counts, strict=True) for phase in ring[:n]}
            yield tuple(tuple(p for p in ring if p in first) for ring in group)
            rest = tuple(tuple(p for p in ring if p not in first) for ring in group)
            yield from _parts(controller, rest, whatever_the_splits)
            return
    yield group


def _passes_on(controller: Controller, ending: RingPhase, starting: RingPhase) -> bool:
    heads = controller.heads_in(ending)
    return any(head.turn is Turn.THROUGH and starting.number in head.phases for head in heads)
