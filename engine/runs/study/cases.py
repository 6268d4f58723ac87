"""The cases of a study, and their weighted total."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from engine.analysis.measures import Measures
from engine.errors import EvaluationError
from engine.models import SCREEN
from engine.runs.records import Step
from engine.runs.results import LOCKED_UP_PCT
from engine.runs.study.port import Port
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.search.base import Space

Plans = Mapping[str, Plan]  # one for each period, by its name

_FIRST_SCREEN_SEED = 3001
_QUICK_S = 0.04  # an evaluation of the screen that takes longer gets fewer seeds


def screen_seeds(count: int) -> range:
    """Apart from those that search, select and test."""
    return range(_FIRST_SCREEN_SEED, _FIRST_SCREEN_SEED + count)


@dataclass(frozen=True, eq=False)
class StudyCase:
    name: str
    period: str  # the case whose plans it takes. A period is searched, and names itself.
    hours_per_year: float | None
    scenario: Scenario
    space: Space[Any]
    searcher: Port
    judge: Port  # SUMO, or the searcher if the run is not confirmed
    # For evaluations that only serve a figure or a choice, on any scenario and model.
    side_port: Callable[[Scenario, str], Port]
    ban_ids: Callable[[Plan], list[str]]

    @cached_property
    def screen(self) -> Port:
        return self.side_port(self.scenario, SCREEN)

    @property
    def times_a_year(self) -> float:
        demand = self.scenario.demand
        period_h = max(demand.end_s - demand.begin_s, 1) / 3600
        return self.hours_per_year / period_h if self.hours_per_year else 1

    def affordable_seeds(self, most: int) -> int:
        """Of the screen: so many on a small network, and down to a quarter on a large one."""
        share = min(_QUICK_S / self.screen.model.guess_duration_s(), 1)
        return max(round(share * most), most // 4)

    def locks_up(self, step: Step, plan: Plan) -> bool:
        """By the screen. SUMO would take many times as long over it, and tell nothing new."""
        options = [self.only(Plan()), self.only(plan)]
        usual, own = Total([self], by_screen).measure(step, options, screen_seeds(2))
        if not (usual and own):
            return False
        usual_s, own_s = (sum(day.total_travel_time_s for day in days) for days in (usual, own))
        return own_s > (1 + LOCKED_UP_PCT / 100) * usual_s

    def only(self, plan: Plan) -> Plans:
        """For a total of this case alone."""
        return {self.period: plan}


def by_judge(case: StudyCase) -> Port:
    return case.judge


def by_screen(case: StudyCase) -> Port:
    return case.screen


def by_searcher(case: StudyCase) -> Port:
    return case.searcher


def periods_of(cases: Sequence[StudyCase]) -> list[StudyCase]:
    return [case for case in cases if case.name == case.period]


class Total:
    """Several cases add up to a year, each as often as it occurs. One alone stays as it is."""

    def __init__(
        self, cases: Sequence[StudyCase], port_of: Callable[[StudyCase], Port] = by_judge
    ) -> None:
        self.cases, self._ports = cases, list(map(port_of, cases))
        self._weights = [case.times_a_year if cases[1:] else 1 for case in cases]
        self.model = self._ports[0].model

    @property
    def no_change(self) -> Plans:
        return {case.period: Plan() for case in self.cases}

    def are_same(self, one: Plans, other: Plans) -> bool:
        return all(one[case.period] == other[case.period] for case in self.cases)

    def measure(
        self, step: Step, options: Sequence[Plans], seeds: Sequence[int]
    ) -> list[list[Measures] | None]:
        """Each option by seed, or None if it failed."""
        found = self._measure(step, options, seeds)
        return [None if isinstance(days, EvaluationError) else days for days in found]

    def require(self, step: Step, plans: Plans, seeds: Sequence[int]) -> list[Measures]:
        """For a baseline, without which there can be no answer."""
        (days,) = self._measure(step, [plans], seeds)
        if isinstance(days, EvaluationError):
            raise days
        return days

    def _measure(
        self, step: Step, options: Sequence[Plans], seeds: Sequence[int]
    ) -> list[list[Measures] | EvaluationError]:
        by_case = [
            port.by_seed(step, (plans[case.period] for plans in options), seeds)
            for case, port in zip(self.cases, self._ports, strict=True)
        ]

        def added_up(plans: Plans) -> list[Measures] | EvaluationError:
            weighted = []
            for case, weight, found in zip(self.cases, self._weights, by_case, strict=True):
                outcomes = found[plans[case.period]]
                if isinstance(outcomes, EvaluationError):
                    return EvaluationError(f"{_subject(case, plans[case.period])} {outcomes}")
                weighted.append([(weight, outcome) for outcome in outcomes])
            return [Measures.total(day) for day in zip(*weighted, strict=True)]

        return list(map(added_up, options))


def _subject(case: StudyCase, plan: Plan) -> str:
    ids = ",".join(case.ban_ids(plan))
    which = f"plan banning {ids}" if ids else "plan with no bans"
    return f"In {case.name}, the {which}" if case.name else f"The {which}"
