"""What a search or a study makes as small, or as large, as it can."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean

from engine.analysis.measures import Measures
from engine.models.outcome import Outcome


@dataclass(frozen=True)
class Objective:
    figure: str  # of an outcome, and so a column of a run's trials
    title: str  # for axes and tables
    wording: str  # for sentences, with {} for the value
    digits: int
    unit: float = 1  # the figure's value that is shown as 1
    is_maximized: bool = False

    def costs(self, days: Iterable[Outcome | Measures]) -> list[float]:
        """Its value on each, with the sign that makes less better."""
        sign = -1 if self.is_maximized else 1
        return [sign * getattr(day, self.figure) for day in days]

    def cost(self, days: Iterable[Outcome | Measures]) -> float:
        return fmean(self.costs(days))

    def phrase(self, value: float) -> str:
        """Such as "12.5 vehicle-hours"."""
        return self.wording.format(f"{value / self.unit:,.{self.digits}f}")


TOTAL_TIME = Objective("total_travel_time_s", "Vehicle-hours", "{} vehicle-hours", 1, unit=3600)
RESERVE_CAPACITY = Objective(
    "reserve_capacity", "Reserve capacity μ", "μ = {}", 3, is_maximized=True
)
