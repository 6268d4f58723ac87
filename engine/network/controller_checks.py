"""Holds a controller that comes from a stored file against itself, and against a network."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from engine.errors import InputError
from engine.network.controller import Controller, by_place
from engine.network.elements import MovementId, Network
from engine.network.timing import Timing

MAX_PHASE_NUMBER = 99
_LONGEST_S = 100_000


def malformation(controller: Controller) -> str:
    """Why no simulator could run it. Empty if one can."""
    numbers = [phase.number for phase in controller.phases]
    if not numbers or len(set(numbers)) < len(numbers):
        return "needs phases, each with a number of its own"
    if not all(1 <= number <= MAX_PHASE_NUMBER for number in numbers):
        return f"needs phase numbers from 1 to {MAX_PHASE_NUMBER}"
    if controller.phases != by_place(controller.phases):
        return "needs its phases in the order of barrier, ring and position"
    if not 0 < controller.cycle_s < _LONGEST_S:
        return "needs a cycle"
    for phase in controller.phases:
        if not (phase.yellow_s >= 0 and phase.red_s >= 0 and 0 < phase.green_s < _LONGEST_S):
            return f"leaves phase {phase.number} no green before its yellow and red"
    for head in controller.heads:
        if not set(head.phases + head.calls) <= set(numbers):
            return f"gives {head.name} a phase that it lacks"
    return ""


def with_controllers(network: Network, controllers: Iterable[Controller]) -> Network:
    """Each takes the place of its program, unless another program has taken that already.

    A part of a network keeps the signal heads of the movements that it has.
    """
    channels: dict[str | None, dict[MovementId, set[int]]] = defaultdict(lambda: defaultdict(set))
    for movement in network.movements.values():
        for connection in movement.connections:
            channels[connection.signal][movement.id].add(connection.signal_index)
    signals = dict(network.signals)
    for controller in controllers:
        program, own = signals.get(controller.signal), channels[controller.signal]
        if not isinstance(program, Timing) or program.program != controller.program:
            continue
        heads = tuple(
            replace(head, channels=tuple(sorted(own[head.movement])))
            for head in controller.heads
            if head.movement in own
        )
        if missing := own.keys() - {head.movement for head in heads}:
            raise InputError(
                f"Controller {controller.id} has no signal head for the movement from "
                f"{' to '.join(min(missing))}. If you changed the network, import it again."
            )
        channel_count = len(program.phases[0].state)
        signals[controller.signal] = replace(controller, heads=heads, channel_count=channel_count)
    return replace(network, signals=signals)
