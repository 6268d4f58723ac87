"""The figures that a traffic study prints for an alternative, in each of its cases."""

from collections.abc import Mapping
from functools import cache, cached_property
from statistics import fmean
from typing import NamedTuple

from engine.analysis.paired import mean_interval
from engine.editing.alternative import WorkingAlternative
from engine.editing.appraising import Appraiser
from engine.editing.capacity import network_figures
from engine.hcm.figures import LaneGroupFigures, Summary, summary
from engine.hcm.network import NetworkFigures
from engine.left_turns.advice import Effects
from engine.network.junction_layout import JunctionControl
from engine.runs.evaluation.before_after import BeforeAfter
from engine.sumo.scenario_net import junction_layouts
from engine.workspace.junctions import queue_spacing_m


class JunctionService(NamedTuple):
    """By the HCM."""

    summary: Summary
    queue_m: float  # the longest 95th percentile of its lanes
    overflows: int  # the lane groups whose queue is longer than their pocket


class Valued(NamedTuple):
    effects: Effects
    net_benefit: float
    ci95: tuple[float, float] | None  # by the seeds


class StudiedAlternative:
    def __init__(self, alternative: WorkingAlternative) -> None:
        self.alternative = alternative
        self.figures = cache(self._figures)
        self.junctions = cache(self._junctions)

    @property
    def has_figures(self) -> bool:
        """The HCM and the crash model need lanes, and know only today's."""
        changes_lanes = any(plan.lanes for plan in self.alternative.plans.values())
        return self.alternative.whole.can_be_simulated and not changes_lanes

    @cached_property
    def study_area(self) -> set[str]:
        """Its signals, and its other junctions that were counted, without a cut's margin."""
        scenario = self.alternative.scenario_in("")
        layouts = scenario.built(junction_layouts).values()
        studied = {j.id for j in layouts if j.is_counted or j.control is not JunctionControl.SIGNS}
        return (studied or {j.id for j in layouts}) - set(scenario.settings.candidates.exclude)

    @cached_property
    def appraiser(self) -> Appraiser:
        return Appraiser(self.alternative)

    @cached_property
    def crashes_by_junction(self) -> dict[str, float]:
        return self.appraiser.crashes_by_junction()

    def _figures(self, case: str) -> NetworkFigures:
        alternative = self.alternative
        volumes_vph = alternative.volumes_vph.get(case, {})
        return network_figures(
            alternative.scenario_in(case), alternative.plan_in(case), volumes_vph
        )

    def _junctions(self, case: str) -> dict[str, JunctionService]:
        spacing_m = queue_spacing_m(self.alternative.scenario_in(case))
        groups: dict[str, list[LaneGroupFigures]] = {}
        for group in self.figures(case).lane_groups:
            groups.setdefault(group.junction, []).append(group)
        found = {}
        for junction, at_junction in groups.items():
            served = [group for group in at_junction if group.capacity_vph]
            queues_m = [spacing_m * group.queue_95_vehicles for group in served]
            overflows = sum(
                bool(group.storage_m and queue_m > group.storage_m)
                for group, queue_m in zip(served, queues_m, strict=True)
            )
            found[junction] = JunctionService(
                summary(at_junction), max(queues_m, default=0), overflows
            )
        return found

    def valued(self, simulated: Mapping[str, BeforeAfter]) -> Valued:
        """`simulated` has each period against today, all on the same seeds."""
        year, unsimulated = self.appraiser.expected.year, self.appraiser.unsimulated
        prices, first = year.scenario.settings.prices, next(iter(simulated.values()))
        days = []
        for seed in first.seeds:
            time_h, distance_m = {}, 0.0
            for period in year.studied:
                before = simulated[period.name].before[seed]
                after = simulated[period.name].after[seed]
                added_s = after.total_travel_time_s - before.total_travel_time_s
                time_h[period.name] = period.times_a_year * added_s / 3600
                added_m = after.total_distance_m - before.total_distance_m
                distance_m += period.times_a_year * added_m
            days.append(Effects(time_h=time_h, distance_m=distance_m, unsimulated=unsimulated))
        mean = Effects(
            time_h={name: fmean(day.time_h[name] for day in days) for name in days[0].time_h},
            distance_m=fmean(day.distance_m for day in days),
            unsimulated=unsimulated,
        )
        by_seed = [day.net_benefit(prices) for day in days]
        ci95 = mean_interval(by_seed, first.alpha) if len(set(by_seed)) > 1 else None
        return Valued(mean, mean.net_benefit(prices), ci95)
