"""Lists a study's alternatives, from what was chosen in each period."""

from collections.abc import Mapping, Sequence

from engine.analysis.findings import Reason
from engine.models.edited_network import with_other_bans
from engine.runs.results import FIXED, PLT, Alternative, Role
from engine.runs.settings import RunSettings
from engine.runs.study.cases import Plans, StudyCase
from engine.runs.study.combining import combined
from engine.runs.study.selecting import Chosen
from engine.scenario.plan import Plan
from engine.search.base import Proposal

UNBANNED = "unbanned"  # the timing that was made for the bans, with their turns open
# Where the periods have different reasons for no change, the first of these is the day's.
_REASONS = (Reason.FAILED, Reason.OVER_CAP, Reason.NONE_FOUND, Reason.NOT_STUDIED)


def baselines_of(periods: Sequence[StudyCase]) -> list[Alternative]:
    return [
        Alternative(
            label=label,
            plans={period.name: period.space.baselines[label] for period in periods},
            role=Role.BASELINE if label in (PLT, FIXED) else Role.GLANCED_AT,
        )
        for label in periods[0].space.baselines
    ]


def no_change_label(alternatives: Sequence[Alternative]) -> str:
    """That of the baseline that stays if nothing is shown to help."""
    return [each.label for each in alternatives if each.role is Role.BASELINE][-1]


def list_alternatives(
    periods: Sequence[StudyCase],
    proposals: Sequence[Proposal],
    chosen: Mapping[str, Mapping[str, Chosen]],
    settings: RunSettings,
) -> list[Alternative]:
    """`chosen` is by period and label. Each alternative comes after those that it must beat."""
    alternatives = baselines_of(periods)
    today = no_change_label(alternatives)
    for proposal in proposals:
        label, builds_on = proposal.label, proposal.reference or today
        reference = next(each.plans for each in alternatives if each.label == builds_on)
        if not proposal.subject:
            shown = {n: own.get(label, own[proposal.stand_in]).plan for n, own in chosen.items()}
            alternatives.append(Alternative(label=label, plans=shown, role=Role.SHOWN))
            continue
        by_period = {name: own[label] for name, own in chosen.items()}
        joined = combined(periods, by_period, reference, settings)
        plans = dict(reference if isinstance(joined, Reason) else joined)
        references = [builds_on]
        if unbanned := _unbanned(periods, by_period, plans, reference):
            alternatives.append(Alternative(label=UNBANNED, plans=unbanned, role=Role.RIVAL))
            references.append(UNBANNED)
        reasons = {joined} if isinstance(joined, Reason) else {e.reason for e in by_period.values()}
        reason = next((each for each in _REASONS if each in reasons), Reason.NONE_FOUND)
        tried = (p.ban_ids(plan) for p in periods for plan in by_period[p.name].tried)
        alternatives.append(
            Alternative(
                label=label,
                plans=plans,
                role=Role.CONTENDER,
                subject=proposal.subject,
                references=list(dict.fromkeys([*references, today])),
                reason=reason if plans == reference else None,
                has_met_sumo=any(each.tried for each in by_period.values()),
                tried=[list(bans) for bans in dict.fromkeys(map(tuple, tried)) if bans],
                has_tried_small_plans=any(e.has_tried_small_plans for e in by_period.values()),
            )
        )
    return alternatives


def _unbanned(
    periods: Sequence[StudyCase], chosen: Mapping[str, Chosen], plans: Plans, reference: Plans
) -> dict[str, Plan] | None:
    """None unless the bans come with a timing of their own."""
    unbanned = dict(reference)
    for period in periods:
        plan, usual = plans[period.name], reference[period.name]
        if plan.timings and plan.bans != usual.bans:
            is_as_chosen = plan.bans == chosen[period.name].plan.bans
            fallbacks = (
                chosen[period.name].winner.fallback_timings if is_as_chosen else [usual.timings]
            )
            unbanned[period.name] = with_other_bans(period.scenario, plan, usual.bans, *fallbacks)
    return None if unbanned == reference else unbanned
