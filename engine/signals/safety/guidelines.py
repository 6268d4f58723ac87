"""Holds a controller's present intervals against the ITE's formulas and the MUTCD.

A retiming changes none of these intervals. The sheet only flags them.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from engine.network.controller import Controller, RingPhase
from engine.network.elements import Turn
from engine.network.junction_layout import Approach
from engine.scenario.signal_settings import SignalSettings
from engine.signals.safety.crosswalks import CORNERS_M

_GRAVITY_MPS2 = 9.81
_TURNING_MPS = 11.18  # 25 mph, for a phase that serves only turns
_SHORTEST_YELLOW_S, LONGEST_YELLOW_S = 3, 6  # MUTCD 4F.17
_LONGEST_RED_S = 6  # the same section
_USUAL_WALK_S = 7  # MUTCD 4I.06
_MARGIN_S = 0.1  # agencies round to tenths


class Shortfall(NamedTuple):
    phase: int
    interval: str  # a field of `RingPhase`
    stated_s: float
    needed_s: float
    source: str


def shortfalls(
    controller: Controller, approaches: Mapping[str, Approach], rules: SignalSettings
) -> Iterator[Shortfall]:
    """`approaches` is by link."""
    for phase in controller.phases:
        served = [
            (head.turn, approaches[head.movement.from_link])
            for head in controller.heads_in(phase)
            if head.movement.from_link in approaches
        ]
        for interval, needed_s, source in _needs(phase, served, rules):
            stated_s, needed_s = getattr(phase, interval), round(needed_s, 1)
            if stated_s + _MARGIN_S < needed_s:
                yield Shortfall(phase.number, interval, stated_s, needed_s, source)


def _needs(
    phase: RingPhase, served: list[tuple[Turn, Approach]], rules: SignalSettings
) -> Iterator[tuple[str, float, str]]:
    ahead = [approach for turn, approach in served if turn is Turn.THROUGH]
    speeds_mps = {approach: approach.speed_mps for approach in ahead} or {
        approach: min(approach.speed_mps, _TURNING_MPS)
        for turn, approach in served
        if turn is not Turn.RIGHT
    }
    speeds_mps = {approach: speed_mps for approach, speed_mps in speeds_mps.items() if speed_mps}
    if speeds_mps:
        yellows_s = (_yellow_s(mps, each.grade_pct, rules) for each, mps in speeds_mps.items())
        yellow_s = min(max(yellows_s), LONGEST_YELLOW_S)
        yield (
            "yellow_s",
            max(yellow_s, _SHORTEST_YELLOW_S),
            "ITE" if yellow_s > _SHORTEST_YELLOW_S else "MUTCD",
        )
        reds_s = (
            (_roadway_m(each) + rules.vehicle_length_m) / speed_mps
            for each, speed_mps in speeds_mps.items()
        )
        yield "red_s", min(max(reds_s), _LONGEST_RED_S), "ITE"
    if phase.walk_s:
        yield "walk_s", _USUAL_WALK_S, "MUTCD"
        # The yellow and the red clearance may count toward the time to cross.
        crosswalk_m = max(map(_roadway_m, ahead), default=0)
        crossing_s = crosswalk_m / rules.walking_speed_mps
        yield "pedestrian_clearance_s", crossing_s - phase.clearance_s, "MUTCD"


def _roadway_m(approach: Approach) -> float:
    """The cross street with no corners. It is the least width, so that a flag is seldom wrong."""
    return max(approach.crosswalk_m - CORNERS_M, 0)


def _yellow_s(speed_mps: float, grade_pct: float, rules: SignalSettings) -> float:
    braking_mps2 = max(rules.braking_mps2 + _GRAVITY_MPS2 * grade_pct / 100, 1)
    return rules.reaction_s + speed_mps / (2 * braking_mps2)
