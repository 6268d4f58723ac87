"""How much work a run is, and whether it can be done at all."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from engine.analysis.objectives import TOTAL_TIME
from engine.demand.unplaced import require_placed_counts
from engine.errors import SettingsError
from engine.models import JUDGE, create_model
from engine.runs.records import Step
from engine.runs.settings import RunSettings
from engine.runs.store import Store
from engine.runs.study.screening import SPREAD_PLANS
from engine.runs.study.searching import create_search
from engine.runs.study.selecting import RACE_FIELDS
from engine.runs.study.testing import RLT_SEEDS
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


def estimate(store: Store, scenario: Scenario, settings: RunSettings, width: int) -> Workload:
    """`width` evaluations are computed at once."""

    def share(model: str, evaluations: float, own_time_s: float = 0) -> Share:
        duration_s = store.evaluations.typical_duration_s(create_model(model, scenario))
        return Share(
            model, int(evaluations), duration_s / max(width, 1) + own_time_s / max(evaluations, 1)
        )

    space, seed_count = settings.space(scenario), len(settings.seeds)
    plans, baselines = space.plan_count, len(set(space.baselines.values()))
    search = create_search(space, settings, create_model(settings.model, scenario))
    asked = search.max_evaluations + baselines * seed_count
    searched = min(asked, plans * seed_count, settings.budget or math.inf)
    shares = {Step.SEARCH: share(settings.model, searched, search.max_own_time_s)}
    if not settings.confirm:
        return Workload(shares, share(settings.model, settings.sumo_budget))
    shortlist = min(settings.shortlist, plans)
    with_plt = shortlist if settings.max_added_distance_pct is None else shortlist + 1
    selected = with_plt * settings.selection_seed_count
    if settings.race:
        selected = with_plt + sum(min(kept, with_plt) for kept in RACE_FIELDS)
    if settings.retime:  # up to two plans with bans, and two without
        selected = (
            4 * (2 if settings.race else settings.selection_seed_count) if shortlist > 1 else 0
        )
    elif settings.model != JUDGE and space.objective is TOTAL_TIME:
        selected += min(2 + SPREAD_PLANS, plans - shortlist)
    tested = baselines + (2 if scenario.redesigns_signals or settings.retime else 1)
    spared = max(settings.test_seed_count - RLT_SEEDS, 0) * bool(settings.max_test_seeds)
    shares[Step.SELECT] = share(JUDGE, selected)
    shares[Step.TEST] = share(JUDGE, tested * settings.test_seed_count - spared)
    return Workload(shares, share(JUDGE, settings.sumo_budget))


def checked_workload(
    store: Store, scenario: Scenario, settings: RunSettings, width: int
) -> Workload:
    """Estimate the work, and refuse a run that could not give an answer."""
    require_placed_counts(scenario)
    create_model(settings.model, scenario)  # which may be of no use for this scenario
    space = settings.space(scenario)
    space.require_choices()
    least = len(set(space.baselines.values())) * len(settings.seeds)
    if settings.budget is not None and settings.budget < least:
        cause = f"should be at least {least}, to evaluate the baselines on each seed."
        raise SettingsError({"budget": cause})
    workload = estimate(store, scenario, settings, width)
    if settings.search.is_exhaustive:
        pace_s = workload.shares[Step.SEARCH].pace_s
        _check_enumeration(int(space.plan_count), settings, pace_s, max(width, 1))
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
