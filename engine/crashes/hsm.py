"""Crashes a year on urban arterials, by chapter 12 of the Highway Safety Manual (AASHTO, 2010).

Volumes are two-way, and those of an average day (AADT).
"""

import math
from typing import NamedTuple


class Formula(NamedTuple):
    """exp(constant) × major^major_power × minor^minor_power."""

    constant: float
    major_power: float
    minor_power: float = 0

    def at(self, major_aadt: float, minor_aadt: float = 1) -> float:
        scale = math.exp(self.constant)
        return float(scale * major_aadt**self.major_power * minor_aadt**self.minor_power)


class CrashModel(NamedTuple):
    total: Formula
    injury: Formula | float  # with the fatal ones. A number is their share of the total.
    damage: Formula
    overdispersion: float

    def injury_share(self, major_aadt: float, minor_aadt: float = 1) -> float:
        if not isinstance(self.injury, Formula):
            return self.injury
        injury = self.injury.at(major_aadt, minor_aadt)
        return injury / (injury + self.damage.at(major_aadt, minor_aadt))


class JunctionType(NamedTuple):
    multiple_vehicle: CrashModel
    single_vehicle: CrashModel
    left_lane_factors: tuple[float, ...]  # by the approaches that have such a lane, from none
    right_lane_factors: tuple[float, ...]
    night_share: float
    on_foot_or_cycle: float  # their crashes, for each of vehicles. Signals have cycles alone.


THREE_LEG_STOP = JunctionType(
    CrashModel(
        Formula(-13.36, 1.11, 0.41), Formula(-14.01, 1.16, 0.30), Formula(-15.38, 1.20, 0.51), 0.80
    ),
    CrashModel(Formula(-6.81, 0.16, 0.51), 0.31, Formula(-8.36, 0.25, 0.55), 1.14),
    left_lane_factors=(1, 0.67, 0.45),
    right_lane_factors=(1, 0.86, 0.74),
    night_share=0.238,
    on_foot_or_cycle=0.021 + 0.016,
)
THREE_LEG_SIGNAL = JunctionType(
    CrashModel(
        Formula(-12.13, 1.11, 0.26), Formula(-11.58, 1.02, 0.17), Formula(-13.24, 1.14, 0.30), 0.33
    ),
    CrashModel(
        Formula(-9.02, 0.42, 0.40), Formula(-9.75, 0.27, 0.51), Formula(-9.08, 0.45, 0.33), 0.36
    ),
    left_lane_factors=(1, 0.93, 0.86, 0.80),
    right_lane_factors=(1, 0.96, 0.92),
    night_share=0.235,
    on_foot_or_cycle=0.011,
)
FOUR_LEG_STOP = JunctionType(
    CrashModel(
        Formula(-8.90, 0.82, 0.25), Formula(-11.13, 0.93, 0.28), Formula(-8.74, 0.77, 0.23), 0.40
    ),
    CrashModel(Formula(-5.33, 0.33, 0.12), 0.28, Formula(-7.04, 0.36, 0.25), 0.65),
    left_lane_factors=(1, 0.73, 0.53),
    right_lane_factors=(1, 0.86, 0.74),
    night_share=0.229,
    on_foot_or_cycle=0.022 + 0.018,
)
FOUR_LEG_SIGNAL = JunctionType(
    CrashModel(
        Formula(-10.99, 1.07, 0.23), Formula(-13.14, 1.18, 0.22), Formula(-11.02, 1.02, 0.24), 0.39
    ),
    CrashModel(
        Formula(-10.21, 0.68, 0.27), Formula(-9.25, 0.43, 0.29), Formula(-11.34, 0.78, 0.25), 0.36
    ),
    left_lane_factors=(1, 0.90, 0.81, 0.73, 0.66),
    right_lane_factors=(1, 0.96, 0.92, 0.88, 0.85),
    night_share=0.235,
    on_foot_or_cycle=0.015,
)

# For a mile of street: multiple-vehicle crashes, and single-vehicle ones.
_TWO_LANE_STREET = (
    CrashModel(Formula(-15.22, 1.68), Formula(-16.22, 1.66), Formula(-15.62, 1.69), 0.84),
    CrashModel(Formula(-5.47, 0.56), Formula(-3.96, 0.23), Formula(-6.51, 0.64), 0.81),
)
_FOUR_LANE_STREET = (
    CrashModel(Formula(-11.63, 1.33), Formula(-12.08, 1.25), Formula(-12.53, 1.38), 1.01),
    CrashModel(Formula(-7.99, 0.81), Formula(-7.37, 0.61), Formula(-8.50, 0.84), 0.91),
)
_LIGHTING_EFFECT = 0.38  # on the crashes at night


class Predicted(NamedTuple):
    per_year: float
    injury_share: float
    overdispersion: float


class JunctionCrashes(NamedTuple):
    multiple_vehicle: Predicted
    single_vehicle: Predicted
    on_foot_or_cycle_per_year: float  # all of them with an injury


def junction_type(legs: int, is_signalized: bool) -> JunctionType:
    if is_signalized:
        return FOUR_LEG_SIGNAL if legs > 3 else THREE_LEG_SIGNAL
    return FOUR_LEG_STOP if legs > 3 else THREE_LEG_STOP


def junction_crashes(
    kind: JunctionType,
    major_aadt: float,
    minor_aadt: float,
    left_lanes: int = 0,
    right_lanes: int = 0,
    is_lit: bool = True,
) -> JunctionCrashes:
    """The lanes count the approaches that have one: at a stop, those of the major street.

    The manual's factor for phasing is left out, since each left has a factor of its own.
    """
    factor = kind.left_lane_factors[min(left_lanes, len(kind.left_lane_factors) - 1)]
    factor *= kind.right_lane_factors[min(right_lanes, len(kind.right_lane_factors) - 1)]
    if is_lit:
        factor *= 1 - _LIGHTING_EFFECT * kind.night_share
    aadts = max(major_aadt, 1), max(minor_aadt, 1)
    multiple, single = (
        Predicted(factor * model.total.at(*aadts), model.injury_share(*aadts), model.overdispersion)
        for model in (kind.multiple_vehicle, kind.single_vehicle)
    )
    others = kind.on_foot_or_cycle * (multiple.per_year + single.per_year)
    return JunctionCrashes(multiple, single, others)


def street_crashes(aadt: float, lanes_each_way: int) -> Predicted:
    """On one mile of an undivided street, without those at its driveways."""
    models = _FOUR_LANE_STREET if lanes_each_way > 1 else _TWO_LANE_STREET
    total = sum(model.total.at(aadt) for model in models)
    injury = sum(model.total.at(aadt) * model.injury_share(aadt) for model in models)
    return Predicted(total, injury / total, models[0].overdispersion)


def empirical_bayes(predicted: float, observed: float, overdispersion: float) -> float:
    """Weighs a model's crashes against a site's own. Both are over all the years of record.

    >>> round(empirical_bayes(predicted=4, observed=10, overdispersion=0.5), 6)
    8.0
    """
    weight = 1 / (1 + overdispersion * predicted)
    return weight * predicted + (1 - weight) * observed
