"""The tables `[left_turns]`, `[crashes]` and `[detours]`. docs/left-turns.md gives the sources."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from engine.validation import Settings

FOOT_M = 0.3048
MILE_M = 1609.344
MPH_MPS = MILE_M / 3600

# The left-turn crashes in one, two and three years.
CrashCounts = tuple[float, float, float]


class LeftTurnSettings(Settings):
    """The thresholds of the phasing guidelines, and what the signal heads can show."""

    arrow_crashes: CrashCounts = (4, 6, 7)
    """Crashes of one left in 1, 2 or 3 years that call for an arrow."""
    protected_crashes: CrashCounts = (6, 11, 14)
    """Those that call for protected-only."""
    arrow_crashes_both: CrashCounts = (6, 9, 13)
    """Crashes of two opposing lefts together that call for arrows."""
    protected_crashes_both: CrashCounts = (11, 18, 26)
    """Those that call for protected-only."""
    protected_left_lanes: int = Field(2, ge=1)
    """So many left-turn lanes call for protected-only."""
    protected_opposing_lanes: int = Field(4, ge=1)
    """So do this many opposing through lanes."""
    protected_speed_mph: float = Field(45, gt=0)
    """So does opposing traffic that is faster than this."""
    few_lefts_a_cycle: float = Field(2, ge=0)
    """Up to so many clear on the yellow, so that speed and volumes call for nothing."""
    arrow_product_one_lane: float = Field(50_000, ge=0)
    """Lefts times opposing vehicles an hour, above which one opposing lane calls for an arrow."""
    arrow_product: float = Field(100_000, ge=0)
    """The same across more lanes."""
    arrow_volume_vph: float = Field(240, ge=0)
    """More lefts an hour than this call for an arrow."""
    arrow_delay_h: float = Field(2, ge=0)
    """So does this delay of all lefts in an hour, in vehicle-hours, with the next key."""
    arrow_delay_s: float = Field(35, ge=0)
    """The delay of each."""
    poor_sight: tuple[str, ...] = ()
    """Lefts, such as 3:NB, whose drivers cannot see far enough. They call for protected-only."""
    flashing_yellow: tuple[str, ...] = ()
    """Lefts that have a flashing yellow arrow today, which can show any treatment."""
    new_heads: Literal["flashing-yellow", "standard"] = "flashing-yellow"
    """With standard heads, a left that is protected-only is so all day."""


class CrashSettings(Settings):
    records: str = ""
    """The table of crashes, as the import wrote it."""
    matches: str = ""
    """The table that says at which junction each of its sites lies."""
    years: float | None = Field(None, gt=0, le=100)
    """That the records cover. Default: from their first month to their last."""
    calibration: float | None = Field(None, gt=0, le=100)
    """Multiplies the HSM's crashes. Default: from the records at 10 signals or more, else 1."""
    peak_hour_share: float = Field(0.09, ge=1 / 24, le=1)
    """Of a day's traffic, in the busiest period's hour."""
    protected_permitted_factor: float = Field(0.86, gt=0, le=100)
    """A left's crashes as protected-permitted, against those that it has as permitted."""
    protected_factor: float = Field(0.3, gt=0, le=100)
    """The same as protected-only."""


class StatedDetour(Settings):
    """A way round a banned turn on streets that the model lacks."""

    turn: str
    """The turn's candidate id, such as 3:NB."""
    by: str = Field(min_length=1, max_length=200)
    """Such as "round the block by Oak St"."""
    longer_m: float | None = Field(None, ge=0, le=20_000)
    """Than the turn itself."""
    longer_ft: float | None = Field(None, ge=0, le=60_000)
    """The same in feet."""
    longer_s: float | None = Field(None, ge=0, le=3600)
    """The time that it adds, without the waits in the model. Default: at 30 km/h."""

    @model_validator(mode="after")
    def _has_one_length(self) -> Self:
        if (self.longer_m is None) == (self.longer_ft is None):
            raise ValueError("a stated detour needs either longer_m or longer_ft")
        return self

    @property
    def added_m(self) -> float:
        return self.longer_m or (self.longer_ft or 0) * FOOT_M

    @property
    def added_s(self) -> float:
        side_street_mps = 30 / 3.6  # with its corners
        return self.added_m / side_street_mps if self.longer_s is None else self.longer_s


class DetourSettings(Settings):
    stated: tuple[StatedDetour, ...] = ()
    """Detours outside the model. Each is the user's assumption."""
    avoid_streets: tuple[str, ...] = ()
    """Streets, or links, into which no detour turns."""
    uncontrolled_u_turns: bool | None = None
    """Whether a detour may turn round with no signal. Default: not in a search of treatments."""
    ignoring_share: float = Field(0.2, ge=0, le=1)
    """Of a banned turn's drivers, those who ignore the sign."""

    @field_validator("avoid_streets", mode="before")
    @classmethod
    def _one_as_a_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given
