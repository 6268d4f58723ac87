"""What an option does with no simulation: to delay by the HCM, to crashes, and to the works."""

from collections import Counter
from collections.abc import Mapping, Set
from functools import cache
from typing import NamedTuple

from engine.analysis.capacity import figures_at, junctions_by_signal
from engine.analysis.moved_volumes import openings_used
from engine.hcm.figures import Flows
from engine.left_turns.advice import Works
from engine.left_turns.crash_changes import CrashChange, CrashChanges
from engine.left_turns.expected_crashes import ExpectedCrashes
from engine.left_turns.inventory import turns_across
from engine.left_turns.rerouting import Rerouting, rerouting
from engine.left_turns.year import OTHER_HOURS, Period
from engine.models.edited_network import EditedNetwork
from engine.network.elements import MovementId, Turn
from engine.network.link_pieces import whole_junction
from engine.network.treatments import Treatment
from engine.scenario.plan import Plan
from engine.search.treatments.day import Day, Option, bans_among
from engine.search.treatments.timings import TreatedTimings, Treatments
from engine.sumo.scenario_net import junction_layouts

_LONGEST_DELAY_S = 900  # the HCM's has no end where a lane group has no capacity


class Estimate(NamedTuple):
    """Of an option in one period. Times and distances are what it adds in an hour."""

    plans: list[Plan]  # that have it, the best first
    rivals: list[Plan]  # without it: the plan as it was, and then with as much retiming
    added_h: float
    added_m: float


