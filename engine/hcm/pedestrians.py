"""Pedestrians at a signal: the green that they take from turning drivers, and their own delay."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from engine.network.controller import Controller, Recall, RingPhase
from engine.network.elements import Turn
from engine.network.junction_layout import JunctionLayout, TurningMovement

_LATE_STARTS_S = 4  # people still step off this far into the flashing don't walk


class Crosswalk(NamedTuple):
    """What a turn meets in the street that it enters."""

    pedestrians_per_hour: float
    bicycles_per_hour: float
    open_s: float  # of the turn's green: the walk and its clearance
    green_s: float
    cycle_s: float
    has_spare_lane: bool  # so a driver can turn round a pedestrian

    @classmethod
    def of(
        cls, movement: TurningMovement, phase: RingPhase, cycle_s: float, has_spare_lane: bool
    ) -> "Crosswalk":
        green_s = max(phase.green_s, 1)
        rests = phase.recall is Recall.REST_IN_WALK or not phase.crossing_s
        return cls(
            movement.pedestrians_per_hour or 0,
            movement.bicycles_per_hour or 0,
            green_s if rests else min(phase.crossing_s, green_s),
            green_s,
            cycle_s,
            has_spare_lane,
        )

    def right_turn_factor(self) -> float:
        """The share of the green in which the turn is free: Equations 31-74 to 31-83."""
        on_foot = self._occupancy() * self.open_s / self.green_s
        cycling = 0.0
        if self.bicycles_per_hour:
            cycling = 0.02 + min(self.bicycles_per_hour * self.cycle_s / self.green_s, 1900) / 2700
        return self._free_share(on_foot + cycling - on_foot * cycling)

    def left_turn_factor(self, opposing_vph: float, opposing_queue_s: float) -> float:
        """Only those count whom the opposing traffic does not screen: Equations 31-85 to 31-88."""
        if opposing_queue_s >= self.open_s:
            return 1
        after_queue = self._occupancy() * (1 - 0.5 * opposing_queue_s / self.open_s)
        share = (self.open_s - opposing_queue_s) / (self.green_s - opposing_queue_s)
        return self._free_share(share * after_queue * math.exp(-5 * opposing_vph / 3600))

    def _occupancy(self) -> float:
        while_open = min(self.pedestrians_per_hour * self.cycle_s / self.open_s, 5000)
        return while_open / 2000 if while_open <= 1000 else 0.4 + while_open / 10_000

    def _free_share(self, occupancy: float) -> float:
        return 1 - (0.6 if self.has_spare_lane else 1) * occupancy


class Wait(NamedTuple):
    """At the crosswalk beside one approach."""

    junction: str
    approach: str
    pedestrians_per_hour: float
    delay_s: float


def waits(layout: JunctionLayout, controller: Controller) -> Iterator[Wait]:
    """Of the crosswalks that have pedestrians: Equation 19-54, with each phase at its split."""
    heads = {head.movement: head for head in controller.heads}
    for approach in layout.approaches:
        movements = [each for group in approach.lane_groups for each in group.movements]
        by_turn = {each.turn: each for each in movements if each.movement in heads}
        beside = by_turn.get(Turn.THROUGH) or by_turn.get(Turn.RIGHT) or by_turn.get(Turn.LEFT)
        if not beside:
            continue
        phases = [p for p in controller.phases if p.number in heads[beside.movement].phases]
        if not phases:
            continue
        phase = max(phases, key=lambda each: (each.walk_s, each.green_s))
        counted = by_turn[Turn.RIGHT].pedestrians_per_hour if Turn.RIGHT in by_turn else None
        if pedestrians := counted or phase.pedestrian_calls_per_hour:
            waiting_s = max(controller.cycle_s - _walk_s(phase), 0)
            yield Wait(layout.id, approach.name, pedestrians, waiting_s**2 / controller.cycle_s / 2)


def _walk_s(phase: RingPhase) -> float:
    """The time in which people set off."""
    if not phase.walk_s:
        return phase.green_s
    if phase.recall is Recall.REST_IN_WALK:
        return max(phase.green_s - phase.pedestrian_clearance_s, phase.walk_s) + _LATE_STARTS_S
    return phase.walk_s + _LATE_STARTS_S
