"""The crashes, works and other hours of any alternative, as a run of treatments has them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from engine.editing.alternative import WorkingAlternative
from engine.editing.treatments import changed_treatments
from engine.left_turns.advice import AddedCrashes, TreatmentChange, Unsimulated, Works
from engine.left_turns.crash_changes import CrashChange
from engine.left_turns.expected_crashes import ExpectedCrashes
from engine.left_turns.given import GivenAlternative
from engine.left_turns.inventory import turns_across
from engine.left_turns.year import OTHER_HOURS
from engine.network.elements import MovementId
from engine.network.treatments import Treatment
from engine.runs.study.scope import expected_crashes_in
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.search.treatments.day import Day, Option
from engine.search.treatments.estimates import Estimates


def _estimates(whole: Scenario, periods: tuple[str, ...]) -> Estimates:
    return Estimates(whole.built(expected_crashes_in, periods), dict.fromkeys(periods, Plan()))


class Appraiser:
    """A change that is kept of a run's alternative keeps the figures that the run gave it."""

    def __init__(self, alternative: WorkingAlternative) -> None:
        self._alternative, periods = alternative, tuple(alternative.plans)
        self.expected: ExpectedCrashes = alternative.whole.built(expected_crashes_in, periods)
        self._estimates = alternative.whole.built(_estimates, periods)
        self._scenario = self.expected.year.scenario

    @cached_property
    def unsimulated(self) -> Unsimulated:
        if self._alternative.unsimulated:
            return self._alternative.unsimulated
        crashes = CrashChange()
        for period, treatments in self._day.treatments.items():
            crashes += self._estimates.crashes(period, treatments)
        kept = [change.effects.unsimulated for change in self.still_advised]
        other_hours_h, other_hours_m = self._in_the_other_hours()
        return Unsimulated(
            other_hours_h=other_hours_h + sum(each.other_hours_h for each in kept),
            other_hours_m=other_hours_m + sum(each.other_hours_m for each in kept),
            ignoring_h=self._lost_to_ignoring_h() + sum(each.ignoring_h for each in kept),
            crashes=AddedCrashes.of(crashes, self._scenario.settings.prices),
            works=self.works,
        )

    @property
    def works(self) -> Works:
        return self._estimates.works(self._day, dict.fromkeys(self._alternative.plans, Plan()))

    def crashes_today(self) -> dict[str, float]:
        """By junction: those of all kinds that are expected in a year."""
        crashes = {name: each.per_year for name, each in self.expected.at_junction.items()}
        for movement, turn in self.expected.turns.items():
            per_year = self.expected.of_turn[movement].per_year
            crashes[turn.junction] = crashes.get(turn.junction, 0) + per_year
        return crashes

    def crashes_by_junction(self) -> dict[str, float]:
        """The same under the alternative."""
        crashes = Counter(self.crashes_today())
        for period, treatments in self._day.treatments.items():
            crashes.update(self._estimates.crashes_by_junction(period, treatments))
        return {junction: float(count) for junction, count in crashes.items() if junction}

    @cached_property
    def still_advised(self) -> list[TreatmentChange]:
        """Those of the run's changes that no edit has touched."""
        now = {
            (each.id, each.case, each.after, each.all_day) for each in self._alternative.left_turns
        }
        return [
            change
            for change in self._alternative.advised
            if all(
                (name, period or self._scenario.name, change.treatment, change.is_all_day) in now
                for name in change.ids
                for period in change.periods
            )
        ]

    def as_given(self, name: str) -> GivenAlternative:
        return as_given(replace(self._alternative, name=name), self.unsimulated, self.still_advised)

    @cached_property
    def _day(self) -> Day:
        """With the other hours, in which only what holds all day does."""
        alternative = self._alternative
        treatments = {
            period: changed_treatments(alternative.scenario_in(period), plan)
            for period, plan in alternative.plans.items()
        }
        part_time = frozenset().union(*(plan.part_time for plan in alternative.plans.values()))
        if OTHER_HOURS in self._estimates.periods:
            part_time_ids = {change.id for change in alternative.left_turns if not change.all_day}
            turns = self.expected.turns.values()
            not_all_day = part_time | {turn.movement for turn in turns if turn.id in part_time_ids}
            treatments[OTHER_HOURS] = {
                movement: treatment
                for changed in treatments.values()
                for movement, treatment in changed.items()
                if movement not in not_all_day
            }
        return Day(alternative.plans, treatments, part_time)

    @cached_property
    def _kept_turns(self) -> set[MovementId]:
        ids = {name for change in self.still_advised for name in change.ids}
        kept = [turn for turn in self.expected.turns.values() if turn.id in ids]
        closed = (turn.candidate.movements if turn.candidate else [turn.movement] for turn in kept)
        return set().union(*closed)

    def _in_the_other_hours(self) -> tuple[float, float]:
        """The vehicle-hours and metres of the further changes. They are charged, never credited."""
        if not (period := self._estimates.periods.get(OTHER_HOURS)):
            return 0, 0
        changes = self._day.treatments[OTHER_HOURS]
        further = {turn: new for turn, new in changes.items() if turn not in self._kept_turns}
        added_h = added_m = 0.0
        if bans := frozenset(turn for turn, new in further.items() if new is Treatment.BANNED):
            bans_h, bans_m = self._estimates.of_bans(OTHER_HOURS, Plan(), Plan(bans))
            added_h, added_m = max(bans_h, 0), max(bans_m, 0)
        for movement in further.keys() - bans:
            option = Option((period.scenario.built(turns_across)[movement],), further[movement])
            today = self._estimates.first_day
            estimate = self._estimates.in_period(today, option, OTHER_HOURS, is_all_day=True)
            if estimate:  # None if no safe timing has the arrow
                added_h += max(estimate.added_h, 0)
        return period.hours_per_year * added_h, period.hours_per_year * added_m

    def _lost_to_ignoring_h(self) -> float:
        """Of what the further bans save by the HCM."""
        saved_h = 0.0
        for name, plan in self._alternative.plans.items():
            if bans := plan.bans - self._kept_turns:
                banned = Plan(bans, part_time=plan.part_time & bans)
                added_h, _ = self._estimates.of_bans(name, Plan(), banned)
                saved_h -= self._estimates.periods[name].hours_per_year * added_h
        return self._scenario.settings.detours.ignoring_share * max(saved_h, 0)


def as_given(
    alternative: WorkingAlternative,
    unsimulated: Unsimulated | None = None,
    advised: Sequence[TreatmentChange] = (),
) -> GivenAlternative:
    return GivenAlternative(
        name=alternative.name,
        cases=[case.name for case in alternative.cases if case.name],
        plans=dict(alternative.plans),
        left_turns=list(alternative.left_turns),
        advised=list(advised),
        unsimulated=unsimulated,
        timed_by_hand=sorted(alternative.timed_by_hand),
        run=alternative.run.id if alternative.run else "",
    )