class Estimates:
    def __init__(self, expected: ExpectedCrashes, base: Mapping[str, Plan]) -> None:
        """`base` has each studied period's plan with today's treatments."""
        self.year = expected.year
        self.periods = {period.name: period for period in self.year.periods}
        plans = dict(base)
        if other := self.periods.get(OTHER_HOURS):
            plans[OTHER_HOURS] = next(
                base[p.name] for p in self.year.studied if p.scenario is other.scenario
            )
        self.first_day = Day(plans, {name: {} for name in plans})
        self.timings = {n: TreatedTimings(p.scenario, plans[n]) for n, p in self.periods.items()}
        self._crashes = CrashChanges(expected)
        self._rerouting = cache(lambda name, bans: rerouting(self.periods[name], bans))
        self._delay_h = cache(self._delay_by_the_hcm_h)
        self._crashes_under = cache(self._crash_change)

    def rerouting(self, period: str, treatments: Treatments) -> Rerouting:
        """With that of the fixed bans."""
        return self._rerouting(period, self.first_day.plans[period].bans | bans_among(treatments))

    def in_period(self, day: Day, option: Option, name: str, is_all_day: bool) -> Estimate | None:
        """None if no safe timing has the option."""
        before, timings = day.plans[name], self.timings[name]
        treatments = day.treatments_with(option, name)
        old, new = self.rerouting(name, day.treatments[name]), self.rerouting(name, treatments)
        part_time = day.part_time_with(option, is_all_day)
        plans = timings.plans(before, option.signal, treatments, part_time, self._flows(name, new))
        if not plans:
            return None
        network = self.periods[name].scenario.network
        turns = old.moved_vph.keys() | new.moved_vph.keys()
        moved = (t for t in turns if abs(old.moved_vph.get(t, 0) - new.moved_vph.get(t, 0)) > 0.01)
        on_detours = {whole_junction(network, network.movements[t].junction) for t in moved}
        on_detours.add(option.turns[0].junction)
        added_h = {plan: self._added_delay_h(name, before, plan, on_detours) for plan in plans}
        plans.sort(key=added_h.__getitem__)

        # The option must not get the credit for a longer cycle, or for splits that the HCM prefers.
        # So it is held against the best of the plan as it is, at that cycle, and with such splits.
        stretched = timings.like(plans[0], before, option.signal)
        flows = self._flows(name, old)
        resplit = timings.plans(
            stretched, option.signal, day.treatments[name], day.part_time, flows
        )
        rivals = list(dict.fromkeys([before, stretched, *resplit]))
        rivals_h = min(self._added_delay_h(name, before, rival, set()) for rival in rivals)
        driving_h = (new.added_s - old.added_s) / 3600
        return Estimate(
            plans, rivals, added_h[plans[0]] - rivals_h + driving_h, new.added_m - old.added_m
        )

    def of_bans(self, name: str, before: Plan, after: Plan) -> tuple[float, float]:
        """The vehicle-hours and metres that further bans add in an hour, over the whole network."""
        old, new = (self._rerouting(name, plan.bans) for plan in (before, after))
        everywhere = set(self.periods[name].scenario.built(junction_layouts))
        delay_h = self._added_delay_h(name, before, after, everywhere)
        return delay_h + (new.added_s - old.added_s) / 3600, new.added_m - old.added_m

    def crashes_by_junction(self, period: str, treatments: Treatments) -> Counter[str]:
        """The expected change in a year's worth of the period."""
        rerouted, found = self.rerouting(period, treatments), Counter[str]()
        for junction, change in self._crashes.by_place(self.periods[period], treatments, rerouted):
            found.update({junction: float(change.injury[0] + change.damage[0])})
        return found

    def crashes(self, period: str, treatments: Treatments) -> CrashChange:
        """In a year's worth of the period, against today's treatments and the fixed bans."""
        return self._crashes_under(period, frozenset(treatments.items())) - self._crashes_under(
            period, frozenset()
        )

    def works(self, day: Day, today: Mapping[str, Plan]) -> Works:
        """`today` has the plans of the studied periods that stay if nothing is done."""
        scenario = self.year.scenario
        has_any_head = set(scenario.settings.left_turns.flashing_yellow)
        banned, with_new_head, openings = set[MovementId](), set[MovementId](), set[str]()
        for name, treatments in day.treatments.items():
            turns = self.periods[name].scenario.built(turns_across)
            for movement, treatment in treatments.items():
                if scenario.network.movements[movement].turn is not Turn.LEFT:
                    continue
                if treatment is Treatment.BANNED:
                    banned.add(movement)
                elif turns[movement].id not in has_any_head and not _can_show(
                    turns[movement].treatment, treatment
                ):
                    with_new_head.add(movement)
            openings |= self._openings(name, treatments) - self._openings(name, {})
        retimed = {
            t.signal for name, plan in today.items() for t in day.plans[name].timings - plan.timings
        }
        return Works(
            sign=len(banned - day.part_time),
            part_time_sign=len(banned & day.part_time),
            signal_head=len(with_new_head),
            median_opening=len(openings),
            retiming=len(retimed),
        )

    def _openings(self, period: str, treatments: Treatments) -> set[str]:
        moved_vph = self.rerouting(period, treatments).moved_vph
        return set(openings_used(self.year.scenario.network, moved_vph))

    def _crash_change(
        self, name: str, changes: frozenset[tuple[MovementId, Treatment]]
    ) -> CrashChange:
        treatments = dict.fromkeys(self.first_day.plans[name].bans, Treatment.BANNED) | dict(
            changes
        )
        return self._crashes.in_period(
            self.periods[name], treatments, self.rerouting(name, treatments)
        )

    def _flows(self, name: str, rerouted: Rerouting) -> Flows:
        return rerouted.applied_to(self.periods[name].flows)

    def _added_delay_h(self, name: str, before: Plan, after: Plan, junctions: Set[str]) -> float:
        """At these junctions, and at those whose timing differs."""
        by_signal = self.periods[name].scenario.built(junctions_by_signal)
        signals = {timing.signal for timing in before.timings ^ after.timings}
        signals |= {signal for signal, run in by_signal.items() if not run.isdisjoint(junctions)}
        whole = frozenset(junctions).union(*(by_signal[signal] for signal in signals))
        return self._delay_h(name, after, whole) - self._delay_h(name, before, whole)

    def _delay_by_the_hcm_h(self, name: str, plan: Plan, junctions: frozenset[str]) -> float:
        period: Period = self.periods[name]
        flows = self._flows(name, self._rerouting(name, plan.bans))
        figures = figures_at(EditedNetwork(period.scenario, plan), flows, sorted(junctions))
        return sum(
            group.flow.volume_vph * min(group.delay_s, _LONGEST_DELAY_S) / 3600
            for group in figures.lane_groups
            if group.flow.volume_vph
        )


def _can_show(today: Treatment, wanted: Treatment) -> bool:
    """With today's head. One for protected-permitted can do without its arrow."""
    return wanted is today or (
        today is Treatment.PROTECTED_PERMITTED and wanted is Treatment.PERMITTED
    )
