"""Exposure to left-turn conflicts: turning vehicles times the opposing ones, each an hour."""

from collections import defaultdict

from engine.analysis.impacts.observed import Observed
from engine.network.controller import Controller
from engine.network.elements import Movement, MovementId, Turn
from engine.network.fixed_time import as_fixed_time

_OPPOSITE_WITHIN_DEG = 40
_ACROSS = (Turn.LEFT, Turn.U_TURN)


def exposure(seen: Observed) -> dict[MovementId, float]:
    """Of the left turns and U-turns that give way, if only in a part of the cycle."""
    network = seen.network
    controls = {**seen.edited.scenario.network.signals, **seen.edited.timings()}
    timings = {n: as_fixed_time(c) if isinstance(c, Controller) else c for n, c in controls.items()}
    oncoming: dict[str, list[MovementId]] = defaultdict(list)
    for each in (each for each in network.movements.values() if each.turn not in _ACROSS):
        oncoming[each.junction].append(each.id)

    def gives_way(movement: Movement) -> bool:
        built = seen.edited.scenario.network.movements.get(movement.id, movement)
        return any(
            path.signal not in timings
            or any(phase.state[path.signal_index] in "gso" for phase in timings[path.signal].phases)
            for path in built.connections
        )

    def opposing_vph(movement: Movement) -> float:
        own_deg = network.links[movement.id.from_link].final_bearing_deg
        return sum(
            seen.flows_vph[other]
            for other in oncoming[movement.junction]
            if abs((network.links[other.from_link].final_bearing_deg - own_deg) % 360 - 180)
            < _OPPOSITE_WITHIN_DEG
        )

    return {
        turn: seen.flows_vph[turn] * opposing_vph(movement)
        for turn, movement in network.movements.items()
        if movement.turn in _ACROSS and seen.flows_vph[turn] and gives_way(movement)
    }
