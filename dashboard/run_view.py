"""A run as an address shows it: its data, read when first needed, and what the address selects."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import pandas as pd

from dashboard import data, links
from dashboard.access import is_member
from dashboard.cache import cache
from dashboard.links import Query
from engine.analysis.ranking import best_of_each_seed, rank_plans
from engine.errors import InputError
from engine.models import MODELS, SCREEN
from engine.runs import evidence
from engine.runs.control import get_run
from engine.runs.evidence import Evidence
from engine.runs.records import Run, Rung, Step
from engine.runs.searching import search_space
from engine.runs.store import Store
from engine.scenario.candidates import Candidate, Unit, candidate_labels, pack, unpack
from engine.scenario.plan import Plan
from engine.scenario.scenario import Scenario
from engine.search import METHODS
from engine.search.space import SearchSpace


class Searched(NamedTuple):
    ranking: pd.DataFrame  # with `saving_pct` and `added_distance_pct` against PLT
    contenders: pd.DataFrame  # those of its plans that keep to the run's limits
    best_by_seed: pd.DataFrame  # of the contenders
    trials: pd.DataFrame


class RunView:
    """Plans are packed bans. In an address, one is written as `x` and its hexadecimal digits."""

    def __init__(self, run: Run, query: Query) -> None:
        self.run, self.query = run, query
        self.model_label = MODELS[run.settings.model].label
        self.is_static = MODELS[run.settings.model].is_static
        self.quick_model = run.settings.model if self.is_static else SCREEN

    @cached_property
    def scenario(self) -> Scenario:
        return data.scenario_of(self.run)

    @cached_property
    def candidates(self) -> list[Candidate]:
        return _candidates(self.run.id)

    @cached_property
    def searched(self) -> Searched:
        return _searched(self.run.id, self.run.evaluations, self.run.state)

    @cached_property
    def marked(self) -> dict[str, bytes]:
        """PLT, RLT and, once there is one, the optimized plan."""
        if self.run.result:
            return {each.label: self.packed(each.bans) for each in self.run.result.comparison}
        return {"PLT": b"", "RLT": self.packed(_all_bans(self.scenario, self.run.settings.unit))}

    @cached_property
    def plan(self) -> bytes:
        """The plan that the address selects, or else the optimized one, or the best so far."""
        if "plan" in self.query:
            return self.parse_plan(self.query["plan"])
        if self.run.result:
            return self.marked["optimized"]
        return self.leader

    @property
    def leader(self) -> bytes:
        return next(iter(self.searched.contenders["plan"]), b"")

    @property
    def plan_label(self) -> str:
        """A key of `marked`, or empty."""
        return next(
            (label for label, plan in reversed(self.marked.items()) if plan == self.plan), ""
        )

    @property
    def plan_name(self) -> str:
        if self.plan_label:
            return {"optimized": "the optimized plan", "fixed": "the fixed bans"}.get(
                self.plan_label, self.plan_label
            )
        return "the selected plan" if "plan" in self.query else "the best plan so far"

    @cached_property
    def all_evidence(self) -> Evidence:
        """From the run's test in SUMO where that saw the plan, and otherwise from the screen."""
        return evidence.tested_by(self.run, unpack(self.plan)) or self.quick_evidence

    @cached_property
    def quick_evidence(self) -> Evidence:
        plan = self.as_plan(self.plan)
        return evidence.evaluated(self.scenario, plan, self.quick_model, with_details=True)

    @cached_property
    def evidence(self) -> Evidence:
        """On the seed that the address selects, or on all."""
        chosen = [seed for seed in self.all_evidence.seeds if str(seed) == self.query.get("seed")]
        return self.all_evidence.on_seeds(chosen) if chosen else self.all_evidence

    def what_if(self, bans: list[str]) -> str:
        model = self.quick_model * self.is_static
        return links.what_if(bans, run=self.run.id, unit=self.run.settings.unit, model=model)

    def whole_number(self, key: str, default: int, most: int) -> int:
        text = self.query.get(key, str(default))
        if not (text.isascii() and text.isdecimal() and len(text) < 12):
            raise InputError(f"The link's {key} should be a whole number (got {text!r}).")
        return min(max(int(text), 1), most)

    def parse_plan(self, text: str) -> bytes:
        try:
            bans = unpack(bytes.fromhex(text[1:]))
        except ValueError:
            bans = None
        if bans is None or not text.startswith("x") or max(bans, default=0) >= len(self.candidates):
            raise InputError(
                f"The link's plan {text!r} is not one of this run. Was it copied whole?"
            )
        if not (is_member() or self._has_tried(pack(bans))):  # a link is no licence to simulate
            raise InputError(f"The run did not try the link's plan {text!r}.")
        return pack(bans)

    def _has_tried(self, plan: bytes) -> bool:
        if plan in self.marked.values() or plan in self.searched.trials["plan"].tolist():
            return True
        return plan in (self.packed(each.bans) for each in ladder_of(self.run) or ())

    def packed(self, ids: list[str]) -> bytes:
        return pack(frozenset(i for i, each in enumerate(self.candidates) if each.id in ids))

    def ids(self, plan: bytes) -> list[str]:
        return [self.candidates[index].id for index in sorted(unpack(plan))]

    def places(self, ids: list[str]) -> list[str]:
        labels = candidate_labels(self.scenario.network, self.candidates)
        return [labels[name] for name in ids]

    def as_plan(self, plan: bytes) -> Plan:
        return Plan.banning(self.candidates[index] for index in unpack(plan))


