"""What a plan comes to on one seed: in one case, or in the weighted total of several."""

from collections.abc import Sequence
from typing import NamedTuple, Self

from engine.models.outcome import Outcome


class Measures(NamedTuple):
    total_travel_time_s: float
    total_distance_m: float
    unfinished: int
    teleports: int
    total_cost: float | None = None  # these two from a static model
    gap: float | None = None

    @classmethod
    def total(cls, weighted: Sequence[tuple[float, Outcome]]) -> Self:
        """Counts of stuck vehicles are added as they are, since they only warn."""
        static = [(weight, each.equilibrium) for weight, each in weighted if each.equilibrium]
        return cls(
            sum(weight * each.total_travel_time_s for weight, each in weighted),
            sum(weight * each.total_distance_m for weight, each in weighted),
            sum(each.unfinished for _, each in weighted),
            sum(each.teleports for _, each in weighted),
            sum(weight * each.total_cost for weight, each in static) if static else None,
            max(each.gap for _, each in static) if static else None,
        )


def added_distance_pct(baseline: Sequence[Measures], plan: Sequence[Measures]) -> float:
    before_m, after_m = (sum(day.total_distance_m for day in days) for days in (baseline, plan))
    return 100 * (after_m / before_m - 1) if before_m else 0.0
