"""The designs of lanes."""

import math
from typing import Self

from engine.analysis.objectives import RESERVE_CAPACITY
from engine.errors import InputError, SettingsError
from engine.models.capacity.model import CapacityModel
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.search.base import Limits, Space, Task
from engine.search.lanes.outlines import Outlines, Strategy
from engine.wording import abridged


class LaneSpace(Space[Plan]):
    """A point is the plan itself: a rough outline, or a design with markings and greens."""

    objective = RESERVE_CAPACITY
    changes = ("lanes",)
    subject = "design"
    refused_settings = ("symmetric", "max_bans", "max_added_distance_pct")
    fixed = Plan()
    plan_count = math.inf

    def __init__(self, scenario: Scenario, limits: Limits) -> None:
        self._limits, self.model = limits, CapacityModel(scenario)

    @property
    def baselines(self) -> dict[str, Plan]:
        return {"PLT": Plan()}

    def outlines(self, strategy: Strategy) -> Outlines:
        """Those that the strategy allows."""
        plans = map(self.model.scenario.plan, (self._limits.banned, self._limits.allowed))
        return Outlines(self.model.problem, strategy, *(plan.bans for plan in plans))

    def require_choices(self) -> None:
        scenario, inventory = self.model.scenario, self.model.problem.inventory
        if not inventory.junctions:
            reasons = abridged([f"{name}: {why}" for name, why in inventory.left_alone.items()], 4)
            raise InputError(f"{scenario.name} has no junction that can be redesigned. {reasons}")
        outlines = self.outlines("conventional")
        if not outlines.is_possible(outlines.present):
            fixed = [*scenario.settings.lanes.pins, *self._limits.banned, *self._limits.allowed]
            fault = "cut off trips or leave lanes with no turn."
            raise SettingsError(
                {"lanes.pins": f"together, {abridged(fixed, 12) or 'its lanes'} {fault}"}
            )

    def problem(self, task: Task) -> tuple[Self, Task]:
        return self, task

    def admits(self, plan: Plan) -> bool:
        return bool(plan.lanes.turns)
