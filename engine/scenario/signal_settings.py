"""The `[signals]` table: the rules by which signals are retimed or redesigned."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from engine.validation import Settings


class SignalSettings(Settings):
    """The defaults are those of Tang and Friedrich (2018), and for safety those of the ITE."""

    min_cycle_s: int = Field(60, ge=10, le=600)
    """The shortest common cycle."""
    max_cycle_s: int = Field(100, ge=10, le=600)
    """The longest common cycle."""
    cycle_step_s: int = Field(5, ge=1, le=60)
    """A retiming tries the cycles that are multiples of this."""
    cycle_s: int | None = Field(None, ge=10, le=600)
    """The one cycle that a retiming may use, in place of those limits. Default: it chooses."""
    outside_cycles_s: tuple[float, ...] = ()
    """Those that signals share with others beyond the network's edge. A study area sets them."""
    min_green_s: int = Field(6, ge=1, le=300)
    """The shortest stage."""
    intergreen_s: int = Field(4, ge=1, le=30)
    """From one stage to the next: amber, and then red for all."""
    amber_s: int = Field(3, ge=1, le=30)
    """The amber part of it."""
    saturation_flow_vph: float | None = Field(None, ge=100, le=10_000)
    """Of a through lane under green, in all static models. Default: that of each one's paper."""
    through_saturation_vph: float = Field(1900, ge=100, le=10_000)
    """The same for the design of signals alone."""
    right_saturation_vph: float = Field(1615, ge=100, le=10_000)
    """That of a turn along the kerb."""
    left_saturation_vph: float = Field(1805, ge=100, le=10_000)
    """That of a protected turn across traffic."""
    analysis_period_h: float = Field(0.25, gt=0, le=24)
    """How long an overload is taken to last, for its delay."""
    locked: tuple[str, ...] = ()
    """Signals, or their junctions, that keep their timing."""
    level_crossings: tuple[tuple[float, float], ...] = ()
    """The x and y of those whose tracks the network lacks. Signals near one keep their timing."""
    allow_permitted_lefts: bool = False
    """A protected-only left may become permitted, if it is single and crosses few, slow lanes."""
    reaction_s: float = Field(1, ge=0.5, le=3)
    """For an amber that has to be worked out."""
    braking_mps2: float = Field(3.05, ge=1, le=5)
    """Likewise."""
    vehicle_length_m: float = Field(6.1, ge=2, le=30)
    """For an all-red that has to be worked out."""
    assume_crossings: bool = True
    """On city streets, leave time to cross on foot even where the model draws no crossing."""
    crosswalks: Literal["lanes", "kerb-to-kerb"] = "lanes"
    """An assumed one spans 3.2 m a lane, or the street with its median, as an import sets."""
    walk_s: float = Field(7, ge=0, le=60)
    """In which pedestrians may start to cross."""
    walking_speed_mps: float = Field(1.07, ge=0.3, le=2)
    """At which they then do."""

    @property
    def stated_cycle_limits(self) -> list[str]:
        return [key for key in ("min_cycle_s", "max_cycle_s") if key in self.model_fields_set]

    @property
    def cycle_limits_s(self) -> tuple[int, int]:
        return self.cycle_s or self.min_cycle_s, self.cycle_s or self.max_cycle_s

    @property
    def cycles_s(self) -> list[int]:
        """Those that a retiming may choose, from the shortest."""
        if self.cycle_s:
            return [self.cycle_s]
        every = range(self.min_cycle_s, self.max_cycle_s + 1)
        return [each for each in every if each % self.cycle_step_s == 0] or [self.max_cycle_s]

    @field_validator("locked", mode="before")
    @classmethod
    def _numbers_as_ids(cls, given: Any) -> Any:
        listed = [given] if isinstance(given, str | int) else given
        return [str(each) for each in listed] if isinstance(listed, list) else listed

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_cycle_s > self.max_cycle_s:
            raise ValueError("min_cycle_s should not be above max_cycle_s")
        if self.amber_s > self.intergreen_s:
            raise ValueError("amber_s is a part of intergreen_s, and cannot be longer")
        return self
