"""The `[signals]` table: the rules by which signals are redesigned."""

from typing import Self

from pydantic import Field, model_validator

from engine.validation import Settings


class SignalSettings(Settings):
    """The defaults are those of Tang and Friedrich (2018)."""

    min_cycle_s: int = Field(60, ge=10, le=600)
    """The shortest common cycle."""
    max_cycle_s: int = Field(100, ge=10, le=600)
    """The longest."""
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

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_cycle_s > self.max_cycle_s:
            raise ValueError("min_cycle_s should not be above max_cycle_s")
        if self.amber_s > self.intergreen_s:
            raise ValueError("amber_s is a part of intergreen_s, and cannot be longer")
        return self
