"""The verdict of a run that retimes: what that saves, and what bans add to it."""

from collections.abc import Sequence

from engine.analysis.paired import PairedChange, paired_change
from engine.models import MODELS
from engine.runs.records import Change, Comparison
from engine.runs.settings import RunSettings
from engine.runs.study.verdict import Verdict, describe
from engine.scenario.scenario import Scenario
from engine.search.timing.search import OPTIMIZED, RETIMED
from engine.wording import change_with_interval, counted, signed_pct


def bans_beyond_retiming(comparison: Sequence[Comparison]) -> Change | None:
    by_label = {each.label: each for each in comparison}
    if RETIMED not in by_label:
        return None
    change = _change(by_label[RETIMED], by_label[OPTIMIZED])
    return Change(change_pct=change.change_pct, change_pct_ci95=change.ci95_pct)


def judge_with_retiming(
    comparison: Sequence[Comparison], scenario: Scenario, settings: RunSettings, is_capped: bool
) -> Verdict:
    """Bans must beat the retimed signals, and whatever is advised must beat the present ones."""
    by_label = {each.label: each for each in comparison}
    present = by_label.get("fixed", by_label["PLT"])
    retimed, joint = by_label[RETIMED], by_label[OPTIMIZED]
    alone, beyond, both = (
        _change(present, retimed),
        _change(retimed, joint),
        _change(present, joint),
    )
    bans, model = describe(joint, scenario, settings), MODELS[joint.model].label
    has_bans = joint.plan.bans != present.plan.bans
    if not settings.confirm:
        added = f", and {bans} by a further {signed_pct(beyond.change_pct)}" if has_bans else ""
        return Verdict(
            "",
            f"Not confirmed, so nothing is recommended: retiming changed total travel time by "
            f"{signed_pct(alone.change_pct)}{added} in {model}, but on the seeds that chose it.",
        )
    source = f"Figures are from {len(joint.seeds)} test seeds in {model}, with 95% intervals."
    if present.bans:
        source += " They are against the fixed bans alone."
    retiming = f"Retiming {counted(len(retimed.plan.timings), 'signal')} {_effect(alone)}."
    if has_bans and _helps(beyond) and _helps(both) and not is_capped:
        lead = f"Retime, and ban: together that {_effect(both)}."
        added = f"{bans[0].upper()}{bans[1:]} saves a further {_saving(beyond)}."
        return Verdict(OPTIMIZED, f"{lead} Retiming alone {_effect(alone)}. {added} {source}")
    no_bans = "The search found no ban that adds to it."
    if has_bans:
        changes = change_with_interval(beyond.change_pct, beyond.ci95_pct)
        over_cap = ", and adds more distance than the cap allows" if is_capped else ""
        no_bans = f"On top of that, the best plan, {bans}, changes it by {changes}{over_cap}."
    if _helps(alone):
        lead = f"Retime, and ban nothing{' further' if present.bans else ''}."
        return Verdict(RETIMED, f"{lead} {retiming} {no_bans} {source}")
    return Verdict(
        "", f"Nothing was shown to help, so change nothing. {retiming} {no_bans} {source}"
    )


def _change(before: Comparison, after: Comparison) -> PairedChange:
    return paired_change(before.travel_time_by_seed_s, after.travel_time_by_seed_s)


def _helps(change: PairedChange) -> bool:
    return change.ci95_pct is not None and change.ci95_pct[1] < 0


def _saving(change: PairedChange) -> str:
    low, high = change.ci95_pct or (change.change_pct,) * 2
    return f"{-change.change_pct:.1f}% ({-high:.1f}% to {-low:.1f}%)"


def _effect(change: PairedChange) -> str:
    if _helps(change):
        return f"cuts total travel time by {_saving(change)}"
    return (
        f"changes total travel time by {change_with_interval(change.change_pct, change.ci95_pct)}"
    )
