"""The `[prices]` table: what time, crashes and hardware cost, and over how many years."""

from typing import Any

from pydantic import Field, model_validator

from engine.scenario.left_turn_settings import MILE_M
from engine.validation import Settings


class Price(Settings):
    value: float = Field(ge=0, le=1e10)
    source: str = "Your own figure"
    year: int | None = Field(None, ge=1900, le=2200)
    """Whose money it is in."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_number(cls, given: Any) -> Any:
        return {"value": given} if isinstance(given, int | float | str) else given


def _usdot(value: float) -> Price:
    return Price(value=value, source="USDOT benefit-cost guidance, 2026 update", year=2024)


def _assumed(value: float, basis: str) -> Price:
    return Price(value=value, source=f"Assumed: {basis}", year=2024)


class PriceSettings(Settings):
    years: int = Field(10, ge=1, le=100)
    """Over which benefits and costs are counted."""
    discount_pct: float = Field(7, ge=0, le=100)
    """A year, as USDOT has it."""
    currency: str = Field("$", max_length=8)
    """It stands before each sum."""
    people_a_vehicle: float = Field(1.34, gt=0, le=100)
    """USDOT's figure for a weekday's peak."""
    fatal_share: float = Field(0.005, ge=0, le=1)
    """Of injury crashes. A site's own few deaths are never priced."""
    retiming_years: int = Field(4, ge=1, le=100)
    """After which a timing is renewed."""
    person_hour: Price = _usdot(21.80)
    """An hour of one person's travel."""
    vehicle_mile: Price = _usdot(0.56)
    """A mile that a car drives."""
    damage_crash: Price = _usdot(9_700)
    """A crash with property damage only."""
    injury_crash: Price = _usdot(342_400)
    """A crash with an injury."""
    fatal_crash: Price = _usdot(15_366_900)
    """A fatal crash."""
    sign: Price = _assumed(1_000, "the upper end of a usual range")
    """The signs of one ban that holds all day."""
    part_time_sign: Price = Price(value=8_500, source="A vendor's range, its middle", year=2016)
    """A blank-out sign, for one ban that holds in some hours."""
    signal_head: Price = _assumed(45_000, "half of one city's estimate for a street's arrows")
    """A new head for one left, with its mast arm and detector."""
    median_opening: Price = _assumed(150_000, "no source was found")
    """A median opening with its bay."""
    retiming: Price = Price(value=3_000, source="USDOT's ITS cost database", year=2007)
    """New timings for one signal."""

    @property
    def listed(self) -> dict[str, Price]:
        return {name: value for name, value in self if isinstance(value, Price)}

    @property
    def vehicle_hour(self) -> float:
        return self.person_hour.value * self.people_a_vehicle

    @property
    def vehicle_metre(self) -> float:
        return self.vehicle_mile.value / MILE_M

    @property
    def mean_injury_crash(self) -> float:
        fatal = self.fatal_share * self.fatal_crash.value
        return fatal + (1 - self.fatal_share) * self.injury_crash.value

    def discounted(self, year: int) -> float:
        """What 1 in that year is worth now."""
        return float((1 + self.discount_pct / 100) ** -year)

    @property
    def worth_of_each_year(self) -> float:
        """What 1 at the end of each of the years is worth now."""
        return sum(self.discounted(year) for year in range(1, self.years + 1))

    @property
    def retiming_with_renewals(self) -> float:
        renewals = range(0, self.years, self.retiming_years)
        return self.retiming.value * sum(map(self.discounted, renewals))
