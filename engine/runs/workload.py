"""How much work a run is, and whether it can be done at all."""

import math
from dataclasses import dataclass

from engine.errors import InputError, SettingsError
from engine.models import JUDGE, create_model
from engine.runs.evaluator import core_count
from engine.runs.records import Step
from engine.runs.settings import RunSettings
from engine.runs.store import Store
from engine.scenario.scenario import Scenario
from engine.search import SEARCHES
from engine.search.base import Search
from engine.search.space import SearchSpace
from engine.wording import counted, rough_duration

_MAX_ENUMERATED_PLANS = 2**20
_MAX_UNASKED_ENUMERATION_S = 12 * 3600
_BASELINES = 2  # PLT and RLT


@dataclass(frozen=True)
class Workload:
    """Upper limits for each step, and the wall time of one of its evaluations on all cores."""

    evaluations: dict[Step, int]
    pace_s: dict[Step, float]

    @property
    def duration_s(self) -> float:
        return sum(count * self.pace_s[step] for step, count in self.evaluations.items())


def create_search(space: SearchSpace, settings: RunSettings) -> Search:
    method = SEARCHES[settings.method]
    return method(space.problem, method.Options(**settings.options), settings.search_seed)


def estimate(
    store: Store, scenario: Scenario, space: SearchSpace, settings: RunSettings
) -> Workload:
    plans = min(create_search(space, settings).most_plans + _BASELINES, 1 << len(space.groups))
    plans += space.bans(space.bits(space.all_bans)) != space.all_bans  # RLT is not in the space
    evaluations = {Step.SEARCH: int(min(plans * len(settings.seeds), settings.budget or math.inf))}
    if settings.confirm:
        evaluations[Step.SELECT] = min(settings.shortlist, plans) * settings.selection_seed_count
        evaluations[Step.TEST] = (_BASELINES + 1) * settings.test_seed_count

    def pace_s(step: Step) -> float:
        model = create_model(settings.model if step is Step.SEARCH else JUDGE, scenario)
        return store.evaluations.typical_duration_s(scenario.source.hash, model) / core_count()

    return Workload(evaluations, {step: pace_s(step) for step in evaluations})


def checked_workload(
    store: Store, scenario: Scenario, space: SearchSpace, settings: RunSettings
) -> Workload:
    """Estimate the work, and refuse a run that could not give an answer."""
    if not space.groups:
        turn = scenario.network.banned_turn_name
        raise InputError(
            f"{scenario.name} has nothing to search: "
            + (
                "every ban cuts off a trip."
                if space.candidates
                else f"no {turn} turn can be banned."
            )
        )
    least = _BASELINES * len(settings.seeds)
    if settings.budget is not None and settings.budget < least:
        cause = f"should be at least {least}, to evaluate PLT and RLT on each seed."
        raise SettingsError({"budget": cause})
    workload = estimate(store, scenario, space, settings)
    if SEARCHES[settings.method].is_exhaustive:
        _check_enumeration(len(space.groups), settings, workload.pace_s[Step.SEARCH])
    return workload


def _check_enumeration(bit_count: int, settings: RunSettings, pace_s: float) -> None:
    plans = 1 << bit_count
    needed = plans * len(settings.seeds)
    duration_s = min(needed, 10**300) * pace_s
    if plans > _MAX_ENUMERATED_PLANS:
        advice = "Use symmetry, a coarser unit or another method."
    elif settings.budget is None and duration_s <= _MAX_UNASKED_ENUMERATION_S:
        return
    elif settings.budget is None or settings.budget < needed:
        advice = f"Use another method, or set the budget to {needed} to run it all the same."
    else:
        return
    size = f"{plans:,}" if bit_count <= 64 else f"2^{bit_count}"
    cause = (
        f"enumeration is too large: {size} plans on {counted(len(settings.seeds), 'seed')} would "
        f"take about {rough_duration(duration_s)} on {counted(core_count(), 'core')}. {advice}"
    )
    raise SettingsError({"method": cause})
