"""The verdict of a run that retimes: what that saves, and what bans add to it."""

from collections.abc import Sequence

from engine.analysis.findings import Finding, finding_of
from engine.analysis.paired import PairedChange, paired_change
from engine.models import MODELS
from engine.runs.records import Change, Comparison
from engine.runs.settings import RunSettings
from engine.runs.study.verdict import ONE_DAY, Verdict, describe
from engine.scenario.scenario import Scenario
from engine.search.timing.search import OPTIMIZED, RETIMED
from engine.wording import change_with_interval, counted, signed_pct

_NO_TIMING = "Without bans, the search found no better timing."


def bans_beyond_retiming(comparison: Sequence[Comparison], alpha: float) -> Change | None:
    by_label = {each.label: each for each in comparison}
    if RETIMED not in by_label:
        return None
    change = _change(by_label[RETIMED], by_label[OPTIMIZED], alpha)
    return Change(change_pct=change.change_pct, change_pct_ci95=change.ci95_pct)


def judge_with_retiming(
    comparison: Sequence[Comparison],
    scenario: Scenario,
    settings: RunSettings,
    is_capped: bool,
    alpha: float,
    has_failed: bool = False,
) -> Verdict:
    """Bans must beat the retimed signals, and whatever is advised must beat the present ones.

    If the plan with bans `has_failed`, the retimed one stands in its place.
    """
    by_label = {each.label: each for each in comparison}
    present = by_label.get("fixed", by_label["PLT"])
    retimed, joint = by_label[RETIMED], by_label[OPTIMIZED]
    alone, beyond, both = (
        _change(*pair, alpha) for pair in ((present, retimed), (retimed, joint), (present, joint))
    )
    bans, model = describe(joint, scenario, settings), MODELS[joint.model].label
    has_bans = joint.plan.bans != present.plan.bans
    if not settings.confirm:
        added = f", and {bans} by a further {signed_pct(beyond.change_pct)}" if has_bans else ""
        sentence = (
            f"Not confirmed, so nothing is recommended: retiming changed total travel time by "
            f"{signed_pct(alone.change_pct)}{added} in {model}, but on the seeds that chose it."
        )
        return Verdict(
            "", sentence, Finding.OPEN, dict.fromkeys(("retiming", "bans"), Finding.OPEN)
        )
    of_timing, of_bans, of_both = (
        finding_of(c, settings.worthwhile_pct) for c in (alone, beyond, both)
    )
    if is_capped or not has_bans:
        of_bans = Finding.NO_BENEFIT
    elif of_bans is Finding.HELPS or (of_timing is not Finding.HELPS and _is_a_saving(beyond)):
        of_bans = of_both  # two steps that are too small alone can be worth having together
    findings = {"retiming": of_timing, "bans": of_bans}
    source = f"Figures are from {len(joint.seeds)} test seeds in {model}, with 95% intervals."
    source = source if both.ci95_pct else ONE_DAY
    if present.bans:
        source += " They are against the fixed bans alone."
    is_as_it_is = retimed.travel_time_by_seed_s == present.travel_time_by_seed_s
    if of_bans is Finding.HELPS:
        lead = f"Retime, and ban: together that {_effect(both)}."
        added = f"{bans[0].upper()}{bans[1:]} saves a further {_saving(beyond)}."
        retiming = _NO_TIMING if is_as_it_is else f"Retiming alone {_effect(alone)}."
        sentence = f"{lead} {retiming} {added} {source}"
        return Verdict(OPTIMIZED, sentence, Finding.HELPS, findings)
    retiming = f"Retiming {counted(len(retimed.plan.timings), 'signal')} {_effect(alone)}."
    retiming = _NO_TIMING if is_as_it_is else retiming
    no_bans = "The search found no ban that adds to it."
    if has_failed:
        no_bans, findings["bans"] = "The best plan with bans failed in SUMO.", Finding.OPEN
    if has_bans:
        changes = change_with_interval(beyond.change_pct, beyond.ci95_pct)
        over_cap = ", and adds more distance than the cap allows" if is_capped else ""
        no_bans = f"On top of that, the best plan, {bans}, changes it by {changes}{over_cap}."
    rest = f"{retiming} {no_bans} {source}"
    if of_timing is Finding.HELPS:
        lead = f"Retime, and ban nothing{' further' if present.bans else ''}."
        lead = (
            "Retime. We do not know yet whether bans add to that."
            if findings["bans"] is Finding.OPEN
            else lead
        )
        return Verdict(RETIMED, f"{lead} {rest}", Finding.HELPS, findings)
    if Finding.OPEN in findings.values():
        lead = "We do not know yet whether a change helps."
        if of_both is Finding.HELPS and has_bans and not is_capped:
            lead = (
                f"Retiming with bans {_effect(both)}, but we do not know yet which of the two does."
            )
        return Verdict("", f"{lead} {rest}", Finding.OPEN, findings)
    lead = (
        f"Neither retiming nor bans save {settings.worthwhile_pct:g}% or more, so change nothing."
    )
    return Verdict("", f"{lead} {rest}", Finding.NO_BENEFIT, findings)


def _change(before: Comparison, after: Comparison, alpha: float) -> PairedChange:
    return paired_change(before.travel_time_by_seed_s, after.travel_time_by_seed_s, alpha=alpha)


def _saving(change: PairedChange) -> str:
    interval = f" ({-ci[1]:.1f}% to {-ci[0]:.1f}%)" if (ci := change.ci95_pct) else ""
    return f"{-change.change_pct:.1f}%{interval}"


def _is_a_saving(change: PairedChange) -> bool:
    return (change.ci95_pct[1] if change.ci95_pct else change.change_pct) < 0


def _effect(change: PairedChange) -> str:
    if _is_a_saving(change):
        return f"cuts total travel time by {_saving(change)}"
    return (
        f"changes total travel time by {change_with_interval(change.change_pct, change.ci95_pct)}"
    )
