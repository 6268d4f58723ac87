"""The pedestrians of count sheets: the turns that they hold up, and the phases that they call."""

from collections.abc import Mapping
from dataclasses import replace

from engine.demand.survey import Survey
from engine.network.controller import Controller, RingPhase
from engine.network.elements import MovementId, Network, Turn

_SAME_LEG_DEG = 40


def pedestrians_by_turn(
    survey: Survey, people: Mapping[tuple[str, str], float]
) -> dict[MovementId, float]:
    """`people` is by site and approach. A turn meets those who cross the leg that it enters."""
    network, legs = survey.network, dict[str, list[tuple[str, float]]]()
    for site, _, approaches in survey.sites:
        for approach, link in approaches.items():
            if link and (per_hour := people.get((site.name, approach))):
                legs.setdefault(network.links[link].to_junction, []).append((link, per_hour))
    found = {}
    for turn, movement in network.movements.items():
        leaving_deg = network.links[turn.to_link].first_bearing_deg
        for link, per_hour in legs.get(movement.junction, ()):
            apart_deg = abs((network.links[link].final_bearing_deg - leaving_deg) % 360 - 180)
            if apart_deg < _SAME_LEG_DEG and movement.turn in (Turn.LEFT, Turn.RIGHT):
                found[turn] = per_hour
    return found


def with_pedestrian_calls(network: Network, people: Mapping[MovementId, float]) -> Network:
    """They call the phase of the through traffic beside them, unless it has calls already."""
    if not people:
        return network
    signals = dict(network.signals)
    for name, control in signals.items():
        if isinstance(control, Controller):
            phases = (_with_calls(control, phase, people) for phase in control.phases)
            signals[name] = replace(control, phases=tuple(phases))
    return replace(network, signals=signals)


def _with_calls(
    controller: Controller, phase: RingPhase, people: Mapping[MovementId, float]
) -> RingPhase:
    if not phase.walk_s or phase.pedestrian_calls_per_hour:
        return phase
    rights = (head for head in controller.heads_in(phase) if head.turn is Turn.RIGHT)
    calls = max((people.get(head.movement, 0) for head in rights), default=0)
    return replace(phase, pedestrian_calls_per_hour=calls)
