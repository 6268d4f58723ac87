"""Weighs an option: in which hours it pays, and by how much."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from engine.left_turns.advice import AddedCrashes, Effects, Unsimulated, Works
from engine.left_turns.crash_changes import CrashChange
from engine.left_turns.inventory import turns_across
from engine.left_turns.rerouting import has_allowed_way
from engine.left_turns.year import OTHER_HOURS
from engine.network.treatments import Treatment
from engine.scenario.plan import Plan
from engine.search.treatments.day import Day, Hours, Option, bans_among
from engine.search.treatments.estimates import Estimate, Estimates


class Measured(NamedTuple):
    """An option in one period. Times and distances are what it adds in a year."""

    plan: Plan
    added_h: float
    added_m: float
    variance_h2: float = 0  # of `added_h`, where seeds have measured it


# Measures an option in the named period, given the HCM's estimate. None if that fails.
Measure = Callable[[str, Estimate], Measured | None]


@dataclass(frozen=True)
class Weighed:
    option: Option
    hours: Hours
    day: Day  # with the option
    effects: Effects
    merit: float  # by the run's objective, in money over the years
    error_h: float  # the standard error of its time


@dataclass(frozen=True)
class Rules:
    aims_at_net_benefit: bool  # else at time alone
    all_day_bans: bool
    today: Mapping[str, Plan]  # by studied period: what stays if nothing is done


class Scales:
    def __init__(self, estimates: Estimates, rules: Rules) -> None:
        self._estimates = estimates
        self._rules = rules
        self._settings = estimates.year.scenario.settings

    def by_the_hcm(self, name: str, estimate: Estimate) -> Measured:
        hours = self._estimates.periods[name].hours_per_year
        return Measured(estimate.plans[0], hours * estimate.added_h, hours * estimate.added_m)

    def merit(self, effects: Effects) -> float:
        prices = self._settings.prices
        if self._rules.aims_at_net_benefit:
            return effects.net_benefit(prices)
        return effects.benefits(prices)["time"]

    def weigh(self, day: Day, option: Option, measure: Measure) -> Weighed | None:
        """All day or in the periods in which it pays, whichever is better. None if it is unsafe."""
        periods = self._changing(day, option)
        studied = [name for name in periods if name != OTHER_HOURS]
        is_ban = option.treatment is Treatment.BANNED
        choices = []
        whole_day = self._measured(day, option, periods, measure, is_all_day=True)
        if studied and len(whole_day) == len(periods) and self._holds_in_the_rest(option, periods):
            choices.append(self._weighed(day, option, Hours(periods, True), whole_day))
        if self._may_be_part_time(option):
            # A part-time ban frees no lane, so it is another plan.
            parts = self._measured(day, option, studied, measure, False) if is_ban else whole_day
            merits = {
                name: self._merit_before_cost(day, option, name, parts[name])
                for name in studied
                if name in parts
            }
            paying = [name for name, merit in merits.items() if merit > 0]
            if names := tuple(paying or sorted(merits, key=merits.__getitem__)[-1:]):
                choices.append(self._weighed(day, option, Hours(names, False), parts))
        return max(choices, key=lambda each: each.merit, default=None)

    def in_place_of(self, ban: Weighed, arrows: Sequence[Effects]) -> Effects:
        """What a ban does against no change, given that it was weighed on top of these arrows."""
        crashes = CrashChange()
        for name in ban.hours.periods:
            treatments = ban.day.treatments[name]
            others = {t: each for t, each in treatments.items() if t not in ban.option.treatments}
            crashes += self._estimates.crashes(name, treatments)
            crashes -= self._estimates.crashes(name, others)
        parts = [ban.effects, *arrows]
        beyond = [part.unsimulated for part in parts]
        works = {
            name: sum(getattr(each.works, name) for each in beyond) for name in Works.model_fields
        }
        return Effects(
            time_h={name: sum(p.time_h.get(name, 0) for p in parts) for name in ban.effects.time_h},
            distance_m=sum(part.distance_m for part in parts),
            unsimulated=Unsimulated(
                other_hours_h=sum(each.other_hours_h for each in beyond),
                other_hours_m=sum(each.other_hours_m for each in beyond),
                ignoring_h=sum(each.ignoring_h for each in beyond),
                crashes=AddedCrashes.of(crashes, self._settings.prices),
                works=Works(**works),
            ),
        )

    def _changing(self, day: Day, option: Option) -> tuple[str, ...]:
        """The periods in which it changes something, and takes away no protection unasked."""
        may_lose = self._settings.signals.allow_permitted_lefts
        names = []
        for name, period in self._estimates.periods.items():
            turns = period.scenario.built(turns_across)
            now = [day.treatments[name].get(left, turns[left].in_effect) for left in option.lefts]
            gains = all(each.protection < option.treatment.protection for each in now)
            if gains or (may_lose and option.treatment not in now):
                names.append(name)
        return tuple(names)

    def _holds_in_the_rest(self, option: Option, periods: tuple[str, ...]) -> bool:
        """Whether the periods that it does not change have that treatment today."""
        return all(
            period.scenario.built(turns_across)[left].in_effect is option.treatment
            for name, period in self._estimates.periods.items()
            if name not in periods
            for left in option.lefts
        )

    def _may_be_part_time(self, option: Option) -> bool:
        if option.treatment is Treatment.BANNED:
            return not self._rules.all_day_bans
        heads = self._settings.left_turns
        if heads.new_heads == "flashing-yellow":
            return True
        return all(
            turn.id in heads.flashing_yellow
            or Treatment.PROTECTED not in (turn.in_effect, option.treatment)
            for turn in option.turns
        )

    def _measured(
        self,
        day: Day,
        option: Option,
        names: list[str] | tuple[str, ...],
        measure: Measure,
        is_all_day: bool,
    ) -> dict[str, Measured]:
        """By period, for those in which it can be had."""
        found = {}
        for name in names:
            if not self.has_detours(day, option, name):
                continue
            if estimate := self._estimates.in_period(day, option, name, is_all_day):
                measured = (self.by_the_hcm if name == OTHER_HOURS else measure)(name, estimate)
                if measured:
                    found[name] = measured
        return found

    def has_detours(self, day: Day, option: Option, name: str) -> bool:
        if option.treatment is not Treatment.BANNED:
            return True
        period = self._estimates.periods[name]
        bans = day.plans[name].bans | bans_among(option.treatments)
        return period.scenario.is_feasible(Plan(bans)) and has_allowed_way(period, bans)

    def _merit_before_cost(self, day: Day, option: Option, name: str, measured: Measured) -> float:
        return self.merit(self._effects(day, option, {name: measured}, Works()))

    def _weighed(
        self, day: Day, option: Option, hours: Hours, measured: Mapping[str, Measured]
    ) -> Weighed:
        measured = {name: measured[name] for name in hours.periods}
        after = day.with_option(option, hours, {name: each.plan for name, each in measured.items()})
        old, new = (self._estimates.works(each, self._rules.today) for each in (day, after))
        works = Works(**{name: count - getattr(old, name) for name, count in new})
        effects = self._effects(day, option, measured, works)
        error_h = sum(each.variance_h2 for each in measured.values()) ** 0.5
        return Weighed(option, hours, after, effects, self.merit(effects), error_h)

    def _effects(
        self, day: Day, option: Option, measured: Mapping[str, Measured], works: Works
    ) -> Effects:
        crashes = CrashChange()
        for name in measured:
            crashes += self._estimates.crashes(name, day.treatments_with(option, name))
            crashes -= self._estimates.crashes(name, day.treatments[name])
        studied = {name: each for name, each in measured.items() if name != OTHER_HOURS}
        other = measured.get(OTHER_HOURS)
        saved_h = max(-sum(each.added_h for each in studied.values()), 0)
        is_ban = option.treatment is Treatment.BANNED
        return Effects(
            time_h={name: each.added_h for name, each in studied.items()},
            distance_m=sum(each.added_m for each in studied.values()),
            unsimulated=Unsimulated(
                # Hours that were neither counted nor simulated are charged, and never credited.
                other_hours_h=max(other.added_h, 0) if other else 0,
                other_hours_m=max(other.added_m, 0) if other else 0,
                ignoring_h=self._settings.detours.ignoring_share * saved_h if is_ban else 0,
                crashes=AddedCrashes.of(crashes, self._settings.prices),
                works=works,
            ),
        )
