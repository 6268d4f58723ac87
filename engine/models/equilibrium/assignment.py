"""What an equilibrium solver gives."""

from typing import NamedTuple

from engine.models.control import Check
from engine.models.equilibrium.graph import Floats
from engine.models.equilibrium.paths import Paths


class Assignment(NamedTuple):
    paths: Paths
    path_flow_vph: Floats
    flow_vph: Floats  # by step, like the costs
    cost_s: Floats
    gap: float


class Stopping(NamedTuple):
    gap: float
    max_iterations: int
    check: Check = lambda: None  # called in every iteration, and raises to stop
