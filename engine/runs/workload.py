"""How much work a run is, and whether it can be done at all."""

import math
from functools import partial
from typing import NamedTuple

from engine.errors import InputError, SettingsError
from engine.models import JUDGE, create_model
from engine.runs.lane_designs import capacity_model, lane_space
from engine.runs.progress import Share, Workload
from engine.runs.records import Step
from engine.runs.screening import SPREAD_PLANS
from engine.runs.searching import create_search
from engine.runs.settings import RunSettings
from engine.runs.store import Store
from engine.scenario.scenario import Scenario
from engine.search import SEARCHES
from engine.search.enumeration import plan_count
from engine.search.space import SearchSpace
from engine.wording import abridged, counted, rough_duration

_PAPERS_PLANS_PER_GENERATION = 50 * 10 * 4  # in about ten steps of μ, for four strategies
_MAX_ENUMERATED_PLANS = 2**20
_MAX_UNASKED_ENUMERATION_S = 12 * 3600


def _share(
    store: Store,
    scenario: Scenario,
    width: int,
    model: str,
    evaluations: float,
    own_time_s: float = 0,
) -> Share:
    created = create_model(model, scenario)
    duration_s = store.evaluations.typical_duration_s(scenario.source.hash, created)
    pace_s = duration_s / max(width, 1) + own_time_s / max(evaluations, 1)
    return Share(model, int(evaluations), pace_s)


def estimate(
    store: Store, scenario: Scenario, space: SearchSpace, settings: RunSettings, width: int
) -> Workload:
    """`width` evaluations are computed at once."""
    share = partial(_share, store, scenario, width)
    baselines = _baselines(space)
    plans = plan_count(space.problem()) + baselines.outside_space
    search = create_search(space, settings)
    most = search.most_evaluations + baselines.total * len(settings.seeds)
    searched = min(most, plans * len(settings.seeds), settings.budget or math.inf)
    shares = {Step.SEARCH: share(settings.model, searched, search.most_own_time_s)}
    if settings.confirm:
        shortlist = min(settings.shortlist, plans)
        selected = (
            shortlist + (settings.max_added_distance_pct is not None)
        ) * settings.selection_seed_count
        if settings.model != JUDGE:
            selected += min(2 + SPREAD_PLANS, plans - shortlist)
        shares[Step.SELECT] = share(JUDGE, selected)
        shares[Step.TEST] = share(
            JUDGE, (baselines.total + 1 + scenario.redesigns_signals) * settings.test_seed_count
        )
    return Workload(
        shares, share(JUDGE if settings.confirm else settings.model, settings.sumo_budget)
    )


def lane_workload(store: Store, scenario: Scenario, settings: RunSettings, width: int) -> Workload:
    share = partial(_share, store, scenario, width)
    most = settings.budget or _PAPERS_PLANS_PER_GENERATION * settings.options["generations"]
    shares = {Step.SEARCH: share(settings.model, most)}
    if settings.confirm:
        shares[Step.TEST] = share(JUDGE, 2 * settings.test_seed_count)
    return Workload(shares, share(settings.model, 0))


def checked_lane_workload(
    store: Store, scenario: Scenario, settings: RunSettings, width: int
) -> Workload:
    workload = lane_workload(store, scenario, settings, width)
    model = capacity_model(scenario)
    if not (inventory := model.problem.inventory).junctions:
        reasons = abridged([f"{name}: {why}" for name, why in inventory.left_alone.items()], 4)
        raise InputError(f"{scenario.name} has no junction that can be redesigned. {reasons}")
    space = lane_space(model, "conventional", settings)
    if not space.is_possible(space.present):
        fixed = abridged([*scenario.settings.lanes.pins, *settings.banned, *settings.allowed], 12)
        cause = f"together, {fixed or 'its lanes'} cut off trips or leave lanes with no turn."
        raise SettingsError({"lanes.pins": cause})
    return workload


class _Baselines(NamedTuple):
    total: int
    outside_space: int


def _baselines(space: SearchSpace) -> _Baselines:
    plans = space.baselines
    return _Baselines(len(plans), sum(space.bans(space.bits(bans)) != bans for bans in plans))


def checked_workload(
    store: Store, scenario: Scenario, space: SearchSpace, settings: RunSettings, width: int
) -> Workload:
    """Estimate the work, and refuse a run that could not give an answer."""
    if not space.groups:
        cause = "every ban cuts off a trip or is ruled out by the limits"
        if not space.candidates:
            cause = f"no {scenario.turn_noun} can be banned"
        raise InputError(f"{scenario.name} has nothing to search: {cause}.")
    baselines = _baselines(space)
    least = baselines.total * len(settings.seeds)
    if settings.budget is not None and settings.budget < least:
        cause = f"should be at least {least}, to evaluate the baselines on each seed."
        raise SettingsError({"budget": cause})
    workload = estimate(store, scenario, space, settings, width)
    if SEARCHES[settings.method].is_exhaustive:
        plans = plan_count(space.problem()) + baselines.outside_space
        _check_enumeration(plans, settings, workload.shares[Step.SEARCH].pace_s, max(width, 1))
    return workload


def _check_enumeration(plans: int, settings: RunSettings, pace_s: float, width: int) -> None:
    needed = plans * len(settings.seeds)
    duration_s = min(needed, 10**300) * pace_s
    if plans > _MAX_ENUMERATED_PLANS + 2:
        advice = "Use symmetry, a limit on the bans or another method."
    elif settings.budget is None and duration_s <= _MAX_UNASKED_ENUMERATION_S:
        return
    elif settings.budget is None or settings.budget < needed:
        advice = f"Use another method, or set the budget to {needed} to run it all the same."
    else:
        return
    size = f"{plans:,}" if plans <= 2**64 else f"about 2^{plans.bit_length() - 1}"
    cause = (
        f"enumeration is too large: {size} plans on {counted(len(settings.seeds), 'seed')} would "
        f"take about {rough_duration(duration_s)} on {counted(width, 'core')}. {advice}"
    )
    raise SettingsError({"method": cause})
