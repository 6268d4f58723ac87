"""The `[network]` table of a grid. The defaults are those of Bayrak, Yu and Gayah (2021)."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from engine.network.elements import DrivingSide
from engine.validation import Settings

MIN_GREEN_S = 5
_Side = Annotated[int, Field(ge=2, le=40, strict=True)]


class GridSettings(Settings):
    kind: Literal["grid"] = "grid"
    size: tuple[_Side, _Side] = (8, 8)
    """Junctions from west to east and from south to north: `8`, `[4, 6]` or `"4x6"`."""
    block_length_m: float = Field(250, ge=60, le=5000)
    """Length of a block, and of the entry streets around the grid."""
    lanes: int = Field(2, ge=1, le=5)
    """Lanes in each direction."""
    speed_kmh: float = Field(48, ge=10, le=130)
    """Speed limit."""
    cycle_s: float = Field(90, ge=20, le=300)
    """Signal cycle, split equally between the two axes. All offsets are zero."""
    amber_s: float = Field(3, ge=1, le=10)
    """Change interval after each green."""
    left_phasing: Literal["permitted", "protected"] = "permitted"
    """Left turns wait for gaps in a shared lane, or have their own lane and phase."""
    protected_green_s: float = Field(10, ge=MIN_GREEN_S)
    """Green of each protected left-turn phase."""
    u_turns: bool = False
    """Whether drivers may turn round at junctions. A ban leaves U-turns open."""
    driving_side: DrivingSide = "right"
    """In left-hand traffic the bans apply to right turns."""
    peripheral_zones: bool = True
    """Trips start and end at the outer end of each entry street."""
    mid_block_zones: bool = True
    """Trips start and end in the middle of each block."""
    removed_half_blocks: int = Field(0, ge=0)
    """Street pieces from a junction to mid-block, removed at random. All trips stay possible."""
    removal_seed: int = Field(1, ge=0, lt=2**31)
    """Chooses the removed half-blocks."""

    @field_validator("size", mode="before")
    @classmethod
    def _as_columns_and_rows(cls, size: object) -> object:
        if isinstance(size, str) and (sides := re.fullmatch(r"(\d+)(?:\s*[x×,]\s*(\d+))?", size)):
            return int(sides[1]), int(sides[2] or sides[1])
        if isinstance(size, int):
            return size, size
        if isinstance(size, list | tuple) and len(size) == 2:
            return size
        raise ValueError('should be a whole number, or two such as [4, 6] or "4x6"')

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if not (self.peripheral_zones or self.mid_block_zones):
            raise ValueError("peripheral_zones and mid_block_zones are both off: no trip can start")
        if self.left_phasing == "protected" and self.lanes < 2:
            raise ValueError("protected left_phasing needs lanes of 2 or more, one for the turn")
        if self.through_green_s(self.left_phasing == "protected") < MIN_GREEN_S:
            raise ValueError(
                f"cycle_s of {self.cycle_s:g} leaves through traffic under {MIN_GREEN_S} s of green"
            )
        return self

    def through_green_s(self, has_left_phase: bool) -> float:
        left_phase_s = self.protected_green_s + self.amber_s if has_left_phase else 0
        return self.cycle_s / 2 - self.amber_s - left_phase_s
