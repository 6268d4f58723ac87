"""How a queue leaves a green in SUMO, and the habits that make it leave as the HCM has it.

The constants are fitted to lone lanes at 25 to 45 mph, with greens of 8 to 60 s.
"""

from collections.abc import Sequence
from typing import NamedTuple

from engine.sumo.hcm_drivers.habits import Habits

_BRISK_LOST_S = -1.2  # they are so soon under way that they gain on the green, at any speed
_SNEAKING_S = 2.5
SHORTEST_TIME_GAP_S = 1.0  # SUMO's step. With less, vehicles collide.
_LONGEST_TIME_GAP_S = 4.0
_BRAKING_MPS2 = 4.5
_TIME_GAP_WEIGHT = 0.88  # in the headway at the stop line


class LaneTraffic(NamedTuple):
    """The speeds at which one lane's vehicles cross the junction."""

    ahead_mps: float
    turning_mps: float = 0
    turning_share: float = 0

    @property
    def pace_s_per_m(self) -> float:
        """One who slows down to turn also slows those behind, the more so on a fast street."""
        if not self.turning_share:
            return 1 / self.ahead_mps
        slowed = 1 - (1 - self.turning_share) ** max(self.ahead_mps / 8.2, 1)
        return float((1 - slowed) / self.ahead_mps + slowed / self.turning_mps)

    def headway_s(self, time_gap_s: float, spacing_m: float) -> float:
        return _TIME_GAP_WEIGHT * time_gap_s + spacing_m * self.pace_s_per_m + 0.24

    @property
    def lost_s(self) -> float:
        """Of the green, if all stop at the yellow who can."""
        return 0.8 + 0.17 * max(1 / self.pace_s_per_m - 10, 0)


class Green(NamedTuple):
    """What the HCM expects of a lane group."""

    saturation_vph: float
    shown_s: float
    added_lost_time_s: float
    yellow_s: float


def tuned(
    lanes: Sequence[LaneTraffic],
    green: Green,
    spacing_m: float,
    is_brisk: bool = False,
    has_sneakers: bool = False,
) -> Habits:
    """The use of the yellow gives the lost time, as far as is safe. The time gap does the rest.

    Sneakers, who turn as the opposing traffic stops, use all of the yellow that is safe.
    """
    fastest_mps = max(1 / each.pace_s_per_m for each in lanes)
    lost_s = _BRISK_LOST_S if is_brisk else sum(each.lost_s for each in lanes) / len(lanes)
    # Who then finds it too late to stop must still be over the line before the red.
    longest_s = max(green.yellow_s - fastest_mps / (2 * _BRAKING_MPS2) - 0.5, 0)
    wanted_use_s = _SNEAKING_S if has_sneakers else max(lost_s - green.added_lost_time_s, 0)
    yellow_use_s = round(2 * min(wanted_use_s, longest_s)) / 2
    wanted = green.saturation_vph * max(green.shown_s - green.added_lost_time_s, 1) / 3600
    used_s = max(green.shown_s + yellow_use_s - lost_s, 1)
    shortest_s, longest_s = SHORTEST_TIME_GAP_S, _LONGEST_TIME_GAP_S
    for _ in range(12):
        time_gap_s = (shortest_s + longest_s) / 2
        if sum(used_s / each.headway_s(time_gap_s, spacing_m) for each in lanes) > wanted:
            shortest_s = time_gap_s
        else:
            longest_s = time_gap_s
    return Habits(time_gap_s, is_brisk, yellow_use_s)


def time_gap_for(follow_up_s: float) -> float:
    """At a line where drivers slow down to look, and need not stop."""
    return max((follow_up_s - 1.2) / _TIME_GAP_WEIGHT, SHORTEST_TIME_GAP_S)


def pace_for(time_gap_s: float, spacing_m: float) -> float:
    """The added seconds a metre that give the same headway with the shortest time gap."""
    return _TIME_GAP_WEIGHT * (time_gap_s - SHORTEST_TIME_GAP_S) / spacing_m
