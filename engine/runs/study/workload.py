"""How much work a run is, and whether it can be done at all."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from engine.errors import SettingsError
from engine.models import JUDGE, create_model
from engine.runs.records import Step
from engine.runs.settings import RunSettings
from engine.runs.store import Store
from engine.runs.study.racing import RACE_FIELDS
from engine.runs.study.scope import case_scenarios
from engine.runs.study.screening import SPREAD_PLANS
from engine.runs.study.searching import create_search
from engine.runs.study.testing import GLANCE_SEEDS
from engine.scenario.cases import PickedCase
from engine.scenario.scenario import Scenario
from engine.wording import counted, rough_duration

_MAX_ENUMERATED_PLANS = 2**20
_MAX_UNASKED_ENUMERATION_S = 12 * 3600


class Share(NamedTuple):
    """One step's work, as an upper limit. A test that stays open goes on beyond it."""

    model: str
    evaluations: int
    pace_s: float  # wall time for each, with all cores at work


@dataclass(frozen=True)
class Workload:
    shares: dict[Step, Share]
    refinement: Share  # only needed where the screen agrees poorly with SUMO

    @property
    def duration_s(self) -> float:
        return sum(share.evaluations * share.pace_s for share in self.shares.values())


def estimate(store: Store, whole: Scenario, settings: RunSettings, width: int) -> Workload:
    """`width` evaluations are computed at once. All cases are taken to be as large as the first."""
    cases = case_scenarios(whole, settings.cases)
    scenario, period_count = next(iter(cases.values())), len({case.period for case in cases})

    def share(model: str, evaluations: float, own_time_s: float = 0) -> Share:
        duration_s = store.evaluations.typical_duration_s(create_model(model, scenario))
        return Share(
            model, int(evaluations), duration_s / max(width, 1) + own_time_s / max(evaluations, 1)
        )

    space, seed_count = settings.space(scenario), len(settings.seeds)
    plans, baselines = space.plan_count, len(set(space.baselines.values()))
    search = create_search(space, settings, create_model(settings.model, scenario))
    asked = search.max_evaluations + baselines * seed_count
    searched = period_count * min(asked, plans * seed_count, settings.budget or math.inf)
    shares = {Step.SEARCH: share(settings.model, searched, period_count * search.max_own_time_s)}
    if not settings.confirm:
        return Workload(shares, share(settings.model, settings.sumo_budget))
    shortlist = int(min(settings.shortlist, plans, search.most_proposed))
    selected = search.contender_count * _racing_evaluations(shortlist, settings)
    if settings.model != JUDGE and space.can_be_refined:
        selected += int(min(2 + SPREAD_PLANS, plans - shortlist))
    tested = baselines + search.contender_count + scenario.redesigns_signals
    spared = max(settings.test_seed_count - GLANCE_SEEDS, 0) * bool(settings.max_test_seeds)
    shares[Step.SELECT] = share(JUDGE, period_count * selected)
    shares[Step.TEST] = share(JUDGE, len(cases) * (tested * settings.test_seed_count - spared))
    return Workload(shares, share(JUDGE, period_count * settings.sumo_budget))


def _racing_evaluations(plan_count: int, settings: RunSettings) -> int:
    """A cap on the distance needs PLT beside them."""
    plan_count += settings.max_added_distance_pct is not None
    if settings.race:
        return plan_count + sum(min(kept, plan_count) for kept in RACE_FIELDS)
    return plan_count * settings.selection_seed_count


def checked_workload(store: Store, whole: Scenario, settings: RunSettings, width: int) -> Workload:
    """Estimate the work, and refuse a run that could not give an answer."""
    cases = case_scenarios(whole, settings.cases)
    periods = [scenario for case, scenario in cases.items() if case.name == case.period]
    _check_cases(cases, settings)
    spaces = [settings.space(period) for period in periods]
    for space in spaces:
        space.require_choices()
    least = len(set(spaces[0].baselines.values())) * len(settings.seeds)
    if settings.budget is not None and settings.budget < least:
        cause = f"should be at least {least}, to evaluate the baselines on each seed."
        raise SettingsError({"budget": cause})
    workload = estimate(store, whole, settings, width)
    if settings.search.is_exhaustive:
        pace_s = workload.shares[Step.SEARCH].pace_s * len(periods)
        _check_enumeration(int(spaces[0].plan_count), settings, pace_s, max(width, 1))
    return workload


def _check_cases(cases: Mapping[PickedCase, Scenario], settings: RunSettings) -> None:
    for case, scenario in cases.items():
        model = create_model(settings.model, scenario)  # which may be of no use for this scenario
        is_searched_or_judged = case.name == case.period or not settings.confirm
        if scenario.settings.incident.street and model.is_static and is_searched_or_judged:
            cause = f"{model.label} knows no time of day, so it cannot show an incident."
            raise SettingsError({"cases": cause})
    if len(cases) > 1 and "lanes" in settings.search.Space.changes:
        raise SettingsError({"cases": "lanes are designed for one case at a time. Pick one."})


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
