"""What a run has found, read from the store when it is first needed."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, cast

import pandas as pd
from filelock import FileLock

from engine.analysis.impacts.observed import Observed
from engine.analysis.ranking import best_of_each_seed, rank_plans
from engine.errors import InputError
from engine.home import home_folder
from engine.models import MODELS, SCREEN
from engine.models.edited_network import EditedNetwork, apply_plan, with_other_bans
from engine.network.elements import MovementId
from engine.reports.export import unsafe_timings
from engine.runs.evaluation.ban_order import order_bans
from engine.runs.evaluation.before_after import BeforeAfter, tested_by
from engine.runs.evaluation.evaluator import evaluate_plans
from engine.runs.records import PartialPlan, Run, Step
from engine.runs.store.trials import Trial
from engine.scenario.cases import PickedCase, picked_cases
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.search.bans.space import BanSpace
from engine.search.base import OPTIMIZED, Space
from engine.workspace.workspace import Workspace


class Searched(NamedTuple):
    """Each table has a `key` for its plans."""

    ranking: pd.DataFrame  # with `saving_pct` and `added_distance_pct` against PLT
    contenders: pd.DataFrame  # those of its plans that keep to the run's limits
    best_by_seed: pd.DataFrame  # of the contenders
    trials: pd.DataFrame
    is_rotated: bool  # the seeds took turns, so the ranking is scaled to the average one


class RunResults:
    """`run` is seen in one of its cases: by default, its first. `whole` has their total."""

    def __init__(self, workspace: Workspace, run: Run, case: str = "") -> None:
        self.workspace, self.model = workspace, MODELS[run.settings.model]
        self.whole, self.run = run, run.in_case(case)
        self.objective = run.settings.search.Space.objective
        self.quick_model = self.model.name if self.model.is_static else SCREEN
        self._case = self._picked_case()
        self.period = self._case.period  # the case that was searched for this one's plans
        self._trials = workspace.store.trials(run.id, self.period)
        self.keys, self.candidates = self._trials.keys, self._trials.keys.candidates
        self.batches = self._trials.batches
        self._observed: dict[Plan, tuple[Observed, Observed] | None] = {}

    def _picked_case(self) -> PickedCase:
        if not self.run.case:
            return PickedCase("", None, "")
        settings = self.workspace.scenario_of(self.whole).settings
        picked = picked_cases(settings, self.run.settings.cases)
        return next(case for case in picked if case.name == self.run.case)

    @property
    def times_a_year(self) -> float | None:
        """How often the case occurs, if the scenario has cases."""
        if not self._case.hours_per_year:
            return None
        period_h = (self.scenario.demand.end_s - self.scenario.demand.begin_s) / 3600
        return round(self._case.hours_per_year / period_h, 1)

    @property
    def searches_timings(self) -> bool:
        return "timings" in self.run.settings.search.Space.changes

    @property
    def scenario(self) -> Scenario:
        return self.workspace.scenario_of(self.run)

    @property
    def space(self) -> Space[Any]:
        return self.run.settings.space(self.scenario)

    @property
    def labelled_plans(self) -> dict[str, Plan]:
        """By label: the baselines and, once there is one, the optimized plan."""
        if self.run.result:
            return {each.label: each.plan for each in self.run.result.comparison}
        return self.space.baselines

    def ids(self, plan: Plan) -> list[str]:
        """Of its bans."""
        return [each.id for each in self.keys.bans_of(plan, self.scenario)]

    def plan_of(self, ids: Collection[str]) -> Plan:
        return Plan.banning(each for each in self.candidates if each.id in ids)

    def with_timing_of(self, plan: Plan, bans: frozenset[MovementId]) -> Plan:
        """Other bans, with the plan's timings. Where those do not suit, the timing alone does."""
        alone = self.labelled_plans.get("retimed", Plan()).timings if plan.timings else ()
        return with_other_bans(self.scenario, plan, bans, alone)

    def with_its_hours(self, plan: Plan) -> Plan:
        """A ban that is part-time in the run's own plan stays so."""
        part_time = self.labelled_plans.get(OPTIMIZED, Plan()).part_time
        return replace(plan, part_time=part_time & plan.bans)

    def require_safe(self, plan: Plan) -> None:
        """For a plan that the search only tried, and did not propose."""
        if sentences := unsafe_timings(self.scenario, plan):
            raise InputError(sentences[0])

    def by_candidate(self, values: Sequence[float]) -> dict[str, float]:
        """For a list in the state of a search for bans, such as PBIL's probabilities."""
        return cast(BanSpace, self.space).by_candidate(values)

    def read_search(self) -> Searched:
        settings, trials = self.run.settings, self._on_search_seeds()
        # Older releases kept only a few of the timing search's plans, each on all seeds.
        has_all_seeds = trials.groupby("key").size().eq(len(settings.seeds)).all()
        is_rotated = settings.search.rotates_seeds and not (self.searches_timings and has_all_seeds)
        ranking = rank_plans(trials, settings.seeds, is_rotated, self.objective)
        plt = ranking[ranking["key"] == self.keys.key(Plan())]
        time, distance = (
            ranking[f] / plt[f].mean() for f in ("total_travel_time_s", "total_distance_m")
        )
        ranking["saving_pct"] = (100 * (1 - time)).round(3)
        ranking["added_distance_pct"] = (100 * (distance - 1)).round(3)
        ruled_out = self._ruled_out(ranking)
        return Searched(
            ranking,
            ranking[~ranking["key"].isin(ruled_out)],
            best_of_each_seed(trials[~trials["key"].isin(ruled_out)]),
            trials[["key", "seed", "total_travel_time_s"]],
            is_rotated,
        )

    def _on_search_seeds(self) -> pd.DataFrame:
        """The search's trials, and those of the plans that the selection made out of its own."""
        settings, later = self.run.settings, self._trials.table(Step.SELECT)
        later = later[(later["model"] == settings.model) & later["seed"].isin(settings.seeds)]
        return pd.concat([self._trials.table(Step.SEARCH), later], ignore_index=True)

    def failures(self) -> list[tuple[Trial, str]]:
        """Those of the case itself, which may not be the one that was searched."""
        return self.workspace.store.trials(self.run.id, self.run.case).failures()

    def tested(self, plan: Plan) -> BeforeAfter | None:
        """The run's own test of it in SUMO, with details."""
        return tested_by(self.workspace.store, self.run, plan)

    def observed(self, plan: Plan) -> tuple[Observed, Observed] | None:
        """PLT and the plan on the test seeds, if SUMO recorded what their impacts need."""
        if plan not in self._observed:
            self._observed[plan] = self._read_observed(plan)
        return self._observed[plan]

    def _read_observed(self, plan: Plan) -> tuple[Observed, Observed] | None:
        found = self.tested(plan)
        if not found or any(
            e.details is None or e.details.trip_links is None for e in found.outcomes()
        ):
            return None
        scenario = self.scenario
        before, after = (
            Observed(apply_plan(scenario, own), scenario.network, details, found.seeds)
            for own, details in zip((Plan(), plan), found.pooled_details(), strict=True)
        )
        return before, after

    def edited(self, plan: Plan) -> EditedNetwork:
        return apply_plan(self.scenario, plan)

    def times_s(self, plan: Plan, seeds: Sequence[int]) -> dict[int, float]:
        """By seed, in the search's model and case. Computes what the store lacks."""
        scenario = self.workspace.scenario_of(self.whole.in_case(self.period))
        (found,) = evaluate_plans(self.workspace.store, scenario, [plan], seeds, self.model.name)
        return {seed: outcome.total_travel_time_s for seed, outcome in found.items()}

    def ban_order(self) -> list[PartialPlan] | None:
        """Ever larger parts of the optimized plan, if `work_out_ban_order` has been called."""
        return self.workspace.runs.ban_order(self.run.id, self.run.case)

    def work_out_ban_order(self, report: Callable[[float], None]) -> None:
        store, result, unit = self.workspace.store, self.run.result, self.run.settings.unit
        with FileLock(home_folder("cache") / "ban-order.lock"):  # many may look at once
            if result and result.optimized.bans and self.ban_order() is None:
                parts = order_bans(
                    store, self.scenario, result.optimized.bans, unit, self.quick_model, report
                )
                store.runs.add_ban_order(self.run.id, self.run.case, parts)

    def _ruled_out(self, ranking: pd.DataFrame) -> list[str]:
        """Baselines are evaluated whatever the limits, and any plan may turn out over the cap."""
        settings, cap_pct = self.run.settings, self.run.settings.max_added_distance_pct
        if not (settings.max_bans or settings.banned or settings.allowed or cap_pct is not None):
            return []
        space = self.space
        keys = {self.keys.key(plan) for plan in space.baselines.values() if not space.admits(plan)}
        if cap_pct is not None:
            keys.update(ranking.loc[ranking["added_distance_pct"] > cap_pct, "key"])
        keys.discard(self.keys.key(space.fixed))
        return list(keys) if len(keys) < len(ranking) else []  # at first there is nothing else
