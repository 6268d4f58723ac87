"""The `[lanes]` table: the rules by which lanes are reorganized."""

from pydantic import Field

from engine.validation import Settings


class LaneSettings(Settings):
    pins: tuple[str, ...] = ()
    """Junctions and links that must not change. LINK=N gives a link that many lanes."""
    max_saturation: float = Field(0.9, gt=0, le=1)
    """The highest acceptable degree of saturation."""
    saturation_flow_vph: float = Field(1800, ge=100, le=10_000)
    """In place of `signals.saturation_flow_vph`, for the capacity model alone."""
    left_signals: bool = True
    """Whether left lanes may have their own green. If not, each approach goes as a whole."""
    turn_s: float = Field(17, gt=0, le=600)
    """Free-flow time through a signal."""
    turn_b: float = Field(20, gt=0, le=1000)
    """Its BPR factor."""
    turn_power: float = Field(3.5, ge=1, le=20)
    """Its BPR power."""
