"""The `[assignment]` table: what the static models need beyond the network and the demand."""

from typing import Literal

from pydantic import Field

from engine.validation import Settings


class AssignmentSettings(Settings):
    """An alias is the name that scenario files and their hashes use."""

    model: Literal["ue", "sue"] = "ue"
    """The default model of a scenario that cannot be simulated."""
    gap: float = Field(1e-6, ge=1e-13, le=0.1)
    """The relative gap at which an equilibrium has converged."""
    max_iterations: int = Field(5000, ge=1, le=10**6, alias="most_iterations")
    """After this many, it is reported as not converged."""

    lane_capacity_vph: float = Field(1800, gt=0, le=10**6)
    """In place of `signals.saturation_flow_vph`, for `ue` and `sue` alone."""
    link_b: float = Field(0.15, ge=0, le=1000)
    """The BPR factor of links that state none."""
    link_power: float = Field(4, ge=0, le=20)
    """Their BPR power."""
    left_turn_s: float = Field(0, ge=0, le=3600)
    """Free-flow time of a turn across traffic, or a U-turn."""
    through_s: float = Field(0, ge=0, le=3600)
    """The same for going straight on."""
    right_turn_s: float = Field(0, ge=0, le=3600)
    """The same for a turn along the kerb."""
    turn_b: float = Field(0.15, ge=0, le=1000)
    """The BPR factor of turns."""
    turn_power: float = Field(4, ge=0, le=20)
    """Their BPR power."""

    theta_per_hour: float = Field(20, gt=0, le=10_000)
    """The logit's θ: the larger, the more drivers take the quickest path."""
    max_paths: int | None = Field(None, ge=1, le=1000, alias="most_paths")
    """Paths for each pair of zones. Default: 20, and fewer beyond 20,000 pairs."""
    opposing_weight: float = Field(0.4, ge=0, le=10)
    """How much of the opposing flow loads a link, for each candidate turn that it allows."""
    left_weight: float = Field(1, gt=0, le=10)
    """The load of a vehicle that turns across traffic, against one that goes straight on."""
    right_weight: float = Field(1, gt=0, le=10)
    """The same for a turn along the kerb."""
