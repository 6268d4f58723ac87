"""The method of a run that searches nothing, since it tests an alternative made by hand."""

from typing import Any, ClassVar

from engine.analysis.objectives import TOTAL_TIME
from engine.models import SCREEN
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.search.base import Limits, Question, Search, Space, Task
from engine.validation import Settings


class GivenSpace(Space[Plan]):
    objective = TOTAL_TIME
    changes: ClassVar[tuple[str, ...]] = ("bans", "timings", "treatments")
    subject = "changes"

    def __init__(self, scenario: Scenario, limits: Limits) -> None:
        pass

    @property
    def baselines(self) -> dict[str, Plan]:
        return {"PLT": Plan()}

    @property
    def fixed(self) -> Plan:
        return Plan()

    @property
    def plan_count(self) -> float:
        return 2

    def require_choices(self) -> None:
        pass

    def problem(self, task: Task) -> None:
        return None

    def admits(self, plan: Plan) -> bool:
        return True


class NoSearch(Search[Plan]):
    name = "given"
    label = "An alternative made by hand"
    Options = Settings
    Space: ClassVar[type[Any]] = GivenSpace
    models = (SCREEN,)
    most_proposed = 0

    def __init__(self, problem: None, options: Any, seed: int) -> None:
        pass

    @property
    def max_evaluations(self) -> int:
        return 0

    def ask(self) -> list[Question[Plan]]:
        return []
