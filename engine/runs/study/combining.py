"""Joins the plans that each period has chosen into one alternative for the whole day.

Timings can differ freely between periods. A ban holds all day, and may then free its lane, or in
some periods only, when the lane stays marked for the turn. SUMO chooses between those.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from engine.analysis.evidence import Lack, lacking_evidence
from engine.analysis.findings import Reason
from engine.models.edited_network import with_other_bans
from engine.network.elements import MovementId
from engine.runs.settings import RunSettings
from engine.runs.study.cases import Plans, StudyCase, Total
from engine.runs.study.racing import placed, race
from engine.runs.study.selecting import Chosen
from engine.scenario.plan import Plan

_ALL_DAY_OPTIONS = 2  # the bans of so many periods are each tried in all


def combined(
    periods: Sequence[StudyCase],
    chosen: Mapping[str, Chosen],
    reference: Plans,
    settings: RunSettings,
) -> Plans | Reason:
    """`chosen` and `reference` are by period. A reason says why no bans can be joined."""
    plans = {name: each.plan for name, each in chosen.items()}
    with_bans = [each for each in periods if plans[each.name].bans != reference[each.name].bans]
    if not (with_bans and periods[1:]):
        return plans
    savings = {
        each.name: _yearly_saving(each, chosen[each.name], reference[each.name], settings)
        for each in with_bans
    }
    best_first = sorted(savings, key=savings.__getitem__, reverse=True)
    options: list[Plans] = []
    if not settings.all_day_bans:
        paying = [name for name in best_first if savings[name] > 0] or best_first[:1]
        options.append(_by_period({**reference, **{name: plans[name] for name in paying}}))
        options.append(_by_period({**reference, best_first[0]: plans[best_first[0]]}))
    for bans in list(dict.fromkeys(plans[name].bans for name in best_first))[:_ALL_DAY_OPTIONS]:
        options.append(
            {p.name: _banning(p, chosen[p.name], reference[p.name], bans) for p in periods}
        )
    options = [
        each
        for number, each in enumerate(options)
        if each not in options[:number] and _is_allowed(each, periods, settings)
    ]
    if len(options) < 2:
        return options[0] if options else Reason.NOT_STUDIED
    seeds = settings.selection_seeds if settings.confirm else settings.seeds
    eligible = race(Total(periods), options, seeds, settings).eligible
    return eligible[0].plans if eligible else Reason.OVER_CAP


def _yearly_saving(
    period: StudyCase, chosen: Chosen, reference: Plan, settings: RunSettings
) -> float:
    total, seeds = Total([period]), chosen.seeds or settings.seeds
    before, after = (
        placed(total, [period.only(plan)], seeds, settings).placings[0].cost
        for plan in (reference, chosen.plan)
    )
    return period.times_a_year * (before - after) if math.isfinite(after) else -math.inf


def _by_period(plans: Plans) -> Plans:
    all_day = frozenset.intersection(*(plan.bans for plan in plans.values()))
    return {name: replace(plan, part_time=plan.bans - all_day) for name, plan in plans.items()}


def _banning(
    period: StudyCase, chosen: Chosen, reference: Plan, bans: frozenset[MovementId]
) -> Plan:
    """On the period's timing for those bans, if it has one, and else on that without bans."""
    bans = bans.intersection(period.scenario.network.movements)
    if chosen.plan.bans == bans:
        return chosen.plan
    return with_other_bans(period.scenario, reference, bans)


def _is_allowed(plans: Plans, periods: Sequence[StudyCase], settings: RunSettings) -> bool:
    """The limit on the number of bans is for the whole day."""
    every_ban = Plan(frozenset().union(*(plan.bans for plan in plans.values())))
    return all(
        period.space.admits(every_ban)
        and period.scenario.is_feasible(plans[period.name])
        and _was_counted(period, plans[period.name], settings)
        for period in periods
    )


def _was_counted(period: StudyCase, plan: Plan, settings: RunSettings) -> bool:
    """A ban harms nobody in a period in which its turn was counted as zero."""
    bans = plan.bans - period.space.fixed.bans
    banned = [c for c in period.scenario.candidates(settings.unit) if c.movements[0] in bans]
    return set(lacking_evidence(period.scenario, banned).values()) <= {Lack.NOBODY_MAKES_IT}
