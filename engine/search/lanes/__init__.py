"""Searches over lanes per direction and turn bans. They are not over bits, as the others are."""

from typing import ClassVar, Literal, get_args

from pydantic import Field

from engine.validation import Settings

Strategy = Literal["conventional", "no-left", "one-way", "integrated"]
STRATEGIES: tuple[Strategy, ...] = get_args(Strategy)


class LaneOptions(Settings):
    strategy: Strategy = "integrated"
    """What may change. The integrated one runs the other three first."""
    solver: Literal["local", "paper"] = "local"
    """A local search that scores μ directly, or the paper's genetic algorithm in a bisection."""
    generations: int = Field(100, ge=1, le=10_000)
    """Of the paper's algorithm, for each μ."""


class Lanes:
    """What forms and records need to know of a method."""

    name: ClassVar = "lanes"
    label: ClassVar = "Lane reorganization"
    Options: ClassVar = LaneOptions
    batch_name: ClassVar = "Batch"
    is_exhaustive: ClassVar = False
    rotates_seeds: ClassVar = False
    needs_relaxation: ClassVar = False
