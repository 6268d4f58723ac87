"""An alternative as pages hold it, whether a run found it or a user made it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from engine.errors import InputError
from engine.left_turns.advice import LeftTurnChange, TreatmentChange, Unsimulated
from engine.network.elements import MovementId
from engine.runs.records import Run
from engine.runs.results import Result
from engine.runs.store.saved_plans import SavedPlan
from engine.runs.study.scope import of_case
from engine.scenario.cases import PickedCase, picked_cases
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.wording import suggestion

AS_IT_IS = "As it is"


@dataclass(frozen=True, eq=False)
class WorkingAlternative:
    name: str
    whole: Scenario  # with all of its cases
    cases: Sequence[PickedCase]  # those that the alternative covers
    plans: Mapping[str, Plan]  # by period
    left_turns: Sequence[LeftTurnChange] = ()  # the arrows that change. Bans may be among them.
    advised: Sequence[TreatmentChange] = ()  # as a run described them
    unsimulated: Unsimulated | None = None  # None until it has been estimated
    run: Run | None = None  # that found it, or the alternative from which it was made
    timed_by_hand: frozenset[tuple[str, str]] = frozenset()  # each a period and a signal
    volumes_vph: Mapping[str, Mapping[MovementId, float]] = field(default_factory=dict)  # by case

    @classmethod
    def as_it_is(cls, whole: Scenario, case_names: Sequence[str] = ()) -> Self:
        """In those cases, or else in all."""
        names = case_names or [case.name for case in whole.settings.cases]
        cases = picked_cases(whole.settings, names)
        plans = {case.period: Plan() for case in cases}
        return cls(AS_IT_IS, whole, cases, plans, unsimulated=Unsimulated())

    @classmethod
    def of_run(cls, whole: Scenario, run: Run, label: str, name: str) -> Self:
        """`label` is that of one of the rows that its result compares."""
        result, today = run.result, cls.as_it_is(whole, run.settings.cases)
        assert result
        plans = {period: _plan_of(result.in_case(period), label) for period in today.plans}
        row = next(each for each in result.comparison if each.label == label)
        noted = result.search_notes.alternatives if result.search_notes else []
        found = next((each for each in noted if each.label == label), None)
        lefts = row.left_turns or ()
        alternative = replace(
            today, name=name, plans=plans, left_turns=lefts, unsimulated=None, run=run
        )
        if not found:
            return alternative
        given = run.settings.given
        return replace(
            alternative,
            advised=found.treatments or (),
            unsimulated=found.unsimulated,
            timed_by_hand=frozenset(given.timed_by_hand if given else ()),
        )

    @classmethod
    def of_saved_plan(cls, whole: Scenario, saved: SavedPlan, run: Run | None) -> Self:
        if not (given := saved.alternative):
            first_case = [case.name for case in whole.settings.cases[:1]]
            plan = replace(whole.plan(saved.bans), timings=saved.timings)
            return cls.as_it_is(whole, first_case).with_only(plan, saved.name)
        return replace(
            cls.as_it_is(whole, given.cases),
            name=given.name,
            plans=given.plans,
            left_turns=given.left_turns,
            advised=given.advised,
            unsimulated=given.unsimulated,
            run=run,
            timed_by_hand=frozenset(given.timed_by_hand),
        )

    def with_only(self, plan: Plan, name: str) -> Self:
        """For an alternative with one period: it has this plan, and no other change."""
        (period,) = self.plans
        return replace(self, name=name, plans={period: plan}, unsimulated=None)

    def with_plan(self, period: str, plan: Plan) -> Self:
        return replace(self, plans={**self.plans, period: plan}, unsimulated=None)

    def case_named(self, name: str) -> PickedCase:
        """With no name, it is the first."""
        for case in self.cases:
            if not name or case.name.casefold() == name.casefold():
                return case
        hint = suggestion(name, (case.name for case in self.cases if case.name))
        raise InputError(f"There is no case {name!r} here. {hint}")

    def scenario_in(self, case: str) -> Scenario:
        """With the volumes of its files."""
        return of_case(self.whole, self.case_named(case).name)

    def plan_in(self, case: str) -> Plan:
        return self.plans[self.case_named(case).period]

    @property
    def changes_nothing(self) -> bool:
        return set(self.plans.values()) == {Plan()}


def _plan_of(result: Result, label: str) -> Plan:
    """One that failed in a case has no row there, and so leaves that as it is."""
    return next((each.plan for each in result.comparison if each.label == label), Plan())
