"""How drivers behave in one lane, in SUMO's terms. The queue model reads the same values."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from engine.hcm.gaps import Gaps
from engine.scenario.trips import HCM_HEAVY, VehicleType

# A queue's vehicles leave some 2 s apart. Were all to stop at the same moment of the yellow,
# capacity would rise in steps of a whole vehicle with the green.
YELLOW_SPREAD_S = 2
_ACCEL_MPS2 = 2.0  # a queue then loses the HCM's 2 s as it starts
_BRISK_ACCEL_MPS2 = 4.0
# With this much more time gap, a heavy vehicle takes the HCM's 1.8 headways of a car.
_HEAVY_TIME_GAP_S = 0.5


class Car(NamedTuple):
    length_m: float
    spacing_m: float  # in a standing queue
    speed_factor: float


def car_of(kinds: Sequence[VehicleType]) -> Car:
    """From the types themselves, since a study area can have them in a route file."""
    own = dict(min(kinds, key=lambda kind: kind.id == HCM_HEAVY).attributes)
    length_m, factor = float(own.get("length", 5)), own.get("speedFactor", "1")
    mean = factor.rpartition("(")[2].partition(",")[0]
    return Car(length_m, length_m + float(own.get("minGap", 2.5)), float(mean))


class Habits(NamedTuple):
    time_gap_s: float
    is_brisk: bool = False  # where each must stop at the line, and has to move up quickly
    yellow_use_s: float = 0  # for which the mean driver still enters, though able to stop
    safety_gap_s: float = 1  # SUMO's margin beyond the time that both need to cross
    expects_braking: bool = False  # of those with priority, as on a roundabout
    stop_s: float = 0  # beyond the step for which SUMO's drivers stand at a sign
    gaps: Gaps | None = None  # which the queue model takes in place of the three above

    @property
    def accel_mps2(self) -> float:
        return _BRISK_ACCEL_MPS2 if self.is_brisk else _ACCEL_MPS2

    def rounded(self) -> "Habits":
        """So that lanes which are much alike share their vehicle types."""
        return self._replace(
            time_gap_s=round(round(self.time_gap_s / 0.04) * 0.04, 2),
            yellow_use_s=round(self.yellow_use_s * 2) / 2,
            safety_gap_s=round(round(self.safety_gap_s / 0.2) * 0.2, 1),
            stop_s=round(self.stop_s, 1),
        )

    def applied_to(self, kind: VehicleType) -> VehicleType:
        own = dict(kind.attributes)
        is_heavy = kind.id == HCM_HEAVY
        own["tau"] = f"{self.time_gap_s + (_HEAVY_TIME_GAP_S if is_heavy else 0):.3g}"
        if not is_heavy:
            own["accel"] = f"{self.accel_mps2:g}"
        if self.is_brisk:
            own["sigma"] = "0"
        if self.expects_braking:
            own["impatience"] = "1"
        own["jmTimegapMinor"] = f"{self.safety_gap_s:g}"
        return replace(kind, attributes=tuple(own.items()))


def whole_seconds(mean_s: float, spread_s: float) -> dict[int, float]:
    """The share of drivers at each whole second, for a mean that SUMO's steps cannot give.

    >>> whole_seconds(1.5, 1), whole_seconds(1, 2), whole_seconds(0.5, 2)
    ({1: 0.5, 2: 0.5}, {0: 0.25, 1: 0.5, 2: 0.25}, {0: 0.5, 1: 0.5})
    """
    half_s = min(spread_s / 2, mean_s + 0.5)
    shares = {
        second: (min(second + 0.5, mean_s + half_s) - max(second - 0.5, mean_s - half_s))
        / 2
        / half_s
        for second in range(math.ceil(mean_s + half_s) + 1)
    }
    return {second: round(share, 3) for second, share in shares.items() if share > 1e-3}