def ladder_of(run: Run) -> list[Rung] | None:
    with Store() as store:
        return store.runs.ladder(run.id)


@lru_cache(maxsize=32)
def _candidates(run_id: str) -> list[Candidate]:
    with Store() as store:
        return store.runs.candidates(run_id)


@lru_cache(maxsize=32)
def _all_bans(scenario: Scenario, unit: Unit) -> list[str]:
    return [candidate.id for candidate in scenario.all_bans(unit)]


@lru_cache(maxsize=8)
@cache.memoize()
def _searched(run_id: str, evaluations: int, state: str) -> Searched:
    """`evaluations` and `state` only tell a newer search from an older one."""
    with Store() as store:
        run, trials = store.runs.get(run_id), store.trials.table(run_id, Step.SEARCH)
    settings = run.settings
    ranking = rank_plans(trials, settings.seeds, METHODS[settings.method].rotates_seeds)
    baseline = ranking[ranking["ban_count"] == 0]
    time_s, distance_m = (
        baseline[each].mean() for each in ("total_travel_time_s", "total_distance_m")
    )
    ranking["saving_pct"] = (100 * (1 - ranking["total_travel_time_s"] / time_s)).round(3)
    ranking["added_distance_pct"] = (100 * (ranking["total_distance_m"] / distance_m - 1)).round(3)
    ruled_out = _ruled_out(run, ranking)
    return Searched(
        ranking,
        ranking[~ranking["plan"].isin(ruled_out)],
        best_of_each_seed(trials[~trials["plan"].isin(ruled_out)]),
        trials[["plan", "seed", "total_travel_time_s"]],
    )


def _ruled_out(run: Run, ranking: pd.DataFrame) -> list[bytes]:
    """Baselines are evaluated whatever the limits, and any plan may turn out to be over the cap."""
    settings, cap_pct = run.settings, run.settings.max_added_distance_pct
    if not (settings.max_bans or settings.banned or settings.allowed or cap_pct is not None):
        return []
    space = _space(run.id)
    plans = {pack(bans) for bans in space.baselines if not space.admits(bans)}
    if cap_pct is not None:
        plans.update(ranking.loc[ranking["added_distance_pct"] > cap_pct, "plan"])
    plans.discard(pack(space.fixed))
    return list(plans) if len(plans) < len(ranking) else []  # at first there is nothing else


@lru_cache(maxsize=8)
def _space(run_id: str) -> SearchSpace:
    run = get_run(run_id)
    return search_space(data.scenario_of(run), run.settings)
